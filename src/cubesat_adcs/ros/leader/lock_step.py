"""Drive the graph one sample at a time, so that no speed or load changes a run."""

import time
from collections import deque
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from cubesat_adcs import topics
from cubesat_adcs.errors import RunError
from cubesat_adcs.ros.diagnostics import LAST_STAMP_KEY
from cubesat_adcs.ros.inputs.flight_inputs import FlightInputs, Needs, Sample
from cubesat_adcs.ros.messages import RELIABLE, set_time, stamp_of
from cubesat_adcs.ros.node import AdcsNode

ANSWER = Needs.RATE | Needs.ESTIMATE | Needs.MODE | Needs.DIPOLE

_POLL_S = 0.1
_CLOCK_PERIOD_S = 0.04  # of wall time: /clock is for viewers, and no control runs from it
START_PATIENCE = 3.0  # a Pi takes a while to start ten Pythons
_LONGEST_PAUSE_S = 60.0  # the longest step; a gap in a replayed bag may be days
_MOST_CATCH_UP_S = 0.5
_MOST_UNRECORDED = 64  # samples: fewer than a publisher keeps for a slow subscriber


class LockStep:
    """Calls `publish(stamp_ns)` for each sample, and `on_answer` once the graph has answered it.

    `on_answer` returns the stamp of the next sample, or None to end the run.
    """

    def __init__(
        self,
        node: AdcsNode,
        first_stamp_ns: int,
        publish: Callable[[int], None],
        on_answer: Callable[[Sample], int | None],
    ) -> None:
        self._node, self._publish, self._on_answer = node, publish, on_answer
        self._stamp_ns, self._started, self._awaiting = first_stamp_ns, False, False
        self._progress_at = self._polled_at = self._due_at = self._clock_due_at = time.monotonic()
        self._reports: dict[str, tuple[float, int]] = {}  # by node: when, and its last stamp
        self._unrecorded: deque[int] = deque()  # the stamps that the recorder has yet to confirm
        self._recording, self._held, self._ending = "recorder" in node.graph.nodes, False, False
        node.create_subscription(Header, topics.RECORDED, self._hear_receipt, RELIABLE)
        self._clock = node.create_publisher(Clock, topics.CLOCK, RELIABLE)
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._hear_report, RELIABLE)
        FlightInputs(node, ANSWER, self._hear_answer)
        node.every(_POLL_S, self._watch)
        self._pacer = node.every(_POLL_S, self._send)
        self._pacer.cancel()

    def _send(self) -> None:
        if self._node.setup.speed:
            self._pacer.cancel()
        if self._awaiting or self._node.finished:
            return
        self._held = len(self._unrecorded) >= (1 if self._ending else _MOST_UNRECORDED)
        if self._held:
            return
        if self._ending:
            self._node.finish()
            return
        if self._recording:
            self._unrecorded.append(self._stamp_ns)
        self._awaiting, self._progress_at = True, time.monotonic()
        if self._progress_at >= self._clock_due_at:
            self._clock_due_at = self._progress_at + _CLOCK_PERIOD_S
            clock = Clock()
            set_time(clock.clock, self._stamp_ns)
            self._clock.publish(clock)
        self._publish(self._stamp_ns)

    def _hear_answer(self, answer: Sample) -> None:
        if not self._awaiting or answer.stamp_ns != self._stamp_ns:
            return
        self._awaiting = False
        next_ns = self._on_answer(answer)
        if next_ns is None:
            self._ending = True
            self._send()
            return
        span_s, self._stamp_ns = (next_ns - self._stamp_ns) * 1e-9, next_ns
        if speed := self._node.setup.speed:
            span_s = min(span_s, _LONGEST_PAUSE_S)
            now = time.monotonic()
            self._due_at = max(self._due_at + span_s / speed, now - _MOST_CATCH_UP_S)
            if self._due_at > now:
                self._pacer.timer_period_ns = int((self._due_at - now) * 1e9) + 1
                self._pacer.reset()
                return
        self._send()

    def _hear_receipt(self, receipt: Header) -> None:
        while self._unrecorded and self._unrecorded[0] <= stamp_of(receipt):
            self._unrecorded.popleft()
            if self._held:
                self._progress_at = time.monotonic()
        if self._held:
            self._send()

    def _watch(self) -> None:
        node, now = self._node, time.monotonic()
        if now - self._polled_at > 10 * _POLL_S:  # it was this process that stood still
            self._progress_at += now - self._polled_at
        self._polled_at, waited_s = now, now - self._progress_at
        if self._started:
            if (self._awaiting or self._held) and waited_s > node.setup.timeout_s:
                t = node.time_s(self._stamp_ns)
                text = f"gave no answer to the sample at t = {t:.1f} s in {waited_s:.0f} s"
                node.finish(RunError(f"the {self._silent_node(now)} node {text}"))
        elif not (missing := node.readiness.waiting_for()):
            self._started, self._due_at = True, now
            self._send()
        elif waited_s > START_PATIENCE * node.setup.timeout_s:
            node.finish(
                RunError(f"no word from {', '.join(missing)} {waited_s:.0f} s after the start")
            )

    def _hear_report(self, report: DiagnosticArray) -> None:
        for status in report.status:
            for pair in status.values:
                if pair.key == LAST_STAMP_KEY and pair.value.removeprefix("-").isdecimal():
                    name = status.name.partition(":")[0]
                    self._reports[name] = (time.monotonic(), int(pair.value))

    def _silent_node(self, now: float) -> str:
        """Return the first node that has stopped reporting, or else the first that is behind."""
        names = [name for name in self._node.graph.nodes if name != self._node.get_name()]
        reports = [self._reports.get(name, (0.0, -1)) for name in names]
        stale_at = now - max(1.5, self._node.setup.timeout_s / 2)
        gone = [name for name, (at, _) in zip(names, reports, strict=True) if at < stale_at]
        behind = [n for n, (_, last) in zip(names, reports, strict=True) if last < self._stamp_ns]
        return (gone or (["recorder"] if self._held else behind) or ["torquer"])[0]
