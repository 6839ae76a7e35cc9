"""The graph's latest sample, read only when a picture is due."""

import itertools
import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from geometry_msgs.msg import PoseStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Header

from cubesat_adcs import topics
from cubesat_adcs.geometry.rotations import Quat, is_known, normalized
from cubesat_adcs.geometry.vectors import ZERO, Vec3
from cubesat_adcs.ros.executor import Inbox
from cubesat_adcs.ros.messages import gyro_works, is_sound, quat_of, rate_of, stamp_of, vec3_of
from cubesat_adcs.ros.node import AdcsNode

_IMU, _FIELD, _SUN = (f"{topics.FILTERED}/{end}" for end in ("imu", "mag", "sun"))
# A few of each, so that a sample that every node has finished is among them.
_DEPTH = 3
_NEVER_HOLDS_UP = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
_LEAST_STALE_S = 1.0
_STALE_STEPS = 5


class Scene(NamedTuple):
    """What is unknown or stale is None, zero or empty."""

    stamp_ns: int
    true_attitude: Quat | None
    estimated_attitude: Quat | None
    rate_body: Vec3 | None
    field_body: Vec3
    sun_body: Vec3
    dipole: Vec3
    mode: str


class ViewInputs:
    def __init__(self, node: AdcsNode) -> None:
        estimate: dict[str, type] = {topics.TRIAD: PoseStamped}
        if node.scenario.estimator.kind == "mekf":
            estimate = {topics.ESTIMATE: Odometry}
        # The end of the chain is read first, so that its sample is still in the other inboxes.
        kinds = {
            topics.DIPOLE: Vector3Stamped,
            topics.MODE_TICK: Header,
            **estimate,
            _FIELD: MagneticField,
            _SUN: Vector3Stamped,
            _IMU: Imu,
            topics.TRUTH: Odometry,
        }
        self._inboxes = {
            topic: Inbox(node, kind, topic, _NEVER_HOLDS_UP, raw=False)
            for topic, kind in kinds.items()
        }
        self._recent: dict[str, deque[Any]] = {topic: deque(maxlen=_DEPTH) for topic in kinds}
        self._stale_ns = 1e9 * max(_LEAST_STALE_S, _STALE_STEPS * node.scenario.step_s)

    def latest(self) -> Scene | None:
        """Return the newest sample that all live topics have reached, or None if nothing came."""
        if not (heard := [topic for topic in self._inboxes if self._read(topic)]):
            return None
        newest_ns = {topic: _stamp(recent[-1]) for topic, recent in self._recent.items() if recent}
        now_ns = max(newest_ns[topic] for topic in heard)  # so a clock that goes back is followed
        live = [topic for topic, ns in newest_ns.items() if abs(ns - now_ns) <= self._stale_ns]
        stamp_ns = min(newest_ns[topic] for topic in live)
        return _scene(
            stamp_ns,
            {t: min(self._recent[t], key=lambda m: abs(_stamp(m) - stamp_ns)) for t in live},
        )

    def _read(self, topic: str) -> bool:
        # No more than were waiting: another process may fill an inbox as fast as it is read.
        waiting = itertools.islice(self._inboxes[topic].drain(), _DEPTH)
        sound = [message for message, _delivery in waiting if is_sound(message)]
        self._recent[topic].extend(sound)
        return bool(sound)


def _stamp(message: Any) -> int:
    return stamp_of(getattr(message, "header", message))


def _scene(stamp_ns: int, messages: dict[str, Any]) -> Scene:
    def value(topic: str, read: Callable[[Any], Any], otherwise: Any = None) -> Any:
        return read(messages[topic]) if topic in messages else otherwise

    gyro = value(_IMU, lambda imu: rate_of(imu) if gyro_works(imu) else None)
    return Scene(
        stamp_ns,
        value(topics.TRUTH, lambda truth: _attitude(truth.pose.pose)),
        value(topics.ESTIMATE, lambda estimate: _attitude(estimate.pose.pose))
        or value(topics.TRIAD, lambda triad: _attitude(triad.pose)),
        value(topics.TRUTH, _rate) or (gyro and value(topics.ESTIMATE, _rate)) or gyro,
        value(_FIELD, lambda field: vec3_of(field.magnetic_field), ZERO),
        value(_SUN, lambda sun: vec3_of(sun.vector), ZERO),
        value(topics.DIPOLE, lambda dipole: vec3_of(dipole.vector), ZERO),
        value(topics.MODE_TICK, lambda tick: tick.frame_id, ""),
    )


def _attitude(pose: Any) -> Quat | None:
    attitude = quat_of(pose.orientation)
    return normalized(attitude) if is_known(attitude) and math.hypot(*attitude) < 2 else None


def _rate(odometry: Any) -> Vec3:
    return vec3_of(odometry.twist.twist.angular)
