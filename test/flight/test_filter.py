import math

import numpy as np
import pytest

from cubesat_adcs.flight.filter import filter_step, initial_filter_state
from cubesat_adcs.flight.readings import RawReadings
from cubesat_adcs.geometry.vectors import ZERO
from cubesat_adcs.scenario.flight_config import filter_config
from cubesat_adcs.scenario.load import load_scenario

STILL = RawReadings(0.0, (0.01, 0.0, 0.0), (3e-5, 0.0, 0.0), (0.0, 0.0, 1.0), True)


def filtered(samples, *settings, times=None):
    config, state = filter_config(load_scenario("reference", settings)), initial_filter_state()
    results = []
    for index, sample in enumerate(samples):
        time_s = times[index] if times else index / 10
        state, _, smoothed = filter_step(config, state, sample._replace(time_s=time_s))
        results.append(smoothed)
    return results


def test_a_step_is_followed_as_the_weighted_filter_says():
    results = filtered([STILL] * 3 + [STILL._replace(rate_sensor=(0.02, 0.0, 0.0))] * 10)
    expected = 0.02 - 0.01 * 0.7 ** np.arange(1, 11)
    assert [r.rate_body[0] for r in results[3:]] == pytest.approx(expected)


def test_calibration_comes_first_and_then_the_mounting():
    last = filtered(
        [STILL] * 2,
        "gyro={mounting_rpy_deg: [0, 0, 90], calibration: {bias_rad_s: [0.004, 0, 0]}}",
        "magnetometer.mounting_rpy_deg=[0, 90, 0]",
        "magnetometer.calibration={offset_t: [1e-5, 0, 0], matrix: [[2,0,0], [1,1,0], [0,0,1]]}",
        "sun_sensor.mounting_rpy_deg=[90, 0, 0]",
    )[-1]
    assert last.rate_body == pytest.approx((0, 0.006, 0))
    assert last.field_body == pytest.approx((0, 2e-5, -4e-5))
    assert last.sun_body == pytest.approx((0, -1, 0))


@pytest.mark.parametrize("place", range(6))
@pytest.mark.parametrize(
    "outlier",
    [
        {"field_sensor": (-8e-4, 1e-4, 0.0)},
        {"field_sensor": (-3e-5, 0.0, 0.0)},
        {"field_sensor": (math.nan, 0.0, 0.0)},
        {"rate_sensor": (0.0, 4.0, 0.0)},
        {"rate_sensor": (0.0, math.inf, 0.0)},
    ],
)
def test_one_outlier_never_comes_out(place, outlier):
    samples = [STILL] * 10
    samples[place] = STILL._replace(**outlier)
    results = filtered(samples)
    assert {r.field_body for r in results} <= {ZERO, STILL.field_sensor}
    assert {r.rate_body for r in results if r.gyro_ok} == {STILL.rate_sensor}
    assert results[-1][1:] == STILL[1:]


def test_a_real_jump_is_accepted_within_three_samples():
    pushed = STILL._replace(rate_sensor=(0.0, 0.0, 0.5))
    assert filtered([STILL] * 5 + [pushed] * 3)[-1].rate_body == pushed.rate_sensor


@pytest.mark.parametrize("turn_deg", [2, 18, 57, 170, 179, 180])
def test_a_fast_tumble_is_not_taken_for_outliers(turn_deg):
    angles = np.radians(turn_deg) * np.arange(50)
    samples = [
        STILL._replace(field_sensor=(5e-5 * np.cos(a), 5e-5 * np.sin(a), 0.0)) for a in angles
    ]
    results = filtered(samples, "magnetometer.noise_t=4e-7")
    assert ZERO not in [r.field_body for r in results[4:]]


@pytest.mark.parametrize("resumes_at", [9.0, -9.0])
def test_nothing_is_carried_over_a_gap(resumes_at):
    later = STILL._replace(field_sensor=(3.1e-5, 0.0, 0.0))
    times = [0.0, 0.1, 0.2, resumes_at, resumes_at + 0.1]
    results = filtered([STILL] * 3 + [later] * 2, times=times)
    assert [r.field_body for r in results[3:]] == [ZERO, later.field_sensor]


def test_an_early_sample_makes_no_gap_of_the_next():
    results = filtered([STILL] * 6, times=[0.0, 0.1, 0.2, 0.39, 0.4, 0.5])
    assert [r.field_body for r in results[1:]] == [STILL.field_sensor] * 5


def test_the_sun_does_not_linger_into_eclipse():
    assert filtered([STILL] * 5 + [STILL._replace(sun_sensor=ZERO)])[-1].sun_body == ZERO
