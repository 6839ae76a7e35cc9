"""A process ends promptly once its coils are off and its files are closed, whatever DDS does."""

import subprocess
import sys

import pytest
from support.graph import node_command, probing, running
from support.runs import summary_of

pytestmark = pytest.mark.usefixtures("ros_domain")

# As Fast DDS does when it deadlocks: PyDLL keeps the GIL, so no Python thread or handler can run.
DEADLOCKED = """
import ctypes, runpy, sys
from rclpy.node import Node
def hang(_node):
    print("hanging", flush=True)
    while True:
        ctypes.PyDLL(None).sleep(1000)
Node.destroy_node = hang
runpy.run_module(sys.argv.pop(1), run_name="__main__")
"""


def deadlocked(module, *words):
    return [sys.executable, "-c", DEADLOCKED, module, *map(str, words)]


def test_a_node_that_deadlocks_as_it_leaves_ros_still_ends_well():
    command = deadlocked(*node_command("bdot")[2:])
    with running({"bdot": command}, stdout=subprocess.PIPE, text=True) as nodes, probing() as probe:
        reported = probe.diagnostics()
        probe.until(lambda: reported("bdot: node"))
        nodes["bdot"].terminate()
        assert nodes["bdot"].communicate(timeout=60)[0] == "hanging\n"
        assert nodes["bdot"].returncode == 0


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [((), 0, "Report: "), (("--without", "bdot", "--timeout-s", 0.1), 1, "error: no word from")],
)
def test_adcs_run_has_written_and_said_everything_by_then(words, status, said, tmp_path):
    options = ("--set", "duration_s=2", "--out", tmp_path / "run", *words)
    command = deadlocked("cubesat_adcs", "run", "reference", *options)
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == status
    assert said in done.stdout + done.stderr
    assert done.stdout.endswith("hanging\n")
    assert summary_of(tmp_path / "run")["completed"] == (status == 0)
    assert (tmp_path / "run/bag/metadata.yaml").exists()
