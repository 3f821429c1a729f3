# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of samples, read and written in pieces."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..runtime._arguments import Array
from ..runtime._base_block import WORK_DONE, Ports, PythonBlock

_COMPLEX = np.dtype(np.complex64)
_DATATYPE = re.compile(r"c(?:(f32|f64|[iu]16|[iu]32)_([lb])e|([iu]8))")
_FLUSH = 4096  # zeros after the end, for a packet whose tail was trimmed
_MOST_READ = 2**15


def part_dtype(datatype: Any) -> np.dtype[Any]:
    """The type of I and of Q, for a SigMF datatype."""
    match = _DATATYPE.fullmatch(datatype) if isinstance(datatype, str) else None
    if not match:
        raise ValueError(
            f"the datatype must be complex, like cf32_le, ci16_le or ci8, not {datatype!r}"
        )
    kind = match[1] or match[3]
    return np.dtype(f"{'>' if match[2] == 'b' else '<'}{kind[0]}{int(kind[1:]) // 8}")


@dataclass(frozen=True)
class SampleFile:
    path: Path
    datatype: str
    channels: int = 1  # interleaved

    @property
    def frame_bytes(self) -> int:
        return 2 * self.channels * part_dtype(self.datatype).itemsize

    def length(self) -> int:
        return self.path.stat().st_size // self.frame_bytes

    def read(self, start: int, count: int) -> Array:
        """A row per channel. An integer's full scale becomes 1."""
        dtype = part_dtype(self.datatype)
        parts = np.fromfile(
            self.path, dtype, 2 * self.channels * count, offset=start * self.frame_bytes
        )
        if len(parts) < 2 * self.channels * count:
            raise OSError(f"{self.path} became shorter while it was read")
        with np.errstate(all="ignore"):  # a mislabelled file holds anything
            values = parts.astype(np.float32, copy=False)
        if dtype.kind != "f":
            values *= 2.0 ** (1 - 8 * dtype.itemsize)
            values -= dtype.kind == "u"
        return values.view(_COMPLEX).reshape(count, self.channels).T


class FileSource(PythonBlock):
    """Plays the first `channels` of the files side by side, until one ends."""

    def __init__(
        self, files: Sequence[SampleFile], channels: int, *, flush: bool = False
    ) -> None:
        super().__init__(Ports(0, _COMPLEX), Ports(channels, _COMPLEX))
        self._files = files
        self.length = min(file.length() for file in files)
        self._end = self.length + (_FLUSH if flush else 0)
        self.position = 0

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        end = self.length if self.position < self.length else self._end
        count = min(len(output_items[0]), end - self.position, _MOST_READ)
        if self.position < self.length:
            rows = [row for file in self._files for row in file.read(self.position, count)]
        else:
            rows = [*self._outputs.zeros(count)]
        for port, row in zip(output_items, rows, strict=False):
            port[:count] = row
        self.position += count
        return count or WORK_DONE


class FileSink(PythonBlock):
    """Writes its ports interleaved, as cf32_le."""

    def __init__(self, path: Path, channels: int) -> None:
        super().__init__(Ports(channels, _COMPLEX), Ports(0, _COMPLEX))
        self.path = path
        self.position = 0
        path.write_bytes(b"")

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        count = min(map(len, input_items))
        frames = np.stack([port[:count] for port in input_items], axis=1)
        with self.path.open("ab") as file:
            file.write(frames.astype("<c8", copy=False).data)
        self.position += count
        self.consume_each(count)
        return 0
