# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the positions of a symbol duration lie: frames, repetitions and time hopping."""

import numpy as np

from ..runtime._arguments import Array
from ._preamble import fixed_bytes


class Frames:
    """A duration has a frame of slots for each repetition. Its positions are adjacent.

    Hopping moves them within each frame, by a pattern that repeats in every duration.
    """

    def __init__(
        self, positions: int, frame_slots: int, repetitions: int, hopping: int
    ) -> None:
        self._positions = positions
        #: In a symbol duration.
        self.slots = repetitions * frame_slots
        draws = fixed_bytes(f"hopping {hopping}", 2 * repetitions).view("<u2").astype(int)
        hops = draws % (frame_slots - positions + 1) if hopping else 0
        #: The slot of position 0, in each frame.
        self.starts = frame_slots * np.arange(repetitions) + hops
        self._share = np.float32(repetitions**-0.5)

    def spread(self, positions: Array) -> Array:
        """From rows of whole durations' positions to rows of their slots."""
        if self.slots == self._positions:
            return positions
        pulses = self._share * positions.reshape(len(positions), -1, self._positions)
        slots = np.zeros((*pulses.shape[:2], self.slots), np.float32)
        for start in self.starts:
            slots[..., start : start + self._positions] = pulses
        return slots.reshape(len(slots), -1)
