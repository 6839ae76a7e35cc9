"""Which topics the recorder listens to."""

from collections.abc import Iterator
from typing import NamedTuple

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from cubesat_adcs import topics
from cubesat_adcs.analysis.bags.writer import can_describe
from cubesat_adcs.ros.graph import Graph
from cubesat_adcs.ros.node import AdcsNode

# Compressing a camera's frames would take the time that control needs.
_BULKY = {f"sensor_msgs/msg/{name}" for name in ("Image", "CompressedImage", "PointCloud2")}
_DEPTH = 2000


class Source(NamedTuple):
    topic: str
    kind: str
    reliable: bool = True
    latched: bool = False

    def qos(self) -> QoSProfile:
        reliability, durability = ReliabilityPolicy, DurabilityPolicy
        return QoSProfile(
            depth=_DEPTH,
            reliability=reliability.RELIABLE if self.reliable else reliability.BEST_EFFORT,
            durability=durability.TRANSIENT_LOCAL if self.latched else durability.VOLATILE,
        )


def has_every_sample(topic: str, graph: Graph) -> bool:
    """Tell whether, in lock-step, our nodes publish the topic for each sample, if at all."""
    if topic not in topics.DECLARED or (topic == topics.REQUEST and graph.replaced):
        return False
    return any(node in graph.nodes for node in topics.DECLARED[topic].each_sample_with)


def own_sources(lock_step: bool) -> Iterator[Source]:
    """The graph's topics, which must be heard from their first message on."""
    for topic, declared in topics.DECLARED.items():
        if not topics.is_hidden(topic):
            # Outside lock-step a sensor may be someone else's, with a best-effort publisher.
            yield Source(
                topic, declared.kind, lock_step or topic not in topics.RAW, declared.latched
            )


def new_sources(node: AdcsNode, known: set[str]) -> Iterator[Source]:
    """Other topics in our namespace that have a publisher now, such as a user's own."""
    listed = node.get_topic_names_and_types()
    own = node.resolve_topic_name(topics.READY).removesuffix(topics.READY)
    satellites = [t.removesuffix(topics.READY) for t, _ in listed if t.endswith(f"/{topics.READY}")]
    others = tuple(namespace for namespace in satellites if not own.startswith(namespace))
    for topic, (kind, *_) in listed:
        is_of_a_bag = topic.endswith((f"/{topics.BAG_SCENARIO}", f"/{topics.BAG_NOTES}"))
        if topic in known or topics.is_hidden(topic) or is_of_a_bag:
            continue
        if not topic.startswith(own) or topic.startswith(others):
            continue
        if kind in _BULKY or not can_describe(kind):
            continue
        if offers := [end.qos_profile for end in node.get_publishers_info_by_topic(topic)]:
            yield Source(
                topic,
                kind,
                all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers),
                all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers),
            )
