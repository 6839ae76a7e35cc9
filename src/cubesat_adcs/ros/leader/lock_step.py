"""Drive the graph one sample at a time, so that no speed or load changes a run."""

import time
from collections import deque
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock

from cubesat_adcs import topics
from cubesat_adcs.cdr import Message
from cubesat_adcs.errors import RunError
from cubesat_adcs.ros.diagnostics import LAST_STAMP_KEY
from cubesat_adcs.ros.frames import prefixed
from cubesat_adcs.ros.graph import OUTPUTS
from cubesat_adcs.ros.leader.answers import Answer, follow_answers
from cubesat_adcs.ros.leader.start import StartWatch
from cubesat_adcs.ros.messages import RELIABLE, set_time
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.subscriptions import subscribe

_POLL_S = 0.1
_CLOCK_PERIOD_S = 0.04  # of wall time: /clock is for viewers, and no control runs from it
_LONGEST_PAUSE_S = 60.0  # the longest step; a gap in a replayed bag may be days
_MOST_CATCH_UP_S = 0.5
_MOST_UNRECORDED = 64  # samples: fewer than a publisher keeps for a slow subscriber


class LockStep:
    """Calls `publish(stamp_ns)` for each sample, and `advance` once the graph has answered it.

    `advance` returns the stamp of the next sample, or None to end the run.
    """

    def __init__(
        self,
        node: AdcsNode,
        first_stamp_ns: int,
        publish: Callable[[int], None],
        advance: Callable[[Answer], int | None],
    ) -> None:
        self._node, self._publish, self._advance = node, publish, advance
        self._stamp_ns, self._started, self._awaiting = first_stamp_ns, False, False
        self._progress_at = self._polled_at = self._due_at = self._clock_due_at = time.monotonic()
        self._reports: dict[str, tuple[float, int]] = {}  # by node: when, and its last stamp
        self._unrecorded: deque[int] = deque()  # the stamps that the recorder has yet to confirm
        self._recording, self._held, self._ending = "recorder" in node.graph.nodes, False, False
        subscribe(node, topics.RECORDED, self._on_receipt)
        self._clock = node.create_publisher(Clock, topics.CLOCK, RELIABLE)
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._on_report, RELIABLE)
        follow_answers(node, self._on_answer)
        self._start = StartWatch(node)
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

    def _on_answer(self, answer: Answer) -> None:
        if not self._awaiting or answer.stamp_ns != self._stamp_ns:
            return
        self._awaiting = False
        next_ns = self._advance(answer)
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

    def _on_receipt(self, receipt: Message) -> None:
        while self._unrecorded and self._unrecorded[0] <= receipt.stamp_ns:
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
                node.finish(RunError(f"{self._silent_node(now)} {text}"))
        elif not node.readiness.waiting_for():
            self._started, self._due_at = True, now
            self._send()
        else:
            self._start.still_waiting(waited_s)

    def _on_report(self, report: DiagnosticArray) -> None:
        for status in report.status:
            for pair in status.values:
                if pair.key == LAST_STAMP_KEY and pair.value.removeprefix("-").isdecimal():
                    name = status.name.partition(":")[0]
                    self._reports[name] = (time.monotonic(), int(pair.value))

    def _silent_node(self, now: float) -> str:
        """Name the first node that has stopped reporting, or else the first that is behind."""
        node, graph = self._node, self._node.graph
        ours = [name for name in graph.nodes if name != node.get_name()]
        reports = {name: self._reports.get(prefixed(node, name), (0.0, -1)) for name in ours}
        stale_at = now - max(1.5, node.setup.timeout_s / 2)
        gone = [name for name, (at, _) in reports.items() if at < stale_at]
        behind = [
            name
            for name in OUTPUTS
            if name in graph.replaced or (name in reports and reports[name][1] < self._stamp_ns)
        ]
        name = (gone or (["recorder"] if self._held else behind) or ["torquer"])[0]
        if name in graph.replaced:
            outputs = ", ".join(graph.outputs_of(name))
            return f"your own {name} node, which should keep each stamp on {outputs},"
        return f"the {name} node"
