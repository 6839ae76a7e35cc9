"""A large message that is serialized once, and whose numbers are then overwritten in place."""

import struct
from collections.abc import Callable
from typing import Any

from rclpy.serialization import serialize_message

Slot = Callable[..., None]  # takes the new values

# Values that no message of ours holds, so that their bytes show where a field lies.
_PROBES = {"d": 1.2345678987654321e123, "i": 0x5A17C3E9}


class Template:
    """Make the slots when the message is whole, and call `refresh` if its length changes."""

    def __init__(self, message: Any) -> None:
        self._message, self._data = message, bytearray()
        self.refresh()

    def refresh(self) -> None:
        """Slots stay valid if nothing before them has changed its length. Fill them all again."""
        self._data[:] = serialize_message(self._message)

    def slot(self, part: Any, first_field: str, layout: str) -> Slot:
        """`layout` gives the `struct` codes of that field of a part, and of those after it."""
        offset = self._offset(part, first_field, _PROBES[layout[0]], layout[0])
        write, data = struct.Struct(f"={layout}").pack_into, self._data
        return lambda *values: write(data, offset, *values)

    def text_slot(self, part: Any, field: str) -> Callable[[str], None]:
        """The text must be ASCII, and come after every other slot. Fill it before them."""
        offset = self._offset(part, field, "find this text", "")

        def write(text: str) -> None:
            if len(text) == len(getattr(part, field)):
                self._data[offset : offset + len(text)] = text.encode("ascii")
            else:
                setattr(part, field, text)
                self.refresh()

        return write

    def serialized(self) -> bytes:
        return bytes(self._data)

    def _offset(self, part: Any, field: str, probe: Any, code: str) -> int:
        before = getattr(part, field)
        setattr(part, field, probe)
        data: bytes = serialize_message(self._message)
        setattr(part, field, before)
        return data.index(struct.pack(f"={code}", probe) if code else probe.encode())
