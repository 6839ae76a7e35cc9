"""From the laws' nodes to the torquer."""

from collections.abc import Callable
from functools import partial

from cubesat_adcs import topics
from cubesat_adcs.cdr import Message
from cubesat_adcs.flight.command import NO_COMMAND, Command
from cubesat_adcs.geometry.vectors import ZERO, is_finite
from cubesat_adcs.ros.graph import LAW_NODES
from cubesat_adcs.ros.inputs.flight_inputs import mode_of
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
            mode: topics.REQUEST if name in graph.replaced else graph.built_in_requests
            for mode, name in LAW_NODES.items()
        }
        self._requests: dict[str, dict[int, Message]] = {
            topic: {} for topic in self._topic_of_mode.values()
        }
        self._awaited: tuple[str, int] | None = None
        subscribe(node, topics.MODE_TICK, self._on_tick)
        for topic in self._requests:
            subscribe(node, topic, partial(self._on_message, topic))

    def _on_tick(self, tick: Message) -> None:
        if topic := self._topic_of_mode.get(mode_of(tick)):
            self._awaited = (topic, tick.stamp_ns)
            self._pass_on()
        else:
            self._awaited = None
            self._on_request(tick.stamp_ns, NO_COMMAND)

    def _on_message(self, topic: str, request: Message) -> None:
        kept = self._requests[topic]
        kept[request.stamp_ns] = request
        if len(kept) > _KEPT_REQUESTS:
            del kept[next(iter(kept))]
        self._pass_on()

    def _pass_on(self) -> None:
        if self._awaited is None:
            return
        topic, stamp_ns = self._awaited
        if request := self._requests[topic].pop(stamp_ns, None):
            self._awaited = None
            if not request.is_finite():
                text = f"a request on {topic} is not a number, so the coils are off"
                self._node.health.event("commands", text)
            self._on_request(stamp_ns, Command(request.vector() if request.is_finite() else ZERO))
