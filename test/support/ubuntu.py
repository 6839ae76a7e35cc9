"""A stand-in for Ubuntu 24.04 with Jazzy sourced: a system Python that has its packages."""

import os
import subprocess
import sys
import sysconfig
from importlib.metadata import distributions
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def bare_python(prefix):
    """Make a Python with no packages. It is no virtual environment, so one can inherit from it."""
    library = Path(sysconfig.get_path("stdlib"))
    copy = prefix / library.relative_to(sys.base_prefix)
    copy.mkdir(parents=True)
    for entry in library.iterdir():
        if entry.name != "site-packages":
            (copy / entry.name).symlink_to(entry)
    python = prefix / "bin/python3"
    python.parent.mkdir()
    python.write_bytes(Path(sys.executable).read_bytes())
    python.chmod(0o755)
    return python


def ubuntu_with_jazzy(folder):
    """Lay the system out in a folder, and return the environment of a shell there."""
    python = bare_python(folder / "usr")
    packages = subprocess.check_output(
        [python, "-c", "import site; print(site.getsitepackages()[0])"], text=True
    ).strip()
    assert packages.startswith(str(folder))
    install = ["install", "--quiet", "--no-deps", "--no-compile", "--target", packages]
    wanted = ["--requirement", ROOT / "test/data/ubuntu_packages.txt"]
    subprocess.run([sys.executable, "-m", "pip", *install, *wanted], check=True)
    colcon = python.with_name("colcon")
    colcon.write_text(f"#!{python}\nfrom colcon_core.command import main\nexit(main())\n")
    colcon.chmod(0o755)

    return os.environ | {
        "PATH": f"{python.parent}:{os.environ['PATH']}",
        "PYTHONPATH": ":".join([str(_ros_wheels(folder / "ros")), *_sourced_ros()]),
        "PYTHONNOUSERSITE": "1",
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
        "NUMBA_OPT": "0",  # it compiles sooner
        "ROS_DISTRO": "jazzy",
        "ROS_LOG_DIR": str(folder / "log"),
        "XDG_CACHE_HOME": str(folder / "cache"),
        "PIP_CACHE_DIR": os.environ.get("PIP_CACHE_DIR", str(Path.home() / ".cache/pip")),
        "MAKEFLAGS": "BYTECODE=true",  # it would take longer than it saves here
    }


def _ros_wheels(folder):
    """Borrow this environment's ROS, and nothing else of it."""
    folder.mkdir()
    for wheel in distributions():
        if wheel.name.replace("_", "-").startswith("ros-"):
            for name in {file.parts[0] for file in wheel.files} - {".."}:
                if not (folder / name).exists():
                    (folder / name).symlink_to(wheel.locate_file(name))
    return folder


def _sourced_ros():
    paths = os.environ.get("PYTHONPATH", "").split(":")
    return [path for path in paths if path and not Path(path, "cubesat_adcs").exists()]
