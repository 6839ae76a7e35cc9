"""Which failures are tried again, judged by a pytest run of its own."""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parent
FAILING_TESTS = """
from types import SimpleNamespace
import pytest
from support.graph import wait_until
from support.retries import NEEDS_CPU

coil = SimpleNamespace(driving=True)

@pytest.fixture(autouse=True)
def host(request):
    request.node.stolen_time.share = lambda: 0 if "quiet" in request.node.name else 0.3
    with open("attempts", "a") as attempts:
        print(request.node.name, file=attempts)

def test_late():
    assert 30 < 25, NEEDS_CPU

def test_late_on_a_quiet_host():
    assert 30 < 25, NEEDS_CPU

def test_coil_on():
    assert not coil.driving

def test_coil_never_goes_off():
    wait_until(lambda: not coil.driving, patience_s=0)

def test_late_and_then_coil_on():
    try:
        assert 30 < 25, NEEDS_CPU
    finally:
        assert not coil.driving

def test_crash():
    raise OSError(NEEDS_CPU)
"""


@pytest.fixture(scope="module")
def attempts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("retries")
    (folder / "test_failing.py").write_text(FAILING_TESTS)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "pytest_rerunfailures", "-p", "support.retries"],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=120,
        env={
            "PYTHONPATH": os.pathsep.join([str(TESTS), str(TESTS.parent), *sys.path]),
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        },
    )
    assert "6 failed" in done.stdout, done.stdout + done.stderr
    return Counter((folder / "attempts").read_text().split())


def test_a_timing_failure_is_tried_again_only_if_the_host_starved_it(attempts):
    assert (attempts["test_late"], attempts["test_late_on_a_quiet_host"]) == (4, 1)


@pytest.mark.parametrize(
    "name", ["coil_on", "coil_never_goes_off", "late_and_then_coil_on", "crash"]
)
def test_no_other_failure_is_tried_again_even_on_a_starved_host(attempts, name):
    assert attempts[f"test_{name}"] == 1


def test_this_suite_follows_that_rule(request):
    assert request.config.pluginmanager.has_plugin("support.retries")
