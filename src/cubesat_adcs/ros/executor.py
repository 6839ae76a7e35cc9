"""Run callbacks with as little as possible between a message and its answer.

rclpy's default executor builds its wait set, a task and a coroutine afresh for each message,
which costs several times what our callbacks do. Its events executor is quick, but experimental,
and it stalls between processes. This loop is a plain use of the wait set beneath. It serves
subscriptions, timers and services, which is all that our nodes have.
"""

from collections.abc import Iterator
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile


class Inbox:
    """A subscription that wakes nobody. Its messages wait, up to its depth, to be drained."""

    def __init__(self, node: Node, kind: type, topic: str, qos: QoSProfile, raw: bool) -> None:
        self._subscription = node.create_subscription(kind, topic, _left_waiting, qos, raw=raw)

    def drain(self) -> Iterator[tuple[Any, dict[str, Any]]]:
        """Yield each message, as bytes if raw, with rclpy's facts about its delivery."""
        subscription = self._subscription
        while taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
            yield taken


def _left_waiting(_message: Any) -> None:
    """Marks the subscription of an Inbox."""


class PlainExecutor:
    def __init__(self) -> None:
        self._nodes: list[Node] = []
        self._sizes = (0, 0, 0)
        self._wait_set: Any = None

    def add_node(self, node: Node) -> None:
        self._nodes.append(node)

    def spin_once(self, timeout_s: float) -> None:
        """Wait until something is ready, then serve everything that is."""
        subscriptions = [
            each
            for node in self._nodes
            for each in node.subscriptions
            if each.callback is not _left_waiting
        ]
        timers = [each for node in self._nodes for each in node.timers]
        services = [each for node in self._nodes for each in node.services]
        wait_set = self._empty_wait_set((len(subscriptions), len(timers), len(services)))
        for subscription in subscriptions:
            wait_set.add_subscription(subscription.handle)
        for timer in timers:
            wait_set.add_timer(timer.handle)
        for service in services:
            wait_set.add_service(service.handle)
        wait_set.wait(int(timeout_s * 1e9))

        for subscription in _ready(wait_set, "subscription", subscriptions):
            if taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
                subscription.callback(taken[0])
        for timer in _ready(wait_set, "timer", timers):
            if timer.is_ready():  # a callback above may have reset or cancelled it
                timer.handle.call_timer()
                timer.callback()
        for service in _ready(wait_set, "service", services):
            request, header = service.handle.service_take_request(service.srv_type.Request)
            if header is not None:
                service.send_response(
                    service.callback(request, service.srv_type.Response()), header
                )

    def shutdown(self) -> None:
        self._nodes, self._wait_set = [], None

    def _empty_wait_set(self, sizes: tuple[int, int, int]) -> Any:
        if self._wait_set is None or sizes != self._sizes:
            subscriptions, timers, services = self._sizes = sizes
            context = self._nodes[0].context.handle
            self._wait_set = rclpy_implementation.WaitSet(
                subscriptions, 0, timers, 0, services, 0, context
            )
        self._wait_set.clear_entities()
        return self._wait_set


def _ready(wait_set: Any, kind: str, entities: list[Any]) -> list[Any]:
    pointers = wait_set.get_ready_entities(kind)
    return [entity for entity in entities if entity.handle.pointer in pointers] if pointers else []
