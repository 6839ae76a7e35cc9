"""Which topics the recorder listens to."""

import importlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from cubesat_adcs import topics
from cubesat_adcs.analysis.bags import names
from cubesat_adcs.analysis.bags.writer import can_describe
from cubesat_adcs.ros.node import AdcsNode

SENSORS = {
    topics.RAW_IMU: names.IMU,
    topics.RAW_FIELD: names.MAGNETIC_FIELD,
    topics.RAW_SUN: names.VECTOR,
}
# In lock-step, each of these has a message for every sample, or none at all.
_OF_EVERY_SAMPLE = {
    **SENSORS,
    **{
        f"{source}/{end}": kind
        for source in (topics.FILTERED, topics.CALIBRATED)
        for end, kind in zip(("imu", "mag", "sun"), SENSORS.values(), strict=True)
    },
    topics.TRIAD: names.POSE,
    topics.ESTIMATE: names.ODOMETRY,
    topics.GYRO_BIAS: names.VECTOR,
    topics.RESIDUAL_DIPOLE: names.VECTOR,
    topics.CENTRE_OF_MASS: names.VECTOR,
    topics.MODE_TICK: names.HEADER,
    topics.REQUEST: names.VECTOR,
    topics.REPLAYED_DIPOLE: names.VECTOR,
    topics.DUTY: names.VECTOR,
    topics.DIPOLE: names.VECTOR,
}
_OTHERS = {
    topics.TRUTH: names.ODOMETRY,
    topics.MODE: names.STRING,
    topics.ORDER: names.HEADER,
    topics.REPLAYED_ORDER: names.HEADER,
    topics.AGES: names.VECTOR,
    topics.TARGET: names.VECTOR,
    topics.QUIET: names.HEADER,
    topics.MARKERS: "visualization_msgs/msg/MarkerArray",
    topics.CLOCK: "rosgraph_msgs/msg/Clock",
    topics.DIAGNOSTICS: "diagnostic_msgs/msg/DiagnosticArray",
    topics.TF: "tf2_msgs/msg/TFMessage",
}
# Compressing a camera's frames would take the time that control needs.
_BULKY = {f"sensor_msgs/msg/{name}" for name in ("Image", "CompressedImage", "PointCloud2")}
_DEPTH = 2000


class Source(NamedTuple):
    topic: str
    kind: str
    reliable: bool = True
    latched: bool = False

    def message_class(self) -> Any:
        """Return None where the type's package is not installed."""
        package, _, name = self.kind.rpartition("/")
        try:
            return getattr(importlib.import_module(package.replace("/", ".")), name, None)
        except ImportError:
            return None

    def qos(self) -> QoSProfile:
        reliability, durability = ReliabilityPolicy, DurabilityPolicy
        return QoSProfile(
            depth=_DEPTH,
            reliability=reliability.RELIABLE if self.reliable else reliability.BEST_EFFORT,
            durability=durability.TRANSIENT_LOCAL if self.latched else durability.VOLATILE,
        )


def has_every_sample(topic: str, nodes: Sequence[str]) -> bool:
    """Tell whether, in lock-step, one of these nodes publishes the topic for each sample."""
    if topic.startswith((topics.CALIBRATED, "attitude/")) and topic != topics.TRIAD:
        return topic in _OF_EVERY_SAMPLE and "estimator" in nodes
    only_with = {topics.TRUTH: "dynamics", topics.REPLAYED_DIPOLE: "player"}
    return only_with[topic] in nodes if topic in only_with else topic in _OF_EVERY_SAMPLE


def own_sources(lock_step: bool) -> Iterator[Source]:
    """The graph's topics, which must be heard from their first message on."""
    for topic, kind in (_OF_EVERY_SAMPLE | _OTHERS).items():
        # Outside lock-step a sensor may be someone else's, with a best-effort publisher.
        yield Source(topic, kind, reliable=lock_step or topic not in SENSORS)
    yield Source(topics.FILTER_WEIGHT, "std_msgs/msg/Float64", latched=True)
    yield Source(topics.TF_STATIC, _OTHERS[topics.TF], latched=True)


def new_sources(node: AdcsNode, known: set[str]) -> Iterator[Source]:
    """Other topics that have a publisher now, such as those of a user's own node."""
    for topic, (kind, *_) in node.get_topic_names_and_types():
        is_ours = "/_" in topic or topic.endswith((f"/{names.SCENARIO}", f"/{names.NOTES}"))
        if topic in known or is_ours or kind in _BULKY or not can_describe(kind):
            continue
        if offers := [end.qos_profile for end in node.get_publishers_info_by_topic(topic)]:
            yield Source(
                topic,
                kind,
                all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers),
                all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers),
            )
