"""A user's law gets what a built-in one gets, and stands behind the same guards."""

import dataclasses
import functools

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy.spatial.transform import Rotation
from support.flying import Flight
from support.laws import EXAMPLES, Recorder, cross, dipoles, on_the_rig, write_law
from support.runs import rates_deg_s, vectors

import cubesat_adcs as adcs
from cubesat_adcs.flight.pointing.heading import heading_dipole, heading_error_rad
from cubesat_adcs.geometry.rotations import rotate, rotate_back, turn_between
from cubesat_adcs.laws.calling import OwnLaws
from cubesat_adcs.laws.loading import load_laws
from cubesat_adcs.scenario.flight_config import vehicle
from cubesat_adcs.scenario.load import with_values
from cubesat_adcs.sim.compiled import compiled_run_steps

SHORT = {"duration_s": 200}
CALM = {"spacecraft.rate_deg_s": [0.05, 0.05, 0.05], "duration_s": 400, "pointing.target": "nadir"}
AIMED = {"pointing.target": [0, 1, 0], "spacecraft.rate_deg_s": [0, 0, 0], "duration_s": 40}


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("reference", {"detumble.gain": 2e4}),
        ("reference", {"spacecraft.rate_deg_s": [100, -150, 200]}),
        ("reference", {"gyro.fails_at_s": 50, "gyro.mounting_rpy_deg": [10, 20, 30]}),
        ("flight", {}),
        ("rig", {"duration_s": 30}),
    ],
    ids=["a gain", "carried ahead", "a failed gyro", "an estimated bias", "the rig"],
)
def test_cross_in_numpy_is_the_built_in_law_to_the_bit(name, changes):
    built_in = adcs.simulate(name, SHORT | changes | {"detumble.law": "cross"})
    kinds = len(compiled_run_steps().signatures)
    own = adcs.simulate(name, SHORT | changes | {"detumble.law": cross})
    assert dipoles(own).any()
    assert_frame_equal(own.states, built_in.states, check_exact=True)
    assert len(compiled_run_steps().signatures) == kinds


def test_the_uncompiled_step_gives_the_compiled_numbers():
    changes = {"duration_s": 5, "log_period_s": 0.1, "detumble.law": cross}
    run = adcs.simulate("reference", changes)
    flight = Flight(run.scenario)
    flight.config = flight.config._replace(own_detumble_law=OwnLaws().detumble(run.scenario))
    assert [list(s.command.dipole_body) for s in flight.fly(5)] == dipoles(run)[:50].tolist()


def test_a_step_that_is_not_given_the_law_refuses():
    with pytest.raises(adcs.InputError, match="names a user's law"):
        Flight(adcs.load_scenario("reference", {"detumble.law": cross})).fly(1)


def test_the_sample_agrees_with_the_run():
    law = Recorder()
    changes = {"duration_s": 20, "log_period_s": 0.1, "filter.weight": 1, "detumble.law": law}
    run = adcs.simulate("flight", changes | {"pointing.axis": [0, 2, 0]})
    states = run.states.set_index("t").loc[law.column("time_s").round(9)]
    assert law.column("position_eci") == pytest.approx(vectors(states, "r"), abs=5)
    assert law.column("velocity_eci") == pytest.approx(vectors(states, "v"), abs=0.1)
    assert law.column("field_body") == pytest.approx(vectors(states, "b"), abs=5e-6)
    true = Rotation.from_quat(vectors(states, "q", "xyzw"))
    assert law.column("field_fixed") == pytest.approx(true.apply(vectors(states, "b")), abs=1e-9)

    first, last = law.samples[0], law.samples[-1]
    assert last.attitude_xyzw.tolist() == vectors(states, "est_q", "xyzw")[-1].tolist()
    assert Rotation.from_quat(last.attitude_xyzw).apply(last.target_body) == pytest.approx(
        last.sun_fixed
    )
    assert last.sun_body == pytest.approx(true[-1].inv().apply(last.sun_fixed), abs=0.3)
    assert first.field_fixed_at(last.time_s).tolist() == last.field_fixed.tolist()
    with pytest.raises(ValueError, match="knows the 6000 s"):
        first.field_fixed_at(7000)
    assert last.inertia_kg_m2.tolist() == np.array(run.scenario.spacecraft.inertia()).tolist()
    assert last.axis_body.tolist() == [0, 1, 0]
    assert (last.step_s, last.on_rig, last.response_s) == (run.scenario.step_s, False, None)
    assert last.orbit_rate_rad_s == pytest.approx(2 * np.pi / 5677, rel=0.01)


def test_what_is_unknown_is_none():
    law = Recorder()
    eclipse = {"duration_s": 2, "orbit.true_anomaly_deg": 180, "detumble.law": law}
    assert not adcs.simulate("reference", eclipse).states["sunlit"].any()
    last = law.samples[-1]
    assert (last.attitude_xyzw, last.target_fixed, last.target_body) == (None, None, None)
    assert last.sun_body.tolist() == [0, 0, 0]


def test_a_law_may_ruin_its_sample_and_reuse_its_result():
    result = np.zeros(3)

    def vandal(sample):
        result[:] = cross(sample)
        for field in dataclasses.fields(sample):
            if isinstance(value := getattr(sample, field.name), np.ndarray):
                value *= np.nan
        sample.time_s = None
        return result

    assert_frame_equal(on_the_rig(vandal).states, on_the_rig("cross").states, check_exact=True)


def test_the_rods_limit_a_law_and_keep_its_direction():
    run = on_the_rig(lambda _: (1e300, -5e299, 0))
    limit = vehicle(run.scenario).max_dipole_am2
    assert dipoles(run)[-1] == pytest.approx([limit, -limit / 2, 0], abs=limit / 200)


def test_the_energy_alarm_pauses_a_law_with_the_wrong_sign():
    law = Recorder(lambda sample: -cross(sample))
    states = adcs.simulate("reference", SHORT | {"detumble.law": law}).states
    paused = states[states["mode"] == "safe"]
    assert len(paused) > 100
    assert not vectors(paused, "m").any()
    assert not set(paused["t"]) & set(law.column("time_s").round(9))


def test_a_law_is_not_called_without_a_field_or_a_gyro():
    law = Recorder()
    fast = {"spacecraft.rate_deg_s": [100, -150, 200], "gyro.fails_at_s": 10, "duration_s": 20}
    run = adcs.simulate("reference", fast | {"detumble.law": law})
    assert 0 < law.samples[0].time_s < 1  # at this rate the first sample gives no field ahead
    assert law.column("field_body").any(axis=1).all()
    assert law.samples[-1].time_s < 10.5
    assert dipoles(run)[-1].any()


@pytest.mark.parametrize(
    "law",
    [
        lambda _: [0.1, 0, 0],
        lambda _: np.array([0.1, 0, 0], dtype=np.float32),
        functools.partial(lambda size, _: (size, 0, 0), 0.1),
        Recorder(lambda _: (0.1, 0, 0)).__call__,
    ],
    ids=["a list", "float32", "a partial", "a method"],
)
def test_any_callable_and_any_three_numbers_will_do(law):
    assert dipoles(on_the_rig(law))[-1] == pytest.approx([0.1, 0, 0], abs=1e-3)


def test_a_class_is_made_once_a_run():
    made = []

    class Counting(Recorder):
        def __init__(self):
            super().__init__()
            made.append(self)

    runs = [on_the_rig(Counting, {"duration_s": 60}) for _ in range(2)]
    assert [len(law.samples) for law in made] == [run.scenario.last_step for run in runs]


def test_an_instance_outlives_a_change_of_settings(tmp_path):
    text = """
        class law:
            calls = 0
            def __call__(self, sample):
                self.calls += 1
                return (self.calls * 0.01, 0, 0)
    """
    scenario = adcs.load_scenario("rig", {"detumble.law": write_law(tmp_path / "own.py", text)})
    load_laws(scenario)
    laws, flight, sizes = OwnLaws(), Flight(scenario), []
    for changed in (scenario, with_values(scenario, {"detumble.gain": 5})):
        flight.config = flight.config._replace(own_detumble_law=laws.detumble(changed))
        sizes.append(flight.fly(2 * scenario.step_s)[-1].command.dipole_body[0])
    assert sizes == pytest.approx([0.01, 0.03], abs=1e-3)  # the rig's first step has no field


def test_a_pointing_law_is_treated_as_pd_is():
    def pd(sample):
        attitude, field, response_s = sample.attitude_xyzw, sample.field_body, sample.response_s
        error = turn_between(tuple(sample.target_fixed), rotate(attitude, sample.axis_body))
        slip = sample.rate_body - rotate_back(attitude, sample.target_rate_fixed)
        slowing = np.array(rotate_back(attitude, error)) / response_s + 2 * slip
        torque = -np.trace(sample.inertia_kg_m2) / 3 * slowing / response_s
        return np.cross(field, torque) / (field @ field)

    law = Recorder(pd)
    own, built_in = (adcs.simulate("flight", CALM | {"pointing.law": each}) for each in (law, "pd"))
    assert len(law.samples) > 1000
    assert law.samples[0].gain is None
    assert np.count_nonzero(dipoles(own)[own.states["mode"] == "point"]) > 100
    assert dipoles(own) == pytest.approx(dipoles(built_in), abs=1e-9)


def test_a_pointing_law_replaces_the_rigs_heading_law():
    built_in = on_the_rig("cross", AIMED)
    craft = vehicle(built_in.scenario)

    def heading(sample):
        error = heading_error_rad(sample.axis_body, sample.target_body)
        rate, field = sample.rate_body[2], sample.field_body
        return heading_dipole(craft, sample.response_s, np.radians(10), error, rate, field)

    own = on_the_rig("cross", AIMED | {"pointing.law": heading})
    assert_frame_equal(own.states, built_in.states, check_exact=True)
    idle = on_the_rig("cross", AIMED | {"pointing.law": lambda _: (0, 0, 0)})
    assert idle.summary["mean_pointing_error_deg"] > 45 > own.summary["mean_pointing_error_deg"]


def test_the_example_laws_do_their_jobs():
    laws = EXAMPLES / "my_laws.py"
    stopped = on_the_rig(f"{laws}:BDot", {"duration_s": 30})
    assert rates_deg_s(stopped.states)[-1] < 0.1 * rates_deg_s(stopped.states)[0]
    aimed = on_the_rig("cross", AIMED | {"pointing.law": f"{laws}:my_pd", "pointing.response_s": 4})
    assert aimed.summary["mean_pointing_error_deg"] < 10
