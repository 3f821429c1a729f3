# SPDX-License-Identifier: GPL-3.0-or-later
"""The rays of the IEEE 802.15.3a channel models.

J. Foerster, "Channel Modeling Sub-committee Report Final", IEEE P802.15-02/490.
"""

import math
from typing import NamedTuple

import numpy as np

from ..runtime._arguments import Array

# The deviation of a gain's logarithm, per cluster and again per ray: 4.8 dB in all.
_FADING = 4.8 / math.sqrt(2) * math.log(10) / 20
_DECAYS_KEPT = 10


class Model(NamedTuple):
    """Rates are per nanosecond, and decay constants in nanoseconds."""

    cluster_rate: float
    ray_rate: float
    cluster_decay: float
    ray_decay: float
    line_of_sight: bool = False


MODELS = {
    "cm1": Model(0.0233, 2.5, 7.1, 4.3, line_of_sight=True),
    "cm2": Model(0.4, 0.5, 5.5, 6.7),
    "cm3": Model(0.0667, 2.1, 14, 7.9),
    "cm4": Model(0.0667, 2.1, 24, 12),
}


def draw_rays(
    model: Model, links: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Delays in seconds, real gains, and how many of these rays each link has.

    The links follow each other. Each has its earliest ray first, and unit energy.
    """
    rate = model.cluster_rate
    firsts = np.zeros(links) if model.line_of_sight else rng.exponential(1 / rate, links)
    spans = np.maximum(0, _DECAYS_KEPT * model.cluster_decay - firsts)
    counts = 1 + rng.poisson(rate * spans)
    leading = counts.cumsum() - counts
    is_later = np.ones(counts.sum(), bool)
    is_later[leading] = False
    clusters = firsts.repeat(counts)
    clusters[is_later] += rng.random(len(clusters) - links) * spans.repeat(counts - 1)
    # A cluster has one ray at its start, and then a Poisson process, in no order.
    span = _DECAYS_KEPT * model.ray_decay
    sizes = 1 + rng.poisson(model.ray_rate * span, len(clusters))
    openings = sizes.cumsum() - sizes
    rays = rng.uniform(0, span, sizes.sum())
    rays[openings] = 0
    levels = rng.normal(0, _FADING, len(clusters)) - clusters / (2 * model.cluster_decay)
    gains = rng.normal(0, _FADING, len(rays))
    gains += levels.repeat(sizes)
    gains -= rays / (2 * model.ray_decay)
    np.exp(gains, out=gains)
    totals = np.add.reduceat(sizes, leading)
    gains /= np.sqrt(np.add.reduceat(gains**2, openings[leading])).repeat(totals)
    gains *= 2 * rng.integers(2, size=len(gains)) - 1
    return (clusters.repeat(sizes) + rays) * 1e-9, gains, totals
