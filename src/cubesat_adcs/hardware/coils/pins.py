"""The Pi's own pins, through gpiozero: as the coils' PWM, and as the heartbeat."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from cubesat_adcs.errors import InputError
from cubesat_adcs.hardware.coils.wiring import Wiring
from cubesat_adcs.hardware.emulated.link import Link, is_emulated


class Pins(NamedTuple):
    factory: Any  # gpiozero's
    close: Callable[[], None] = lambda: None


def open_pins(bus: str, wait_s: float = 30.0) -> Pins:
    """Return the emulator's pins with an emulated bus, or else this Pi's."""
    try:
        import gpiozero
    except ImportError:
        raise InputError(
            "torquers.output: gpio and torquers.heartbeat_pin need gpiozero. "
            "Install this package's `pi` extra"
        ) from None
    if is_emulated(bus):
        from cubesat_adcs.hardware.emulated.pins import EmulatedPinFactory

        link = Link(bus, wait_s)
        return Pins(EmulatedPinFactory(link), link.close)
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
    return Pins(gpiozero.Device.pin_factory)


@contextmanager
def _as_os_errors(pin: int) -> Iterator[None]:
    """Each library beneath gpiozero has exceptions of its own."""
    try:
        yield
    except Exception as error:
        raise OSError(f"GPIO {pin}: {error}") from error


class PinOutputs:
    """Pins change one at a time, so for an instant a bridge sees half of a change."""

    steps = 100  # gpiozero passes whole percents to lgpio

    def __init__(self, pins: Pins, wiring: Wiring) -> None:
        self._pins, self._wiring = pins, wiring
        self._devices: dict[int, Any] = {}
        self._highs: dict[int, int] = {}

    def are_driving(self) -> bool:
        return False  # claiming a pin loses its level, so there is no way to tell

    def start(self) -> None:
        self.off()

    def needs_start(self) -> bool:
        return False

    def write(self, highs: Sequence[int]) -> None:
        # The steady highs go last: alone, one of them is full drive.
        for high, pin in sorted(zip(highs, self._wiring.lines, strict=True)):
            self._set(pin, high)

    def off(self) -> None:
        """Try every pin, even after one has failed."""
        with ExitStack() as each:  # which runs backwards, so the steady highs go first
            for pin in sorted(self._wiring.lines, key=lambda pin: self._highs.get(pin, 0)):
                each.callback(self._set, pin, 0)

    def close(self) -> None:
        with ExitStack() as each:
            each.callback(self._pins.close)
            while self._devices:
                each.callback(_release, *self._devices.popitem())
        self._highs.clear()

    def _set(self, pin: int, high: int) -> None:
        if self._highs.get(pin) == high:
            return
        self._highs.pop(pin, None)  # unknown, if the write fails
        with _as_os_errors(pin):
            if pin not in self._devices:
                from gpiozero import PWMOutputDevice

                self._devices[pin] = PWMOutputDevice(
                    pin, frequency=self._wiring.frequency_hz, pin_factory=self._pins.factory
                )
            # gpiozero truncates, and would make 28% of 0.29.
            self._devices[pin].value = min(1.0, high / self.steps * (1 + 1e-9))
        self._highs[pin] = high


class Heartbeat:
    """Pulses for a circuit that keeps the bridges enabled only while they keep coming."""

    def __init__(self, pins: Pins, pin: int) -> None:
        from gpiozero import DigitalOutputDevice

        self._pins, self._pin = pins, pin
        try:
            with _as_os_errors(pin):
                self._device = DigitalOutputDevice(pin, pin_factory=pins.factory)
        except OSError as error:
            pins.close()
            raise InputError(f"torquers.heartbeat_pin cannot be used: {error}") from None

    def pulse(self) -> None:
        with _as_os_errors(self._pin):
            self._device.on()
            self._device.off()

    def close(self) -> None:
        try:
            _release(self._pin, self._device)
        finally:
            self._pins.close()


def _release(pin: int, device: Any) -> None:
    with _as_os_errors(pin):
        device.close()
