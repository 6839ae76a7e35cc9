"""The simulated `torquer` node: answers each request with what the rods can give."""

from cubesat_adcs import topics
from cubesat_adcs.flight.allocation import allocate
from cubesat_adcs.flight.command import Command
from cubesat_adcs.hardware.coils.driver import CoilDriver
from cubesat_adcs.hardware.coils.outputs import NoOutputs
from cubesat_adcs.ros.devices.pulses import Pulses
from cubesat_adcs.ros.inputs.sample_gate import Messages, SampleGate
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.process import run_alone
from cubesat_adcs.ros.publishers import VectorPublisher
from cubesat_adcs.ros.requests import RequestArbiter, needs_arbiter
from cubesat_adcs.scenario.flight_config import rod_config


class TorquerNode(AdcsNode):
    NAME = "torquer"
    SECTIONS = ("torquers",)

    def connect(self) -> None:
        if self.setup.real_time:  # among real sensors it sets the pace, as the real torquer does
            Pulses(self, CoilDriver(self.scenario, NoOutputs()))
            return
        self._rods = rod_config(self.scenario)
        self._duty, self._dipole = (VectorPublisher(self, t) for t in (topics.DUTY, topics.DIPOLE))
        if needs_arbiter(self):
            RequestArbiter(self, self._answer)
        else:
            SampleGate(self, [topics.REQUEST], self._on_request)

    def _on_request(self, stamp_ns: int, messages: Messages) -> None:
        self._answer(stamp_ns, Command(messages[topics.REQUEST].vector()))

    def _answer(self, stamp_ns: int, requested: Command) -> None:
        drive = allocate(self._rods, requested.dipole_body)
        self._duty.publish(stamp_ns, drive.duty)
        self._dipole.publish(stamp_ns, drive.dipole)
        self.health.last_stamp_ns = stamp_ns


def main() -> None:
    run_alone(TorquerNode)


if __name__ == "__main__":
    main()
