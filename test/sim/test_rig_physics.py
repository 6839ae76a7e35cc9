import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.runs import rates_deg_s, simulated, vectors

from cubesat_adcs.geometry.vectors import ZERO
from cubesat_adcs.scenario.load import load_scenario
from cubesat_adcs.sim.world import World

INERTIA = 0.006 + 0.0014


@pytest.mark.parametrize("rate", [8, -8])
def test_bdot_stops_the_rig_with_an_uncalibrated_gyro(rate):
    rows = simulated("rig", f"spacecraft.rate_deg_s=[0, 0, {rate}]")
    assert rates_deg_s(rows)[rows.t >= 25].max() < 0.5
    assert not rows[["wx", "wy", "qx", "qy"]].to_numpy().any()


def test_coasting_loses_under_a_tenth_in_30_s():
    rates = rates_deg_s(simulated("rig", "detumble.law=none", "duration_s=30"))
    assert 0.9 * 8 < rates.min() < 0.99 * 8


def test_the_bearing_drags_in_proportion_to_the_rate():
    rows = simulated("rig", "detumble.law=none", "rig.core_mismatch=0")
    assert rates_deg_s(rows) == pytest.approx(8 * np.exp(-1.5e-5 * rows.t / INERTIA))


def test_unlike_cores_swing_the_rig_like_a_compass():
    settings = ("detumble.law=none", "rig.bearing_drag_n_m_s=0", "rig.core_mismatch=0.1")
    rows = simulated("rig", *settings)
    per_t = load_scenario("rig").torquers.induced_am2_per_t
    assert per_t * 1e-3 == pytest.approx(0.15, abs=0.005)
    energy = 0.5 * INERTIA * rows.wz**2 - 0.5 * per_t * (1.05 * rows.bx**2 + 0.95 * rows.by**2)
    assert np.ptp(rows.wz) > 0.01 * rows.wz[0]
    assert np.ptp(energy) < 1e-6 * INERTIA * rows.wz[0] ** 2


def test_the_field_is_the_coils_plus_earths():
    field = vectors(simulated("rig", "duration_s=0.1"), "b")[0]
    assert field == pytest.approx([1.020e-3 + 2e-5, 0, -4e-5], abs=5e-7)


def test_a_coils_field_dies_away_at_the_magnetometer_with_l_over_r():
    scenario = load_scenario("rig", ["magnetometer.noise_t=0"])
    rods, world = scenario.torquers, World(scenario)
    lag_ns = round(1e9 * rods.inductance_h / rods.circuit_ohm)

    def coil_field():
        return world.read_sensors().field_sensor[1] - world.truth().field_body[1]

    world.advance((0.0, 0.2, 0.0), 50 * lag_ns)
    assert coil_field() == pytest.approx(-8e-4 * 0.2)
    world.advance(ZERO, lag_ns)
    assert coil_field() == pytest.approx(-8e-4 * 0.2 / np.e, rel=1e-4)


def test_triad_works_from_lamp_and_field():
    rows = simulated("rig", "spacecraft.attitude_rpy_deg=[0, 0, 130]").query("t > 20")
    true, believed = (Rotation.from_quat(vectors(rows, p, "xyzw")) for p in ("q", "est_q"))
    assert np.degrees((true.inv() * believed).magnitude()).mean() < 1
