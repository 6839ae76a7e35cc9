"""Check the bus and the sensors before a run, so that a refusal leaves no run folder behind."""

import atexit
from collections.abc import Collection
from contextlib import ExitStack, closing

from cubesat_adcs.hardware.bus import check_bus, open_bus
from cubesat_adcs.hardware.emulated.link import is_emulated
from cubesat_adcs.hardware.sensors.driver import complete
from cubesat_adcs.hardware.sensors.startup import SENSORS, bring_up, check_addresses
from cubesat_adcs.scenario.schema import Scenario

_kept = ExitStack()
atexit.register(_kept.close)


def keep_emulator(scenario: Scenario, bus: str) -> None:
    """If the bus is emulated, have its chips running for as long as this process does."""
    if is_emulated(spec := check_bus(bus)):
        from cubesat_adcs.studies.emulation import start_emulator

        _kept.enter_context(start_emulator(scenario, spec, held=True))


def check_devices(scenario: Scenario, bus: str, sensors: Collection[str]) -> None:
    """Start each sensor that is named as its node is. Raises `InputError`."""
    check_addresses(scenario, sensors)
    keep_emulator(scenario, bus)
    if sensors:
        with closing(open_bus(bus)) as opened:
            for name in sorted(sensors, key=list(SENSORS).index):
                complete(bring_up(SENSORS[name](opened, scenario), scenario))
