import math

import numpy as np
import pytest
from support.flying import Flight
from support.runs import rates_deg_s, simulated, vectors

from benchmarks.cases import flight_case, reference_case
from benchmarks.detumble import PREDICTIVE, TRIAD, energy_shares, time_over_floor
from cubesat_adcs.environment.ephemeris import FIELD
from cubesat_adcs.environment.surroundings import LabSurroundings
from cubesat_adcs.flight import predictive
from cubesat_adcs.flight.floor import detumble_floor_s
from cubesat_adcs.flight.least_time import NO_PLAN, improved_plan
from cubesat_adcs.geometry.vectors import ZERO
from cubesat_adcs.scenario.load import load_scenario, with_values
from cubesat_adcs.studies.single_run import simulate_run


def settled_plan(momentum, end_momentum, dipole_am2, table):
    plan = NO_PLAN
    for _ in range(100):
        plan = improved_plan(plan, momentum, end_momentum, dipole_am2, 0.0, table)
    return plan


def test_across_a_steady_field_the_plan_is_to_brake_flat_out():
    table = LabSurroundings((3e-5, 0.0, 0.0), ZERO).table(0)
    plan = settled_plan((0.0, 0.0, 2e-3), 2e-4, 0.25, table)
    assert plan.direction_fixed == pytest.approx((0, 0, 1))
    assert plan.time_left_s == pytest.approx(1.8e-3 / (0.25 * 3e-5), rel=1e-3)


@pytest.mark.parametrize("number", range(6))
def test_given_the_floors_rods_the_plan_takes_the_floors_time(number):
    table = reference_case(number).surroundings().table(0)
    momentum = tuple(np.random.default_rng(number).normal(0, 2e-3, 3))
    floor_s = detumble_floor_s(momentum, 5e-5, 0.2, table.rows[1:, FIELD : FIELD + 3], 30.0)
    plan = settled_plan(momentum, 5e-5, 0.2 * math.sqrt(3), table)
    assert plan.time_left_s == pytest.approx(floor_s, rel=0.02)


def test_with_mekf_it_comes_near_the_floor():
    # Cases 5, 6, 10 and 20 wake in eclipse, and 14 spins about the field.
    numbers, values = (0, 1, 3, 4, 5, 6, 10, 14, 20), PREDICTIVE | {"duration_s": 1500}
    ratios = [time_over_floor(reference_case(number, values)) for number in numbers]
    assert min(ratios) > 1
    assert np.median(ratios) <= 1.8
    assert max(ratios) <= 4


def test_it_finishes_smoothly_and_goes_on_to_the_noise_floor():
    rows = simulated(
        "reference", "detumble.law=predictive", "estimator.kind=mekf", "duration_s=4000"
    )
    rates, dipoles = rates_deg_s(rows), np.abs(vectors(rows, "m")).max(axis=1)
    done = np.argmax(rates < 0.5)
    assert rates[done:].max() < 0.5
    assert dipoles[done - 60 : done].max() == pytest.approx(0.2)
    assert dipoles[done + 30 :].max() < 0.02
    assert rates[-1] < 0.02


@pytest.mark.parametrize("number", [2, 14])
def test_the_plan_keeps_under_the_energy_that_it_began_with(number):
    shares, paused = energy_shares(reference_case(number, PREDICTIVE | {"duration_s": 1500}))
    assert shares[200] > 0.8  # it would go higher if it could
    assert shares.max() < 1.01
    assert not paused


@pytest.mark.parametrize("number", range(3))
def test_with_triad_it_sees_through_a_gyro_bias_that_defeats_cross(number):
    values = TRIAD | {"duration_s": 11000, "gyro.bias_rad_s": [-0.057, 0.02, -0.009]}
    assert simulate_run(flight_case(number, values))["final_rate_deg_s"] < 0.5
    values["detumble.law"] = "cross"
    assert simulate_run(flight_case(number, values))["final_rate_deg_s"] > 1


def test_in_eclipse_with_triad_it_still_detumbles():
    dark = ("detumble.law=predictive", "orbit.true_anomaly_deg=130")
    rows = simulated("reference", *dark, "duration_s=5000")
    assert rows.est_qw[:1400].isna().all()
    assert rates_deg_s(rows)[1400] < 4
    assert rates_deg_s(rows)[-1] < 0.5


def test_a_plan_made_for_the_wrong_orbit_is_given_up():
    settings = ["detumble.law=predictive", "step_s=1", "filter.weight=1"]
    scenario = load_scenario("reference", settings)
    flight = Flight(scenario, with_values(scenario, {"orbit.true_anomaly_deg": 50}))
    stages = [state.detumble.predictive.stage for state in flight.fly(3600)]
    assert stages.index(predictive.PLANNING) < stages.index(predictive.GAVE_UP) < 1200
    assert flight.rate_deg_s < 0.5


def test_a_return_from_another_mode_starts_a_new_attempt():
    flight = Flight(load_scenario("reference", ["detumble.law=predictive"]))
    assert flight.fly(5)[-1].detumble.predictive.attempt.age_s > 4
    flight.world.advance(ZERO, 10**10)
    assert flight.fly(1)[-1].detumble.predictive.attempt.age_s < 1
