"""Have emulated chips on a run's bus."""

import atexit
from contextlib import ExitStack

from cubesat_adcs.hardware.bus_names import check_bus, is_emulated
from cubesat_adcs.scenario.schema import Scenario

_kept = ExitStack()
atexit.register(_kept.close)


def keep_emulator(scenario: Scenario, bus: str) -> None:
    """If the bus is emulated, have its chips running for as long as this process does."""
    if is_emulated(spec := check_bus(bus)):
        from cubesat_adcs.studies.emulation import start_emulator

        _kept.enter_context(start_emulator(scenario, spec, held=True))
