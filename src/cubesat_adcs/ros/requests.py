"""From the laws' nodes to the torquer."""

from collections import deque
from collections.abc import Callable
from functools import partial

from cubesat_adcs import topics
from cubesat_adcs.cdr import Message
from cubesat_adcs.errors import RunError
from cubesat_adcs.flight.command import NO_COMMAND, Command
from cubesat_adcs.flight.modes import MODE_NAMES, SAFE
from cubesat_adcs.geometry.vectors import ZERO, is_finite
from cubesat_adcs.ros.graph import LAW_NODES
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.publishers import VectorPublisher
from cubesat_adcs.ros.subscriptions import subscribe

_KEPT_REQUESTS = 16  # a user's node may answer a sample before the one before has its mode


class RequestPublisher:
    """A request that is not a number becomes zero."""

    def __init__(self, node: AdcsNode) -> None:
        self._dipoles = VectorPublisher(node, node.graph.built_in_requests)

    def publish(self, stamp_ns: int, command: Command) -> None:
        dipole = command.dipole_body
        self._dipoles.publish(stamp_ns, dipole if is_finite(dipole) else ZERO)


def needs_arbiter(node: AdcsNode) -> bool:
    return bool(set(node.graph.replaced) & {"modes", *LAW_NODES.values()})


class RequestArbiter:
    """Calls `on_request(stamp_ns, command)` for the node whose mode it is, and for no other.

    Our laws answer only in their own modes. A user's node may answer every sample, and must
    still not drive the coils in the safe mode, or against our other law.
    """

    def __init__(self, node: AdcsNode, on_request: Callable[[int, Command], None]) -> None:
        self._node, self._on_request, graph = node, on_request, node.graph
        self._topic_of_mode = {
            MODE_NAMES[mode]: topics.REQUEST if name in graph.replaced else graph.built_in_requests
            for mode, name in LAW_NODES.items()
            if graph.has(name)
        }
        self._requests: dict[str, dict[int, Message]] = {
            topic: {} for topic in self._topic_of_mode.values()
        }
        self._ticks_ns: deque[int] = deque(maxlen=_KEPT_REQUESTS)
        self._awaited: tuple[str, int] | None = None
        subscribe(node, topics.MODE_TICK, self._on_tick)
        for topic in self._requests:
            subscribe(node, topic, partial(self._on_message, topic))

    def _on_tick(self, tick: Message) -> None:
        self._ticks_ns.append(tick.stamp_ns)
        if self._awaited:
            self._explain_silence(self._awaited[0])
        if topic := self._topic_of_mode.get(tick.frame_id):
            self._awaited = (topic, tick.stamp_ns)
            self._pass_on()
            return
        if tick.frame_id != MODE_NAMES[SAFE]:
            names = " or ".join([*self._topic_of_mode, MODE_NAMES[SAFE]])
            self._node.health.event(
                "modes", f"the coils are off: this run's modes are {names}, not {tick.frame_id!r}"
            )
        self._awaited = None
        self._on_request(tick.stamp_ns, NO_COMMAND)

    def _explain_silence(self, topic: str) -> None:
        if (kept := self._requests[topic]) and next(reversed(kept)) not in self._ticks_ns:
            self._node.health.event(
                "commands", f"ignored a request on {topic}: give it the stamp of its sample"
            )

    def _on_message(self, topic: str, request: Message) -> None:
        kept = self._requests[topic]
        if request.stamp_ns in kept and self._has_several_users_nodes(topic):
            raise RunError(
                f"two nodes of yours answered one sample on {topic}, and the torquer cannot tell "
                f"them apart. Each should answer only when {topics.MODE_TICK} gives its own mode"
            )
        kept[request.stamp_ns] = request
        if len(kept) > _KEPT_REQUESTS:
            del kept[next(iter(kept))]
        self._pass_on()

    def _has_several_users_nodes(self, topic: str) -> bool:
        node = self._node
        is_theirs = topic != node.graph.built_in_requests
        return is_theirs and node.count_publishers(node.resolve_topic_name(topic)) > 1

    def _pass_on(self) -> None:
        if self._awaited is None:
            return
        topic, stamp_ns = self._awaited
        if request := self._requests[topic].get(stamp_ns):
            self._awaited = None
            if not request.is_finite():
                text = f"a request on {topic} is not a number, so the coils are off"
                self._node.health.event("commands", text)
            self._on_request(stamp_ns, Command(request.vector() if request.is_finite() else ZERO))
