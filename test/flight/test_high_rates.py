import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from support.runs import rates_deg_s, simulated, vectors

from benchmarks.cases import reference_case
from benchmarks.detumble import SATELLITES, energy_shares, fast_tumbles
from cubesat_adcs.flight.look_ahead import (
    NO_PREVIOUS,
    NO_TREND,
    ahead_by_field,
    ahead_by_gyro,
    previous_of,
)
from cubesat_adcs.flight.modes import SAFE
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.geometry.vectors import ZERO
from cubesat_adcs.scenario import flight_config
from cubesat_adcs.scenario.load import load_scenario

FIELD = np.array([2e-5, -1e-5, 3e-5])


def smoothed_samples(rates, fields, weight=0.3):
    rate, field = rates[0], fields[0]
    for second, (new_rate, new_field) in enumerate(zip(rates, fields, strict=True)):
        rate, field = rate + weight * (new_rate - rate), field + weight * (new_field - field)
        yield Readings(float(second), tuple(rate), tuple(field), ZERO, True)


def test_the_gyro_carries_the_readings_to_the_middle_of_the_pulse():
    inertia = np.array([[0.04, 0.002, 0.0], [0.002, 0.035, 0.001], [0.0, 0.001, 0.01]])
    settings = (f"spacecraft.inertia_kg_m2={inertia.tolist()}", "torquers.on_fraction=0.8")
    onboard = flight_config.vehicle(load_scenario("reference", ["step_s=1", *settings]))

    def motion(_time, y):
        rate, field = y[:3], y[3:]
        return [*np.linalg.solve(inertia, np.cross(inertia @ rate, rate)), *np.cross(field, rate)]

    start, times = [1.5, -2.0, 1.8, *FIELD], [*range(6), 5.4]
    true = solve_ivp(motion, (0, 5.4), start, t_eval=times, rtol=1e-9, atol=1e-14).y.T
    *_, before, last = smoothed_samples(true[:6, :3], true[:6, 3:])
    rate, field = ahead_by_gyro(onboard, previous_of(before), last, ZERO)
    assert rate == pytest.approx(true[-1, :3], abs=0.02)
    assert field == pytest.approx(true[-1, 3:], abs=5e-7)
    assert ahead_by_gyro(onboard, NO_PREVIOUS, last, ZERO)[1] == ZERO


@pytest.mark.parametrize("turn_deg", [20, 60, 90, 135, 180, 215])
def test_the_field_alone_predicts_its_next_change_even_when_aliased(turn_deg):
    onboard = flight_config.vehicle(load_scenario("reference", ["step_s=1"]))
    turns = np.outer(np.radians(turn_deg) * np.arange(31), [0.6, 0.0, 0.8])
    fields = Rotation.from_rotvec(turns).apply(FIELD + np.array([0, -2e-5, 0]))
    trend, previous = NO_TREND, NO_PREVIOUS
    for sample in smoothed_samples(np.zeros((30, 3)), fields[:30]):
        trend, _, change = ahead_by_field(onboard, trend, previous, sample, 1e-7)
        previous = previous_of(sample)
    expected = fields[30] - fields[29]
    assert np.linalg.norm(change - expected) < 0.03 * np.linalg.norm(expected)


@pytest.mark.parametrize("step_s", [0.1, 1.0])
@pytest.mark.parametrize("satellite", SATELLITES)
def test_every_law_slows_a_fast_tumble_and_never_speeds_it_up(satellite, step_s):
    for scenario in fast_tumbles(satellite, step_s, (70.0, 180.0), 200, first=3):
        shares, _ = energy_shares(scenario)
        assert shares.max() < 1.01
        assert shares[-1] < 0.999


@pytest.mark.parametrize(("rate", "spins_up"), [(40, False), (52, True)])
def test_without_the_fit_bdot_would_spin_up_once_the_turns_cosine_is_under_1_less_the_weight(
    monkeypatch, rate, spins_up
):
    usual = flight_config.detumble_config
    monkeypatch.setattr(
        flight_config, "detumble_config", lambda s: usual(s)._replace(field_noise_t=1.0)
    )
    values = {"step_s": 1, "duration_s": 300, "detumble.law": "bdot", "magnetometer.noise_t": 1e-7}
    shares, _ = energy_shares(reference_case(0, values, rate))
    assert (shares[-1] > 1.01) == spins_up


@pytest.mark.parametrize("law", ["cross", "bdot", "predictive"])
def test_beyond_what_the_loop_can_follow_the_coils_stop(law):
    fast = ("step_s=1", "spacecraft.rate_deg_s=[200, 200, 200]", "duration_s=60")
    rows = simulated("reference", f"detumble.law={law}", *fast)
    assert not vectors(rows, "m").any()
    assert set(rows["mode"][5:]) == {SAFE}
    assert rates_deg_s(rows)[-1] == pytest.approx(200 * 3**0.5)
