"""The PCA9685: asleep and without auto-increment at power-on, and with no watchdog at all."""

import math
from typing import ClassVar

from cubesat_adcs.hardware.emulated.bridges import HIGH, LOW, Wave
from cubesat_adcs.hardware.emulated.chip import RegisterChip

CHANNELS = 16

_MODE1, _MODE2, _ALL_CALL_ADDRESS, _FIRST, _LAST, _ALL, _PRESCALE = 0, 1, 5, 6, 0x45, 0xFA, 0xFE
_RESTART, _INCREMENT, _ASLEEP, _ALL_CALL = 0x80, 0x20, 0x10, 0x01
_INVERT, _PUSH_PULL = 0x10, 0x04
_FULL = 0x10
_WAKING_S = 500e-6


class Pca9685(RegisterChip):
    DEFAULTS: ClassVar = dict(enumerate((0x11, 0x04, 0xE2, 0xE4, 0xE8, 0xE0))) | {
        _PRESCALE: 0x1E,
        **dict.fromkeys(range(_FIRST + 3, _LAST + 1, 4), _FULL),
    }
    WRITABLE = frozenset([*range(_LAST + 1), *range(_ALL, _PRESCALE + 1)])

    @property
    def pwm_hz(self) -> float:
        return 25e6 / 4096 / (self.registers[_PRESCALE] + 1)

    def wave(self, channel: int) -> Wave:
        registers = self.registers
        if not registers[_MODE2] & _PUSH_PULL:  # open drain, and the bridges pull their inputs down
            return LOW
        stopped = registers[_MODE1] & (_ASLEEP | _RESTART) or self.due_s < math.inf
        wave = LOW if stopped else self._programmed(channel)
        if registers[_MODE2] & _INVERT:
            return Wave(1.0 - wave.duty, (wave.rise + wave.duty) % 1.0)
        return wave

    def also_answers(self, address: int) -> bool:
        all_call = self.registers[_ALL_CALL_ADDRESS] >> 1
        return address == all_call and bool(self.registers[_MODE1] & _ALL_CALL)

    def general_reset(self) -> None:
        self.reset()

    def next_register(self) -> int:
        if not self.registers[_MODE1] & _INCREMENT:
            return self.pointer
        return 0 if self.pointer in (_LAST, _PRESCALE) else super().next_register()

    def store(self, register: int, value: int) -> None:
        registers = self.registers
        if register == _MODE1:
            self._set_mode(value)
        elif register == _PRESCALE:
            if registers[_MODE1] & _ASLEEP:
                registers[_PRESCALE] = max(3, value)
        elif register < _FIRST:
            registers[register] = value
        else:
            registers[_MODE1] &= ~_RESTART
            every = range(_FIRST + register - _ALL, _LAST + 1, 4)
            for each in every if register >= _ALL else [register]:
                registers[each] = value & 0x1F if each % 2 else value

    def _set_mode(self, value: int) -> None:
        before = self.registers[_MODE1]
        restart = before & _RESTART
        if value & ~before & _ASLEEP:  # running outputs stop, and wait to be restarted
            running = any(self._programmed(channel).duty for channel in range(CHANNELS))
            restart = _RESTART if running else restart
        elif before & ~value & _ASLEEP:
            self.due_s = self.stage.now_s + _WAKING_S
        elif value & _RESTART and not before & _ASLEEP and self.due_s == math.inf:
            restart = 0
        self.registers[_MODE1] = value & ~_RESTART | restart

    def _programmed(self, channel: int) -> Wave:
        first = _FIRST + 4 * channel
        on_low, on_high, off_low, off_high = self.registers[first : first + 4]
        if off_high & _FULL:
            return LOW
        if on_high & _FULL:
            return HIGH
        on, off = on_high << 8 | on_low, off_high << 8 | off_low
        return Wave((off - on) % 4096 / 4096, on / 4096)
