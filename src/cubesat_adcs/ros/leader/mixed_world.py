"""The simulated part of the mixed mode: a satellite that keeps up with the wall clock."""

from geometry_msgs.msg import Vector3Stamped

from cubesat_adcs import topics
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.geometry.vectors import ZERO
from cubesat_adcs.hardware.coils.limits import timing_of
from cubesat_adcs.ros.messages import (
    RELIABLE,
    is_sound,
    raw_field_outlet,
    raw_rate_outlet,
    raw_sun_outlet,
    stamp_of,
    vec3_of,
)
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.sim.world import World


class MixedWorld:
    """Moves a world by the pulses that the torquer says it gave."""

    def __init__(self, node: AdcsNode, world: World) -> None:
        self._node, self._world = node, world
        self._on_ns = round(timing_of(node.scenario).on_s * 1e9)
        self._stamp_ns, self._dipole = -1, ZERO
        node.create_subscription(Vector3Stamped, topics.DIPOLE, self._hear_dipole, RELIABLE)

    def advance_to(self, stamp_ns: int) -> None:
        span_ns = round(self._node.time_s(stamp_ns) * 1e9) - self._world.time_ns
        on_ns = min(self._on_ns, span_ns)
        for dipole, part_ns in ((self._dipole, on_ns), (ZERO, span_ns - on_ns)):
            if part_ns > 0:
                self._world.advance(dipole, part_ns)
        self._stamp_ns, self._dipole = stamp_ns, ZERO

    def _hear_dipole(self, message: Vector3Stamped) -> None:
        if stamp_of(message.header) == self._stamp_ns and is_sound(message):
            self._dipole = vec3_of(message.vector)


class SimulatedSensors:
    """Publishes the readings of those sensors that are not real."""

    def __init__(self, node: AdcsNode) -> None:
        is_real, scenario = node.setup.is_real, node.scenario
        self._rate = None if is_real("imu") else raw_rate_outlet(node, scenario)
        self._sun = None if is_real("sun") else raw_sun_outlet(node)
        self._field = None if is_real("mag") else raw_field_outlet(node, scenario)

    def publish(self, stamp_ns: int, readings: Readings) -> None:
        if self._rate:
            self._rate.publish(stamp_ns, readings.rate_body, readings.gyro_ok)
        if self._sun:
            self._sun.publish(stamp_ns, readings.sun_body)
        if self._field:  # last, because it is the one that others wait for
            self._field.publish(stamp_ns, readings.field_body)
