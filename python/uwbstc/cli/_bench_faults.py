# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver found wrong with the bench and worked around, for the user."""

from collections import Counter, deque
from collections.abc import Callable, Iterator

import numpy as np

from .. import _native
from ..burst._deframing import packet
from ..link._receiver import receiver

_KEPT = 101  # packets, whose median is shown
_CERTAIN_SKEW = 64  # samples; fading does not move a first path so far
_LEAST_TX_SKEW = 0.5  # samples


class BenchFaults:
    """A listener for packets."""

    def __init__(self) -> None:
        self._packets = self._with_tones = self._with_skews = 0
        self._tones: tuple[float, ...] = ()
        self._tx_skews: deque[tuple[float, ...]] = deque(maxlen=_KEPT)
        self._left_out: Counter[int] = Counter()

    def __call__(self, found: packet) -> None:
        self._packets += 1
        self._tx_skews.append(found.tx_skews)
        self._with_skews += any(found.skews)
        if found.tones:
            self._with_tones += 1
            self._tones = found.tones
        if len(found.antennas) < len(found.skews):
            self._left_out.update(set(range(len(found.skews))) - set(found.antennas))

    def lines(self, block: receiver, shown: Callable[[float], str]) -> Iterator[str]:
        """Only what holds for most packets, as noise can mimic each of these once."""
        skews = block.skews()
        for antenna, skew in enumerate(skews):
            if skew >= _CERTAIN_SKEW or (skew and 2 * self._with_skews > self._packets):
                yield f"receive skew: antenna {antenna} is {skew} samples late"
        is_too_far = max(skews) > _native.antenna_matcher.most_skew
        cause = "is too far from the others" if is_too_far else "has no signal"
        for antenna, count in sorted(self._left_out.items()):
            if 2 * count > self._packets:
                yield f"receive antenna {antenna} {cause}: {count} packets did without it"
        rows = [row for row in self._tx_skews if len(row) == len(self._tx_skews[-1])]
        if rows and np.any((delays := np.median(rows, axis=0)) >= _LEAST_TX_SKEW):
            listed = ", ".join(f"{delay:.1f}" for delay in delays).replace("nan", "silent")
            yield f"transmit skew, with the paths' own delays: {listed} samples"
        if 2 * self._with_tones > self._packets:
            frequencies = ", ".join(map(shown, sorted(self._tones)))
            yield f"steady tones were cancelled at {frequencies}"
