"""Rebuild from topics the very values that the compiled loop hands to each part of flight code."""

from collections.abc import Callable
from enum import Flag, auto
from typing import Any, NamedTuple

from geometry_msgs.msg import PoseStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Header

from cubesat_adcs import topics
from cubesat_adcs.flight.estimate import Estimate, attitude_only
from cubesat_adcs.flight.modes import MODE_NAMES, SAFE
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.geometry.rotations import UNKNOWN_ATTITUDE
from cubesat_adcs.geometry.vectors import ZERO, Vec3, as_mat3, norm
from cubesat_adcs.ros.inputs.sample_gate import Messages, SampleGate
from cubesat_adcs.ros.messages import (
    RELIABLE,
    gyro_works,
    is_sound,
    quat_of,
    rate_of,
    stamp_of,
    vec3_of,
)
from cubesat_adcs.ros.node import AdcsNode

_LEAST_FIELD_T = 1e-15  # less is a driver's unset memory, and the laws divide by its square


class Needs(Flag):
    RATE = auto()
    FIELD = auto()
    SUN = auto()
    ESTIMATE = auto()  # TRIAD's takes its rate from RATE
    MODE = auto()
    DIPOLE = auto()  # the torquer's answer to this sample
    LAST_DIPOLE = auto()  # its answer to the sample before


class Sample(NamedTuple):
    """What was not asked for is zero or unknown."""

    stamp_ns: int
    readings: Readings
    estimate: Estimate
    mode: int
    dipole: Vec3  # for DIPOLE or LAST_DIPOLE


def readings_of(time_s: float, imu: Any, field: Any, sun: Any) -> Readings:
    """Any of the three messages may be None."""
    gyro_ok = imu is not None and gyro_works(imu)
    field_t = ZERO if field is None else vec3_of(field.magnetic_field)
    return Readings(
        time_s,
        rate_of(imu) if gyro_ok else ZERO,
        field_t if norm(field_t) > _LEAST_FIELD_T else ZERO,
        ZERO if sun is None else vec3_of(sun.vector),
        gyro_ok,
    )


class FlightInputs:
    def __init__(
        self,
        node: AdcsNode,
        needs: Needs,
        on_sample: Callable[[Sample], None],
        source: str = topics.FILTERED,
    ) -> None:
        self._node, self._on_sample = node, on_sample
        self._imu, self._field, self._sun = (f"{source}/{end}" for end in ("imu", "mag", "sun"))
        estimate: dict[str, type] = {topics.TRIAD: PoseStamped}
        if node.scenario.estimator.kind == "mekf":
            learnt = (topics.GYRO_BIAS, topics.RESIDUAL_DIPOLE, topics.CENTRE_OF_MASS)
            estimate = {topics.ESTIMATE: Odometry, **dict.fromkeys(learnt, Vector3Stamped)}
        offered = {
            Needs.RATE: {self._imu: Imu},
            Needs.FIELD: {self._field: MagneticField},
            Needs.SUN: {self._sun: Vector3Stamped},
            Needs.ESTIMATE: estimate,
            Needs.MODE: {topics.MODE_TICK: Header},
            Needs.DIPOLE: {topics.DIPOLE: Vector3Stamped},
        }
        kinds = {topic: kind for need in needs for topic, kind in offered.get(need, {}).items()}
        self._last_dipole = _LastDipole(node, self._deliver) if Needs.LAST_DIPOLE in needs else None
        SampleGate(node, kinds, self._last_dipole.hold if self._last_dipole else self._deliver)

    def _deliver(self, stamp_ns: int, messages: Messages) -> None:
        get = messages.get
        time_s = self._node.time_s(stamp_ns)
        readings = readings_of(time_s, get(self._imu), get(self._field), get(self._sun))
        tick, dipole = get(topics.MODE_TICK), get(topics.DIPOLE)
        self._on_sample(
            Sample(
                stamp_ns,
                readings,
                _estimate_of(messages, readings.rate_body),
                MODE_NAMES.index(tick.frame_id) if tick and tick.frame_id in MODE_NAMES else SAFE,
                ZERO if dipole is None else vec3_of(dipole.vector),
            )
        )


class _LastDipole:
    """Adds the answer to the sample before. In lock-step it is sure to come, and is awaited."""

    def __init__(self, node: AdcsNode, deliver: Callable[[int, Messages], None]) -> None:
        self._waits, self._deliver = node.setup.lock_step, deliver
        self._before_ns = -1
        self._answer: Any = None
        self._held: tuple[int, Messages] | None = None
        topic = topics.REPLAYED_DIPOLE if node.setup.mode == "replay" else topics.DIPOLE
        node.create_subscription(Vector3Stamped, topic, self._hear, RELIABLE)

    def hold(self, stamp_ns: int, messages: Messages) -> None:
        self._held = (stamp_ns, messages)
        if self._answer is not None or not self._waits or self._before_ns < 0:
            self._release()

    def _hear(self, message: Vector3Stamped) -> None:
        if stamp_of(message.header) == self._before_ns and is_sound(message):
            self._answer = message
            self._release()

    def _release(self) -> None:
        if self._held is not None:
            (self._before_ns, messages), self._held = self._held, None
            messages[topics.DIPOLE], self._answer = self._answer, None
            self._deliver(self._before_ns, messages)


def _estimate_of(messages: Messages, rate_body: Vec3) -> Estimate:
    if odometry := messages.get(topics.ESTIMATE):
        return Estimate(
            quat_of(odometry.pose.pose.orientation),
            vec3_of(odometry.twist.twist.angular),
            vec3_of(messages[topics.GYRO_BIAS].vector),
            as_mat3(odometry.pose.covariance.reshape(6, 6)[3:, 3:].tolist()),
            vec3_of(messages[topics.RESIDUAL_DIPOLE].vector),
            vec3_of(messages[topics.CENTRE_OF_MASS].vector),
        )
    pose = messages.get(topics.TRIAD)
    return attitude_only(quat_of(pose.pose.orientation) if pose else UNKNOWN_ATTITUDE, rate_body)
