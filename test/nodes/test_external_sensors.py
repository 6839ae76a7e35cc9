"""Other packages' drivers, which run by their own clocks and know nothing of our coils."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.bags import foxglove_messages, xyz
from support.bench import emulator
from support.coils import all_low, pulses
from support.graph import running
from support.retries import NEEDS_CPU
from support.runs import rates_deg_s, simulated, states_of, summary_of, vectors

from cubesat_adcs.analysis.bags.reader import read_bag
from cubesat_adcs.analysis.calibration.source import Choices, read_source
from cubesat_adcs.analysis.logs.units import MAGNETOMETER
from cubesat_adcs.scenario.load import load_scenario

pytestmark = pytest.mark.usefixtures("ros_domain")

# The true field, but 1 T too large if a coil was driven at any time in the last 10 ms.
DRIVER = """
import sys, time, rclpy
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, MagneticField
from cubesat_adcs.hardware.emulated.control import Control
from cubesat_adcs.hardware.emulated.link import Link
control, period_s = Control(Link(sys.argv[1])), 1 / float(sys.argv[2])
rclpy.init()
node = rclpy.create_node("their_driver")
fields = node.create_publisher(MagneticField, "imu/mag", qos_profile_sensor_data)
rates = node.create_publisher(Imu, "imu/data_raw", qos_profile_sensor_data)
while True:
    began_s, was_driven = time.monotonic(), control.outputs().driving
    time.sleep(0.01)
    truth, field, imu = control.truth(), MagneticField(), Imu()
    spoilt = was_driven or control.outputs().driving
    field.header.stamp = imu.header.stamp = node.get_clock().now().to_msg()
    b, w = field.magnetic_field, imu.angular_velocity
    b.x, b.y, b.z = (value + spoilt for value in truth.field_body)
    w.x, w.y, w.z = truth.rate_body
    if time.monotonic() - began_s < 0.02:  # or it was held up, and knows that its reading is old
        rates.publish(imu)
        fields.publish(field)
    time.sleep(period_s - time.monotonic() % period_s)
"""


def run_with_driver(adcs, rate_hz, *words):
    with emulator(load_scenario("rig"), held=True) as (bus, control):
        driver = [sys.executable, "-c", DRIVER, bus, str(rate_hz)]
        with running({"driver": driver}, stderr=subprocess.DEVNULL):
            devices = ("--mag", "external", "--imu", "external", "--sun", "none")
            done = adcs("run", "rig", "--bus", bus, *devices, "--no-report", "--out", "run", *words)
        assert all_low(control)
        return done, len(pulses(control, 0.0))


def fields_of(folder):
    """Return the strongest field that was published, and the strongest that a sample had."""
    series = read_bag(Path(folder), ["imu/mag", "filtered/ages"]).series
    field, ages = series["imu/mag"], series["filtered/ages"]
    used = np.isin(field.stamps_ns, ages.stamps_ns - np.round(ages.values[:, 2] * 1e9).astype(int))
    assert used.sum() == len(ages)
    return np.abs(field.values).max(), np.abs(field.values[used]).max()


def test_a_free_running_driver_detumbles_the_rig_on_quiet_readings_and_replays(adcs, tmp_path):
    done, pulse_count = run_with_driver(adcs, 60, "--set", "duration_s=10")
    published_t, used_t = fields_of(tmp_path / "run")
    assert published_t > 0.9
    assert used_t < 0.002
    assert "torquers.on_fraction is 0.5" in done.stderr
    assert "sun/vector" not in done.stderr
    assert pulse_count > 70, NEEDS_CPU
    assert rates_deg_s(states_of(tmp_path / "run"))[-1] < 5, NEEDS_CPU  # from 8

    adcs("replay", "run", "--no-report", "--out", "again")
    replay = summary_of(tmp_path / "again")["replay"]
    assert replay["compared"] >= pulse_count
    assert replay["differing"] == 0

    adcs("replay", "run", "--log-times", "--no-report", "--out", "by-log-times")
    assert summary_of(tmp_path / "by-log-times")["replay"]["samples"] == replay["samples"]

    source = read_source(tmp_path / "run", MAGNETOMETER, Choices())
    assert np.abs(source.readings.raw).max() < 0.002  # what `adcs calibrate` would fit


def test_a_slow_driver_still_gives_pulses_and_is_told_what_would_do_better(adcs, tmp_path):
    done, pulse_count = run_with_driver(adcs, 10, "--set", "duration_s=5")
    assert fields_of(tmp_path / "run")[1] < 0.002
    assert "Run it at 50 Hz or more" in done.stderr
    assert pulse_count > 8, NEEDS_CPU


def test_a_driver_that_never_comes_is_named(adcs):
    words = ("--mag", "external", "--timeout-s", 1, "--no-report")
    said = adcs("run", "reference", *words, status=1).stderr
    assert "no word from a driver that publishes /imu/mag" in said


def test_without_a_sun_sensor_a_simulation_detumbles_as_before_and_has_no_attitude(adcs, tmp_path):
    adcs(
        "run", "reference", "--sun", "none", "--set", "duration_s=10", "--no-report", "--out", "run"
    )
    states, bag = states_of(tmp_path / "run"), foxglove_messages(tmp_path / "run/bag")
    compiled = simulated("reference", "duration_s=10")
    np.testing.assert_allclose(vectors(states, "w"), vectors(compiled, "w"), rtol=1e-12)
    assert compiled.est_qw.notna().any() and states.est_qw.isna().all()
    assert "/sun/vector" not in bag
    assert "there was no sun sensor" in adcs("report", "run").stderr
    assert {xyz(message.vector) for message in bag["/filtered/sun"]} == {(0, 0, 0)}
