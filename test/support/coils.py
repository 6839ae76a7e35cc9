"""Coil drivers on a `Bench`, and what the emulator's history says of them."""

from contextlib import closing
from itertools import pairwise

from support.graph import wait_until

from cubesat_adcs.hardware.coils.driver import CoilDriver
from cubesat_adcs.hardware.coils.pca9685 import Pca9685
from cubesat_adcs.hardware.coils.pins import PinOutputs
from cubesat_adcs.hardware.coils.wiring import wiring_of
from cubesat_adcs.hardware.emulated.link import Link
from cubesat_adcs.hardware.gpio import Pins

OUTPUTS = ("pca9685", "gpio")
PCA, ALL_OFF = 0x40, 0xFD


def outputs_on(bench):
    wiring = wiring_of(bench.scenario.torquers, "emulated")
    if wiring.output == "gpio":
        return PinOutputs(Pins(bench.pins()), wiring)
    return Pca9685(bench.bus, wiring)


def driver_on(bench):
    outputs = outputs_on(bench)
    outputs.start()
    bench.wait(0.001)
    return CoilDriver(bench.scenario, outputs)


def all_low(control):
    """Tell whether every channel of the chip, and every pin, is low."""
    outputs = control.outputs()
    return not (outputs.commanded or any(outputs.channels) or any(outputs.pins.values()))


def leave_driving(bus, control, output):
    """Set an output as a program that crashed would have left it."""
    with closing(Link(bus)) as link:
        if output == "gpio":
            link("set_pin", 17, 1.0, None, False)
        else:
            link("transfer", PCA, [0x00, 0x20], 0)
            link("transfer", PCA, [0x06, 0, 0x10, 0, 0], 0)
    wait_until(lambda: control.outputs().driving)


def pulses(control, since_s=0.0):
    """Return the start and the end of each pulse that has ended."""
    changes = [b for a, b in pairwise(control.writes()) if a.driving != b.driving]
    spans = [(on.time_s, off.time_s) for on, off in pairwise(changes) if on.driving]
    return [span for span in spans if span[1] >= since_s]
