# SPDX-License-Identifier: GPL-3.0-or-later
"""The latest samples of a stream."""

from collections.abc import Sequence

import numpy as np

from .. import _native
from ..runtime._arguments import Array

MOST_APPENDED = 2**16
_CAPACITY = 2**18


class History:
    """Holds positions from `first` up to `end`. Zeros precede the stream."""

    def __init__(self, antennas: int) -> None:
        self._buffer = np.zeros((antennas, _CAPACITY), np.complex64)
        self.first = 0
        self.end = _native.LEAST_SPAN

    @property
    def samples(self) -> Array:
        return self._buffer[:, : self.end - self.first]

    def view(self, position: int, length: int) -> Array:
        return self._buffer[:, position - self.first : position - self.first + length]

    def append(self, rows: Sequence[Array], still_needed: int) -> int:
        """Returns how many values were unusable. They are stored as 0."""
        count = len(rows[0])
        if self.end + count - self.first > _CAPACITY:
            first = max(self.first, min(still_needed, self.end) - _native.LEAST_SPAN)
            self._buffer[:, : self.end - first] = self.view(first, self.end - first)
            self.first = first
        targets = self.view(self.end, count)
        self.end += count
        return sum(
            _native.copy_usable(row.view(np.float32), target)
            for row, target in zip(rows, targets, strict=True)
        )
