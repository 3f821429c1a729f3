# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the energy is, in bytes whose datatype is in doubt."""

import heapq
import math
from collections import deque

import numpy as np

from ..burst._settings import MOST_ANTENNAS
from ..runtime._arguments import Array
from ._datatypes import datatype_named
from ._samples import FileBytes

#: The numbers that recorders write, as the endings of datatypes.
PART_TYPES = (
    "f32_le",
    "i16_le",
    "i8",
    "u8",
    "f64_le",
    "i32_le",
    "u16_le",
    "f32_be",
    "i16_be",
)
#: A whole number of samples, for any datatype and number of channels.
_CELL_BYTES = 16 * math.lcm(*range(1, MOST_ANTENNAS + 1))
_CELLS = 64
CHUNK_BYTES = _CELLS * _CELL_BYTES
_RUNS, _RUN_BYTES = 7, 128  # of each cell that are looked at
_LOUDEST = 1e12


def loudness(data: Array) -> Array:
    """For each of PART_TYPES, the variance of a chunk's loudest cell."""
    cells = data[: len(data) // _CELL_BYTES * _CELL_BYTES].reshape(-1, _CELL_BYTES)
    runs = cells.reshape(len(cells), _RUNS, _CELL_BYTES // _RUNS)[
        ..., :_RUN_BYTES
    ].flatten()
    levels = np.zeros(len(PART_TYPES))
    for number, part in enumerate(PART_TYPES if len(cells) else ()):
        values = usable(datatype_named(f"r{part}").decode(runs, 1))
        levels[number] = values.reshape(len(cells), -1).var(axis=1).max()
    return levels


def usable(rows: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.where(np.abs(rows) < _LOUDEST, rows, 0)


def loudest_chunks(content: FileBytes, count: int) -> dict[str, list[int]]:
    """For each of PART_TYPES, the first bytes of its loudest chunks, in that order."""
    best: list[list[tuple[float, int]]] = [[] for _ in PART_TYPES]
    for start in range(0, content.size, CHUNK_BYTES):
        levels = loudness(content.read(start, min(CHUNK_BYTES, content.size - start)))
        for kept, level in zip(best, levels, strict=True):
            kept[:] = heapq.nlargest(count, [*kept, (level, -start)])
    return {
        part: [-start for _, start in kept]
        for part, kept in zip(PART_TYPES, best, strict=True)
    }


class LoudestParts:
    """Keeps a stream's loudest chunk for each of PART_TYPES, with its neighbours."""

    _AROUND = 1, 2  # chunks before, and after

    def __init__(self) -> None:
        self._pending = bytearray()
        self._count = 0
        self._levels = np.full(len(PART_TYPES), -1.0)
        self._best = np.zeros(len(PART_TYPES), int)
        self._latest: deque[bytes] = deque(maxlen=self._AROUND[0])
        self._kept: dict[int, bytes] = {}

    def feed(self, data: bytes) -> None:
        self._pending += data
        while len(self._pending) >= CHUNK_BYTES:
            self._take(bytes(self._pending[:CHUNK_BYTES]))
            del self._pending[:CHUNK_BYTES]

    def parts(self) -> list[bytes]:
        """In the stream's order, with its end."""
        self._take(bytes(self._pending))
        return [self._kept[number] for number in sorted(self._kept)]

    def _take(self, chunk: bytes) -> None:
        levels = loudness(np.frombuffer(chunk, np.uint8))
        self._best[levels > self._levels] = self._count
        self._levels = np.maximum(levels, self._levels)
        before, after = self._AROUND
        wanted = {n for best in self._best for n in range(best - before, best + after + 1)}
        first = self._count - len(self._latest)
        known = self._kept | dict(enumerate([*self._latest, chunk], first))
        self._kept = {number: known[number] for number in wanted & known.keys()}
        self._latest.append(chunk)
        self._count += 1
