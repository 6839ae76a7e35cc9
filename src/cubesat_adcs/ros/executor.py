"""Run callbacks with as little as possible between a message and its answer.

rclpy's default executor builds its wait set, a task and a coroutine afresh for each message,
which costs several times what our callbacks do. Its events executor is quick, but experimental,
and it stalls between processes. This loop is a plain use of the wait set beneath. It serves
subscriptions, timers, services, clients and guard conditions. It does not serve actions.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.task import Task


def left_for_polling(_message: Any) -> None:
    """The callback of a subscription that the executor leaves alone."""


class _Entities(NamedTuple):
    """In the order of a wait set's sizes."""

    subscriptions: list[Any]
    guards: list[Any]
    timers: list[Any]
    clients: list[Any]
    services: list[Any]


class PlainExecutor:
    def __init__(self, sweep_s: float = 0.0) -> None:
        """With `sweep_s`, timers and services may wait that long while samples keep coming."""
        self._sweep_s = sweep_s
        self._nodes: list[Node] = []
        self._entities: _Entities | None = None
        self._swept: list[tuple[Any, type, Any]] = []
        self._wait_set: Any = None
        self._tasks: list[Task] = []  # of `async` callbacks, which may await a service's reply

    def add_node(self, node: Node) -> None:
        if node not in self._nodes:
            self._nodes.append(node)
            node.executor = self
            self.wake()

    def remove_node(self, node: Node) -> None:
        self._nodes.remove(node)
        self.wake()

    def wake(self) -> None:
        """A node calls this when it makes or destroys a subscription, a timer or the like."""
        self._entities = None

    def create_task(self, callback: Callable[..., Any], *arguments: Any) -> Task:
        self._tasks.append(Task(callback, arguments, executor=self))
        return self._tasks[-1]

    def shutdown(self) -> None:
        self._nodes, self._entities, self._swept, self._wait_set = [], None, [], None

    def spin_once(self, timeout_s: float) -> None:
        """Wait until something is ready, then serve everything that is."""
        entities = self._entities or self._gather()
        wait_set = self._wait_set
        wait_set.clear_entities()
        for subscription in entities.subscriptions:
            wait_set.add_subscription(subscription.handle)
        for guard in entities.guards:
            wait_set.add_guard_condition(guard.handle)
        for timer in entities.timers:
            wait_set.add_timer(timer.handle)
        for client in entities.clients:
            wait_set.add_client(client.handle)
        for service in entities.services:
            wait_set.add_service(service.handle)
        wait_set.wait(int(timeout_s * 1e9))

        ready = [
            (serve, entity)
            for kind, serve, of_kind in (
                ("subscription", self._serve_subscription, entities.subscriptions),
                ("guard_condition", self._serve_guard, entities.guards),
                ("timer", self._serve_timer, entities.timers),
                ("client", self._serve_client, entities.clients),
                ("service", self._serve_service, entities.services),
            )
            if of_kind and (pointers := wait_set.get_ready_entities(kind))
            for entity in of_kind
            if entity.handle.pointer in pointers
        ]
        for serve, entity in ready:
            # A callback before it may have destroyed it.
            if self._entities or any(entity in of_kind for of_kind in self._present()):
                serve(entity)
        self._run_tasks()
        if self._sweep_s:
            self._sweep()

    def _sweep(self) -> None:
        """Try each sample's subscription in turn, which costs far less than a wait.

        They were made in the graph's order, so one pass takes a sample through the whole loop.
        """
        until = time.monotonic() + self._sweep_s
        served = True
        while served and self._entities and time.monotonic() < until:
            served = False
            for take, kind, callback in self._swept:
                if taken := take(kind, True):
                    served = True
                    if (result := callback(taken[0])) is not None:
                        self._start(result)
                    if self._entities is None:
                        return

    def _present(self) -> _Entities:
        nodes = self._nodes
        return _Entities(
            [s for node in nodes for s in node.subscriptions if s.callback is not left_for_polling],
            [guard for node in nodes for guard in node.guards],
            [timer for node in nodes for timer in node.timers],
            [client for node in nodes for client in node.clients],
            [service for node in nodes for service in node.services],
        )

    def _gather(self) -> _Entities:
        self._entities = entities = self._present()
        self._swept = [
            (each.handle.take_message, each.msg_type, each.callback)
            for each in entities.subscriptions
            if each.raw
        ]
        self._wait_set = rclpy_implementation.WaitSet(
            *map(len, entities), 0, self._nodes[0].context.handle
        )
        return entities

    def _serve_subscription(self, subscription: Any) -> None:
        if taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
            self._start(subscription.callback(taken[0]))

    def _serve_guard(self, guard: Any) -> None:
        self._start(guard.callback())

    def _serve_timer(self, timer: Any) -> None:
        if timer.is_ready():  # a callback before it may have reset or cancelled it
            timer.handle.call_timer()
            self._start(timer.callback())

    def _serve_client(self, client: Any) -> None:
        header, response = client.handle.take_response(client.srv_type.Response)
        if header is None:
            return
        try:
            future = client.get_pending_request(header.request_id.sequence_number)
        except KeyError:  # the call was cancelled
            return
        future._set_executor(self)  # or rclpy would turn an error in its callbacks into a warning
        future.set_result(response)

    def _serve_service(self, service: Any) -> None:
        request, header = service.handle.service_take_request(service.srv_type.Request)
        if header is None:
            return

        async def respond() -> None:
            response = service.callback(request, service.srv_type.Response())
            is_ready = isinstance(response, service.srv_type.Response)
            service.send_response(response if is_ready else await response, header)

        self._start(respond())

    def _start(self, result: Any) -> None:
        if hasattr(result, "__await__"):
            self.create_task(result)

    def _run_tasks(self) -> None:
        """Go on until none can: the end of one may be what another awaits."""
        while self._tasks:
            for task in self._tasks:  # the list may grow meanwhile
                task()
                if error := task.exception():
                    raise error
            waiting = [task for task in self._tasks if not task.done()]
            any_ended, self._tasks = len(waiting) < len(self._tasks), waiting
            if not any_ended:
                return
