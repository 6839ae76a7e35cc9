"""The MLX90393: commands in place of a pointer, and a status byte before every reply."""

import math
import struct

from cubesat_adcs.geometry.vectors import Vec3
from cubesat_adcs.hardware.emulated.magnetometer import Magnetometer

_BURST, _SINGLE, _READ, _READ_REGISTER, _WRITE_REGISTER = 0x10, 0x30, 0x40, 0x50, 0x60
_EXIT, _RESET = 0x80, 0xF0
_IN_BURST, _IN_SINGLE, _ERROR, _WAS_RESET, _NO_DATA = 0x80, 0x20, 0x10, 0x04, 0x03
_GAINS = (5.0, 4.0, 3.0, 2.5, 2.0, 5 / 3, 4 / 3, 1.0)
_FINEST_T = (0.1502e-6, 0.1502e-6, 0.2420e-6)
_REFERENCE_REGISTER, _AT_35_CELSIUS, _PER_KELVIN, _CELSIUS = 0x24, 46696, 45.2, 25.0
_SLOWNESS = 1.08  # real chips take longer than the datasheet's formula


class Mlx90393(Magnetometer):
    def reset(self) -> None:
        super().reset()
        self._registers = [0x007C] + [0] * 63
        self._registers[_REFERENCE_REGISTER] = _AT_35_CELSIUS
        self._words = [0, 0, 0]
        self._mode, self._has_data, self._was_reset = 0, False, True
        self._reply = bytes([_WAS_RESET | _NO_DATA])

    def write(self, data: bytes) -> None:
        if data[0] == _RESET:
            self.reset()
            return
        words = self._obey(data[0] & 0xF0, data)
        status = self._mode | (_WAS_RESET if self._was_reset else 0)
        status |= _ERROR if words is None else 0
        status |= len(words) - 1 if words else _NO_DATA
        self._was_reset = False
        self._reply = struct.pack(f">B{len(words or ())}H", status, *(words or ()))

    def read(self, length: int) -> bytes:
        return self._reply[:length].ljust(length, b"\xff")

    def _obey(self, command: int, data: bytes) -> list[int] | None:
        """Return the words of the reply, or None to reject the command."""
        if command == _EXIT:
            self._mode, self.due_s = 0, math.inf
            return []
        if command == _READ:
            return self._measurement(data[0])
        if command == _READ_REGISTER and len(data) == 2:
            return [self._registers[data[1] >> 2]]
        if self._mode:
            return None
        if command == _WRITE_REGISTER and len(data) == 4:
            self._registers[data[3] >> 2] = data[1] << 8 | data[2]
            return []
        if command in (_SINGLE, _BURST) and sum(self._filtering()) >= 2:
            self._mode, self._has_data = _IN_SINGLE if command == _SINGLE else _IN_BURST, False
            self._convert()
            return []
        return [] if data[0] == 0 else None

    def _measurement(self, wanted: int) -> list[int] | None:
        if not self._has_data:
            return None
        self.note_read()
        self._has_data = False
        heat = round(_AT_35_CELSIUS + (_CELSIUS - 35) * _PER_KELVIN)
        return [word for bit, word in enumerate([heat, *self._words]) if wanted >> bit & 1]

    def put_field(self, field_t: Vec3) -> None:
        gain, compensated = _GAINS[self._registers[0] >> 4 & 7], self._registers[1] >> 10 & 1
        for axis in range(3):
            resolution = self._registers[2] >> (5 + 2 * axis) & 3
            zero = (0x8000 * compensated, 0x8000 * compensated, 0x8000, 0x4000)[resolution]
            count = round(field_t[axis] / (_FINEST_T[axis] * gain * (1 << resolution)))
            self._words[axis] = (count + zero) & 0xFFFF  # it wraps, and no flag says so

    def end_conversion(self) -> None:
        self._has_data = True
        if self._mode == _IN_BURST:
            self._convert()
        else:
            self._mode = 0

    def _filtering(self) -> tuple[int, int]:
        return self._registers[2] & 3, self._registers[2] >> 2 & 7

    def _convert(self) -> None:
        oversampling, filtering = self._filtering()
        span_ms = 0.69 + 0.192 * (1 << oversampling) * (2 + (1 << filtering))
        self.begin_conversion(span_ms * 1e-3 * _SLOWNESS)
