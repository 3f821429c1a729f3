# SPDX-License-Identifier: GPL-3.0-or-later
"""The rays of the IEEE 802.15.3a channel models.

J. Foerster, "Channel Modeling Sub-committee Report Final", IEEE P802.15-02/490.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arguments import Array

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
    delays, levels_db = [], []
    for cluster in first + _arrivals(model.cluster_rate, span, rng):
        rays = _arrivals(model.ray_rate, _DECAYS_KEPT * model.ray_decay, rng)
        decay = cluster / model.cluster_decay + rays / model.ray_decay
        fading = rng.normal(0, _FADING_DB) + rng.normal(0, _FADING_DB, len(rays))
        delays.append(cluster + rays)
        levels_db.append(fading - 10 * decay / math.log(10))
    gains = 10 ** (np.concatenate(levels_db) / 20)
    gains *= rng.choice([-1, 1], len(gains)) / np.linalg.norm(gains)
    return np.concatenate(delays) * 1e-9, gains


def _arrivals(rate: float, span: float, rng: np.random.Generator) -> Array:
    """One arrival at 0, and then a Poisson process, in no order."""
    return np.append(0, rng.uniform(0, span, rng.poisson(rate * span)))
