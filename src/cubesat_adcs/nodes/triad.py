"""The `triad` node. A quaternion of zeros is its "no solution"."""

from geometry_msgs.msg import PoseStamped

from cubesat_adcs import topics
from cubesat_adcs.environment.surroundings import TablesAhead
from cubesat_adcs.flight.triad import triad_attitude
from cubesat_adcs.geometry.rotations import is_known
from cubesat_adcs.geometry.vectors import ZERO
from cubesat_adcs.ros.diagnostics import OK
from cubesat_adcs.ros.inputs.flight_inputs import FlightInputs, Needs, Sample
from cubesat_adcs.ros.messages import Outlet, fixed_frame, set_quat
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.process import run_alone


class TriadNode(AdcsNode):
    NAME = "triad"
    SECTIONS = ("orbit",)

    def connect(self) -> None:
        self._tables = TablesAhead(self.scenario.surroundings())
        self._outlet = Outlet(self, PoseStamped, topics.TRIAD, fixed_frame(self.scenario))
        FlightInputs(self, Needs.FIELD | Needs.SUN, self._step)

    def _step(self, sample: Sample) -> None:
        readings = sample.readings
        attitude = triad_attitude(readings, self._tables.at(readings.time_s))
        set_quat(self._outlet.message.pose.orientation, attitude)
        self._outlet.send(sample.stamp_ns)
        if is_known(attitude):
            text = "solved"
        elif ZERO in (readings.sun_body, readings.field_body):
            text = f"no solution: no {'sun' if readings.sun_body == ZERO else 'field reading'}"
        else:
            text = "no solution: the sun and the field are near parallel"
        self.health.set("attitude", OK, text)


def main() -> None:
    run_alone(TriadNode)


if __name__ == "__main__":
    main()
