"""Lead a run in real time, where the torquer sets the pace and no node waits for another."""

import time
from collections.abc import Callable

from std_msgs.msg import Header

from cubesat_adcs import topics
from cubesat_adcs.environment.surroundings import TablesAhead
from cubesat_adcs.errors import RunError
from cubesat_adcs.ros.inputs.flight_inputs import FlightInputs, Sample
from cubesat_adcs.ros.inputs.sample_gate import is_present
from cubesat_adcs.ros.leader.lock_step import ANSWER, START_PATIENCE
from cubesat_adcs.ros.leader.run_log import RunLog
from cubesat_adcs.ros.messages import RELIABLE, stamp_of
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.state_rows import Truth

_POLL_S = 0.1
_KEPT_TRUTHS = 64
_LAST_SAMPLE_WAIT_S = 3.0


class LiveRun:
    """Calls `on_quiet(stamp_ns)` as each period starts, for the truth then. Fills the run's log."""

    def __init__(self, node: AdcsNode, log: RunLog, on_quiet: Callable[[int], Truth]) -> None:
        self._node, self._log, self._on_quiet = node, log, on_quiet
        self._tables = TablesAhead(node.scenario.surroundings())
        self._truths: dict[int, Truth] = {}
        self._early: Sample | None = None  # an answer that overtook its own quiet word
        self._made_at = time.monotonic()
        self._started_at: float | None = None
        self._rows_due = 0
        self._longest_s = node.scenario.duration_s + node.scenario.step_s + _LAST_SAMPLE_WAIT_S
        node.create_subscription(Header, topics.QUIET, self._hear_quiet, RELIABLE)
        FlightInputs(node, ANSWER, self._hear_answer)
        node.every(_POLL_S, self._watch)

    def _hear_quiet(self, word: Header) -> None:
        stamp_ns = stamp_of(word)
        if not is_present(self._node, stamp_ns):
            return
        if self._started_at is None:
            self._started_at = time.monotonic()
            self._node.time_s(stamp_ns)  # which makes this t = 0
        self._truths[stamp_ns] = self._on_quiet(stamp_ns)
        if len(self._truths) > _KEPT_TRUTHS:
            del self._truths[next(iter(self._truths))]
        if self._early and self._early.stamp_ns == stamp_ns:
            self._hear_answer(self._early)

    def _hear_answer(self, answer: Sample) -> None:
        if answer.stamp_ns not in self._truths:
            self._early = answer
            return
        scenario, log, time_s = self._node.scenario, self._log, answer.readings.time_s
        step = round(time_s / scenario.step_s)
        if log.completed:
            return
        if step >= self._rows_due * scenario.steps_per_row:
            self._rows_due = step // scenario.steps_per_row + 1
            log.add_row(answer, self._truths.pop(answer.stamp_ns), self._tables.at(time_s))
        if step >= scenario.last_step or log.has_settled(time_s):
            log.completed = True
            self._node.finish()
        else:
            log.add_pulse(answer, scenario.step_s)

    def _watch(self) -> None:
        """End on time even if the samples have stopped."""
        node, now = self._node, time.monotonic()
        if self._started_at is None:
            waited_s = now - self._made_at
            if waited_s > START_PATIENCE * node.setup.timeout_s:
                missing = ", ".join(node.readiness.waiting_for() or ["torquer"])
                node.finish(RunError(f"no word from {missing} {waited_s:.0f} s after the start"))
        elif now > self._started_at + self._longest_s:
            node.finish(RunError(self._why_unfinished()))

    def _why_unfinished(self) -> str:
        since = "since the last row" if self._rows_due else "at all"
        return (
            f"the run's time is up, and no sample has come {since}. `adcs doctor` tests the chips"
        )
