# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the echoes lie in a measured response, between its lead and its trailing noise."""

from typing import NamedTuple

import numpy as np

from ..runtime._arguments import Array

_LEAST_TAPS = 16  # fewer are a delay line that someone wrote, and are left as they are
_LEAST_NOISE = 32  # taps, to know a noise floor by
_PARTS = 8  # of a response; the quietest give the noise floor
# Powers, as shares of the link's strongest tap:
_FIRST_PATH = 1e-2
_SILENT_LEAD = 1e-4
_SILENT_TAIL = 1e-6
_CLEAR_FLOOR = 3e-3  # a floor above this may be echoes, unless it fills half the response
_MOST_FLOOR = 1 / 30  # with more, the strongest tap may be noise too
_FADING = 1.5  # a tail whose first half has this much more energy is no noise floor


class Extent(NamedTuple):
    """Tap numbers."""

    start: int
    first_path: int
    stop: int


def extent(link: Array, is_ringing: bool = False) -> Extent | None:
    """None if no path stands out.

    A stretch before or after the strongest tap is kept if it adds more echo than noise, so
    a weak, distant path is kept and a spike of noise is not. A sweep's rays ring to both
    sides, so with `is_ringing` the lead must be as silent as the tail.
    """
    size = np.abs(link)
    if len(link) < _LEAST_TAPS or not size.any():
        return None
    peak, power = int(size.argmax()), (size / size.max()) ** 2
    floor = _noise_floor(power[power > 0])  # zeros are padding
    if floor > _MOST_FLOOR / (1 + np.isrealobj(link)):  # real noise has higher spikes
        return None

    silent_lead = _SILENT_TAIL if is_ringing else _SILENT_LEAD

    def reach(floor: float, lead_floor: float) -> tuple[int, int]:
        before = _worthwhile(power[peak::-1], max(2 * lead_floor, silent_lead))
        return peak - before, peak + 1 + _worthwhile(
            power[peak:], max(2 * floor, _SILENT_TAIL)
        )

    start, stop = reach(floor, max(floor, _lead_floor(power)))
    earlier, later = (half.sum() for half in np.array_split(power[stop:], 2))
    if stop - start > len(link) / 2 and (floor > _CLEAR_FLOOR or earlier > _FADING * later):
        start, stop = reach(0, _lead_floor(power))
    if len(link) - stop < _LEAST_NOISE:
        stop = len(link)
    is_path = power[start : peak + 1] >= min(1, max(_FIRST_PATH, 8 * floor))
    return Extent(start, start + int(is_path.argmax()), stop)


def _worthwhile(power: Array, cost: float) -> int:
    return int(np.cumsum(power - cost).argmax())


def _noise_floor(power: Array) -> float:
    if len(power) < _LEAST_NOISE:
        return 0.0
    count = min(_PARTS, len(power) // _LEAST_TAPS)
    levels = np.add.reduceat(power, starts := np.arange(count) * len(power) // count)
    levels /= np.diff(starts, append=len(power))
    return float(levels[levels <= 2 * levels.min()].mean())


def _lead_floor(power: Array) -> float:
    """A long lead shows its own noise, which may be above that at the end."""
    lead = power[: np.argmax(power > 0.1)]
    if len(lead) < _LEAST_NOISE:
        return 0.0
    level = float(np.median(lead)) / np.log(2)  # the mean of noise, whatever paths it hides
    return level if level < _FIRST_PATH else 0.0


def quietest_tap(links: Array) -> int:
    """The middle of the longest silence, in responses whose end wraps to their start."""
    power = (np.abs(links / np.abs(links).max()) ** 2).sum(axis=0)
    width = max(1, len(power) // _PARTS)
    sums = np.cumsum(np.concatenate([[0], power, power[: width - 1]]))
    return int((sums[width:] - sums[:-width]).argmin() + width // 2) % len(power)
