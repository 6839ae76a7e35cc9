"""One topic's messages as arrays, and the CDR bytes that they are stored as.

Each of our types is a stamp, a string or two, and then doubles. Picking out the few doubles that
matter is ten times as fast as building each message, and a day's run has ten million of them.
"""

import struct
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubesat_adcs.analysis.bags import names

Array = NDArray[np.float64]
Stamps = NDArray[np.int64]

# The columns of an Odometry's values.
POSITION, ATTITUDE, ATTITUDE_VARIANCE = slice(0, 3), slice(3, 7), slice(7, 10)
VELOCITY_BODY, RATE_BODY = slice(10, 13), slice(13, 16)

_LITTLE_ENDIAN = b"\x00\x01\x00\x00"
_BLOCK = 4096


class _Layout(NamedTuple):
    strings: int
    doubles: int
    kept: tuple[int, ...]
    absent: tuple[int, ...] = ()  # covariances that we write as −1, which means "not measured"


_LAYOUTS = {
    names.IMU: _Layout(1, 37, (13, 14, 15, 16), absent=(4, 28)),
    names.MAGNETIC_FIELD: _Layout(1, 12, (0, 1, 2)),
    names.VECTOR: _Layout(1, 3, (0, 1, 2)),
    names.POSE: _Layout(1, 7, (3, 4, 5, 6)),
    names.ODOMETRY: _Layout(2, 85, (*range(7), 28, 35, 42, *range(43, 49))),
    names.HEADER: _Layout(1, 0, ()),
    names.STRING: _Layout(1, 0, ()),
}
READABLE_KINDS = frozenset(_LAYOUTS)


@dataclass(frozen=True)
class Series:
    """The messages of one topic, in the order that they were recorded.

    A row of `values` is x, y, z for a MagneticField or Vector3Stamped; the rate and then the first
    entry of its covariance (negative: no reading) for an Imu; the quaternion for a PoseStamped;
    and for an Odometry what the slices above name.
    """

    topic: str  # as the bag spells it
    kind: str
    stamps_ns: Stamps  # from the headers; the same as `logged_ns` where they tell nothing
    logged_ns: Stamps
    values: Array
    labels: list[str]  # each frame_id, or each String's text

    def __len__(self) -> int:
        return len(self.stamps_ns)

    def vectors(self) -> Array:
        """Return a sensor's x, y, z, with NaN where it said that it had no reading."""
        if self.kind != names.IMU:
            return self.values[:, :3]
        return np.where(self.values[:, 3:] < 0, np.nan, self.values[:, :3])


class SeriesBuilder:
    def __init__(self, topic: str, kind: str) -> None:
        self.topic, self.kind = topic, kind
        self.undecodable = 0
        layout = _LAYOUTS[kind]
        self._width, self._has_child = len(layout.kept), layout.strings == 2
        doubles = "".join("d" if i in layout.kept else "8x" for i in range(layout.doubles))
        start = "4x0s0sI" if kind == names.STRING else "4xiII"
        self._text_at = struct.calcsize(f"<{start}")
        # By the second byte of a message, which gives its byte order.
        self._formats = [
            [struct.Struct(order + part).unpack_from for part in (start, "I", doubles)]
            for order in "><"
        ]
        self._stamps, self._logged, self._values = array("q"), array("q"), array("d")
        self._labels: list[str] = []
        self._last_text, self._last_label = b"", ""

    def __len__(self) -> int:
        return len(self._logged)

    def add(self, logged_ns: int, data: bytes) -> None:
        try:
            read_start, read_length, read_doubles = self._formats[data[1]]
            seconds, nanoseconds, length = read_start(data)
            end = self._text_at + length
            text = data[self._text_at : end - 1]
            if self._has_child:
                end += -end % 4
                end += 4 + read_length(data, end)[0]
            if self._width:  # alignment counts from the end of the first four bytes
                self._values.extend(read_doubles(data, end + (4 - end) % 8))
        except (struct.error, IndexError):
            self.undecodable += 1
            return
        if text != self._last_text:
            self._last_text, self._last_label = text, text.decode(errors="replace")
        self._labels.append(self._last_label)
        self._stamps.append((seconds or 0) * 1_000_000_000 + (nanoseconds or 0))
        self._logged.append(logged_ns)

    def series(self) -> Series:
        stamps, logged = (np.frombuffer(each, np.int64) for each in (self._stamps, self._logged))
        never_stamped = not stamps.any() or (len(stamps) > 2 and (stamps == stamps[0]).all())
        values = np.frombuffer(self._values, np.float64).reshape(len(stamps), self._width)
        return Series(
            self.topic, self.kind, logged if never_stamped else stamps, logged, values, self._labels
        )


def stamp_in(data: bytes) -> int:
    """Return the stamp of a message that starts with a header."""
    seconds, nanoseconds = struct.unpack_from("<iI" if data[1] else ">iI", data, 4)
    return int(seconds * 1_000_000_000 + nanoseconds)


def encoded_text(text: str) -> bytes:
    return _LITTLE_ENDIAN + _string(text)


def encoded_vectors(kind: str, frame_id: str, stamps_ns: Stamps, vectors: Array) -> Iterator[bytes]:
    """Yield an Imu, MagneticField or Vector3Stamped for each reading."""
    layout, frame = _LAYOUTS[kind], _string(frame_id)
    frame += bytes(-len(frame) % 8)
    fields = [("order", "V4"), ("seconds", "<i4"), ("nanoseconds", "<u4")]
    shape = np.dtype([*fields, ("frame", f"V{len(frame)}"), ("doubles", "<f8", layout.doubles)])
    for start in range(0, len(stamps_ns), _BLOCK):
        stamps = stamps_ns[start : start + _BLOCK]
        block = np.zeros(len(stamps), shape)
        block["order"], block["frame"] = np.void(_LITTLE_ENDIAN), np.void(frame)
        block["seconds"], block["nanoseconds"] = np.divmod(stamps, 1_000_000_000)
        block["doubles"][:, list(layout.kept[:3])] = vectors[start : start + _BLOCK]
        block["doubles"][:, list(layout.absent)] = -1.0
        yield from block.view(f"V{shape.itemsize}").tolist()


def _string(text: str) -> bytes:
    content = text.encode(errors="replace") + b"\0"
    return struct.pack("<I", len(content)) + content
