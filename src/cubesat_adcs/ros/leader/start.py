"""Say what a run is waiting for before its first sample, and give up in the end."""

from cubesat_adcs.errors import RunError
from cubesat_adcs.ros.node import AdcsNode

_PATIENCE = 3.0  # times `timeout_s`: a Pi takes a while to start ten Pythons
_SILENT_S = 2.0  # discovery takes a moment


class StartWatch:
    def __init__(self, node: AdcsNode) -> None:
        self._node, self._said = node, ""

    def still_waiting(self, waited_s: float) -> None:
        node, most_s = self._node, _PATIENCE * self._node.setup.timeout_s
        if waited_s > most_s:
            missing = ", ".join(node.readiness.waiting_for() or ["torquer"])
            node.finish(RunError(f"no word from {missing} {waited_s:.0f} s after the start"))
        elif waited_s > _SILENT_S:
            awaited = " and ".join(node.readiness.absent_user_nodes())
            if awaited and awaited != self._said:
                self._said = awaited
                node.get_logger().info(f"waiting up to {most_s:g} s for {awaited}")
