import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
ROS2 = shutil.which("ros2")

pytestmark = pytest.mark.skipif(
    ROS2 is None, reason="the ros2 command is absent: it has no wheel, so source ROS 2 Jazzy"
)


def launch_with_rviz(folder):
    """Launch with only the programs in `folder` to be found."""
    file = ROOT / "launch/detumble_sim.launch.py"
    return subprocess.run(
        [ROS2, "launch", file, "rviz:=true", "duration_s:=2", "report:=false", "out:=run"],
        cwd=folder,
        env=os.environ | {"PATH": str(folder), "ROS_LOG_DIR": str(folder / "log")},
        capture_output=True,
        text=True,
        timeout=300,
    )


def test_a_missing_rviz2_is_refused_before_anything_is_written(ros_domain, tmp_path):
    done = launch_with_rviz(tmp_path)
    assert done.returncode == 2
    assert done.stderr.count("needs rviz2") == 1
    assert "Traceback" not in done.stdout + done.stderr
    assert not (tmp_path / "run").exists()


def test_rviz2_gets_its_configuration_and_closing_it_does_not_end_the_run(ros_domain, tmp_path):
    (tmp_path / "rviz2").write_text('#!/bin/sh\necho "$@" > arguments\n')
    (tmp_path / "rviz2").chmod(0o755)
    done = launch_with_rviz(tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert (tmp_path / "arguments").read_text().startswith(f"-d {ROOT}/config/orbit.rviz ")
    assert '"completed": true' in (tmp_path / "run/summary.json").read_text()
