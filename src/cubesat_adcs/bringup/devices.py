"""Check the bus and the sensors before a run, so that a refusal leaves no run folder behind."""

from collections.abc import Collection
from contextlib import closing

from cubesat_adcs.hardware.bus import open_bus
from cubesat_adcs.hardware.sensors.driver import complete
from cubesat_adcs.hardware.sensors.startup import SENSORS, bring_up, check_addresses
from cubesat_adcs.ros.devices.emulated_chips import keep_emulator
from cubesat_adcs.scenario.schema import Scenario


def check_devices(scenario: Scenario, bus: str, sensors: Collection[str]) -> None:
    """Start each sensor that is named as its node is. Raises `InputError`."""
    check_addresses(scenario, sensors)
    keep_emulator(scenario, bus)
    if sensors:
        with closing(open_bus(bus)) as opened:
            for name in sorted(sensors, key=list(SENSORS).index):
                complete(bring_up(SENSORS[name](opened, scenario), scenario))
