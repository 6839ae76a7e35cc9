"""A free-running magnetometer beside pulsed coils, in simulated time."""

import heapq

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubesat_adcs.hardware.coils.limits import timing_of, with_real_timing
from cubesat_adcs.hardware.coils.quiet_readings import QuietReadings
from cubesat_adcs.scenario.load import load_scenario

MS = 10**6
TIMING = timing_of(with_real_timing(load_scenario("rig"), external_magnetometer=True))
PERIOD, ON, SETTLE = (round(s * 1e9) for s in (TIMING.period_s, TIMING.on_s, TIMING.settle_s))
PERIODS = 60


def fly(driver_ms, phase_ms, age_ms, delay_ms=1, latency_s=None):
    """Return each pulse's span, and the span in which each reading that was taken was measured."""
    chooser, pulses, taken = QuietReadings(TIMING, latency_s), [], []
    events = [(n * PERIOD, "trigger", n * PERIOD) for n in range(1, PERIODS + 1)]
    events += [((n + 1) * PERIOD - SETTLE, "close", n * PERIOD) for n in range(1, PERIODS)]
    stamps = range(phase_ms * MS + 1, PERIODS * PERIOD, driver_ms * MS)
    events += [(stamp + delay_ms * MS, "reading", stamp) for stamp in stamps]
    heapq.heapify(events)
    answered = set()
    while events:
        now, what, stamp = heapq.heappop(events)
        if what == "trigger":
            chooser.on_trigger(stamp)
        elif what == "reading":
            chooser.on_reading(stamp, (stamp - age_ms * MS, stamp))
        elif what == "pulse" or stamp not in answered:
            chooser.on_duty(stamp, is_driven=what == "pulse")
        if measured := chooser.take(now):
            taken.append(measured)
            answered.add(chooser.trigger_ns)
            pulses.append((now + 2 * MS, now + 2 * MS + ON))
            heapq.heappush(events, (now + 2 * MS, "pulse", chooser.trigger_ns))
    return pulses, taken


def assert_clean(pulses, taken):
    assert len(set(taken)) == len(taken)
    for start, end in pulses:
        assert end + SETTLE <= start // PERIOD * PERIOD + PERIOD  # so none is cut short
        assert not any(first < end + SETTLE and start < last for first, last in taken)


@settings(max_examples=150)
@given(st.integers(2, 300), st.integers(0, 99), st.floats(0, 1), st.integers(0, 60))
def test_no_reading_that_overlaps_a_pulse_is_ever_taken(driver_ms, phase_ms, staleness, delay_ms):
    pulses, taken = fly(driver_ms, phase_ms, staleness * max(driver_ms, 20), delay_ms)
    assert_clean(pulses, taken)
    assert len(pulses) >= 5


@pytest.mark.parametrize("phase_ms", range(0, 100, 7))
@pytest.mark.parametrize(("driver_ms", "least_share"), [(5, 0.96), (20, 0.96), (100, 0.3)])
def test_a_quick_driver_gives_a_pulse_in_every_period(driver_ms, least_share, phase_ms):
    assert len(fly(driver_ms, phase_ms, 0, delay_ms=0)[0]) >= least_share * PERIODS


def test_a_driver_that_is_later_than_its_period_needs_its_latency_given():
    with pytest.raises(AssertionError):
        assert_clean(*fly(10, 0, age_ms=80))
    assert_clean(*fly(10, 0, age_ms=80, latency_s=0.08))


def test_a_reading_with_the_stamp_of_the_trigger_is_taken_even_if_it_comes_first():
    chooser = QuietReadings(TIMING, None)
    chooser.on_reading(PERIOD, "measured on the trigger")
    assert chooser.take(PERIOD) is None
    chooser.on_trigger(PERIOD)
    assert chooser.take(PERIOD + MS) == "measured on the trigger"


def test_a_pulse_that_another_law_fired_spoils_the_rest_of_its_period():
    chooser = QuietReadings(TIMING, 0.001)
    chooser.on_trigger(PERIOD)
    chooser.on_duty(PERIOD, is_driven=True)
    chooser.on_reading(PERIOD + 30 * MS, "under the pulse")
    assert chooser.take(PERIOD + 31 * MS) is None
    chooser.on_trigger(2 * PERIOD)
    assert chooser.take(2 * PERIOD) is None
