import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.spatial.transform import Rotation

from cubesat_adcs.errors import InputError
from cubesat_adcs.studies.campaign.plan import Plan

TLE = (
    'orbit.tle=["1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927",'
    '"2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537"]'
)


def vary(key, distribution):
    return f"dispersions.vary.{key}={distribution}"


def plan_of(*settings, source="reference", sweeps=(), cases=400):
    return Plan(source, cases, settings, sweeps)


def drawn(plan, key):
    return np.array([plan.case_of(run).values[key] for run in range(plan.runs)])


def follows(samples, distribution):
    return stats.kstest(np.ravel(samples), distribution.cdf).pvalue > 0.002


def test_tumble_and_attitude_are_even_over_all_directions():
    plan = plan_of()
    rates = drawn(plan, "spacecraft.rate_deg_s")
    assert np.linalg.norm(rates, axis=1) == approx(10 * math.sqrt(3))
    # Archimedes: a point that is even over a sphere is even along each axis.
    assert all(follows(axis, stats.uniform(-1, 2)) for axis in rates.T / (10 * math.sqrt(3)))
    angles = Rotation.from_quat(drawn(plan, "spacecraft.attitude_xyzw")).magnitude()
    assert follows((angles - np.sin(angles)) / math.pi, stats.uniform())


def test_plane_phase_and_seed_are_even_and_independent():
    plan = plan_of()
    plane, phase = drawn(plan, "orbit.raan_deg"), drawn(plan, "orbit.true_anomaly_deg")
    assert follows(plane, stats.uniform(0, 360)) and follows(phase, stats.uniform(0, 360))
    assert abs(np.corrcoef(plane, phase)[0, 1]) < 0.15
    assert len(set(drawn(plan, "seed"))) == 400
    assert plan.scenario_of(3).orbit.inclination_deg == 98


def test_a_case_depends_on_the_seed_and_on_nothing_else_in_the_campaign():
    case = plan_of().case_of(7).values
    assert plan_of("seed=1").case_of(7).values != case
    other = plan_of(vary("gyro.noise_rad_s", "{percent: 5}"), "dispersions.attitude=false", cases=9)
    del case["spacecraft.attitude_xyzw"]
    assert case.items() < other.case_of(7).values.items()


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("orbit.altitude_km", "{uniform: [400, 600]}", stats.uniform(400, 200)),
        ("orbit.raan_deg", "{uniform: [10, 20]}", stats.uniform(10, 10)),
        ("detumble.gain", "{log_uniform: [1e3, 1e6]}", stats.loguniform(1e3, 1e6)),
        ("gyro.bias_rad_s", "{normal: [0.01, 0.002]}", stats.norm(0.01, 0.002)),
        ("spacecraft.mass_kg", "{sigma: 0.1}", stats.norm(2, 0.1)),
        ("spacecraft.inertia_kg_m2", "{percent: 10}", stats.uniform(0.0054, 0.0012)),
        ("spacecraft.attitude_rpy_deg", "{sigma: 5}", stats.norm(0, 5)),
    ],
)
def test_each_distribution_has_its_shape(key, given, expected):
    plan = plan_of(vary(key, given))
    assert follows(drawn(plan, key), expected)
    assert plan.scenario_of(0) != plan.scenario_of(1)


def test_a_magnitude_is_drawn_in_any_direction():
    rates = drawn(
        plan_of(vary("spacecraft.rate_deg_s", "{magnitude: [5, 30]}")), "spacecraft.rate_deg_s"
    )
    lengths = np.linalg.norm(rates, axis=1)
    assert follows(lengths, stats.uniform(5, 25))
    assert follows(rates[:, 2] / lengths, stats.uniform(-1, 2))


def test_whole_numbers_choices_components_and_tensors_keep_their_kind():
    plan = plan_of(
        "spacecraft.inertia_kg_m2=[[0.006, 1e-4, 0], [1e-4, 0.005, 0], [0, 0, 0.004]]",
        vary("spacecraft.inertia_kg_m2", "{percent: 5}"),
        vary("torquers.pwm_bits", "{uniform: [6, 8]}"),
        vary("detumble.law", "{choice: [cross, bdot]}"),
        vary("gyro.bias_rad_s[1]", "{sigma: 0.01}"),
    )
    _, counts = np.unique(drawn(plan, "torquers.pwm_bits"), return_counts=True)
    assert len(counts) == 3 and stats.chisquare(counts).pvalue > 0.002
    assert set(drawn(plan, "detumble.law")) == {"cross", "bdot"}
    assert {kind.detumble.law for kind in plan.kinds()} == {"cross", "bdot"}
    assert drawn(plan, "gyro.bias_rad_s").std(axis=0) == approx([0, 0.01, 0], rel=0.15)
    tensor = np.array(plan.scenario_of(0).spacecraft.inertia_kg_m2)
    assert tensor[0, 1] == tensor[1, 0] != 1e-4


def test_a_tle_gets_a_new_plane_and_phase_and_keeps_its_orbit():
    plan = plan_of(TLE, cases=5)
    for run in range(5):
        orbit = plan.scenario_of(run).orbit_model()
        state, cells = orbit.states_eci(np.zeros(1))[0], plan.case_of(run).drawn
        normal = np.cross(state[:3], state[3:])
        node_deg = math.degrees(math.atan2(normal[0], -normal[1])) % 360
        assert node_deg == approx(cells["orbit.tle.raan_deg"], abs=0.3)  # TEME, against the GCRS
        assert math.degrees(orbit.elements.satellite.mo) == approx(
            cells["orbit.tle.mean_anomaly_deg"]
        )
        assert math.degrees(orbit.inclination_rad) == approx(51.6416)
        assert orbit.epoch_unix_s == plan.scenario.orbit.epoch.timestamp()


def test_on_the_rig_only_the_sense_of_the_spin_and_the_yaw_vary():
    plan = plan_of(source="rig", cases=100)
    assert set(map(tuple, drawn(plan, "spacecraft.rate_deg_s"))) == {(0, 0, 8), (0, 0, -8)}
    turns = Rotation.from_quat(drawn(plan, "spacecraft.attitude_xyzw")).as_rotvec()
    assert not turns[:, :2].any() and follows(turns[:, 2], stats.uniform(-math.pi, 2 * math.pi))
    assert not any(key.startswith("orbit") for key in plan.case_of(0).values)


def test_a_sweep_puts_every_combination_on_the_same_cases():
    plan = plan_of(
        vary("torquers.max_dipole_am2", "{percent: 10}"),
        sweeps=["detumble.law=cross, bdot", "torquers.max_dipole_am2=0.1,0.4"],
        cases=3,
    )
    assert plan.runs == 12
    runs = [plan.scenario_of(run) for run in range(4, 8)]
    assert [run.detumble.law for run in runs] == ["cross", "cross", "bdot", "bdot"]
    assert len({(run.seed, run.spacecraft, run.orbit) for run in runs}) == 1
    assert runs[1].torquers.max_dipole_am2 == approx(4 * runs[0].torquers.max_dipole_am2)
    assert runs[0].torquers.max_dipole_am2 != 0.1


def test_a_swept_value_is_not_drawn_over():
    plan = plan_of(
        sweeps=["orbit={raan_deg: 10},{raan_deg: 20}", "spacecraft.rate_deg_s=[0,0,5],[0,30,40]"]
    )
    runs = [plan.scenario_of(run) for run in range(4)]
    assert [run.orbit.raan_deg for run in runs] == [10, 10, 20, 20]
    assert [math.hypot(*run.spacecraft.rate_deg_s) for run in runs] == approx([5, 50, 5, 50])


def test_a_setting_that_the_draws_replace_is_warned_of(caplog):
    plan_of("orbit.raan_deg=40", "requirement.pointing_error_deg=5")
    assert "dispersions.orbit_plane=false" in caplog.text
    assert "pointing.target is none" in caplog.text


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ([vary("spacecraft.mas_kg", "{sigma: 1}")], "Did you mean spacecraft.mass_kg"),
        ([vary("detumble.law", "{sigma: 1}")], "only be a `choice`"),
        ([vary("detumble.law", "{choice: [cross, magic]}")], "detumble.law should be"),
        ([vary("detumble.gain", "{percent: 5}")], "no value to vary about"),
        ([vary("gyro.bias_rad_s", "{percent: 5}")], "percentage of zero"),
        ([vary("gyro.bias_rad_s[3]", "{sigma: 1}")], "no component 3"),
        ([vary("spacecraft.mass_kg", "{magnitude: [1, 2]}")], "vector of three"),
        ([vary("spacecraft.mass_kg", "{uniform: [-2, -1]}")], "spacecraft.mass_kg should be"),
        ([vary("spacecraft.mass_kg", "{uniform: [2, 1]}")], "low end first"),
        ([vary("spacecraft.mass_kg", "{sigma: 1, percent: 2}")], "exactly one of"),
        ([vary("spacecraft.mass_kg", "{gauss: 1}")], "uniform"),
        ([vary("spacecraft.mass_kg", "2")], "spacecraft.mass_kg"),
        ([vary("requirement.share", "{sigma: 1}")], "whole campaign"),
        ([TLE, vary("orbit.altitude_km", "{sigma: 1}")], "is a TLE"),
    ],
)
def test_a_mistaken_dispersion_is_refused_before_any_run(settings, said):
    with pytest.raises(InputError, match=re.escape(said)):
        plan_of(*settings)


@pytest.mark.parametrize(
    ("sweeps", "said"),
    [
        (["detumble.law"], "section.key=A,B,C"),
        (["detumble.law="], "section.key=A,B,C"),
        (["detumble.low=cross"], "Did you mean detumble.law"),
        (["detumble.law=cross,magic"], "magic"),
        (["detumble.gain=1e4,10000"], "twice"),
        (["seed=1", "seed=2"], "twice"),
        (["pointing.axis=[0,0"], "not valid YAML"),
        (["requirement.share=0.5,0.9"], "whole campaign"),
        (["spacecraft.mass_kg=1,2"], "swept too"),
    ],
)
def test_a_mistaken_sweep_is_refused_before_any_run(sweeps, said):
    with pytest.raises(InputError, match=re.escape(said)):
        plan_of(vary("spacecraft.mass_kg", "{uniform: [1, 2]}"), sweeps=sweeps)
