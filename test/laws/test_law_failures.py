"""A law that fails gives coils off, and one message with the user's line."""

import re
import signal
import subprocess
import sys
import traceback
from contextlib import contextmanager

import numpy as np
import pytest
from support.campaigns import wait_until
from support.laws import Recorder, cross, dipoles, on_the_rig, write_law
from support.runs import summary_of

import cubesat_adcs
from cubesat_adcs import LawError

EVERY_STEP = {"log_period_s": 0.05, "step_s": 0.05}
# The fault is on line 4 of the file, between two other returns.
LATE = """
def law(sample):
    if 1 <= sample.time_s < 2:
        {}
    if sample.time_s < 1:
        return (0.1, 0.0, 0.0)
    return (0.0, 0.1, 0.0)
"""


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero"),
        ("np.linalg.inv(np.zeros((3, 3)))", "LinAlgError: Singular matrix"),
        ("sample.omega", "AttributeError: .*omega"),
        ("raise SystemExit(0)", r"it called sys.exit\(0\)"),
        ("raise StopIteration", "StopIteration"),
        ("raise ValueError('two\\nlines')", "ValueError: two lines"),
        ("return law(sample)", "RecursionError"),
        ("return sample.rate_body * np.nan", r"it returned \[nan, nan, nan\]"),
        ("return (0, np.inf, 0)", r"it returned \[0, inf, 0\]"),
        ("return", "it returned None, not three finite numbers"),
        ("return 0.1", "it returned 0.1,"),
        ("return [0.1, 0.1]", r"it returned \[0.1, 0.1\],"),
        ("return [0.1, [0.1], None]", "it returned"),
        ("return np.zeros((3, 1))", r"it returned .* shape \(3, 1\)"),
        ("return np.ones(3) * 1j", "it returned an array of complex"),
        ("return ['1', '2', '3']", "it returned"),
    ],
)
def test_a_fault_ends_the_run_with_the_coils_off(tmp_path, fault, said):
    file = tmp_path / "own.py"
    with pytest.raises(LawError) as caught:
        on_the_rig(write_law(file, LATE.format(fault)), EVERY_STEP, out=tmp_path / "run")
    message = str(caught.value)
    assert message.startswith("detumble.law law failed at t = 1 s, so the coils are off")
    assert re.search(rf"{re.escape(str(file))}, line [34]: {said}", message)
    assert "line 4" in message or said == "RecursionError"
    run = cubesat_adcs.open_run(tmp_path / "run")
    assert (run.summary["completed"], run.summary["failure"]) == (False, message)
    assert run.states["t"].iloc[-1] == 1
    assert dipoles(run)[-2].any()
    assert not dipoles(run)[-1].any()


def test_the_users_traceback_is_the_cause_and_the_deepest_own_line_is_named(tmp_path):
    write_law(tmp_path / "helper.py", "def gain():\n    return {}['k']\n")
    law = write_law(tmp_path / "own.py", "import helper\nlaw = lambda sample: helper.gain()\n")
    with pytest.raises(LawError, match=r"helper\.py, line 3: KeyError") as caught:
        on_the_rig(law)
    lines = [frame.line for frame in traceback.extract_tb(caught.value.__cause__.__traceback__)]
    assert lines[-2:] == ["law = lambda sample: helper.gain()", "return {}['k']"]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("class law:\n    def __call__(self, s):\n        x = 1\n        return None\n", 5),
        ("def law(s):\n    if np.pi:\n        return None\n    return (0, 0, 0)\n", 2),
        ("import functools\ndef f(k, s):\n    return k\nlaw = functools.partial(f, 1)\n", 4),
    ],
    ids=["a class", "no sign of which return", "a partial"],
)
def test_a_bad_result_names_its_return_or_else_the_def(tmp_path, text, line):
    with pytest.raises(LawError, match=rf"own\.py, line {line}: it returned"):
        on_the_rig(write_law(tmp_path / "own.py", text))


def test_a_failed_law_is_never_called_again():
    law = Recorder(lambda sample: cross(sample) if sample.time_s < 1 else None)
    with pytest.raises(LawError):
        on_the_rig(law, EVERY_STEP)
    assert law.column("time_s") == pytest.approx(np.arange(1, 21) * 0.05)


def test_a_failed_pointing_law_leaves_no_dipole_against_the_residual(tmp_path):
    calm = {"spacecraft.rate_deg_s": [0.05, 0.05, 0.05], "duration_s": 400, "log_period_s": 0.1}
    law = {"pointing.law": lambda sample: (0, 0, 0 if sample.time_s < 350 else np.nan)}
    with pytest.raises(LawError, match=r"pointing\.law lambda failed at t = 350"):
        cubesat_adcs.simulate("flight", calm | law, out=tmp_path)
    run = cubesat_adcs.open_run(tmp_path)
    assert dipoles(run)[-50:-1].any()
    assert not dipoles(run)[-1].any()


def test_a_class_that_cannot_be_made_writes_nothing(tmp_path):
    text = "class law:\n    def __init__(self):\n        1 / 0\n    def __call__(self, s): pass\n"
    with pytest.raises(LawError, match=r"could not be made: .*own\.py, line 4: ZeroDivision"):
        on_the_rig(write_law(tmp_path / "own.py", text), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_the_command_gives_one_message_and_the_report_repeats_it(adcs, tmp_path):
    write_law(tmp_path / "own.py", LATE.format("1 / 0"))
    done = adcs("simulate", "rig", "--set", "detumble.law=own.py:law", "--out", "run", status=1)
    assert re.search(r"^error: .*own\.py, line 4: ZeroDivisionError.*\n\Z", done.stderr, re.M)
    assert done.stdout == ""
    page = cubesat_adcs.open_run(tmp_path / "run").report(tmp_path / "page.html")
    assert "The run failed: detumble.law" in page.read_text(encoding="utf-8")


def test_ctrl_c_from_python_is_not_a_failure_of_the_law(tmp_path):
    def interrupted(sample):
        if sample.time_s > 1:
            signal.default_int_handler(signal.SIGINT, None)
        return cross(sample)

    with pytest.raises(KeyboardInterrupt):
        on_the_rig(interrupted, out=tmp_path)
    assert summary_of(tmp_path)["completed"] is False
    assert "failure" not in summary_of(tmp_path)


@contextmanager
def stuck(command, folder):
    """Yield the command's process, once its law has made the file `stuck`."""
    words = [command, "rig", "--set", "detumble.law=own.py:law", "--out", "run", "--no-report"]
    with subprocess.Popen(
        [sys.executable, "-m", "cubesat_adcs", *words],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_until((folder / "stuck").exists)
            yield process
        finally:
            process.kill()


def test_a_second_signal_kills_a_law_that_swallows_the_first(tmp_path):
    text = """
        import time
        def law(sample):
            while True:
                try:
                    open("stuck", "w").close()
                    time.sleep(1000)
                except:
                    time.sleep(1.5)
                    open("swallowed", "w").close()
    """
    write_law(tmp_path / "own.py", text)
    with stuck("simulate", tmp_path) as process:
        process.send_signal(signal.SIGINT)
        wait_until((tmp_path / "swallowed").exists)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == -signal.SIGINT


@pytest.mark.parametrize(
    ("command", "number"),
    [("simulate", signal.SIGINT), ("simulate", signal.SIGTERM), ("campaign", signal.SIGINT)],
)
def test_a_signal_ends_a_law_that_never_returns(tmp_path, command, number):
    write_law(tmp_path / "own.py", LATE.format("while open('stuck', 'w').close() is None: pass"))
    with stuck(command, tmp_path) as process:
        process.send_signal(number)
        printed, complaints = process.communicate(timeout=120)
    assert process.returncode == 130, complaints
    assert "Detumbled" not in printed
    assert "Traceback" not in complaints
    assert command == "campaign" or summary_of(tmp_path / "run")["completed"] is False
