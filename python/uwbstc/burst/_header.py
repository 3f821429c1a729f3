# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields of a packet's header, in each format."""

import struct
import zlib
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

FORMAT_VERSION = 2
MOST_BYTES = 4095
SEQUENCES = 2**16
CHECK_BYTES = 4
LEVELS = range(-32, 32)

# The fields that each format has, in order, with their widths in bits.
_WIDTHS = {
    1: {
        "version": 4,
        "scheme": 5,
        "feedback": 3,
        "length": 12,
        "sequence": 16,
        "fingerprint": 16,
    },
    2: {
        **{
            "version": 4,
            "kind": 4,
            "scheme": 8,
            "feedback": 4,
            "length": 12,
            "sequence": 16,
        },
        **{"fingerprint": 16, "level": 6, "mode": 64, "spare": 26},
    },
}


class Header(NamedTuple):
    #: The format whose fields it has. A later one may keep them, with another version.
    layout: int
    version: int
    scheme: int
    feedback: int
    length: int
    sequence: int
    fingerprint: int
    #: 0 is a user's data. The others are left to a link layer.
    kind: int = 0
    #: Of the preamble and the header over the payload, as an index of LEVELS, in dB.
    level: int = LEVELS.index(0)
    #: The settings, as _description gives them.
    mode: int = 0
    #: Sent as 0, and ignored.
    spare: int = 0

    def packed(self) -> bytes:
        return _packed(self)

    def check(self, payload: bytes) -> bytes:
        """The CRC-32 of the header's fields and then the payload."""
        return struct.pack("<I", zlib.crc32(payload, zlib.crc32(self.packed())))


@lru_cache(1)  # a packet needs it for its header, and for both checks
def _packed(header: Header) -> bytes:
    widths = _WIDTHS[header.layout]
    value = joined([getattr(header, name) for name in widths], [*widths.values()])
    return value.to_bytes(field_bytes(header.layout), "big")


def unpacked(fields: bytes, layout: int) -> Header:
    widths = _WIDTHS[layout]
    values = split(int.from_bytes(fields, "big"), [*widths.values()])
    return Header(layout, **dict(zip(widths, values, strict=True)))


def field_bytes(layout: int) -> int:
    return sum(_WIDTHS[layout].values()) // 8


def field_place(layout: int, name: str) -> tuple[int, int]:
    """The bits before it, and its own."""
    widths = _WIDTHS[layout]
    return sum([*widths.values()][: [*widths].index(name)]), widths[name]


def joined(fields: Sequence[int], widths: Sequence[int]) -> int:
    """The first field is the highest."""
    value = 0
    for field, width in zip(fields, widths, strict=True):
        value = value << width | field
    return value


def split(value: int, widths: Sequence[int]) -> list[int]:
    fields = []
    for width in reversed(widths):
        value, field = divmod(value, 2**width)
        fields.append(field)
    return fields[::-1]
