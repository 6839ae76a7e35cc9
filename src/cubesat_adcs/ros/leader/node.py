"""The base of the nodes that can lead a run."""

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from cubesat_adcs import topics
from cubesat_adcs.ros.diagnostics import FAILURE_PART
from cubesat_adcs.ros.frames import prefixed
from cubesat_adcs.ros.leader.run_log import RunLog
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.subscriptions import PolledSubscription


class LeaderNode(AdcsNode):
    """A subclass makes its `run_log` in `connect`."""

    CLOSE_ORDER = 2  # summary.json says that the whole folder is there

    run_log: RunLog

    def configure(self) -> None:
        """A leader has no live parameters, so this runs once."""
        self._last_reports = PolledSubscription(self, topics.DIAGNOSTICS)

    def close(self) -> None:
        if not hasattr(self, "run_log"):
            return
        if failure := self.failure or self._failure_of_another_node():
            self.run_log.summary.more["failure"] = str(failure)
        self.run_log.close()

    def conclude(self) -> None:
        self.run_log.conclude()

    def _failure_of_another_node(self) -> str:
        names = [f"{prefixed(self, name)}: {FAILURE_PART}" for name in self.graph.names]
        reports = (
            deserialize_message(data, DiagnosticArray)
            for data, _ in self._last_reports.drain_bytes()
        )
        return next((s.message for report in reports for s in report.status if s.name in names), "")
