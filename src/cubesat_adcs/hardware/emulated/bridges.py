"""H-bridges by their truth tables, and the current that they put through a coil."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

# What a bridge does to its coil. A number is the sign of the voltage across it.
FORWARD, BRAKE, REVERSE, COAST = 1, 0, -1, None
Action = int | None
Cycle = tuple[tuple[float, Action], ...]  # the parts of one PWM period: share, action

ALWAYS_COAST: Cycle = ((1.0, COAST),)
_MOST_PERIODS = 5000


class Wave(NamedTuple):
    """A logic signal, in shares of the PWM period."""

    duty: float
    rise: float = 0.0

    def is_high(self, phase: float) -> bool:
        return (phase - self.rise) % 1.0 < self.duty


LOW, HIGH = Wave(0.0), Wave(1.0)


def action_of(bridge: str, in1: bool, in2: bool, third: bool) -> Action:
    """The third input is the TB6612FNG's PWM or the L298N's EN. The DRV8833 has none."""
    if bridge == "l298n":
        return in1 - in2 if third else COAST
    if not (in1 or in2):
        return COAST
    return in1 - in2 if third or bridge == "drv8833" else BRAKE


@lru_cache(maxsize=1024)
def cycle_of(bridge: str, in1: Wave, in2: Wave, third: Wave = HIGH) -> Cycle:
    waves = (in1, in2, third)
    edges = {(wave.rise + part) % 1.0 for wave in waves for part in (0.0, wave.duty)}
    return tuple(
        (end - start, action_of(bridge, *(wave.is_high((start + end) / 2) for wave in waves)))
        for start, end in pairwise(sorted(edges | {0.0, 1.0}))
        if end - start > 1e-9
    )


def duty_of(cycle: Cycle) -> float:
    return sum(share * (action or 0) for share, action in cycle)


def is_driven(cycle: Cycle) -> bool:
    return any(action for _, action in cycle)


def respond(current: float, action: float | None, span: float) -> tuple[float, float]:
    """Return the current after a span, and the charge. The units are V/R and L/R."""
    if action is None:  # the diodes set the supply against the current until it has stopped
        stop = math.log1p(abs(current))
        end, charge = respond(current, -math.copysign(1.0, current), min(span, stop))
        return (0.0 if span >= stop else end), charge
    closed = -math.expm1(-span)
    return current + (action - current) * closed, action * span + (current - action) * closed


@lru_cache(maxsize=1024)
def mean_current(cycle: Cycle, period: float) -> float:
    """Return the settled mean, in V/R, for a PWM period in units of L/R."""
    if all(action is not COAST for _, action in cycle):
        return duty_of(cycle)
    current = total = 0.0
    for _ in range(_MOST_PERIODS):
        before, total = current, 0.0
        for share, action in cycle:
            current, charge = respond(current, action, share * period)
            total += charge
        if abs(current - before) < 1e-9:
            break
    return total / period


class Coil:
    """A rod's current, averaged over the PWM period."""

    def __init__(self, full_current_a: float, lag_s: float) -> None:
        self._full_current_a, self._lag_s = full_current_a, max(lag_s, 1e-9)
        self._level = 0.0
        self._target: float | None = COAST

    @property
    def current_a(self) -> float:
        return self._level * self._full_current_a

    def drive(self, cycle: Cycle, pwm_hz: float, gain: float) -> None:
        """The gain is −1 for a coil that is wired backwards, and 0 for a broken one."""
        if gain == 0 or all(action is COAST for _, action in cycle):
            self._target = COAST
        else:
            self._target = gain * mean_current(cycle, 1 / (pwm_hz * self._lag_s))

    def advance(self, span_s: float) -> float:
        """Return the charge that flowed."""
        self._level, charge = respond(self._level, self._target, span_s / self._lag_s)
        return charge * self._lag_s * self._full_current_a
