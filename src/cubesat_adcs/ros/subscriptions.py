"""Subscribe to a declared topic. Its messages come as `cdr.Message`."""

from collections.abc import Callable, Iterator
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile

from cubesat_adcs import topics
from cubesat_adcs.cdr import LAYOUTS, Message
from cubesat_adcs.ros.executor import left_for_polling
from cubesat_adcs.ros.messages import RELIABLE, message_class


def subscribe(
    node: Node, topic: str, on_message: Callable[[Message], None], qos: QoSProfile = RELIABLE
) -> Any:
    kind = topics.kind_of(topic)
    decode = LAYOUTS[kind].decode
    return node.create_subscription(
        message_class(kind), topic, lambda data: on_message(decode(data)), qos, raw=True
    )


class PolledSubscription:
    """It has no callback. Its messages wait, up to its depth, to be taken."""

    def __init__(self, node: Node, topic: str, qos: QoSProfile = RELIABLE, kind: str = "") -> None:
        """`kind` is the type of a topic that is not declared."""
        self._kind = kind or topics.kind_of(topic)
        self._class = message_class(self._kind)
        subscription = node.create_subscription(self._class, topic, left_for_polling, qos, raw=True)
        self._take = subscription.handle.take_message

    def drain_bytes(self) -> Iterator[tuple[bytes, dict[str, Any]]]:
        """Yield each message, with rclpy's facts about its delivery."""
        while taken := self._take(self._class, True):
            yield taken

    def take(self) -> Message | None:
        taken = self._take(self._class, True)
        return LAYOUTS[self._kind].decode(taken[0]) if taken else None

    def drain(self) -> Iterator[Message]:
        return iter(self.take, None)
