"""Run the very commands of docs/tutorial.md, and check what the page says of their results."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import yaml
from pytest import approx
from support.retries import NEEDS_CPU
from support.runs import summary_of

PAGE = (Path(__file__).resolve().parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")
ADCS = f'adcs() {{ {shlex.quote(sys.executable)} -m cubesat_adcs "$@"; }}\n'


def follow(folder, steps):
    """Run the commands under some numbered headings, and return what they print."""
    said = ""
    for step in steps:
        section = PAGE.partition(f"\n## {step}. ")[2].partition("\n## ")[0]
        blocks = re.findall(r"```sh\n(.*?)```", section, re.DOTALL)
        assert blocks, f"step {step} has no commands"
        done = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", ADCS + "".join(blocks)],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
            env=os.environ | {"COLUMNS": "200"},
        )
        assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout
        said += done.stdout
    return said


def test_these_tests_cover_every_step():
    assert re.findall(r"^## (\d+)\. ", PAGE, re.MULTILINE) == list("123456")
    assert "```" not in PAGE.partition("\n## 1. ")[0] + PAGE.partition("\n## Next")[2]


def test_from_the_rods_to_the_campaign(tmp_path):
    follow(tmp_path, [1, 2, 3])
    winding = re.search(r"\d+ turns of \d+ AWG", (tmp_path / "rods.yaml").read_text())[0]
    assert winding in PAGE
    orbit = summary_of(tmp_path / "runs/orbit")
    assert orbit["detumble_floor_s"] < orbit["detumble_time_s"]
    (campaign,) = summary_of(tmp_path / "runs/campaign")["variants"]
    assert f"All {campaign['met']} runs do" in PAGE and campaign["verdict"] == "met"
    assert all(
        (tmp_path / "runs" / name / "report.html").exists() for name in ("orbit", "campaign")
    )


def test_from_the_emulated_rig_to_the_replay(tmp_path, ros_domain):
    said = follow(tmp_path, [1, 4, 5, 6])
    assert "0 faults" in said
    final_rate_deg_s = summary_of(tmp_path / "runs/spin")["final_rate_deg_s"]
    assert final_rate_deg_s < 6, NEEDS_CPU  # drag alone leaves 7.8
    bias_rad_s = yaml.safe_load((tmp_path / "gyro.yaml").read_text())["gyro"]["bias_rad_s"]
    assert np.degrees(bias_rad_s) == approx([-3.27, 1.12, -0.50], abs=0.1)
    assert "commands differ" in said
    assert (tmp_path / "runs/replay/report.html").exists()
