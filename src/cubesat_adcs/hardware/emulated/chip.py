"""What every emulated chip has: two sides of a transfer, something due, and its faults."""

import math
import struct
from collections.abc import Iterable
from typing import ClassVar

from cubesat_adcs.hardware.emulated.stage import Stage


class Chip:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.frozen = False  # it answers, and its data no longer change
        self.outliers_left = 0  # this many of the next samples to be read are outliers
        self.due_s = math.inf
        self.reset()

    def reset(self) -> None:
        """Take the state that follows power-on."""
        self.due_s = math.inf

    def on_due(self) -> None:
        """Do what was due at `due_s`, which has been cleared."""

    def write(self, data: bytes) -> None:
        raise NotImplementedError

    def read(self, length: int) -> bytes:
        raise NotImplementedError

    def also_answers(self, address: int) -> bool:
        return False

    def general_reset(self) -> None:
        """Hear 0x06 sent to address 0, which most chips ignore."""

    def take_outlier(self) -> bool:
        is_outlier, self.outliers_left = self.outliers_left > 0, max(0, self.outliers_left - 1)
        return is_outlier


class RegisterChip(Chip):
    """Byte registers behind a pointer, which the first byte of a write sets."""

    DEFAULTS: ClassVar[dict[int, int]] = {}
    WRITABLE: ClassVar[frozenset[int]] = frozenset()

    def reset(self) -> None:
        super().reset()
        self.registers = bytearray(self.DEFAULTS.get(register, 0) for register in range(256))
        self.pointer = 0

    def write(self, data: bytes) -> None:
        self.point_at(data[0])
        for value in data[1:]:
            if self.pointer in self.WRITABLE:
                self.store(self.pointer, value)
            self.pointer = self.next_register()

    def read(self, length: int) -> bytes:
        reply = bytearray()
        for _ in range(length):
            reply.append(self.load(self.pointer))
            self.pointer = self.next_register()
        return bytes(reply)

    def point_at(self, byte: int) -> None:
        self.pointer = byte

    def next_register(self) -> int:
        return (self.pointer + 1) & 0xFF

    def store(self, register: int, value: int) -> None:
        self.registers[register] = value

    def load(self, register: int) -> int:
        return self.registers[register]

    def put_words(self, register: int, order: str, counts: Iterable[float]) -> None:
        words = [clipped(count) for count in counts]
        struct.pack_into(f"{order}{len(words)}h", self.registers, register, *words)


def clipped(count: float) -> int:
    return max(-0x8000, min(0x7FFF, round(count)))
