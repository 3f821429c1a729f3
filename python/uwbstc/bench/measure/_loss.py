# SPDX-License-Identifier: GPL-3.0-or-later
"""The distance between a measured curve of packet error rates and its simulated twin."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...runtime._arguments import Array

#: The curves are compared at these packet error rates, as far as both reach them.
LEVELS = np.linspace(0.1, 0.9, 33)
_RESAMPLES = 400


class Loss(NamedTuple):
    """In dB, with its 95 % interval."""

    value: float
    low: float
    high: float
    #: The packet error rates that it is the mean over.
    least_per: float
    most_per: float


def crossings(ebn0_db: Array, errors: Array, packets: Array, levels: Array) -> Array:
    """Where a curve falls through each level, or NaN. Its points are in rising order.

    It is interpolated on a normal probability scale, where such curves are nearly straight.
    Where it rises again, as from overload, the first fall counts.
    """
    rates = errors / packets
    if len(rates) < 2:
        return np.full(len(levels), math.nan)
    falls = (rates[:-1] >= levels[:, None]) & (rates[1:] < levels[:, None])
    first = falls.argmax(axis=1)
    heights = ndtri((errors + 0.5) / (packets + 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (heights[first] - ndtri(levels)) / (heights[first] - heights[first + 1])
    found = ebn0_db[first] + share.clip(0, 1) * np.diff(ebn0_db)[first]
    return np.where(falls.any(axis=1), found, math.nan)


def implementation_loss(ebn0_db: Array, outcomes: Array) -> Loss | None:
    """None if the two curves share no level.

    `outcomes[point]` counts the packets that failed in neither, in the simulation alone, in
    the measurement alone, and in both. Each pair met one channel, so they are resampled
    together.
    """
    packets = outcomes.sum(axis=1)

    def distances(counts: Array) -> Array:
        measured, simulated = (
            crossings(ebn0_db, counts[:, alone] + counts[:, 3], packets, LEVELS)
            for alone in (2, 1)
        )
        return np.asarray(measured - simulated)

    if not (is_shared := ~np.isnan(found := distances(outcomes))).any():
        return None
    shares = (outcomes + 0.25) / (packets + 1)[:, None]  # no outcome is impossible
    draws = np.random.default_rng(0).multinomial(
        packets, shares, (_RESAMPLES, len(packets))
    )
    means = [np.nanmean(each) for each in map(distances, draws) if not np.isnan(each).all()]
    value = float(found[is_shared].mean())
    low, high = np.quantile([value, *means], [0.025, 0.975])
    slack = sum(
        _unresolved(ebn0_db, (outcomes[:, alone] + outcomes[:, 3]) / packets)
        for alone in (2, 1)
    )
    least, most = LEVELS[is_shared][[0, -1]]
    return Loss(value, min(low, value) - slack, max(high, value) + slack, least, most)


def _unresolved(ebn0_db: Array, rates: Array) -> float:
    """A curve that falls through all levels in one step may lie half that step away."""
    is_leap = (rates[:-1] > LEVELS[-1]) & (rates[1:] < LEVELS[0])
    return float(np.diff(ebn0_db)[is_leap].max(initial=0)) / 2
