"""The `bdot` node: every detumble law. It answers only in the detumble mode."""

from cubesat_adcs.environment.surroundings import TablesAhead
from cubesat_adcs.flight.detumble import detumble_step, initial_detumble_state
from cubesat_adcs.flight.modes import DETUMBLE
from cubesat_adcs.nodes.base import AdcsNode
from cubesat_adcs.nodes.flight_inputs import FlightInputs, Needs, Sample
from cubesat_adcs.nodes.messages import RequestOutlet
from cubesat_adcs.nodes.process import run_alone
from cubesat_adcs.scenario.flight_config import detumble_config, vehicle


class BdotNode(AdcsNode):
    NAME = "bdot"
    SECTIONS = ("detumble",)
    LIVE = ("law", "gain")

    def configure(self) -> None:
        self._config, self._vehicle = detumble_config(self.scenario), vehicle(self.scenario)

    def connect(self) -> None:
        self._state = initial_detumble_state()
        self._tables = TablesAhead(self.scenario.surroundings())
        self._outlet = RequestOutlet(self)
        FlightInputs(self, Needs.RATE | Needs.FIELD | Needs.ESTIMATE | Needs.MODE, self._step)

    def _step(self, sample: Sample) -> None:
        table = self._tables.at(sample.readings.time_s)
        if sample.mode == DETUMBLE:
            self._state, request = detumble_step(
                self._config, self._vehicle, self._state, sample.readings, sample.estimate, table
            )
            self._outlet.publish(sample.stamp_ns, request)


def main() -> None:
    run_alone(BdotNode)


if __name__ == "__main__":
    main()
