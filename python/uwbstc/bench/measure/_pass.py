# SPDX-License-Identifier: GPL-3.0-or-later
"""From the packets that were heard of a pass to its batches, and the radios' faults."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ._announcement import Closing, Opening
from ._records import MISSED, Batch, Logbook

# How far a packet may seem to lie from its place: in samples, and by the clocks' error.
_JITTER, _DRIFT = 160, 400e-6


class Pass:
    """Its visits' logbooks, from its opening to its closing."""

    def __init__(self, opening: Opening, offset: int) -> None:
        """It begins at this sample of the listener's stream."""
        self.opening, self._offset = opening, offset
        self.logbooks = [Logbook(opening.plan, visit) for visit in opening.visits]

    def batches(self, closing: Closing | None, gaps: Sequence[int]) -> list[Batch]:
        """With no closing, nothing tells what was sent after the last packet heard."""
        offsets = np.concatenate([logbook.offsets for logbook in self.logbooks])
        heard = np.flatnonzero(offsets != MISSED)
        end = len(offsets) if closing else int(heard.max(initial=-1)) + 1
        # A gap may have swallowed any packet between the two that were heard around it.
        bounds = np.r_[-1, heard, end]
        places = np.searchsorted(offsets[heard], [g for g in gaps if g > self._offset])
        starts, stops = bounds[places] + 1, bounds[places + 1]
        batches, first = [], 0
        for number, logbook in enumerate(self.logbooks):
            if (count := min(logbook.visit.packets, end - first)) <= 0:
                break
            is_hit = np.maximum(starts, first) < np.minimum(stops, first + count)
            faults = Counter(overflows=int(is_hit.sum())) | self._slips(logbook)
            batch = logbook.batch(count)
            batch.name = f"{self.opening.name}-{number}"
            samples = np.where(logbook.offsets == MISSED, math.nan, logbook.offsets)
            batch.records["time"] = samples[:count] / self.opening.sender["sample_rate"]
            if closing:
                batch.actual_step, reported = closing.sent[number]
                faults |= Counter(reported)
            batch.faults = dict(faults)
            batches.append(batch)
            first += count
        return batches

    def _slips(self, logbook: Logbook) -> Counter[str]:
        """Some drivers hide lost samples, but packets then come too soon or too late."""
        heard = np.flatnonzero(logbook.offsets != MISSED)
        lengths = np.array(self.opening.lengths)[logbook.records["curve"]]
        expected = np.diff((np.cumsum(lengths) - lengths)[heard])
        slips = (np.diff(logbook.offsets[heard]) - expected) / (_JITTER + _DRIFT * expected)
        late = int(np.sum(slips > 1)) if self.opening.is_unbroken else 0
        return Counter(overflows=int(np.sum(slips < -1)), underruns=late)
