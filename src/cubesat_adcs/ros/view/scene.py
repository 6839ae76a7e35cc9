"""What the graph's topics say of one sample, read only when a picture is due."""

import itertools
import math
from collections import deque
from typing import NamedTuple

from rclpy.qos import QoSProfile, ReliabilityPolicy

from cubesat_adcs import topics
from cubesat_adcs.cdr import Message
from cubesat_adcs.geometry.rotations import Quat, is_known, normalized
from cubesat_adcs.geometry.vectors import ZERO, Vec3
from cubesat_adcs.ros.inputs.flight_inputs import rate_of
from cubesat_adcs.ros.messages import RELIABLE
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.subscriptions import PolledSubscription

FRAME_NS = 50_000_000  # of the run's time: the least between two pictures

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


def _before_the_dipole(node: AdcsNode) -> list[str]:
    """The end of the chain comes first, so that its sample is still waiting on the other topics."""
    estimate = topics.ESTIMATE if node.scenario.estimator.kind == "mekf" else topics.TRIAD
    return [topics.MODE_TICK, estimate, *reversed(topics.FILTERED), topics.TRUTH]


class SampleScenes:
    """In lock-step: the scene of each sample, however far this node has fallen behind."""

    def __init__(self, node: AdcsNode) -> None:
        self._sources = {t: PolledSubscription(node, t, RELIABLE) for t in _before_the_dipole(node)}
        self._ahead: dict[str, Message] = {}

    def of(self, dipole: Message) -> Scene:
        stamp_ns, messages = dipole.stamp_ns, {topics.DIPOLE: dipole}
        for topic, source in self._sources.items():
            message = self._ahead.pop(topic, None) or source.take()
            while message and message.stamp_ns < stamp_ns:
                message = source.take()
            if message and message.stamp_ns > stamp_ns:
                self._ahead[topic] = message
            elif message and message.is_finite():
                messages[topic] = message
        return _scene(stamp_ns, messages)


class LatestScene:
    """In real time: the newest scene, from whichever topics are alive."""

    def __init__(self, node: AdcsNode) -> None:
        names = [topics.DIPOLE, *_before_the_dipole(node)]
        self._sources = {topic: PolledSubscription(node, topic, _NEVER_HOLDS_UP) for topic in names}
        self._recent: dict[str, deque[Message]] = {topic: deque(maxlen=_DEPTH) for topic in names}
        self._stale_ns = 1e9 * max(_LEAST_STALE_S, _STALE_STEPS * node.scenario.step_s)

    def latest(self) -> Scene | None:
        """Return the newest sample that all live topics have reached, or None if nothing came."""
        if not (heard := [topic for topic in self._sources if self._read(topic)]):
            return None
        newest_ns = {topic: recent[-1].stamp_ns for topic, recent in self._recent.items() if recent}
        now_ns = max(newest_ns[topic] for topic in heard)  # so a clock that goes back is followed
        live = [topic for topic, ns in newest_ns.items() if abs(ns - now_ns) <= self._stale_ns]
        stamp_ns = min(newest_ns[topic] for topic in live)
        return _scene(
            stamp_ns,
            {t: min(self._recent[t], key=lambda m: abs(m.stamp_ns - stamp_ns)) for t in live},
        )

    def _read(self, topic: str) -> bool:
        # No more than were waiting: another process may publish as fast as this one reads.
        waiting = itertools.islice(self._sources[topic].drain(), _DEPTH)
        sound = [message for message in waiting if message.is_finite()]
        self._recent[topic].extend(sound)
        return bool(sound)


def _scene(stamp_ns: int, messages: dict[str, Message]) -> Scene:
    imu, mag, sun = map(messages.get, topics.FILTERED)
    truth, estimate = messages.get(topics.TRUTH), messages.get(topics.ESTIMATE)
    dipole, tick = messages.get(topics.DIPOLE), messages.get(topics.MODE_TICK)
    rate = rate_of(imu) if imu else None
    if best := truth or (estimate if rate else None):
        rate = best.vector("angular_velocity")
    return Scene(
        stamp_ns,
        _attitude(truth),
        _attitude(estimate or messages.get(topics.TRIAD)),
        rate,
        mag.vector("magnetic_field") if mag else ZERO,
        sun.vector() if sun else ZERO,
        dipole.vector() if dipole else ZERO,
        tick.frame_id if tick else "",
    )


def _attitude(pose: Message | None) -> Quat | None:
    if pose is None:
        return None
    attitude = pose.orientation()
    return normalized(attitude) if is_known(attitude) and math.hypot(*attitude) < 2 else None
