"""Run each *_launch_checks.py here with launch_testing's own runner, which suits any pytest."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(
    importlib.util.find_spec("launch_testing") is None,
    reason="ROS 2's launch packages are absent: they have no wheels, so source ROS 2 Jazzy",
)
@pytest.mark.parametrize(
    "checks", sorted(Path(__file__).parent.glob("*_launch_checks.py")), ids=lambda path: path.stem
)
def test_launch_file(checks, ros_domain, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path))
    command = [sys.executable, "-m", "launch_testing.launch_test", checks]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400, cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Ran 0 tests" not in done.stderr
    assert "OK" in done.stderr
