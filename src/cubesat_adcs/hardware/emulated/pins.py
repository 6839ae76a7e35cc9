"""A gpiozero pin factory whose pins are those of the emulator."""

from typing import Any

from gpiozero.pins.mock import MockFactory, MockPWMPin

from cubesat_adcs.hardware.emulated.link import Call

_PI_4B = "c03111"


class EmulatedPin(MockPWMPin):  # type: ignore[misc]
    """Like lgpio's: one process at a time may hold it, and its duty is in whole percent."""

    def __init__(self, factory: "EmulatedPinFactory", info: Any) -> None:
        super().__init__(factory, info)
        self._call, self._gpio = factory.call, int(info.name.removeprefix("GPIO"))
        self._show(0.0)

    def close(self) -> None:
        self._frequency, self._function = None, "input"
        self._show(0.0, keep=False)
        self.factory.pins.pop(self.info, None)

    def _set_function(self, value: str) -> None:
        super()._set_function(value)
        self._show(0.0)

    def _change_state(self, value: float) -> bool:
        if self._function == "output":
            self._show(int(value * 100) / 100 if self._frequency else float(bool(value)))
        return False

    def _show(self, duty: float, keep: bool = True) -> None:
        self._call("set_pin", self._gpio, duty, getattr(self, "_frequency", None), keep)
        self._state = duty


class EmulatedPinFactory(MockFactory):  # type: ignore[misc]
    def __init__(self, call: Call) -> None:
        super().__init__(revision=_PI_4B, pin_class=EmulatedPin)
        self.call = call

    def close(self) -> None:
        for pin in list(self.pins.values()):
            pin.close()
