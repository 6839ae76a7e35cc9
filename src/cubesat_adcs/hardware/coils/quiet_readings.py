"""Choose, from a magnetometer that runs by its own clock, a reading for each period.

The coils are quiet from a period's trigger until that period is answered, and they stay so through
any period without a pulse. A reading counts only if all of its measurement lies within that time.
"""

import math
from collections import deque
from itertools import pairwise
from statistics import median
from typing import Generic, TypeVar

from cubesat_adcs.hardware.coils.limits import ANSWER_S, USUAL_LATENCY_S, Timing

Reading = TypeVar("Reading")

_NEXT_PERIOD = 1.5  # a trigger later than this many periods may have had others before it
_STAMPS_KEPT = 9


class QuietReadings(Generic[Reading]):
    """Tell it of each trigger, duty and reading. Then `take` gives a reading once a period."""

    def __init__(self, timing: Timing, latency_s: float | None) -> None:
        """`latency_s` is how long before its stamp a reading's measurement may have begun."""
        self.trigger_ns = -1
        self._period_ns, self._latency_s = timing.period_s * 1e9, latency_s
        # A later sample would have its pulse cut short, so its reading waits for the next period.
        self._deadline_ns = (timing.period_s - timing.on_s - timing.settle_s - ANSWER_S) * 1e9
        self._quiet_since_ns: float = math.inf
        self._idle_ns: int | None = None  # the latest period that is known to have had no pulse
        self._is_open = False
        self._latest: tuple[int, Reading] | None = None
        self._stamps_ns: deque[int] = deque(maxlen=_STAMPS_KEPT)

    @property
    def reading_period_s(self) -> float:
        """Infinite until two readings have come."""
        gaps_ns = [b - a for a, b in pairwise(self._stamps_ns) if b > a]
        return median(gaps_ns) * 1e-9 if gaps_ns else math.inf

    @property
    def latency_s(self) -> float:
        """Unless it is given: a driver may publish what its chip measured a whole period before."""
        if self._latency_s is None:
            return max(USUAL_LATENCY_S, self.reading_period_s)
        return self._latency_s

    def on_trigger(self, stamp_ns: int) -> None:
        follows_on = 0 < stamp_ns - self.trigger_ns < _NEXT_PERIOD * self._period_ns
        stayed_quiet = follows_on and self._idle_ns == self.trigger_ns
        self._quiet_since_ns = min(self._quiet_since_ns, stamp_ns) if stayed_quiet else stamp_ns
        self.trigger_ns, self._is_open = stamp_ns, True

    def on_duty(self, stamp_ns: int, is_driven: bool) -> None:
        if not is_driven:
            self._idle_ns = stamp_ns
        elif stamp_ns >= self.trigger_ns:  # some law may have answered without waiting for us
            self._quiet_since_ns, self._is_open = math.inf, False

    def on_reading(self, stamp_ns: int, reading: Reading) -> None:
        if not self._stamps_ns or stamp_ns != self._stamps_ns[-1]:
            self._stamps_ns.append(stamp_ns)
            self._latest = (stamp_ns, reading)

    def take(self, now_ns: int) -> Reading | None:
        if not self._is_open or self._latest is None:
            return None
        stamp_ns, reading = self._latest
        if stamp_ns != self.trigger_ns:  # or else its driver measured on the trigger, as ours do
            is_quiet = stamp_ns - self.latency_s * 1e9 >= self._quiet_since_ns
            is_fresh = stamp_ns >= self.trigger_ns - self._period_ns
            if not (is_quiet and is_fresh and now_ns - self.trigger_ns <= self._deadline_ns):
                return None
        self._is_open, self._latest = False, None
        return reading
