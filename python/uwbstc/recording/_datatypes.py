# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's datatypes: from bytes to samples, and back. An integer's full scale is 1."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..runtime._arguments import Array

#: GNU Radio's complex samples.
NATIVE = "cf32_le"
#: SigMF has no 24-bit integers, but WAV has.
_NAME = re.compile(r"([cr])(?:(f32|f64|[iu]16|i24|[iu]32)_([lb])e|([iu]8))")


class Datatype(NamedTuple):
    is_real: bool
    kind: str  # "f", "i" or "u"
    part_bytes: int
    byte_order: str

    @property
    def parts(self) -> int:
        return 1 if self.is_real else 2

    @property
    def sample_bytes(self) -> int:
        return self.parts * self.part_bytes

    def decode(self, data: Array, channels: int) -> Array:
        """From the bytes of interleaved channels to a row for each."""
        width = self.part_bytes
        if width == 3:
            low_byte = (1, 0) if self.byte_order == "<" else (0, 1)
            data, width = np.pad(data.reshape(-1, 3), ((0, 0), low_byte)).ravel(), 4
        parts = data.view(f"{self.byte_order}{self.kind}{width}")
        with np.errstate(all="ignore"):  # a mislabelled file holds anything
            values = parts.astype(np.float32, copy=False)
        if self.kind != "f":
            values *= 2.0 ** (1 - 8 * width)
            values -= self.kind == "u"
        return (
            (values if self.is_real else values.view(np.complex64)).reshape(-1, channels).T
        )

    def encode(self, rows: Array) -> bytes:
        """Interleaves the rows. Integers are rounded, and clipped at their limits."""
        parts = np.ascontiguousarray(rows.T).view(np.float32)
        dtype = np.dtype(f"{self.byte_order}{self.kind}{self.part_bytes}")
        if self.kind != "f":
            full = 2.0 ** (8 * self.part_bytes - 1)
            levels = np.rint(parts.astype(float) * full).clip(-full, full - 1)
            parts = levels + full * (self.kind == "u")
        return parts.astype(dtype).tobytes()


def datatype_named(name: Any) -> Datatype:
    if isinstance(name, str) and (datatype := _parsed(name)):
        return datatype
    raise ValueError(
        "the datatype must be one of SigMF's, such as cf32_le, ci16_le, ci8 or cu8, or for "
        f"real samples rf32_le, ri16_le or ri8; not {name!r}"
    )


@lru_cache(64)
def _parsed(name: str) -> Datatype | None:
    if not (match := _NAME.fullmatch(name)):
        return None
    part = match[2] or match[4]
    order = ">" if match[3] == "b" else "<"
    return Datatype(match[1] == "r", part[0], int(part[1:]) // 8, order)


def datatype_name(is_real: bool, kind: str, part_bytes: int, order: str = "<") -> str:
    ending = "" if part_bytes == 1 else "_be" if order == ">" else "_le"
    name = f"{'r' if is_real else 'c'}{kind}{8 * part_bytes}{ending}"
    if not _parsed(name):
        raise ValueError(f"its numbers have a type that cannot be read ({name[1:]})")
    return name
