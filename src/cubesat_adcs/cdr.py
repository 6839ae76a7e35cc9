"""The standard messages of a control step, as the CDR bytes that DDS and bags hold.

Each is a stamp, a frame or two, and then doubles. Packing those directly takes a tenth of the time
that rclpy needs to build a message object, and a day's run has ten million of them.
"""

import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

from cubesat_adcs.geometry.rotations import Quat
from cubesat_adcs.geometry.vectors import Mat3, Vec3

IMU = "sensor_msgs/msg/Imu"
MAGNETIC_FIELD = "sensor_msgs/msg/MagneticField"
VECTOR = "geometry_msgs/msg/Vector3Stamped"
POSE = "geometry_msgs/msg/PoseStamped"
POSE_WITH_COVARIANCE = "geometry_msgs/msg/PoseWithCovarianceStamped"
ODOMETRY = "nav_msgs/msg/Odometry"
HEADER = "std_msgs/msg/Header"
STRING = "std_msgs/msg/String"

LITTLE_ENDIAN = b"\x00\x01\x00\x00"  # how a message starts. Alignment counts from its end

_NS_PER_S = 1_000_000_000
_FRAME_AT = 16
# By the second byte of a message, which gives its byte order.
_READ_START = [struct.Struct(f"{order}4xiII").unpack_from for order in "><"]
_READ_LENGTH = [struct.Struct(f"{order}I").unpack_from for order in "><"]
_new_tuple = tuple.__new__  # a NamedTuple's own is a Python function, and twice as slow
_WRITE_STAMP = struct.Struct("<iI").pack_into


class Layout:
    """`parts` gives each run of doubles its length. Flight code reads only those in `used`."""

    def __init__(self, used: Sequence[str] = (), frames: int = 1, **parts: int) -> None:
        self.frames, self.doubles = frames, 0
        self.parts: dict[str, slice] = {}
        for name, length in parts.items():
            self.parts[name] = slice(self.doubles, self.doubles + length)
            self.doubles += length
        self.used = [self.parts[name] for name in used]
        self._read = [struct.Struct(f"{order}{self.doubles}d").unpack_from for order in "><"]

    def indices(self, part: str) -> range:
        return range(self.doubles)[self.parts[part]]

    def decode(self, data: bytes) -> "Message":
        order = data[1] & 1
        seconds, nanoseconds, length = _READ_START[order](data)
        end = _FRAME_AT + length
        frame = data[_FRAME_AT : end - 1]
        if self.frames == 2:
            end += -end % 4
            end += 4 + _READ_LENGTH[order](data, end)[0]
        values = self._read[order](data, end + (4 - end) % 8) if self.doubles else ()
        return _new_tuple(Message, (self, seconds * _NS_PER_S + nanoseconds, frame, values))


class Message(NamedTuple):
    layout: Layout
    stamp_ns: int
    frame: bytes
    values: tuple[float, ...]

    @property
    def frame_id(self) -> str:
        return self.frame.decode(errors="replace")

    def part(self, name: str) -> tuple[float, ...]:
        return self.values[self.layout.parts[name]]

    def vector(self, name: str = "vector") -> Vec3:
        x, y, z = self.values[self.layout.parts[name]]
        return (x, y, z)

    def orientation(self) -> Quat:
        x, y, z, w = self.values[self.layout.parts["orientation"]]
        return (x, y, z, w)

    def angular_covariance(self, name: str) -> Mat3:
        """Return the lower right block of a 6 × 6 covariance."""
        c = self.part(name)
        return ((c[21], c[22], c[23]), (c[27], c[28], c[29]), (c[33], c[34], c[35]))

    def is_finite(self) -> bool:
        """Tell whether all the values that flight code would take are numbers."""
        total = 0.0
        for part in self.layout.used:
            total += sum(self.values[part])
        return math.isfinite(total)


class Draft:
    """One message's bytes, to be filled again and again. It starts as zeros."""

    def __init__(self, kind: str, frame_id: str, child_frame_id: str = "") -> None:
        layout = LAYOUTS[kind]
        data = bytearray(LITTLE_ENDIAN + bytes(8))
        for frame in (frame_id, child_frame_id)[: layout.frames]:
            data += bytes(-len(data) % 4) + encoded_string(frame)
        if layout.doubles:
            data += bytes((4 - len(data)) % 8)
        self._writers = {
            name: (struct.Struct(f"<{part.stop - part.start}d").pack_into, 8 * part.start)
            for name, part in layout.parts.items()
        }
        self._doubles_at, self._data = len(data), data + bytes(8 * layout.doubles)

    def set(self, part: str, values: Sequence[float]) -> None:
        write, offset = self._writers[part]
        write(self._data, self._doubles_at + offset, *values)

    def set_covariance(self, part: str, matrix: Mat3) -> None:
        self.set(part, (*matrix[0], *matrix[1], *matrix[2]))

    def set_angular_covariance(self, part: str, matrix: Mat3) -> None:
        """Fill the lower right block of a 6 × 6 covariance, and leave the rest zero."""
        gap = (0.0, 0.0, 0.0)
        self.set(part, (*gap * 7, *matrix[0], *gap, *matrix[1], *gap, *matrix[2]))

    def stamped(self, stamp_ns: int) -> bytes:
        _WRITE_STAMP(self._data, 4, *divmod(stamp_ns, _NS_PER_S))
        return bytes(self._data)


_POSE = {"position": 3, "orientation": 4}
LAYOUTS = {
    IMU: Layout(
        ["angular_velocity"],
        orientation=4,
        orientation_covariance=9,
        angular_velocity=3,
        angular_velocity_covariance=9,
        linear_acceleration=3,
        linear_acceleration_covariance=9,
    ),
    MAGNETIC_FIELD: Layout(["magnetic_field"], magnetic_field=3, magnetic_field_covariance=9),
    VECTOR: Layout(["vector"], vector=3),
    POSE: Layout(["orientation"], **_POSE),
    POSE_WITH_COVARIANCE: Layout(["orientation"], **_POSE, pose_covariance=36),
    ODOMETRY: Layout(
        ["orientation", "angular_velocity"],
        frames=2,
        **_POSE,
        pose_covariance=36,
        linear_velocity=3,
        angular_velocity=3,
        twist_covariance=36,
    ),
    HEADER: Layout(),
}


def stamp_in(data: bytes, offset: int = 0) -> int:
    """Return the stamp of a message whose header starts `offset` bytes in."""
    seconds, nanoseconds, _ = _READ_START[data[1] & 1](data, offset)
    return int(seconds * _NS_PER_S + nanoseconds)


def encoded_string(text: str) -> bytes:
    content = text.encode(errors="replace") + b"\0"
    return struct.pack("<I", len(content)) + content
