# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a Rake's fingers on the strongest paths of a known channel."""

import numpy as np

from ..channel._response import impulse_response
from ..runtime._arguments import Array
from ._interference import collected
from ._waveform import ppm_waveform


def strongest_delays(
    waveform: ppm_waveform, response: impulse_response, fingers: int, step: int, span: int
) -> Array:
    """Delays in samples, within `span` of time 0 if so many fit. All links share them.

    This is the packet radio's rule, for fingers any `step` apart: they are the strongest
    on the grid that concentrates the power most.
    """
    heard = response.taps.shape[2] - response.precursor
    chips = max(fingers, -(-min(span, heard) // step))
    gains = collected(waveform, response, np.arange(chips * step), "none")
    grids = (np.abs(gains) ** 2).sum(axis=(0, 2)).reshape(chips, step)
    grid = (grids**2).sum(axis=0).argmax()
    strongest = np.argsort(-grids[:, grid], kind="stable")[:fingers]
    return np.asarray(step * np.sort(strongest) + grid)
