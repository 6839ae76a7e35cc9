"""The Pi's own pins, through gpiozero."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from cubesat_adcs.errors import InputError


class Pins(NamedTuple):
    factory: Any  # gpiozero's
    close: Callable[[], None] = lambda: None


def import_gpiozero() -> Any:
    try:
        import gpiozero
    except ImportError:
        raise InputError(
            "torquers.output: gpio and torquers.heartbeat_pin need gpiozero. "
            "Install this package's `pi` extra"
        ) from None
    return gpiozero


def open_gpio() -> Pins:
    gpiozero = import_gpiozero()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # one for each library that it tries in vain
            gpiozero.Device.ensure_pin_factory()
    except gpiozero.GPIOZeroError:
        raise InputError(
            "there are no GPIO pins that this user can drive. On a Pi, install lgpio and join the "
            "group that owns /dev/gpiochip0. "
            "To run without hardware, use --bus emulated (bus:=emulated in a launch)"
        ) from None
    # Under lgpio a closed pin stays claimed until its factory is closed, so each user has its own.
    factory, gpiozero.Device.pin_factory = gpiozero.Device.pin_factory, None
    return Pins(factory, factory.close)
