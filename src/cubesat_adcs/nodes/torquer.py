"""The simulated `torquer` node: answers each request with what the rods can give."""

from geometry_msgs.msg import Vector3Stamped

from cubesat_adcs import topics
from cubesat_adcs.flight.allocation import allocate
from cubesat_adcs.hardware.coils.driver import CoilDriver
from cubesat_adcs.hardware.coils.outputs import NoOutputs
from cubesat_adcs.ros.devices.pulses import Pulses
from cubesat_adcs.ros.inputs.sample_gate import Messages, SampleGate
from cubesat_adcs.ros.messages import VectorOutlet, vec3_of
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.process import run_alone
from cubesat_adcs.scenario.flight_config import rod_config


class TorquerNode(AdcsNode):
    NAME = "torquer"
    SECTIONS = ("torquers",)

    def connect(self) -> None:
        if self.setup.real_time:  # among real sensors it sets the pace, as the real torquer does
            Pulses(self, CoilDriver(self.scenario, NoOutputs()))
            return
        self._rods = rod_config(self.scenario)
        self._duty, self._dipole = (
            VectorOutlet(self, topics.DUTY),
            VectorOutlet(self, topics.DIPOLE),
        )
        SampleGate(self, {topics.REQUEST: Vector3Stamped}, self._step)

    def _step(self, stamp_ns: int, messages: Messages) -> None:
        drive = allocate(self._rods, vec3_of(messages[topics.REQUEST].vector))
        self._duty.publish(stamp_ns, drive.duty)
        self._dipole.publish(stamp_ns, drive.dipole)


def main() -> None:
    run_alone(TorquerNode)


if __name__ == "__main__":
    main()
