"""The pointing target: the scenario's, until one comes on its topic."""

from geometry_msgs.msg import Vector3Stamped

from cubesat_adcs import topics
from cubesat_adcs.flight.target import FIXED, NADIR, NAMED_TARGETS, Target
from cubesat_adcs.geometry.vectors import ZERO, is_finite, unit
from cubesat_adcs.ros.messages import RELIABLE, fixed_frame, vec3_of
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.scenario.flight_config import target


class TargetInput:
    def __init__(self, node: AdcsNode) -> None:
        self.target = target(node.scenario)
        self._node = node
        node.create_subscription(Vector3Stamped, topics.TARGET, self._hear, RELIABLE)

    def _hear(self, message: Vector3Stamped) -> None:
        scenario, name = self._node.scenario, message.header.frame_id.strip().lower()
        direction, frame = unit(vec3_of(message.vector)), fixed_frame(scenario)
        if "pointing" not in self._node.graph.nodes:
            self._node.health.event(
                "target",
                f"ignored a message on {topics.TARGET}, because no pointing node runs: start "
                "with estimator.kind=mekf, or with a pointing.target",
            )
        elif name in NAMED_TARGETS and not (scenario.rig.enabled and NAMED_TARGETS[name] == NADIR):
            self.target = Target(NAMED_TARGETS[name], ZERO)
        elif name in ("", frame) and direction != ZERO and is_finite(direction):
            self.target = Target(FIXED, direction)
        else:
            names = "sun or none" if scenario.rig.enabled else "sun, nadir or none"
            wanted = f"a direction in the frame {frame}, or the frame_id {names}"
            self._node.health.event(
                "target", f"ignored a message on {topics.TARGET}: give {wanted}"
            )
