# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a Rake's fingers on the strongest paths of a known channel."""

import numpy as np

from .. import _native
from ..channel._response import impulse_response
from ..runtime._arguments import Array
from ._interference import collected
from ._waveform import ppm_waveform


def strongest_delays(
    waveform: ppm_waveform, response: impulse_response, fingers: int, step: int, span: int
) -> Array:
    """Delays in samples, within `span` of time 0 if so many fit. All links share them."""
    heard = response.taps.shape[2] - response.precursor
    chips = max(fingers, -(-min(span, heard) // step))
    gains = collected(waveform, response, np.arange(chips * step), "none")
    power = (np.abs(gains) ** 2).sum(axis=(0, 2))
    return np.sort(_native.strongest_on_grid(power, step, fingers))
