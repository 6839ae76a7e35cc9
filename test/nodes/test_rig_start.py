"""Which mode a user's options mean, and what is refused before anything is written."""

from contextlib import closing

import pytest
from support.bench import emulator
from support.coils import PCA, all_low, leave_driving

from cubesat_adcs.bringup.choose_setup import choose_setup
from cubesat_adcs.bringup.prepare import prepare_run
from cubesat_adcs.errors import InputError
from cubesat_adcs.hardware import i2c
from cubesat_adcs.hardware.coils.lock import CoilLock
from cubesat_adcs.hardware.coils.wiring import wiring_of
from cubesat_adcs.ros.graph import graph_of
from cubesat_adcs.ros.graph_setup import DEVICES
from cubesat_adcs.scenario.load import load_scenario

SENSOR_NODES = {"imu", "magnetometer", "sun_sensor"}


@pytest.mark.parametrize(
    ("source", "choices", "mode", "real"),
    [
        ("rig", {}, "sim", ""),
        ("rig", {"bus": "emulated"}, "rig", "imu mag sun torquer"),
        ("rig", {"mode": "Rig"}, "rig", "imu mag sun torquer"),
        ("rig", {"mode": "sim", "bus": "1"}, "sim", ""),
        ("rig", {"bus": "/dev/i2c-1", "sun": "sim"}, "mixed", "imu mag torquer"),
        ("mixed", {"bus": 1}, "mixed", "torquer"),
        ("reference", {"mode": "mixed"}, "mixed", "torquer"),
        ("reference", {"mode": "mixed", "imu": "I2C"}, "mixed", "imu torquer"),
        ("reference", {"mode": "mixed", "torquer": "sim"}, "sim", ""),
        ("reference", {"mag": "i2c"}, "mixed", "mag"),
        ("reference", {"mag": "sim"}, "sim", ""),
        ("reference", {"sun": "none"}, "sim", ""),
        ("rig", {"bus": 1, "sun": "none"}, "rig", "imu mag torquer"),
        ("rig", {"mode": "rig", "mag": "external"}, "rig", "imu sun torquer"),
        ("rig", {"bus": 1, "without": "magnetometer, torquer"}, "rig", "imu sun"),
        ("reference", {"without": "sun_sensor", "sun": "none"}, "sim", ""),
        ("mixed", {"bus": 1, "mag": "external"}, "mixed", "torquer"),
    ],
)
def test_the_mode_follows_from_the_options(source, choices, mode, real):
    setup = choose_setup(load_scenario(source), choices | {"speed": 20})
    assert (setup.mode, [d for d in DEVICES if setup.is_real(d)]) == (mode, real.split())
    assert setup.speed == (1 if real else 20)


@pytest.mark.parametrize(
    ("source", "choices", "words"),
    [("rig", {}, "this simulates the rig"), ("reference", {"mode": "rig"}, "is in orbit")],
)
def test_a_surprising_mode_is_explained(source, choices, words, caplog):
    choose_setup(load_scenario(source), choices)
    assert words in caplog.text


@pytest.mark.parametrize(
    ("choices", "present", "absent"),
    [
        ({"mode": "rig"}, {"logbook", "pwm_torquer", *SENSOR_NODES}, {"dynamics", "emulator"}),
        ({"mode": "rig", "bus": "emulated"}, {"logbook", "emulator"}, {"dynamics", "torquer"}),
        ({"mode": "mixed"}, {"dynamics", "pwm_torquer"}, {"logbook", "torquer", *SENSOR_NODES}),
        ({"mag": "i2c"}, {"dynamics", "magnetometer", "torquer"}, {"imu", "pwm_torquer"}),
    ],
)
def test_each_modes_nodes(choices, present, absent):
    scenario = load_scenario("rig")
    graph = graph_of(choose_setup(scenario, choices), scenario)
    assert present | {"filter", "bdot", graph.leader} <= set(graph.nodes)
    assert not absent & set(graph.nodes)
    assert graph.names.count("torquer") == 1


@pytest.fixture
def refused(tmp_path, ros_domain, monkeypatch):
    monkeypatch.setattr(i2c, "DEVICE_FOLDER", tmp_path)  # on a Pi too, there is no bus
    monkeypatch.setattr("cubesat_adcs.ros.discovery._held", [])  # so the domain is let go

    def check(words, *settings, **choices):
        with pytest.raises(InputError, match=words):
            prepare_run("rig", settings, tmp_path / "run", False, **choices)
        assert list(tmp_path.iterdir()) == []

    return check


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"mode": "bench"}, "mode should be 'sim', 'rig'"),
        ({"bus": "usb"}, "bus should be a number"),
        ({"imu": "real"}, "imu should be 'sim', 'i2c' or 'external'"),
        ({"mode": "rig", "sun": "sim"}, "sun cannot be sim in the rig mode"),
        ({"mode": "sim", "torquer": "i2c"}, "torquer cannot be i2c in the sim mode"),
        ({"mode": "rig"}, "no I2C device.*--bus emulated"),
        ({"mode": "mixed"}, "no I2C device.*--bus emulated"),
    ],
)
def test_bad_options_are_refused(refused, choices, words):
    refused(words, **choices)


def test_a_harmful_circuit_is_refused_with_status_2(adcs, tmp_path, ros_domain):
    settings = ("--set", "torquers.series_resistance_ohm=0")
    done = adcs("run", "rig", "--bus", "emulated", *settings, status=2)
    assert "stuck at full duty" in done.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(scope="module")
def chips():
    with emulator(load_scenario("rig")) as found:
        yield found


def test_held_coils_are_refused_and_left_alone(refused, chips):
    bus, control = chips
    writes = control.writes()
    with closing(CoilLock(wiring_of(load_scenario("rig").torquers, bus))):
        refused("another process holds the coils", bus=bus)
    assert control.writes() == writes


def test_an_absent_pwm_chip_is_refused(refused, chips):
    bus, control = chips
    control.unplug(PCA)
    refused("the coils cannot be reached", bus=bus)
    control.plug(PCA)


@pytest.mark.parametrize(
    ("setting", "words"),
    [("magnetometer.chip=hmc5883l", "HMC5883L"), ("torquers.supply_v=5", "stuck at full duty")],
)
def test_outputs_found_driving_are_cleared_even_by_a_refusal(
    refused, chips, caplog, setting, words
):
    bus, control = chips
    leave_driving(bus, control, "pca9685")
    control.fit(0x1E, "hmc5883l")
    refused(words, setting, bus=bus)
    assert all_low(control)
    assert "found driving" in caplog.text
