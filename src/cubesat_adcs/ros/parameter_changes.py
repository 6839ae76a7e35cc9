"""Record the sample from which a changed parameter acted, and change it there again in a replay."""

import json
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from rclpy.node import Node

from cubesat_adcs import topics
from cubesat_adcs.errors import InputError
from cubesat_adcs.ros.publishers import LabelPublisher


class Change(NamedTuple):
    stamp_ns: int  # of the first sample that had it
    node: str
    values: dict[str, Any]  # by scenario key


def change_of(stamp_ns: int, label: str) -> Change | None:
    """Read a message of `parameter/change`. Return None for one that is not ours."""
    try:
        content = json.loads(label)
        return Change(stamp_ns, str(content["node"]), dict(content["values"]))
    except (ValueError, TypeError, KeyError, RecursionError):
        return None


def schedule_text(changes: Iterable[Change]) -> str:
    return json.dumps(listed) if (listed := sorted(changes, key=lambda c: c.stamp_ns)) else ""


class ParameterChanges:
    """One node's. `apply` gives the node new values of scenario keys."""

    def __init__(self, node: Node, schedule: str, apply: Callable[[dict[str, Any]], None]) -> None:
        self._name, self._apply = node.get_name(), apply
        try:
            changes = [Change(*entry) for entry in json.loads(schedule or "[]")]
        except (ValueError, TypeError):
            raise InputError("parameter replayed_changes is for `adcs replay` to set") from None
        self.scheduled = [change for change in changes if change.node == self._name]
        self._due = deque(self.scheduled)
        self._unannounced: dict[str, Any] = {}
        self._publisher = LabelPublisher(node, topics.PARAMETER_CHANGE)

    def note(self, values: dict[str, Any]) -> None:
        self._unannounced |= values

    def before_sample(self, stamp_ns: int) -> None:
        while self._due and self._due[0].stamp_ns <= stamp_ns:
            self._apply(self._due.popleft().values)
        if self._unannounced:
            label = json.dumps({"node": self._name, "values": self._unannounced})
            self._publisher.publish(stamp_ns, label)
            self._unannounced = {}
