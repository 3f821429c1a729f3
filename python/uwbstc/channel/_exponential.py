# SPDX-License-Identifier: GPL-3.0-or-later
"""Rayleigh taps whose power decays exponentially."""

import math

import numpy as np

from ..runtime._arguments import Array, within

_DECAYS_KEPT = 8


class exponential_channel:
    """A model for mimo_channel whose times are in samples, so it suits any sample rate.

    Each link has an independent Gaussian tap at every sample, and unit energy.

    Args:
        delay_spread: the RMS width of the taps' mean power, in samples.
    """

    def __init__(self, delay_spread: float = 5.0) -> None:
        self.delay_spread = within("delay_spread", delay_spread, 0, 1000)


def draw_taps(
    model: exponential_channel, is_complex: bool, rng: np.random.Generator
) -> Array:
    # A geometric series of ratio r has the deviation sqrt(r) / (1 - r).
    spread = model.delay_spread
    amplitude_ratio = 2 * spread / (1 + math.sqrt(1 + 4 * spread**2))
    delays = np.arange(math.ceil(_DECAYS_KEPT * spread) + 1)
    real, imaginary = rng.standard_normal((2, len(delays))) * amplitude_ratio**delays
    taps = real + 1j * imaginary if is_complex else real
    return np.asarray(taps / np.linalg.norm(taps))
