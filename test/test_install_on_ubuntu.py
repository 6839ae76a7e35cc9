"""The manual's own steps of installation, on top of Ubuntu 24.04's Python packages."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

import pytest
from support.graph import probing, running
from support.runs import summary_of
from support.ubuntu import bare_python, ubuntu_with_jazzy

ROOT = Path(__file__).resolve().parents[1]
UBUNTUS = {"numpy": "1.26.4", "scipy": "1.11.4", "pydantic": "1.10.14", "coverage": "7.4.4"}
# Numba is still imported. Compiling the loop in one of the installations is enough.
UNCOMPILED = {"NUMBA_DISABLE_JIT": "1"}
TEAMS_LAUNCH_FILE = """
import pydantic
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_ros.substitutions import FindPackageShare

def generate_launch_description():
    assert pydantic.VERSION.startswith("1.")
    ours = [FindPackageShare("cubesat_adcs"), "/launch/detumble_sim.launch.py"]
    arguments = {"duration_s": "2", "out": "included", "report": "false"}
    return LaunchDescription([IncludeLaunchDescription(ours, launch_arguments=arguments.items())])
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the steps are for Linux")


class Shell:
    """Commands in one folder and environment. None may fail, or print a traceback or warning."""

    def __init__(self, folder, environment, complaints=r"Traceback|\wWarning"):
        folder.mkdir(exist_ok=True)
        self.folder, self.environment, self.complaints = folder, environment, complaints

    def __call__(self, script):
        done = subprocess.run(
            ["bash", "-ec", script],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=600,
        )
        printed = done.stdout + done.stderr
        assert done.returncode == 0, printed
        assert not (self.complaints and re.search(self.complaints, printed)), printed
        return done.stdout

    def follow(self, heading):
        """Run the commands under a heading of the manual, and return the environment after."""
        page = (ROOT / "docs/getting-started.md").read_text(encoding="utf-8")
        steps = re.search(rf"# {heading}\n.*?```sh\n(.*?)```", page, re.DOTALL)[1]
        show = "python3 -c 'import json, os; print(json.dumps(dict(os.environ)))'"
        return json.loads(self(steps + show).splitlines()[-1])


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="NumPy 1.26 has no wheel for this Python")
def test_each_way_works_and_leaves_other_programs_their_libraries(tmp_path, ros_domain):
    """It is one test because the system takes long to lay out, and each worker would lay one."""
    ubuntu = ubuntu_with_jazzy(tmp_path)
    source = tmp_path / "workspace/src/cubesat_adcs"
    litter = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "install", "runs")
    shutil.copytree(ROOT, source, ignore=litter)

    with_colcon = Shell(tmp_path / "a", Shell(source.parents[1], ubuntu).follow("With colcon"))
    programs = source.parents[1] / "install/cubesat_adcs/lib/cubesat_adcs"
    check_studies(with_colcon, programs / "adcs")
    check_ros(with_colcon, programs)
    check_other_programs(with_colcon)

    without = Shell(tmp_path / "b", Shell(source, ubuntu).follow("Without colcon") | UNCOMPILED)
    check_studies(without, "adcs")
    check_ros(without, source / ".venv/lib/cubesat_adcs")
    check_other_programs(without)

    # The first release had all of base.txt on PYTHONPATH, as this environment's libraries are here.
    # Their NumPy 2 complains of Ubuntu's numexpr.
    path = f"{with_colcon.environment['PYTHONPATH']}:{sysconfig.get_path('purelib')}"
    released = Shell(tmp_path / "c", ubuntu | UNCOMPILED | {"PYTHONPATH": path}, complaints=None)
    released(f"{programs}/adcs simulate reference --set duration_s=2 --no-report --out run")
    assert summary_of(released.folder / "run")["completed"]


def check_studies(shell, adcs):
    shell(f"{adcs} simulate reference --set duration_s=10 --xlsx --out run")
    assert summary_of(shell.folder / "run")["final_rate_deg_s"] < 17.2
    assert (shell.folder / "run/report.html").exists()
    shell(f"{adcs} campaign reference --runs 2 --jobs 1 --set duration_s=2 --out campaign")
    assert (shell.folder / "campaign/runs.csv").read_text().count(",ok,") == 2
    assert (shell.folder / "campaign/report.html").exists()


def check_ros(shell, programs):
    """`programs` is the folder in which `ros2 run` looks."""
    prefix = shell(
        "python3 -c 'from ament_index_python import *; print(get_package_prefix(\"cubesat_adcs\"))'"
    )
    assert Path(prefix.strip(), "lib/cubesat_adcs") == programs
    assert Path(prefix.strip(), "share/cubesat_adcs/launch/detumble_rig.launch.py").exists()
    with running({"bdot": [programs / "bdot_node"]}, env=shell.environment), probing() as probe:
        assert probe.set_parameter("bdot", "law", "bdot").successful

    if find_spec("ros2launch") and find_spec("ros2run"):  # they have no wheels
        ros2 = f"python3 {shutil.which('ros2')}"
        assert "campaign" in shell(f"{ros2} run cubesat_adcs adcs --help")
        arguments = "bus:=emulated duration_s:=2 report:=false out:=rig"
        shell(f"{ros2} launch cubesat_adcs detumble_rig.launch.py {arguments}")
        (shell.folder / "team.launch.py").write_text(TEAMS_LAUNCH_FILE)
        shell(f"{ros2} launch team.launch.py")
        assert all(summary_of(shell.folder / run)["completed"] for run in ("rig", "included"))


def check_other_programs(shell):
    for name, version in UBUNTUS.items():
        assert shell(f"python3 -c 'import {name}; print({name}.__version__)'").strip() == version
    # As in `ros2 launch`, which has loaded Ubuntu's libraries before it reads our launch file.
    teams_program = f"""
import typing_extensions, yaml, {", ".join(UBUNTUS)}
class Theirs(pydantic.BaseModel):
    gain: int
from cubesat_adcs.scenario.load import load_scenario
import cubesat_adcs.studies.single_run
print(load_scenario("rig").rig.enabled, Theirs(gain="3").gain, pydantic.VERSION)
"""
    assert shell(f"python3 -c '{teams_program}'").split() == ["True", "3", UBUNTUS["pydantic"]]


@pytest.mark.parametrize("target", ["demo", "install", "test"])
@pytest.mark.parametrize("distribution", ["humble", "kilted"])
def test_make_refuses_another_ros_before_it_looks_at_python(distribution, target, tmp_path):
    command = ["make", "-s", "-C", ROOT, target, f"VENV={tmp_path}/venv", "PYTHON=false"]
    environment = os.environ | {"ROS_DISTRO": distribution, "MAKEFLAGS": ""}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode != 0
    (message,) = done.stderr.splitlines()
    assert f"ROS 2 {distribution} is not supported, only Jazzy" in message
    assert not (tmp_path / "venv").exists()


@pytest.mark.parametrize(
    ("made", "words"), [(False, "is not a virtual environment"), (True, "was made without ROS")]
)
def test_libraries_that_cannot_fit_are_refused_with_the_cure(made, words, tmp_path):
    python = bare_python(tmp_path / "usr")
    if made:
        subprocess.run([python, "-m", "venv", "--without-pip", tmp_path / "venv"], check=True)
    environment = {"ADCS_VENV": str(tmp_path / "venv"), "PYTHONPATH": str(ROOT / "src")}
    command = [python, "-c", "import cubesat_adcs"]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert words in done.stderr
    assert "make clean install" in done.stderr


def test_an_environment_with_its_own_installation_keeps_its_own_libraries(adcs, monkeypatch):
    monkeypatch.setenv("ADCS_VENV", "/nowhere")
    assert "campaign" in adcs("--help").stdout


@pytest.mark.parametrize(
    ("newest", "ubuntus"), [("base.txt", "ubuntu.txt"), ("test.txt", "test-ubuntu.txt")]
)
def test_ubuntus_lists_have_every_library(newest, ubuntus):
    def names(file):
        return set(re.findall(r"^[\w-]+", (ROOT / "requirements" / file).read_text(), re.MULTILINE))

    assert names(newest) <= names(ubuntus), "run `make lock`"
