# SPDX-License-Identifier: GPL-3.0-or-later
"""Rays to taps."""

import math
from functools import lru_cache

import numpy as np

from .. import _native
from ..runtime._arguments import MAX_SAMPLES, Array

# A ray becomes a windowed sinc, flat up to 0.46 of the sample rate.
_SINC_REACH = 24
_PHASES = 1024


def precursor(stretch: float = 1) -> int:
    return math.ceil(_SINC_REACH * stretch)


@lru_cache(4)
def sinc_bank(stretch: float = 1) -> Array:
    """The taps of rays at even steps from time 0 to time 1, both included."""
    reach = precursor(stretch)
    times = np.linspace(0, 1, math.ceil(_PHASES / stretch) + 1)
    distance = np.arange(-reach, reach + 1) - times[:, None]
    window = np.cos(np.pi / 2 * np.minimum(np.abs(distance) / reach, 1)) ** 2
    return np.asarray(np.sinc(distance / stretch) * window / stretch)


def sampled(times: Array, gains: Array, stretch: float = 1) -> Array:
    """Taps for rays at `times` in samples, with time 0 at tap precursor(stretch).

    There is a row of taps for each row of gains. The frequency response is kept up to half
    the sample rate over `stretch`.
    """
    if max(times.max(), 2 * precursor(stretch) * len(times)) > MAX_SAMPLES:
        raise ValueError("the channel's response is too long at this sample_rate")
    bank = sinc_bank(stretch)
    taps = _native.place_rays(times, gains.real, bank)
    if np.iscomplexobj(gains):
        taps = taps + 1j * _native.place_rays(times, gains.imag, bank)
    return np.asarray(taps)


def turned(delays: Array, gains: Array, frequency: float) -> Array:
    """The gains of rays at `delays`, for a band that is centred on `frequency`."""
    return gains * np.exp(-2j * np.pi * frequency * delays) if frequency else gains
