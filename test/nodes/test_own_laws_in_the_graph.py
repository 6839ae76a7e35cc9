"""A user's Python law in the nodes, in simulation and with coils."""

import signal
import subprocess

import numpy as np
import pytest
from support.bench import emulator
from support.coils import all_low, pulses
from support.graph import (
    adcs_command,
    node_command,
    probing,
    running,
    simulation_commands,
    wait_until,
)
from support.runs import set_options, states_of, summary_of, vectors

from cubesat_adcs.scenario.load import load_scenario

pytestmark = pytest.mark.usefixtures("ros_domain")

LAWS = """\
import pathlib
import numpy as np

pathlib.Path(__file__).with_name("ran").touch()

class Braking:
    calls = 0
    def __call__(self, sample):
        self.calls, turn = self.calls + 1, np.cross(sample.rate_body, sample.field_body)
        return (3e6 + self.calls) * turn + 1e-2 * sample.sun_body

def aiming(sample):
    return 1e3 * np.cross(sample.field_body, sample.sun_body)

def too_strong_then_broken(sample):
    if sample.time_s > 1:
        return 1 / 0
    return (50, 0, 0)

def endless(sample):
    pathlib.Path(__file__).with_name("stuck").touch()
    while True:
        pass
"""


@pytest.fixture
def laws(tmp_path):
    (tmp_path / "my laws.py").write_text(LAWS)
    return tmp_path / "my laws.py"


def test_both_laws_give_the_numbers_of_the_compiled_loop_and_replay_only_if_allowed(
    laws, adcs, tmp_path
):
    settings = (
        *(f"detumble.law={laws}:Braking", f"pointing.law={laws}:aiming", "pointing.target=sun"),
        *("spacecraft.rate_deg_s=[0.3, 0.3, 0.2]", "duration_s=20", "log_period_s=0.1"),
    )
    for command in ("simulate", "run"):
        adcs(command, "reference", *set_options(*settings), "--no-report", "--out", command)
    commands = simulation_commands(tmp_path / "apart", *settings)
    for name in ("bdot", "pointing"):
        commands[name].insert(3, "--allow-code")
    with running(commands) as nodes:
        assert nodes["dynamics"].wait(120) == 0
    compiled = states_of(tmp_path / "simulate")
    assert all(vectors(rows, "m").any() for _, rows in compiled.groupby("mode"))
    assert set(compiled["mode"]) == {"detumble", "point"}
    for folder in ("run", "apart"):
        np.testing.assert_array_equal(
            vectors(states_of(tmp_path / folder), "m"), vectors(compiled, "m")
        )

    (tmp_path / "ran").unlink()
    assert "--allow-code" in adcs("replay", "run", "--out", "refused", status=2).stderr
    alone = node_command("bdot", scenario=tmp_path / "run/scenario.yaml", allow_code=True)
    assert (
        "--allow-code" in subprocess.run(alone, capture_output=True, text=True, timeout=90).stderr
    )
    adcs("report", "run/bag")
    assert not (tmp_path / "ran").exists() and not (tmp_path / "refused").exists()
    assert "All 201 dipole" in adcs("replay", "run", "--allow-code", "--no-report").stdout


def test_a_parameter_chooses_only_among_the_laws_that_are_loaded(laws, adcs, tmp_path):
    (tmp_path / "other.py").write_text("open(__file__ + '.ran', 'w')\ndef law(s): return (0, 0, 0)")
    words = ("--set", f"detumble.law={laws}:Braking", "--speed", 3, "--no-report", "--out", "run")
    run = adcs_command("run", "reference", *words)
    with running({"run": run}, cwd=tmp_path), probing() as probe:
        reported = probe.diagnostics()
        probe.until(lambda: reported("bdot: law: my laws.py:Braking"))
        for other in (f"{tmp_path}/other.py:law", f"{laws}:aiming", "os:getcwd"):
            assert "is not loaded" in probe.set_parameter("bdot", "law", other).reason
        assert probe.set_parameter("bdot", "law", "unit").successful
        probe.until(lambda: reported("bdot: law: unit"))
        assert probe.set_parameter("bdot", "law", "my laws.py:Braking").successful
        reported = probe.diagnostics()
        probe.until(lambda: reported("bdot: law: my laws.py:Braking"))
    assert not (tmp_path / "other.py.ran").exists()
    changes = summary_of(tmp_path / "run")["parameter_changes"]
    assert [change["value"] for change in changes] == ["unit", f"{laws}:Braking"]
    said = adcs("replay", "run", "--scenario", "reference", "--out", "refused", status=2).stderr
    assert "is not loaded" in said and not (tmp_path / "refused").exists()
    assert "commands equal" in adcs("replay", "run", "--allow-code", "--no-report").stdout


def test_on_the_rig_it_is_limited_and_its_exception_turns_the_coils_off(laws, adcs, tmp_path):
    with emulator(load_scenario("rig"), held=True) as (bus, control):
        law = f"detumble.law={laws}:too_strong_then_broken"
        words = ("--bus", bus, "--set", law, "--no-report", "--out", "run")
        said = adcs("run", "rig", *words, status=1).stderr.splitlines()[-1]
        assert all_low(control)
        assert 0 < len(pulses(control, 0.0)) <= 11
    assert "my laws.py, line 17" in said and "ZeroDivisionError" in said
    assert vectors(states_of(tmp_path / "run"), "m").max() == pytest.approx(0.2, abs=0.002)
    summary = summary_of(tmp_path / "run")
    assert (summary["completed"], summary["failure"]) == (False, said.removeprefix("error: "))


def test_ctrl_c_ends_a_law_that_never_returns(laws, tmp_path):
    words = ("--set", f"detumble.law={laws}:endless", "--no-report", "--out", tmp_path / "run")
    with running({"run": adcs_command("run", "reference", *words)}) as processes:
        wait_until((tmp_path / "stuck").exists)
        processes["run"].send_signal(signal.SIGINT)
        assert processes["run"].wait(30) == 130
    assert not summary_of(tmp_path / "run")["completed"]
