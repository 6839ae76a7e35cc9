"""The package as users install it, run far from the checkout."""

import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest
from support.runs import summary_of

ROOT = Path(__file__).resolve().parents[1]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def repository(tmp_path):
    """A fresh git repository of the source as it is now."""
    copy = tmp_path / "source"
    litter = shutil.ignore_patterns(
        ".*", "__pycache__", "*.egg-info", "build", "install", "log", "runs"
    )
    shutil.copytree(ROOT, copy, ignore=litter)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for words in (("init", "-q"), ("add", "."), (*author, "commit", "-q", "-m", "Source")):
        call("git", *words, cwd=copy)
    return copy


@pytest.mark.parametrize("form", ["wheel", "git"])
def test_an_installed_copy_runs_the_reference(form, repository, tmp_path, ros_domain):
    source = f"git+file://{repository}"
    if form == "wheel":
        call(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", repository)
        (source,) = (tmp_path / "dist").glob("*.whl")

    # A new environment, which borrows only the libraries of this one.
    venv = tmp_path / "venv"
    call(sys.executable, "-m", "venv", "--without-pip", venv)
    pip = (sys.executable, "-m", "pip", "--python", venv / "bin/python")
    call(*pip, "install", "--no-deps", "--ignore-installed", source)
    shutil.rmtree(repository)
    (packages,) = venv.glob("lib/*/site-packages")
    (packages / "libraries.pth").write_text("\n".join(site.getsitepackages()))
    outside = [
        part for part in os.environ.get("PYTHONPATH", "").split(":") if str(ROOT) not in part
    ]
    far = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": ":".join(outside)}}

    home = call(venv / "bin/python", "-c", "import cubesat_adcs as c; print(c.__file__)", **far)
    assert home.startswith(str(venv))
    call(venv / "bin/adcs", "run", "reference", "--set", "duration_s=20", "--out", "run", **far)
    assert summary_of(tmp_path / "run")["final_rate_deg_s"] < 17
    assert (tmp_path / "run/report.html").exists()
    for name in ("dynamics", "filter", "bdot", "triad", "torquer"):
        assert (venv / f"bin/{name}_node").exists()
    assert (venv / "share/cubesat_adcs/launch/detumble_sim.launch.py").exists()
    assert (venv / "share/ament_index/resource_index/packages/cubesat_adcs").exists()
