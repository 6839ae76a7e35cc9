"""Real hardware never loads the emulator."""

import subprocess
import sys

import pytest

EVERY_DRIVER = """
import importlib, pathlib
import cubesat_adcs.hardware as hardware
folder = pathlib.Path(hardware.__file__).parent
for file in folder.rglob("[a-z]*.py"):
    parts = file.relative_to(folder).with_suffix("").parts
    if parts[0] != "emulated":
        importlib.import_module(".".join([hardware.__name__, *parts]))
"""
NO_SUCH_BUS = "9999"


def imports_of(*arguments):
    """Run Python, and return all that it said, with a line for each module that it loaded."""
    command = [sys.executable, "-X", "importtime", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120).stderr


def test_importing_every_driver_loads_none_of_the_emulator():
    said = imports_of("-c", EVERY_DRIVER)
    assert "Traceback" not in said
    assert "hardware.coils.watchdog" in said
    assert "hardware.emulated" not in said


@pytest.mark.parametrize("command", ["doctor", "coils-off"])
def test_a_command_on_a_real_bus_loads_none_of_the_emulator(command):
    said = imports_of("-m", "cubesat_adcs", command, "--bus", NO_SUCH_BUS)
    assert f"there is no I2C device /dev/i2c-{NO_SUCH_BUS}" in said
    assert "hardware.emulated" not in said


def test_choosing_the_emulated_bus_loads_it():
    code = "from cubesat_adcs.hardware.bus import open_bus; open_bus('emulated:nobody', wait_s=0)"
    assert "hardware.emulated.link" in imports_of("-c", code)
