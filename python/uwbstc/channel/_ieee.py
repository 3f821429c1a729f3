# SPDX-License-Identifier: GPL-3.0-or-later
"""The rays of the IEEE 802.15.3a channel models.

J. Foerster, "Channel Modeling Sub-committee Report Final", IEEE P802.15-02/490.
"""

import math
from typing import NamedTuple

import numpy as np

from ..runtime._arguments import Array

_FADING_DB = 4.8 / math.sqrt(2)  # deviation per cluster, and again per ray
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


def draw_rays(model: Model, rng: np.random.Generator) -> tuple[Array, Array]:
    """Delays in seconds, the earliest first, and real gains of unit total energy."""
    first = 0 if model.line_of_sight else rng.exponential(1 / model.cluster_rate)
    span = max(0, _DECAYS_KEPT * model.cluster_decay - first)
    count = 1 + rng.poisson(model.cluster_rate * span)
    clusters = first + np.append(0, rng.uniform(0, span, count - 1))
    # A cluster has one ray at its start, and then a Poisson process, in no order.
    span = _DECAYS_KEPT * model.ray_decay
    sizes = 1 + rng.poisson(model.ray_rate * span, count)
    rays = rng.uniform(0, span, sizes.sum())
    rays[sizes.cumsum() - sizes] = 0
    starts = clusters.repeat(sizes)
    fading_db = rng.normal(0, _FADING_DB, count).repeat(sizes)
    fading_db += rng.normal(0, _FADING_DB, len(rays))
    decay = starts / model.cluster_decay + rays / model.ray_decay
    gains = np.exp(fading_db * (math.log(10) / 20) - decay / 2)
    gains *= (2 * rng.integers(2, size=len(gains)) - 1) / np.linalg.norm(gains)
    return (starts + rays) * 1e-9, gains
