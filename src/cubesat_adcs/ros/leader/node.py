"""The base of the nodes that can lead a run."""

from cubesat_adcs.ros.leader.run_log import RunLog
from cubesat_adcs.ros.node import AdcsNode


class LeaderNode(AdcsNode):
    """A subclass makes its `run_log` in `connect`."""

    CLOSE_ORDER = 2  # summary.json says that the whole folder is there

    run_log: RunLog

    def close(self) -> None:
        if hasattr(self, "run_log"):
            self.run_log.close()

    def conclude(self) -> None:
        self.run_log.conclude()
