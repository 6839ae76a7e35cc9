"""Find out when the whole graph is connected, so that the first sample is not lost.

DDS announces a node's endpoints in the order that they were made. Each node makes a publisher
and a subscription on one topic last of all, so whoever sees those has seen the rest. A node that
sees them for the whole graph says its name on that topic.
"""

from collections.abc import Sequence

from rclpy.clock import Clock
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from cubesat_adcs import topics

_POLL_S = 0.05
_LATCHED = QoSProfile(depth=50, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Readiness:
    def __init__(self, node: Node, names: Sequence[str], clock: Clock) -> None:
        self._node, self._names = node, names
        self._heard: set[str] = set()
        self._publisher = node.create_publisher(String, topics.READY, _LATCHED)
        node.create_subscription(String, topics.READY, self._hear, _LATCHED)
        self._timer = node.create_timer(_POLL_S, self._poll, clock=clock)

    def waiting_for(self) -> list[str]:
        """Return the nodes that are absent, or else those that are not yet connected."""
        unheard = [name for name in self._names if name not in self._heard]
        return (self._absent() or unheard) if unheard else []

    def _absent(self) -> list[str]:
        topic = self._publisher.topic_name
        publishing = {end.node_name for end in self._node.get_publishers_info_by_topic(topic)}
        subscribed = {end.node_name for end in self._node.get_subscriptions_info_by_topic(topic)}
        return [name for name in self._names if name not in publishing & subscribed]

    def _poll(self) -> None:
        if not self._absent():
            self._timer.cancel()
            self._publisher.publish(String(data=self._node.get_name()))

    def _hear(self, message: String) -> None:
        self._heard.add(message.data)
