# SPDX-License-Identifier: GPL-3.0-or-later
"""From the packets that were heard of a pass to its batches, and the radios' faults."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ._announcement import Closing, Opening
from ._hearing import Ear
from ._records import MISSED, Batch, Logbook

#: The fault of a visit on which the sender's report was not heard. It may have underrun.
UNCLOSED = "unclosed"
# How far a packet may seem to lie from its place: in samples, and by the clocks' error.
_JITTER, _DRIFT = 160, 400e-6


class Pass:
    """Its visits' logbooks, from its opening to its closing."""

    def __init__(self, opening: Opening, offset: int) -> None:
        """It begins at this sample of the listener's stream."""
        self.opening, self._offset = opening, offset
        self.logbooks = [Logbook(opening.plan, visit) for visit in opening.visits]

    def mark_clipped(self, ear: Ear, starts: Sequence[int] = ()) -> None:
        """Marks missed packets. `starts` are about where the first visits began."""
        for number, logbook in enumerate(self.logbooks):
            start = starts[number] if number < len(starts) else None
            ear.mark_clipped(logbook, self.opening.lengths, start)

    def batches(
        self, closing: Closing | None, gaps: Sequence[int], whole: int | None = None
    ) -> list[Batch]:
        """`whole` visits are known to have reached the listener; by default, all closed.

        Beyond them, it ends before the last packet heard, which may have been cut off.
        """
        sent = closing.sent if closing else []
        known = self.opening.visits[: len(sent) if whole is None else whole]
        offsets = np.concatenate([logbook.offsets for logbook in self.logbooks])
        heard = np.flatnonzero(offsets != MISSED)
        end = max(sum(visit.packets for visit in known), int(heard.max(initial=0)))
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
            if number < len(sent):
                batch.actual_step, reported = sent[number]
                faults |= Counter(reported)
            else:
                faults[UNCLOSED] = 1
                batch.name += f"-{UNCLOSED}"  # a longer recording may yet close it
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
