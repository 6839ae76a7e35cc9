"""One node at a time, fed by hand as a third party's driver would."""

import math
import subprocess
import time

import pytest
from support.graph import node_command, probing, running

pytest.importorskip("rclpy", reason="rclpy is not installed")
from geometry_msgs.msg import Vector3Stamped
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu, MagneticField

from cubesat_adcs import cdr
from cubesat_adcs.ros.inputs.flight_inputs import raw_readings_of
from cubesat_adcs.ros.inputs.sensor_gate import companion_index

pytestmark = pytest.mark.usefixtures("ros_domain")


def stamped(kind, field, time_s, x):
    message = kind()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(time_s * 1e9), 10**9)
    getattr(message, field).x = x
    return message


def time_of(message):
    return round(message.header.stamp.sec + message.header.stamp.nanosec / 1e9, 6)


def warm_up(probe, send, heard):
    """Send samples before t = 100 s until one comes through, and the link is sure."""
    times = (n / 100 for n in range(1, 10000))
    probe.until(lambda: send(next(times)) or len(heard) > 2)


def test_the_torquer_drops_and_reports_nan_repeated_and_backward_requests():
    with running({"torquer": node_command("torquer")}), probing() as probe:
        dipoles, reported = probe.listen(Vector3Stamped, "torquer/dipole"), probe.diagnostics()
        publisher = probe.publisher(Vector3Stamped, "torquer/request")

        def send(time_s, x=0.0):
            publisher.publish(stamped(Vector3Stamped, "vector", time_s, x))

        warm_up(probe, send, dipoles)
        send(101, 0.04)
        for time_s, x, why in (
            (102, math.nan, "not a number"),
            (101, 0.2, "repeated"),
            (100.5, 0.2, "backward"),
        ):
            send(time_s, x)
            probe.until(lambda: reported(why))  # noqa: B023
        send(102, -9.0)
        probe.until(lambda: time_of(dipoles[-1]) == 102)
        answers = [(time_of(m), m.vector.x) for m in dipoles if time_of(m) > 100]
        assert answers == [(101, pytest.approx(0.04)), (102, -0.2)]

        # One stamp from the far future must not shut the torquer for good.
        send(2e9)
        for time_s in range(103, 120):
            send(time_s)
        probe.until(lambda: time_of(dipoles[-1]) == 119)


def test_the_filter_joins_best_effort_sensors_with_their_own_stamps():
    with running({"filter": node_command("filter", weight=1)}), probing() as probe:
        rates, reported = probe.listen(Imu, "filtered/imu"), probe.diagnostics()
        gyro = probe.publisher(Imu, "imu/data_raw", qos_profile_sensor_data)
        magnetometer = probe.publisher(MagneticField, "imu/mag", qos_profile_sensor_data)
        times = (n / 10 for n in range(1, 10000))

        def send():
            time_s = next(times)
            for offset_s, rate in ((-0.06, 0.011), (-0.02, 0.012), (0.01, 0.013)):
                gyro.publish(stamped(Imu, "angular_velocity", time_s + offset_s, rate))
            gyro.publish(stamped(Imu, "angular_velocity", time_s + 0.02, math.nan))
            time.sleep(0.05)
            magnetometer.publish(stamped(MagneticField, "magnetic_field", time_s, 3e-5))

        probe.until(lambda: send() or reported("imu/data_raw with a value that is not a number"))
        probe.until(lambda: send() or (rates and rates[-1].angular_velocity.x == 0.012))
        assert all(math.isfinite(message.angular_velocity.x) for message in rates)
        probe.until(lambda: send() or reported("nothing on sun/vector"))

        def send_field_alone():
            magnetometer.publish(stamped(MagneticField, "magnetic_field", next(times), 3e-5))

        probe.until(lambda: send_field_alone() or rates[-1].angular_velocity_covariance[0] == -1)


@pytest.mark.parametrize(
    ("period_ms", "held_ms"), [(10, 150), (100, 150), (500, 750), (5000, 1500)]
)
def test_the_last_reading_of_a_silent_sensor_is_not_used_for_long(period_ms, held_ms):
    stamps_ns = [n * period_ms * 10**6 for n in range(9)]
    limit_ns = stamps_ns[-1] + held_ms * 10**6
    assert companion_index(stamps_ns, limit_ns, step_ns=10**8) == 8
    assert companion_index(stamps_ns, limit_ns + 1, step_ns=10**8) is None


@pytest.mark.parametrize(("sent_t", "taken_t"), [(1e-9, 1e-9), (6.9e-310, 0.0)])
def test_a_field_too_small_to_divide_by_is_no_reading(sent_t, taken_t):
    field = stamped(MagneticField, "magnetic_field", 1, sent_t)
    decoded = cdr.LAYOUTS[cdr.MAGNETIC_FIELD].decode(serialize_message(field))
    assert raw_readings_of(0.0, {"imu/mag": decoded}).field_sensor == (taken_t, 0, 0)


def test_a_parameter_file_sets_a_nodes_section(tmp_path):
    from rcl_interfaces.srv import GetParameters

    path = tmp_path / "rods.yaml"
    path.write_text("torquer:\n  ros__parameters:\n    max_dipole_am2: 1\n    pwm_bits: 12\n")
    command = [*node_command("torquer"), "--params-file", path]
    with running({"torquer": command}), probing() as probe:
        dipoles = probe.listen(Vector3Stamped, "torquer/dipole")
        publisher = probe.publisher(Vector3Stamped, "torquer/request")
        warm_up(
            probe, lambda t: publisher.publish(stamped(Vector3Stamped, "vector", t, 5.0)), dipoles
        )
        assert dipoles[-1].vector.x == 1
        values = probe.call(GetParameters, "/torquer/get_parameters", names=["pwm_bits"]).values
        assert values[0].integer_value == 12


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"law": "pid"}, "detumble.law"),
        ({"gain": -2.0}, "gain"),
        ({"gian": 2.0}, "Did you mean gain?"),
        ({"scenario": "missing.yaml"}, "missing.yaml"),
    ],
)
def test_a_bad_parameter_at_start_up_is_one_message(parameters, named):
    done = subprocess.run(
        node_command("bdot", **parameters), capture_output=True, text=True, timeout=90
    )
    assert done.returncode == 2
    assert named in done.stderr
    assert done.stderr.count("\n") == 1
