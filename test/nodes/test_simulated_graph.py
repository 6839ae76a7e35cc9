"""The whole simulated graph, in one process and in many."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support.graph import probing, running, simulation_commands, wait_until
from support.runs import set_options, simulated, states_of, summary_of, vectors

from cubesat_adcs.errors import InputError
from cubesat_adcs.ros import discovery

pytestmark = pytest.mark.usefixtures("ros_domain")

SHORT = ("duration_s=60", "seed=5")
BUSY = [sys.executable, "-c", "while True: pass"]


def assert_as_compiled(folder, *settings):
    states, expected = states_of(folder), simulated("reference", *settings)
    assert np.abs(vectors(states, "w") - vectors(expected, "w")).max() < 1e-6
    for column in ("mx", "est_qw", "energy"):
        assert states[column].to_numpy() == pytest.approx(expected[column], abs=1e-6, nan_ok=True)


def test_one_process_agrees_with_the_compiled_loop_until_it_has_detumbled(adcs, tmp_path):
    settings = ("seed=3", "step_s=0.5", "spacecraft.rate_deg_s=[1, -1, 1]")
    said = adcs("run", "reference", "--out", "run", "--until-detumbled", *set_options(*settings))
    summary = summary_of(tmp_path / "run")
    assert summary["completed"]
    assert summary["duration_s"] == summary["detumble_time_s"] + 60
    assert_as_compiled(tmp_path / "run", *settings, f"duration_s={summary['duration_s']}")
    assert "Detumbled to 0.5 °/s in" in said.stdout
    assert said.stdout.rstrip().endswith("run/report.html")


def test_separate_processes_repeat_a_run_exactly_under_load(adcs, tmp_path):
    adcs("run", "reference", "--out", "together", "--no-report", *set_options(*SHORT))
    with running(simulation_commands(tmp_path / "apart", *SHORT)) as nodes:
        states = tmp_path / "apart/states.csv"
        wait_until(lambda: states.exists() and states.stat().st_size > 1000)
        with running({"load": BUSY}):
            nodes["bdot"].send_signal(signal.SIGSTOP)
            time.sleep(0.5)
            nodes["bdot"].send_signal(signal.SIGCONT)
            assert nodes["dynamics"].wait(200) == 0
    assert {name: node.returncode for name, node in nodes.items()} == dict.fromkeys(nodes, 0)
    assert states.read_bytes() == (tmp_path / "together/states.csv").read_bytes()
    assert_as_compiled(tmp_path / "apart", *SHORT)


def test_a_silent_node_is_named(tmp_path):
    commands = simulation_commands(tmp_path / "run", timeout_s=8, record=False)
    with running(commands, stderr=subprocess.PIPE, text=True) as nodes:
        states = tmp_path / "run/states.csv"
        wait_until(lambda: states.exists() and states.stat().st_size > 3000)
        nodes["bdot"].send_signal(signal.SIGSTOP)
        assert nodes["dynamics"].wait(90) == 1
        assert "error: the bdot node gave no answer" in nodes["dynamics"].stderr.read()
    assert summary_of(tmp_path / "run")["completed"] is False


def test_a_run_needs_no_folder_for_the_logs_of_ros(adcs, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "file/log"))
    adcs("run", "reference", "--out", "run", "--no-report", "--set", "duration_s=1")
    assert summary_of(tmp_path / "run")["completed"]


def test_a_node_that_never_starts_is_named(tmp_path):
    command = simulation_commands(tmp_path / "run", timeout_s=0.2)["dynamics"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=90)
    assert done.returncode == 1
    assert "error: no word from filter, triad" in done.stderr


def test_a_running_graph_takes_parameters_and_shrugs_off_bad_samples(tmp_path):
    from geometry_msgs.msg import Vector3Stamped
    from rcl_interfaces.srv import DescribeParameters
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import MagneticField

    def size(message):
        return np.linalg.norm([message.vector.x, message.vector.y, message.vector.z])

    words = ["run", "reference", "--out", tmp_path / "run", "--no-report", "--speed", "2"]
    command = [sys.executable, "-m", "cubesat_adcs", *words, "--set", "duration_s=1e5"]
    with running({"adcs": command}) as processes, probing() as probe:
        dipoles, clocks = (
            probe.listen(Vector3Stamped, "torquer/dipole"),
            probe.listen(Clock, "/clock"),
        )
        fields, reported = probe.listen(MagneticField, "imu/mag"), probe.diagnostics()
        probe.until(lambda: dipoles and size(dipoles[-1]) > 0.1 and clocks)
        assert 0 <= clocks[-1].clock.sec - 1742472413 < 1000
        for name in ("dynamics", "filter", "triad", "modes", "bdot", "torquer"):
            probe.until(lambda: reported(f"{name}: node"))  # noqa: B023

        for name, bad in (("law", "pid"), ("gain", -1.0), ("gain", float("nan")), ("gain", "high")):
            answer = probe.set_parameter("bdot", name, bad)
            assert not answer.successful
            assert name in answer.reason
        assert not probe.set_parameter("dynamics", "step_s", 0.2).successful
        assert not probe.set_parameter("filter", "weight", 0.0).successful
        assert probe.set_parameter("bdot", "law", "none").successful
        probe.until(lambda: size(dipoles[-1]) == 0)
        assert probe.set_parameter("bdot", "gain", 0.05).successful
        assert probe.set_parameter("bdot", "law", "Unit").successful
        probe.until(lambda: size(dipoles[-1]) == pytest.approx(0.05, abs=0.001))

        service = "/bdot/describe_parameters"
        law, gain = probe.call(DescribeParameters, service, names=["law", "gain"]).descriptors
        assert "cross" in law.additional_constraints
        assert gain.description
        assert gain.floating_point_range[0].from_value == 0

        publisher = probe.node.create_publisher(MagneticField, "imu/mag", 10)
        stale = MagneticField(header=fields[0].header)
        stale.magnetic_field.x = 1.0
        probe.until(lambda: publisher.publish(stale) or reported("imu/mag with a backward stamp"))
        requests, request = probe.publisher(Vector3Stamped, "torquer/request"), Vector3Stamped()
        request.header.stamp.sec = 2_000_000_000  # as by `ros2 topic pub`, with the wall's time
        probe.until(lambda: requests.publish(request) or reported("far ahead of this"))
        count = len(dipoles)
        probe.until(lambda: len(dipoles) > count + 3)
        assert processes["adcs"].poll() is None


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, "LOCALHOST"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_DISTRO": "jazzy"}, "LOCALHOST"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}, "SUBNET"),
        ({"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF"}, "OFF"),
        ({"ADCS_NETWORK": "1"}, "SUBNET"),
    ],
)
def test_discovery_stays_on_this_host_unless_asked(monkeypatch, given, expected):
    monkeypatch.setattr(os, "environ", dict(given))  # ROS itself never sees these
    assert (given | discovery.discovery_range())["ROS_AUTOMATIC_DISCOVERY_RANGE"] == expected
    assert os.environ == given


def test_two_runs_never_share_a_domain(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(os, "environ", {})
    assert discovery.claim_domain(may_move=True) == {}
    assert discovery.claim_domain(may_move=True) == {"ROS_DOMAIN_ID": "1"}
    assert discovery.claim_domain(may_move=True, namespace="/other") == {}
    os.environ["ROS_DOMAIN_ID"] = "1"
    with pytest.raises(InputError, match="another run is using ROS domain 1"):
        discovery.claim_domain(may_move=True)
