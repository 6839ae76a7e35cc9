"""The `modes` node: says for each sample which law commands the coils."""

from functools import partial

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Header, String
from std_srvs.srv import Trigger

from cubesat_adcs.flight.modes import AUTO, MODE_NAMES, SAFE, initial_modes_state, modes_step
from cubesat_adcs.flight.target import NOWHERE
from cubesat_adcs.geometry.vectors import ZERO
from cubesat_adcs.nodes import topics
from cubesat_adcs.nodes.base import AdcsNode
from cubesat_adcs.nodes.flight_inputs import FlightInputs, Needs, Sample
from cubesat_adcs.nodes.messages import Outlet, RequestOutlet
from cubesat_adcs.nodes.process import run_alone
from cubesat_adcs.nodes.target_input import TargetInput
from cubesat_adcs.scenario.flight_config import modes_config, vehicle

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class ModesNode(AdcsNode):
    NAME = "modes"
    SECTIONS = ("modes",)

    def configure(self) -> None:
        self._config, self._vehicle = modes_config(self.scenario), vehicle(self.scenario)

    def connect(self) -> None:
        self._state, self._commanded, self._mode = initial_modes_state(), AUTO, AUTO
        self._target = TargetInput(self)
        self._names = self.create_publisher(String, topics.MODE, _LATCHED)
        self._ticks = Outlet(self, Header, topics.MODE_TICK)
        self._requests = RequestOutlet(self)
        for command, name in (*enumerate(MODE_NAMES), (AUTO, "auto")):
            self.create_service(Trigger, f"{topics.MODE}/{name}", partial(self._command, command))
        FlightInputs(
            self, Needs.RATE | Needs.FIELD | Needs.ESTIMATE | Needs.LAST_DIPOLE, self._step
        )
        self.every(1.0, self._say_mode)

    def _step(self, sample: Sample) -> None:
        has_target = self._target.target.kind != NOWHERE and "pointing" in self.graph.nodes
        self._state, mode = modes_step(
            self._config,
            self._vehicle,
            self._state,
            sample.readings,
            sample.estimate,
            sample.dipole,
            has_target,
            self._commanded,
        )
        self._ticks.message.frame_id = MODE_NAMES[mode]
        self._ticks.send(sample.stamp_ns)
        if mode == SAFE:
            self._requests.publish(sample.stamp_ns, ZERO)
        if mode != self._mode:
            self._mode = mode
            self._say_mode()

    def _say_mode(self) -> None:
        if self._mode != AUTO:
            self._names.publish(String(data=MODE_NAMES[self._mode]))

    def _command(
        self, command: int, _request: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        self._commanded = command
        response.success = True
        return response


def main() -> None:
    run_alone(ModesNode)


if __name__ == "__main__":
    main()
