"""The HMC5883L: X, Z, Y order, −4096 on overflow, and a gain that changes one sample late."""

import math
from typing import ClassVar

from cubesat_adcs.geometry.vectors import Vec3
from cubesat_adcs.hardware.emulated.chip import RegisterChip
from cubesat_adcs.hardware.emulated.magnetometer import GAUSS_PER_T, Magnetometer

_RATE, _GAIN, _MODE, _DATA, _STATUS = 0, 1, 2, 3, 9
_CONTINUOUS, _SINGLE, _IDLE = 0, 1, 3
_READY, _LOCKED = 0x01, 0x02
_PER_GAUSS = (1370, 1090, 820, 660, 440, 390, 330, 230)
_RATES_HZ = (0.75, 1.5, 3.0, 7.5, 15.0, 30.0, 75.0, 75.0)
_CONVERSION_S = 6e-3
_OVERFLOW = -4096


class Hmc5883l(Magnetometer, RegisterChip):
    DEFAULTS: ClassVar = {_RATE: 0x10, _GAIN: 0x20, _MODE: _IDLE} | dict(enumerate(b"H43", 10))
    WRITABLE = frozenset((_RATE, _GAIN, _MODE))

    def reset(self) -> None:
        super().reset()
        self._gain_in_use = self._next_gain = 1
        self._read_so_far: set[int] = set()

    def next_register(self) -> int:
        return {8: _DATA, 12: 0}.get(self.pointer, super().next_register())

    def store(self, register: int, value: int) -> None:
        super().store(register, value)
        self._unlock()
        if register == _MODE:
            self.due_s = math.inf
            if value & 3 in (_CONTINUOUS, _SINGLE):
                self.begin_conversion(_CONVERSION_S)

    def load(self, register: int) -> int:
        # Reading leaves the ready bit set, so polling it tells nothing about freshness.
        if _DATA <= register < _STATUS:
            self.note_read()
            self._read_so_far.add(register)
            self.registers[_STATUS] |= _LOCKED
            if len(self._read_so_far) == 6:
                self._unlock()
        return self.registers[register]

    def on_due(self) -> None:
        self._gain_in_use, self._next_gain = self._next_gain, self.registers[_GAIN] >> 5
        super().on_due()

    def put_field(self, field_t: Vec3) -> None:
        if not self.registers[_STATUS] & _LOCKED:
            x, y, z = (round(b * _PER_GAUSS[self._gain_in_use] * GAUSS_PER_T) for b in field_t)
            self.put_words(_DATA, ">", (n if -2048 <= n <= 2047 else _OVERFLOW for n in (x, z, y)))

    def end_conversion(self) -> None:
        self.registers[_STATUS] |= _READY
        if self.registers[_MODE] & 3 == _SINGLE:
            self.registers[_MODE] |= _IDLE
        else:
            self.begin_conversion(1 / _RATES_HZ[self.registers[_RATE] >> 2 & 7])

    def _unlock(self) -> None:
        self._read_so_far.clear()
        self.registers[_STATUS] &= ~_LOCKED
