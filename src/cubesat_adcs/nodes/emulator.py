"""The `emulator` node: the true motion of the satellite that the emulated chips stand in."""

from cubesat_adcs.errors import InputError, RunError
from cubesat_adcs.geometry.vectors import ZERO, is_finite
from cubesat_adcs.hardware.bus_names import check_bus, is_emulated
from cubesat_adcs.hardware.emulated.control import Control
from cubesat_adcs.hardware.emulated.link import Link
from cubesat_adcs.ros.devices.emulated_chips import keep_emulator
from cubesat_adcs.ros.devices.sample_clock import SampleClock
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.process import run_alone
from cubesat_adcs.ros.publishers import TruthPublisher


class EmulatorNode(AdcsNode):
    """The chips have a process of their own, which this node starts if nobody else has."""

    NAME = "emulator"
    _link: Link | None = None

    def connect(self) -> None:
        spec = check_bus(self.setup.bus)
        if not is_emulated(spec):
            raise InputError(f"the emulator node needs bus:=emulated, not bus:={spec}")
        keep_emulator(self.scenario, spec)
        self._link = Link(spec)
        self._control, self._released = Control(self._link), False
        simulated = self.setup.real_time and "dynamics" in self.graph.nodes
        self._truth = None if simulated else TruthPublisher(self, self.scenario)
        SampleClock(self, self._tick)

    def close(self) -> None:
        if self._link is not None:
            self._link.close()

    def _tick(self, stamp_ns: int) -> None:
        try:
            if not self._released:
                self._control.release()
                self._released = True
            truth = self._control.truth()
        except OSError:
            self.finish(RunError("the emulated chips have stopped answering"))
            return
        if self._truth:
            place = (truth.position_eci, truth.velocity_eci)
            position, velocity = place if is_finite(truth.position_eci) else (ZERO, ZERO)
            self._truth.publish(stamp_ns, position, velocity, truth.attitude, truth.rate_body)
        self.health.last_stamp_ns = stamp_ns


def main() -> None:
    run_alone(EmulatorNode)


if __name__ == "__main__":
    main()
