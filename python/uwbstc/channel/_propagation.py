# SPDX-License-Identifier: GPL-3.0-or-later
"""One realisation, applied to samples: its bands and its Doppler shifts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..runtime._arguments import Array
from ._convolution import convolution
from ._response import impulse_response


class Paths(NamedTuple):
    """A response as a sum of parts, each of which turns at its own Doppler shift."""

    taps: Array  # (parts, Q, P, N)
    shifts: Array  # in cycles per sample
    precursor: int
    offset: float

    def response(self, time: float) -> impulse_response:
        """At this many samples into the realisation."""
        taps = self.taps[0]
        if self.shifts.any():
            taps = np.tensordot(self.turns(np.array([time]))[:, 0], self.taps, 1)
        return impulse_response(taps, self.precursor, self.offset)

    def turns(self, times: Array) -> Array:
        angles = (2 * np.pi * (np.outer(self.shifts, times) % 1)).astype(np.float32)
        return np.asarray(np.cos(angles) + 1j * np.sin(angles), np.complex64)


class Propagation:
    """Both ends are in band `hops[i % len(hops)]` during the i-th `hop_length` samples."""

    def __init__(
        self, bands: Sequence[Paths], hops: Sequence[int] = (0,), hop_length: int = 1
    ) -> None:
        if len({paths.precursor for paths in bands}) > 1:
            raise ValueError(
                "the channel must cover the whole of every band that is visited"
            )
        self.bands = bands
        self._hops, self._hop_length = np.array(hops), hop_length
        self._convolutions = [convolution(np.hstack([*paths.taps])) for paths in bands]
        energies = [(np.abs(paths.taps.sum(axis=0)) ** 2).sum(axis=2) for paths in bands]
        #: For each receive antenna at the start, averaged over transmit antennas and hops.
        self.energy = np.array(energies)[self._hops].mean(axis=(0, 2))

    def __call__(self, samples: Array, time: int = 0, position: int = 0) -> Array:
        """The full convolution, which begins `precursor` samples early.

        The first sample is `time` samples into the realisation, and `position` into the
        burst.
        """
        if len(self.bands) == 1:
            return self._in_band(0, samples, time)
        lead, length = self.bands[0].precursor, samples.shape[1]
        times = position - lead + np.arange(length + self.bands[0].taps.shape[3] - 1)
        tuned = self._hops[times // self._hop_length % len(self._hops)]
        heard = [
            self._in_band(band, samples * (tuned[lead : lead + length] == band), time)
            * (tuned == band)
            for band in range(len(self.bands))
        ]
        return np.asarray(sum(heard))

    def _in_band(self, band: int, samples: Array, time: int) -> Array:
        paths = self.bands[band]
        if paths.shifts.any():
            turns = paths.turns(time + np.arange(samples.shape[1]))
            samples = (turns[:, None] * samples).reshape(-1, samples.shape[1])
        return self._convolutions[band](samples)
