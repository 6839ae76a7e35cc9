"""Find our libraries when the system's Python runs us, as under `ros2 launch` and `ros2 run`.

Ubuntu lacks some of them and has others too old. PYTHONPATH would put ours in front of every ROS
program in the shell, so they stay in a virtual environment that only this package looks into.
"""

import os
import site
import sys
from pathlib import Path

VARIABLE = "ADCS_VENV"
# Ubuntu's own cannot serve us, and a launch file that includes ours may have imported them.
_TOO_OLD = ("coverage", "pydantic", "typing_extensions")


def use_own_libraries() -> None:
    """Put the libraries of the environment that ADCS_VENV names ahead of the system's."""
    venv = os.environ.get(VARIABLE)
    if not venv or _installed_in_this_venv():
        return
    packages = _site_packages(Path(venv).resolve())
    if str(packages) in sys.path:
        return
    # As in the environment itself: after PYTHONPATH, where ROS is, and the standard library.
    system = {site.getusersitepackages(), *site.getsitepackages()}
    place = next((i for i, entry in enumerate(sys.path) if entry in system), len(sys.path))
    sys.path.insert(place, str(packages))
    for name in list(sys.modules):
        if name.partition(".")[0] in _TOO_OLD:
            del sys.modules[name]  # what was already made with the old one keeps it


def _installed_in_this_venv() -> bool:
    """Such an environment has libraries of its own, which may not mix with another's."""
    return sys.prefix != sys.base_prefix and Path(sys.prefix, "bin", "adcs").exists()


def _site_packages(venv: Path) -> Path:
    python = f"python{sys.version_info.major}.{sys.version_info.minor}"
    packages, settings = venv / "lib" / python / "site-packages", venv / "pyvenv.cfg"
    if not (packages.is_dir() and settings.is_file()):
        fault = f"is not a virtual environment of {python}"
    elif "include-system-site-packages = true" not in settings.read_text(encoding="utf-8"):
        fault = "was made without ROS, so its libraries do not fit this system's"
    else:
        return packages
    raise ImportError(
        f"{VARIABLE} names {venv}, which {fault}. Run `make clean install` in a shell with ROS 2 "
        f"Jazzy sourced, or unset {VARIABLE}"
    )
