"""Gather the messages that belong to one sample, and drop those that cannot be trusted."""

import time
from collections.abc import Callable, Sequence
from functools import partial

from rclpy.qos import QoSProfile

from cubesat_adcs.cdr import Message
from cubesat_adcs.hardware.coils.pulser import FAR_S
from cubesat_adcs.ros.diagnostics import OK, WARN
from cubesat_adcs.ros.messages import RELIABLE
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.subscriptions import subscribe

Messages = dict[str, Message]  # by topic

_MOST_PENDING = 64
_REWOUND_AFTER = 10  # this many old stamps in rising order mean that the clock itself went back
_SILENT_AFTER_S = 3.0
_FAR_AHEAD_NS = 120 * 10**9  # twice the longest step


def is_present(node: AdcsNode, stamp_ns: int) -> bool:
    age_s: float = (node.get_clock().now().nanoseconds - stamp_ns) * 1e-9
    return abs(age_s) <= max(FAR_S, 2 * node.scenario.step_s)


class SampleGate:
    """Calls `on_sample(stamp_ns, messages)` once every topic has a message with that stamp.

    A message that is not finite, is repeated, or is stamped backwards is dropped and reported.
    """

    def __init__(
        self,
        node: AdcsNode,
        topics: Sequence[str],
        on_sample: Callable[[int, Messages], None],
        qos: QoSProfile = RELIABLE,
    ) -> None:
        self._node, self._on_sample = node, on_sample
        self._topics = tuple(topics)
        self._pending: dict[int, Messages] = {}
        self._done_ns = -1
        self._is_simulated = node.setup.lock_step and node.setup.mode == "sim"
        self._is_real_time = node.setup.real_time
        self._old_stamps: list[int] = []
        self._heard_at = dict.fromkeys(topics, time.monotonic())
        for topic in topics:
            subscribe(node, topic, partial(self._on_message, topic), qos)
        node.every(1.0, self._name_silent_topics)

    def _on_message(self, topic: str, message: Message) -> None:
        stamp_ns = message.stamp_ns
        if self._is_real_time and not is_present(self._node, stamp_ns):
            self._drop(topic, "a stamp far from the present. Is a bag being played?")
            return
        if self._is_simulated and 0 <= self._done_ns < stamp_ns - _FAR_AHEAD_NS:
            self._drop(topic, "a stamp far ahead of this simulation")  # which could never follow it
            return
        self._heard_at[topic] = time.monotonic()
        if message.is_finite():
            self._take(topic, stamp_ns, message)
        else:
            self._drop(topic, "a value that is not a number")

    def _take(self, topic: str, stamp_ns: int, message: Message) -> None:
        if not self._is_new(topic, stamp_ns):
            return
        sample = self._pending.setdefault(stamp_ns, {})
        if topic in sample:
            self._drop(topic, "a repeated stamp")
            return
        sample[topic] = message
        if len(sample) == len(self._topics):
            del self._pending[stamp_ns]
            if self._pending:
                self._pending = {later: s for later, s in self._pending.items() if later > stamp_ns}
            self._deliver(stamp_ns, sample)
        elif len(self._pending) > _MOST_PENDING:
            del self._pending[next(iter(self._pending))]

    def _deliver(self, stamp_ns: int, sample: Messages) -> None:
        self._done_ns = stamp_ns
        self._old_stamps.clear()
        self._on_sample(stamp_ns, sample)
        self._node.health.last_stamp_ns = stamp_ns

    def _is_new(self, topic: str, stamp_ns: int) -> bool:
        if stamp_ns > self._done_ns:
            return True
        self._drop(topic, "a repeated stamp" if stamp_ns == self._done_ns else "a backward stamp")
        old = self._old_stamps
        if old and stamp_ns < old[-1]:
            old.clear()
        if stamp_ns < self._done_ns and stamp_ns not in old:
            old.append(stamp_ns)
        if len(old) >= _REWOUND_AFTER:
            self._restart()
        return False

    def _restart(self) -> None:
        self._done_ns = self._old_stamps[-1]
        self._old_stamps.clear()
        self._pending.clear()
        self._node.restart_time()
        self._node.health.event("clock", "the samples' clock went back; following it")

    def _drop(self, topic: str, why: str) -> None:
        self._node.health.event("samples", f"dropped a message on {topic} with {why}")

    def _name_silent_topics(self) -> None:
        node = self._node
        if node.setup.lock_step:  # there the leader names the silent node
            return
        if node.awaits_graph:
            self._heard_at = dict.fromkeys(self._heard_at, time.monotonic())
        since = time.monotonic() - max(_SILENT_AFTER_S, 3 * node.scenario.step_s)
        silent = [topic for topic, heard_at in self._heard_at.items() if heard_at < since]
        text = f"nothing on {', '.join(silent)}" if silent else "all heard"
        node.health.set("inputs", WARN if silent else OK, text)
