import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs.geometry.vectors import ZERO, angle_between
from cubesat_adcs.scenario.load import load_scenario
from cubesat_adcs.sim.sensors import random_walk_step
from cubesat_adcs.sim.world import World

NOISELESS = ("gyro.noise_rad_s=0", "magnetometer.noise_t=0", "sun_sensor.noise=0")


def world_of(source, *settings):
    return World(load_scenario(source, settings))


def test_noise_and_bias_are_as_the_scenario_says():
    world = world_of("reference", "gyro.bias_rad_s=[0.01,0,0]", "magnetometer.bias_t=[0,5e-6,0]")
    samples = [world.read_sensors() for _ in range(4000)]
    rate = np.array([s.rate_sensor for s in samples]) - world.truth().rate_body
    field = np.array([s.field_sensor for s in samples]) - world.truth().field_body
    assert rate.mean(axis=0) == pytest.approx([0.01, 0, 0], abs=1.5e-4)
    assert field.mean(axis=0) == pytest.approx([0, 5e-6, 0], abs=1.5e-7)
    assert rate.std(axis=0) == pytest.approx([0.002] * 3, rel=0.05)
    assert field.std(axis=0) == pytest.approx([2e-6] * 3, rel=0.05)
    sun = np.array([s.sun_sensor for s in samples])
    assert sun.std(axis=0) == pytest.approx([0.01 * np.sqrt(2)] * 3, rel=0.05)
    assert np.abs(np.corrcoef(np.hstack([rate, field, sun]).T) - np.eye(9)).max() < 0.07


def test_each_sensor_reads_in_its_own_axes():
    angles = {"gyro": [90, 0, 0], "magnetometer": [10, 20, 30], "sun_sensor": [0, 0, 180]}
    mounted = [f"{sensor}.mounting_rpy_deg={rpy}" for sensor, rpy in angles.items()]
    plain = world_of("reference", *NOISELESS).read_sensors()
    turned = world_of("reference", *NOISELESS, *mounted).read_sensors()
    for rpy, in_body, in_sensor in zip(angles.values(), plain[1:4], turned[1:4], strict=True):
        assert Rotation.from_euler("xyz", rpy, degrees=True).apply(in_sensor) == pytest.approx(
            in_body
        )


@pytest.mark.parametrize("kind", ["cells", "slits"])
@pytest.mark.parametrize("lamp", [[0, 0, 1], [0.5, -0.7, 0.6], [-1, 1, 1]])
def test_both_kinds_of_sun_sensor_give_the_lamps_direction(kind, lamp):
    world = world_of("rig", *NOISELESS, f"sun_sensor.kind={kind}", f"rig.lamp_direction={lamp}")
    assert world.read_sensors().sun_sensor == pytest.approx(np.array(lamp) / np.linalg.norm(lamp))


@pytest.mark.parametrize("lamp", [[1, 0, 0.5], [0, 0, -1], [0, 0, 0]])
def test_slits_are_dark_outside_their_view(lamp):
    world = world_of("rig", "sun_sensor.kind=slits", f"rig.lamp_direction={lamp}")
    assert world.read_sensors().sun_sensor == ZERO


def test_albedo_adds_earths_light_from_below():
    place = (*NOISELESS, "orbit.true_anomaly_deg=50", "spacecraft.attitude_rpy_deg=[20,30,40]")
    plain, lit = (
        world_of("reference", *place),
        world_of("reference", *place, "environment.albedo=on"),
    )
    added = np.subtract(lit.read_sensors().sun_sensor, plain.read_sensors().sun_sensor)
    up = np.array(lit.state.motion.position) / 6871e3
    nadir_body = Rotation.from_quat(lit.state.motion.attitude).inv().apply(-up)
    brightness = up @ lit.state.sun_fixed
    assert added == pytest.approx(0.3 * brightness * (6371 / 6871) ** 2 * nadir_body)
    assert angle_between(lit.read_sensors().sun_sensor, plain.read_sensors().sun_sensor) > 0.1


def test_bias_and_reflectivity_wander():
    world = world_of("flight")
    path = [world.walks]
    for _ in range(5000):
        path.append(random_walk_step(world.sensors, path[-1], 4.0, world.draw_noise()))
    assert np.diff([w.gyro_bias for w in path], axis=0).std() == pytest.approx(4e-5, rel=0.03)
    reflectivities = [w.reflectivity for w in path]
    assert 0.2 <= min(reflectivities) < 0.22
    assert 0.38 < max(reflectivities) <= 0.4
