# SPDX-License-Identifier: GPL-3.0-or-later
"""Rays to taps."""

import math

import numpy as np

from .._arguments import MAX_SAMPLES, Array

# A ray becomes a windowed sinc, flat up to 0.46 of the sample rate.
_SINC_REACH = 24


def precursor(stretch: float = 1) -> int:
    return math.ceil(_SINC_REACH * stretch)


def sampled(times: Array, gains: Array, stretch: float = 1) -> Array:
    """Taps for rays at `times` in samples, with time 0 at tap precursor(stretch).

    There is a row of taps for each row of gains. The frequency response is kept up to half
    the sample rate over `stretch`.
    """
    reach = precursor(stretch)
    if max(times.max(), 2 * reach * len(times)) > MAX_SAMPLES:
        raise ValueError("the channel's response is too long at this sample_rate")
    bins = np.floor(times[:, None]).astype(int) + np.arange(1 - reach, reach + 1)
    distance = bins - times[:, None]
    shapes = (
        np.sinc(distance / stretch) * np.cos(np.pi / 2 * distance / reach) ** 2 / stretch
    )

    def summed(weights: Array) -> Array:
        places = (bins + reach).ravel()
        return np.array(
            [np.bincount(places, (row[:, None] * shapes).ravel()) for row in weights]
        )

    if np.iscomplexobj(gains):
        return np.asarray(summed(gains.real) + 1j * summed(gains.imag))
    return summed(gains)
