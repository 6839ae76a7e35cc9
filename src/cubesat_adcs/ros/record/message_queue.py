"""Gather the messages of many topics, and give them out in order, each with its log time."""

import math
import time
from collections.abc import Iterator
from operator import itemgetter

from cubesat_adcs import topics
from cubesat_adcs.analysis.bags.writer import Topic
from cubesat_adcs.cdr import stamp_in
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.record.sources import Source, has_every_sample
from cubesat_adcs.ros.subscriptions import PolledSubscription
from cubesat_adcs.ros.view.scene import FRAME_NS

_PATIENT_ROUNDS = 12
_REMEMBERED_SAMPLES = 200  # more than the leader may run ahead
_FIRST_HEADER_AT, _LEAST_HEADER_BYTES = 4, 16  # in a list of markers or transforms


class _Tap:
    """One topic, from its subscription to its place in the bag."""

    def __init__(self, node: AdcsNode, source: Source) -> None:
        self.name = source.topic
        self.subscription = PolledSubscription(node, source.topic, source.qos(), source.kind)
        self.topic = Topic(node.resolve_topic_name(source.topic), *source[1:])
        self.sets_time = source.topic in (*topics.RAW, topics.TRUTH)
        self.has_every_sample = has_every_sample(source.topic, node.graph)
        self.last_ns = -1  # its latest stamp, if it has every sample or sets the time


_Entry = tuple[int, _Tap, bytes]  # it starts with the wall time that orders it


class MessageQueue:
    def __init__(self, node: AdcsNode) -> None:
        self.whole_ns = -1  # in lock-step: the latest sample that every topic has reached
        self._node, self._lock_step = node, node.setup.lock_step
        self._taps: list[_Tap] = []
        self._picture_taps: list[_Tap] = []
        self._waiting: list[_Entry] = []
        self._logged_ns, self._idle_rounds = -1, 0
        self._drawn_ns = -1  # the latest sample that the view has finished
        self._answered_at: dict[int, int] = {}  # by stamp: the wall time of the torquer's answer

    @property
    def holds_a_sample(self) -> bool:
        return any(tap.has_every_sample for _, tap, _ in self._waiting)

    def listen(self, source: Source) -> None:
        is_drawn = self._lock_step and "view" in self._node.graph.nodes
        is_picture = is_drawn and source.topic in (topics.MARKERS, topics.TF)
        (self._picture_taps if is_picture else self._taps).append(_Tap(self._node, source))

    def gather(self) -> float:
        """Take what has come. Return the wall time up to which its order is known."""
        until_ns = time.time_ns()  # what comes later may have causes that are not taken yet
        pictures = [entry for tap in self._picture_taps for entry in self._taken(tap)]
        for tap in self._taps:
            self._waiting += (taken := self._taken(tap))
            if taken and (tap.has_every_sample or tap.sets_time):
                tap.last_ns = stamp_in(taken[-1][2])
            if tap.name == topics.DIPOLE and self._picture_taps:
                self._answered_at.update((stamp_in(data), wall_ns) for wall_ns, _, data in taken)
        if not self._lock_step:
            return until_ns
        self._place(pictures)
        self._find_whole_sample()
        return min(until_ns, self._whole_until_ns())

    def release(self, until_ns: float = math.inf) -> Iterator[tuple[Topic, int, bytes]]:
        """A message's log time is the wall's, or in lock-step that of the sample under way."""
        waiting = self._waiting
        waiting.sort(key=itemgetter(0))
        if self._lock_step and self._logged_ns < 0:
            stamps = (stamp_in(data) for _, tap, data in waiting if tap.sets_time)
            epoch_ns = self._node.scenario.epoch_ns
            self._logged_ns = next(stamps, epoch_ns if until_ns == math.inf else -1)
            if self._logged_ns < 0:
                return
        self._waiting, now_ns = [], time.time_ns()
        for wall_ns, tap, data in waiting:
            if until_ns < wall_ns <= now_ns:
                self._waiting.append((wall_ns, tap, data))
                continue
            if not self._lock_step:
                self._logged_ns = max(self._logged_ns, wall_ns)
            elif tap.sets_time and self._logged_ns < (stamp_ns := stamp_in(data)) <= tap.last_ns:
                self._logged_ns = stamp_ns
            yield tap.topic, self._logged_ns, data

    def _taken(self, tap: _Tap) -> list[_Entry]:
        # One host's times of sending give the true order. Other hosts' clocks cannot be trusted.
        key = "source_timestamp" if self._lock_step else "received_timestamp"
        drained = tap.subscription.drain_bytes()
        return [(facts[key] or time.time_ns(), tap, data) for data, facts in drained]

    def _place(self, pictures: list[_Entry]) -> None:
        """Put each just after its sample, although the view may have drawn it much later."""
        for wall_ns, tap, data in pictures:
            is_empty = len(data) < _FIRST_HEADER_AT + _LEAST_HEADER_BYTES
            stamp_ns = -1 if is_empty else stamp_in(data, _FIRST_HEADER_AT)
            if stamp_ns in self._answered_at and tap.name == topics.MARKERS:
                self._drawn_ns = max(self._drawn_ns, stamp_ns)
            self._waiting.append((self._answered_at.get(stamp_ns, wall_ns), tap, data))
        for stamp_ns in list(self._answered_at)[:-_REMEMBERED_SAMPLES]:
            del self._answered_at[stamp_ns]

    def _find_whole_sample(self) -> None:
        heard = (tap.last_ns for tap in self._taps if tap.has_every_sample and tap.last_ns >= 0)
        whole_ns = min(heard, default=-1)
        if self._picture_taps:  # no picture is due for a while after the last
            undue = (ns for ns in self._answered_at if ns < self._drawn_ns + FRAME_NS)
            whole_ns = min(whole_ns, max(undue, default=self._drawn_ns))
        self._idle_rounds += 1
        if whole_ns > self.whole_ns:
            self.whole_ns, self._idle_rounds = whole_ns, 0

    def _whole_until_ns(self) -> float:
        """A sample that some topic lacks waits for it, unless the graph itself is stuck there."""
        partial = [
            (wall_ns, stamp_ns)
            for wall_ns, tap, data in self._waiting
            # A stamp beyond its topic's latest is a stray, which no sample will catch up with.
            if tap.has_every_sample and self.whole_ns < (stamp_ns := stamp_in(data)) <= tap.last_ns
        ]
        is_stuck = self._idle_rounds > _PATIENT_ROUNDS and len({each[1] for each in partial}) == 1
        return math.inf if is_stuck or not partial else min(partial)[0] - 1
