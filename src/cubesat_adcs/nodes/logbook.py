"""The `logbook` node: writes the run folder when no sensor is simulated."""

from cubesat_adcs.errors import RunError
from cubesat_adcs.hardware.bus_names import is_emulated
from cubesat_adcs.hardware.emulated.control import Control
from cubesat_adcs.hardware.emulated.link import Link
from cubesat_adcs.ros.leader.node import LeaderNode
from cubesat_adcs.ros.leader.real_time import RealTimeRun
from cubesat_adcs.ros.leader.run_log import RunLog
from cubesat_adcs.ros.process import run_alone
from cubesat_adcs.state_rows import NO_TRUTH, Truth


class LogbookNode(LeaderNode):
    NAME = "logbook"
    SECTIONS = ("",)

    _emulator: Link | None = None

    def connect(self) -> None:
        if is_emulated(self.setup.bus):
            self._emulator = Link(self.setup.bus)
        self.run_log = RunLog(self)
        RealTimeRun(self, self.run_log, self._truth)

    def close(self) -> None:
        if self._emulator:
            self._emulator.close()
        super().close()

    def _truth(self, _stamp_ns: int) -> Truth:
        """Only an emulated satellite has a truth that can be known."""
        try:
            return Control(self._emulator).truth() if self._emulator else NO_TRUTH
        except OSError:
            self.finish(RunError("the emulator has stopped answering"))
            return NO_TRUTH


def main() -> None:
    run_alone(LogbookNode)


if __name__ == "__main__":
    main()
