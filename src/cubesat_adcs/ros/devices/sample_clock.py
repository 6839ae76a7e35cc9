"""Tell the nodes of real devices when to take a sample, and give them all the same stamp."""

import time
from collections.abc import Callable

from cubesat_adcs import topics
from cubesat_adcs.cdr import Message
from cubesat_adcs.ros.diagnostics import OK, WARN
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.subscriptions import subscribe

_EARLY_NS = 5_000_000  # a trigger from another computer, whose clock is a little ahead
_SILENT_S = 2.0  # by then the watchdog has cleared the outputs of a torquer that died


class SampleClock:
    """Calls `on_tick(stamp_ns)` on each fresh coils-off trigger.

    A node that is started by hand, with no torquer in sight, ticks on multiples of the period
    of wall time. So do its fellows, with no message between them.
    """

    def __init__(self, node: AdcsNode, on_tick: Callable[[int], None]) -> None:
        self._node, self._on_tick = node, on_tick
        self._step_ns = node.scenario.step_ns
        self._stamp_ns = -1
        self._heard_at = time.monotonic()
        self._silent_s = max(_SILENT_S, 3 * node.scenario.step_s)
        self._subscription = subscribe(node, topics.QUIET, self._on_trigger)
        self._timer = node.every(self._silent_s, self._tick_alone)

    def is_current(self, stamp_ns: int) -> bool:
        """Tell whether a tick's period is still going on."""
        return -_EARLY_NS <= time.time_ns() - stamp_ns < self._step_ns

    def _on_trigger(self, trigger: Message) -> None:
        stamp_ns = trigger.stamp_ns
        if not self.is_current(stamp_ns):
            age_s = (time.time_ns() - stamp_ns) * 1e-9
            off = f"{abs(age_s):.3g} s {'old' if age_s > 0 else 'ahead of this clock'}"
            self._node.health.event("late", f"ignored a trigger on {topics.QUIET} that was {off}")
        elif stamp_ns != self._stamp_ns:  # after the first answer the coils may be on again
            self._heard_at = time.monotonic()
            self._tick(stamp_ns, f"on {topics.QUIET}")

    def _tick_alone(self) -> None:
        node, wait_ns = self._node, round(self._silent_s * 1e9 / 2)
        if time.monotonic() - self._heard_at < self._silent_s:
            pass
        elif node.setup.real_time or node.count_publishers(self._subscription.topic_name):
            level = WARN if self._stamp_ns >= 0 or not node.setup.out else OK  # OK: still starting
            node.health.set("ticks", level, f"waiting for the torquer's trigger on {topics.QUIET}")
        else:
            now_ns = time.time_ns()
            stamp_ns = now_ns - now_ns % self._step_ns
            if stamp_ns != self._stamp_ns:
                self._tick(stamp_ns, "by its own clock, as there is no torquer")
            wait_ns = max(1, stamp_ns + self._step_ns - time.time_ns())
        self._timer.timer_period_ns = wait_ns
        self._timer.reset()

    def _tick(self, stamp_ns: int, how: str) -> None:
        self._stamp_ns = stamp_ns
        self._node.health.set("ticks", OK, f"sampling {how}")
        self._on_tick(stamp_ns)
