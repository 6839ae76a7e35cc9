"""The Pi's header as the emulator sees it. A pin keeps its level when its owner dies."""

import errno
import math
import os
from dataclasses import dataclass


@dataclass
class HeaderPin:
    owner: int | None = None  # a process id
    duty: float = 0.0
    pwm_hz: float | None = None
    rose_s: float = -math.inf

    @property
    def is_toggling(self) -> bool:
        """PWM on a pin is made by a thread of its owner."""
        return self.owner is not None and 0.0 < self.duty < 1.0


class Header:
    def __init__(self) -> None:
        self.pins: dict[int, HeaderPin] = {}

    def pin(self, number: int) -> HeaderPin:
        return self.pins.get(number) or HeaderPin()

    def set(
        self, owner: int, now_s: float, number: int, duty: float, pwm_hz: float | None, keep: bool
    ) -> None:
        pin = self.pins.setdefault(number, HeaderPin())
        if pin.owner not in (None, owner):
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))
        if duty > pin.duty:
            pin.rose_s = now_s
        pin.owner, pin.duty, pin.pwm_hz = owner if keep else None, duty, pwm_hz

    def disown(self, owner: int, now_s: float) -> None:
        for pin in self.pins.values():
            if pin.owner == owner:
                pin.rose_s = now_s if pin.is_toggling else pin.rose_s
                pin.owner = None
