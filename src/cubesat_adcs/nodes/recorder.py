"""The `recorder` node: every topic into the run folder's bag.

In lock-step it tells the leader which sample it has all messages of, and the leader never runs
further ahead than a publisher remembers. So no message is lost, however slow this node is.
"""

import math
import time
from collections.abc import Callable
from operator import itemgetter
from pathlib import Path

from cubesat_adcs import topics
from cubesat_adcs.analysis.bags.writer import BagWriter, Topic
from cubesat_adcs.cdr import stamp_in
from cubesat_adcs.errors import InputError
from cubesat_adcs.ros.diagnostics import ERROR, OK
from cubesat_adcs.ros.messages import message_class
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.process import run_alone
from cubesat_adcs.ros.publishers import Publisher
from cubesat_adcs.ros.recorded_topics import Source, has_every_sample, new_sources, own_sources
from cubesat_adcs.ros.subscriptions import PolledSubscription
from cubesat_adcs.ros.view.scene import FRAME_NS

_DRAIN_PERIOD_S = 0.1
_LOCK_STEP_DRAIN_PERIOD_S = 0.025  # the leader may be waiting for the receipt
_PATIENT_ROUNDS = 12
_SAVE_PERIOD_S = 0.5
_REMEMBERED_SAMPLES = 200  # more than the leader may run ahead
_FIRST_HEADER_AT, _LEAST_HEADER_BYTES = 4, 16  # in a list of markers or transforms
_LAST_WORDS_S = 0.2  # other processes may still be answering a sample when this one is stopped


class _Tap:
    """One topic, from its subscription to its place in the bag."""

    def __init__(self, node: AdcsNode, source: Source) -> None:
        self.subscription = PolledSubscription(node, source.topic, source.qos(), source.kind)
        self.topic = Topic(node.resolve_topic_name(source.topic), *source[1:])
        self.sets_time = source.topic in (*topics.RAW, topics.TRUTH)
        self.has_every_sample = has_every_sample(source.topic, node.graph)
        is_drawn = node.setup.lock_step and "view" in node.graph.nodes
        self.is_picture = is_drawn and source.topic in (topics.MARKERS, topics.TF)
        self.last_ns = -1  # its latest stamp, if it has every sample or sets the time


class RecorderNode(AdcsNode):
    NAME = "recorder"
    _bag: BagWriter | None = None

    def connect(self) -> None:
        if not self.setup.out:
            raise InputError("the recorder needs the parameter `out`: it writes a bag in there")
        folder = Path(self.setup.out) / "bag"
        if folder.exists():
            raise InputError(f"{folder} already exists, and is never overwritten")
        self._taps: list[_Tap] = []
        self._known: set[str] = set()
        self._waiting: list[tuple[int, _Tap, bytes]] = []  # each with its wall time
        self._logged_ns, self._idle_rounds = -1, 0
        self._receipts = Publisher(self, topics.RECORDED)
        self._drawn_ns = -1  # the latest sample that the view has finished
        self._answered_at: dict[int, int] = {}  # by stamp: the wall time of the torquer's answer
        self._answers = self.resolve_topic_name(topics.DIPOLE)
        for source in own_sources(self.setup.lock_step):
            self._listen(source)
        self._taps.sort(key=lambda tap: not tap.is_picture)  # so that none comes before its sample
        self._on_disk(lambda: self._open(folder))
        self.every(
            _LOCK_STEP_DRAIN_PERIOD_S if self.setup.lock_step else _DRAIN_PERIOD_S, self._drain
        )
        self.every(_SAVE_PERIOD_S, self._save)
        self.every(1.0, self._look_for_topics)

    def close(self) -> None:
        if self._bag is None:
            return
        self._take()
        if not self.setup.lock_step or any(tap.has_every_sample for _, tap, _ in self._waiting):
            time.sleep(_LAST_WORDS_S)
            self._take()
        self._write(math.inf)
        self._on_disk(self._bag.close)
        if self._bag.lost:
            self.get_logger().error(f"the bag lacks {self._bag.lost} messages")

    def _open(self, folder: Path) -> None:
        setup, namespace = self.setup, self.get_namespace().rstrip("/")
        special = {"namespace": namespace, "replaced": list(self.graph.replaced)}
        notes = {"mode": setup.mode} | {key: value for key, value in special.items() if value}
        self._bag = BagWriter(folder, self.scenario, notes)

    def _listen(self, source: Source) -> None:
        self._known.add(self.resolve_topic_name(source.topic))
        if message_class(source.kind):
            self._taps.append(_Tap(self, source))

    def _look_for_topics(self) -> None:
        for source in list(new_sources(self, self._known)):
            self._listen(source)

    def _drain(self) -> None:
        # What comes during the round waits for the next, as its causes may not be taken yet.
        until_ns: float = time.time_ns()
        self._take()
        if self.setup.lock_step:
            self._send_receipt()
            until_ns = min(until_ns, self._whole_until_ns())
        self._write(until_ns)

    def _whole_until_ns(self) -> float:
        """A sample that some topic lacks waits for it, unless the graph itself is stuck there."""
        partial = [
            (wall_ns, stamp_ns)
            for wall_ns, tap, data in self._waiting
            # A stamp beyond its topic's latest is a stray, which no sample will catch up with.
            if tap.has_every_sample
            and self.health.last_stamp_ns < (stamp_ns := stamp_in(data)) <= tap.last_ns
        ]
        is_stuck = self._idle_rounds > _PATIENT_ROUNDS and len({each[1] for each in partial}) == 1
        return math.inf if is_stuck or not partial else min(partial)[0] - 1

    def _send_receipt(self) -> None:
        heard = (tap.last_ns for tap in self._taps if tap.has_every_sample and tap.last_ns >= 0)
        whole_ns = min(heard, default=-1)
        if self._drawn_ns >= 0:  # no picture is due for a while after the last
            undue = (ns for ns in self._answered_at if ns < self._drawn_ns + FRAME_NS)
            whole_ns = min(whole_ns, max(undue, default=self._drawn_ns))
        self._idle_rounds += 1
        if whole_ns > self.health.last_stamp_ns:
            self.health.last_stamp_ns, self._idle_rounds = whole_ns, 0
            self._receipts.send(whole_ns)

    def _take(self) -> None:
        # One host's times of sending give the true order. Other hosts' clocks cannot be trusted.
        key = "source_timestamp" if self.setup.lock_step else "received_timestamp"
        pictures: list[tuple[int, _Tap, bytes]] = []
        for tap in self._taps:
            drained = tap.subscription.drain_bytes()
            taken = [(facts[key] or time.time_ns(), tap, data) for data, facts in drained]
            (pictures if tap.is_picture else self._waiting).extend(taken)
            if taken and (tap.has_every_sample or tap.sets_time):
                tap.last_ns = stamp_in(taken[-1][2])
            if tap.topic.name == self._answers and self.setup.lock_step:
                self._answered_at.update((stamp_in(data), wall_ns) for wall_ns, _, data in taken)
        self._place(pictures)

    def _place(self, pictures: list[tuple[int, _Tap, bytes]]) -> None:
        """Put each just after its sample, although the view may have drawn it much later."""
        for wall_ns, tap, data in pictures:
            is_empty = len(data) < _FIRST_HEADER_AT + _LEAST_HEADER_BYTES
            stamp_ns = -1 if is_empty else stamp_in(data, _FIRST_HEADER_AT)
            if stamp_ns in self._answered_at and tap.topic.name != topics.TF:
                self._drawn_ns = max(self._drawn_ns, stamp_ns)
            self._waiting.append((self._answered_at.get(stamp_ns, wall_ns), tap, data))
        for stamp_ns in list(self._answered_at)[:-_REMEMBERED_SAMPLES]:
            del self._answered_at[stamp_ns]

    def _write(self, until_ns: float) -> None:
        """A message's log time is the wall's, or in lock-step that of the sample under way."""
        waiting, lock_step = self._waiting, self.setup.lock_step
        waiting.sort(key=itemgetter(0))
        if lock_step and self._logged_ns < 0:
            stamps = (stamp_in(data) for _, tap, data in waiting if tap.sets_time)
            self._logged_ns = next(stamps, self.scenario.epoch_ns if until_ns == math.inf else -1)
            if self._logged_ns < 0:
                return
        self._waiting, now_ns = [], time.time_ns()
        for wall_ns, tap, data in waiting:
            if until_ns < wall_ns <= now_ns:
                self._waiting.append((wall_ns, tap, data))
                continue
            if not lock_step:
                self._logged_ns = max(self._logged_ns, wall_ns)
            elif tap.sets_time and self._logged_ns < (stamp_ns := stamp_in(data)) <= tap.last_ns:
                self._logged_ns = stamp_ns
            if self._bag:
                self._bag.write(tap.topic, self._logged_ns, data)

    def _save(self) -> None:
        if self._bag and self._on_disk(self._bag.save):
            lost = f", after losing {self._bag.lost} messages" if self._bag.lost else ""
            self.health.set("bag", OK, f"recording{lost}")

    def _on_disk(self, action: Callable[[], None]) -> bool:
        try:
            action()
        except OSError as error:  # a full disk must not stop control
            self.health.set("bag", ERROR, f"not recording: {error.strerror or error}")
            return False
        return True


def main() -> None:
    run_alone(RecorderNode)


if __name__ == "__main__":
    main()
