# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of samples, read and written in pieces."""

import bisect
from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..runtime._arguments import Array
from ..runtime._base_block import Ports, PythonBlock
from ._datatypes import datatype_named

_COMPLEX = np.dtype(np.complex64)
MOST_SPANS = 2**20


class FileBytes:
    """The bytes of a file that are samples, without the headers between them."""

    #: Whatever must live for the file to last.
    owner: object = None

    def __init__(self, path: Path, spans: Iterable[tuple[int, int]] | None = None) -> None:
        """`spans` are each a first byte and a count. The file's end cuts them short."""
        self.path = path
        self._places, self._starts = array("q"), array("q", [0])
        #: The byte of the file after the last of these.
        self.end = 0
        size = path.stat().st_size
        for place, count in [(0, size)] if spans is None else spans:
            if len(self._places) == MOST_SPANS:
                raise ValueError(f"it has more than {MOST_SPANS} headers")
            if (count := min(count, size - place)) > 0:
                self._places.append(place)
                self.end = place + count
                self._starts.append(self._starts[-1] + count)

    @property
    def size(self) -> int:
        return self._starts[-1]

    def spans(self) -> list[tuple[int, int]]:
        counts = np.diff(self._starts).tolist()
        return list(zip(self._places, counts, strict=True))

    def ready(self, end: int) -> int:
        """How far it can be read now, on the way to `end`."""
        return min(end, self.size)

    def read(self, start: int, count: int) -> Array:
        data = np.empty(count, np.uint8)
        span, done = bisect.bisect(self._starts, start) - 1, 0
        with self.path.open("rb") as file:
            while done < count:
                length = min(count - done, self._starts[span + 1] - start - done)
                file.seek(self._places[span] + start + done - self._starts[span])
                if file.readinto(data[done : done + length].data) < length:
                    raise OSError(f"{self.path} became shorter while it was read")
                span, done = span + 1, done + length
        return data


class PairedRows(FileBytes):
    """A row of I and then a row of Q, read as if they were interleaved."""

    def __init__(self, path: Path, place: int, size: int, part_bytes: int) -> None:
        super().__init__(path, [(place, size)])
        if self.size < size:
            raise ValueError("it is cut short, so Q is not whole")
        self._part_bytes = part_bytes

    def read(self, start: int, count: int) -> Array:
        """A diagnosis may begin and end within a sample."""
        pair = 2 * self._part_bytes
        first, end = start // pair, -(-(start + count) // pair)
        rows = [
            FileBytes.read(self, row + first * pair // 2, (end - first) * pair // 2)
            for row in (0, self.size // 2)
        ]
        paired = np.hstack([row.reshape(-1, self._part_bytes) for row in rows])
        return paired.ravel()[start % pair :][:count]


@dataclass(frozen=True)
class SampleFile:
    content: FileBytes
    datatype: str
    channels: int = 1  # interleaved

    @property
    def path(self) -> Path:
        return self.content.path

    @property
    def is_real(self) -> bool:
        return datatype_named(self.datatype).is_real

    @property
    def frame_bytes(self) -> int:
        return self.channels * datatype_named(self.datatype).sample_bytes

    def length(self) -> int:
        return self.content.size // self.frame_bytes

    def ready(self, end: int) -> int:
        return self.content.ready(end * self.frame_bytes) // self.frame_bytes

    def read(self, start: int, count: int) -> Array:
        """A row per channel, of complex64 or float32."""
        data = self.content.read(start * self.frame_bytes, count * self.frame_bytes)
        return datatype_named(self.datatype).decode(data, self.channels)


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
