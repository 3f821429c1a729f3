# SPDX-License-Identifier: GPL-3.0-or-later
"""From soundings: the delay spread, the antennas' correlation and the rate of change."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.fft

from ..runtime._arguments import Array
from ._sounding import BAND, Sounding, in_band

#: Two responses that are this alike count as the same channel.
STEADY = 0.9

_SIZE = 512  # of the transforms
_FINENESS = 8  # steps in a sample, where two responses are aligned
_MOST_ERROR = 0.05  # of a response's energy; a noisier one is left out
_PROFILE_RANGE = 1e-3  # echoes that are weaker than this, against the peak, are left out
_LEVELS = 24  # responses are compared 1, 2, 4, ... packets apart
# It keeps one ray's sidelobes under that range.
_TAPER = np.cos(np.pi * np.clip(scipy.fft.fftfreq(_SIZE) / BAND, -0.5, 0.5)) ** 2


class ChannelFigures(NamedTuple):
    """Times are in samples."""

    responses: int
    #: RMS, of a link: the mean, weighted by energy. One ray gives 0.
    delay_spread: float
    #: Of two antennas' responses, as a magnitude: the mean over all pairs and packets.
    #: None with one antenna.
    tx_correlation: float | None
    rx_correlation: float | None
    #: Of whole responses, at each of several times apart.
    time_correlation: list[tuple[float, float]]

    @property
    def coherence_time(self) -> float | None:
        """When that falls to STEADY. 0 if it has by the next packet; None if never."""
        if self.time_correlation and self.time_correlation[0][1] < STEADY:
            return 0.0
        for (early, high), (late, low) in itertools.pairwise(self.time_correlation):
            if low < STEADY:  # at first it falls with the square of the time
                share = (high - STEADY) / (high - low)
                return math.sqrt(early**2 + share * (late**2 - early**2))
        return None


@dataclass
class _Mean:
    total: float = 0.0
    weight: float = 0.0

    def add(self, total: float, weight: float = 1.0) -> None:
        self.total += total
        self.weight += weight

    @property
    def value(self) -> float:
        return float(self.total / self.weight) if self.weight else 0.0


class _Response(NamedTuple):
    time: float
    spectra: Array  # (Q, P, frequencies), and 0 outside the band
    size: float  # their norm, less what noise takes from a correlation


class ChannelStatistics:
    """Takes soundings of one shape, in the order of their times. Its memory is bounded."""

    def __init__(self) -> None:
        self._count = 0
        self._spread, self._tx, self._rx = _Mean(), _Mean(), _Mean()
        self._earlier: dict[int, _Response] = {}
        self._lags: dict[int, _Mean] = defaultdict(_Mean)
        self._likenesses: dict[int, _Mean] = defaultdict(_Mean)

    def add(self, sounding: Sounding, time: float | None) -> None:
        """A `time` of None keeps it out of the rate of change."""
        energy = float(np.sum(np.abs(sounding.taps) ** 2))
        if not sounding.error.sum() < _MOST_ERROR * energy:
            return
        spectra = scipy.fft.fft(sounding.taps.astype(complex), _SIZE) * (_TAPER > 1e-9)
        self._add_spread(spectra)
        _add_correlations(self._tx, in_band(spectra))
        _add_correlations(self._rx, in_band(spectra).swapaxes(0, 1))
        if time is not None:
            purity = energy / (energy + sounding.error.sum())
            size = float(np.linalg.norm(spectra)) * math.sqrt(purity)
            self._add_change(_Response(time, spectra, size))
        self._count += 1

    def interrupt(self) -> None:
        """The next time is on another clock."""
        self._earlier.clear()

    def figures(self) -> ChannelFigures | None:
        """None if no sounding was clear enough."""
        if not self._count:
            return None
        tx, rx = (mean.value if mean.weight else None for mean in (self._tx, self._rx))
        change = [
            (lag.value, min(1, self._likenesses[level].value))
            for level, lag in self._lags.items()
        ]
        return ChannelFigures(self._count, self._spread.value, tx, rx, sorted(change))

    def _add_spread(self, spectra: Array) -> None:
        energies, variances = _delay_variances(spectra)
        spreads = np.sqrt((variances - _delay_variances(np.ones(_SIZE))[1]).clip(0))
        self._spread.add(np.sum(energies * spreads), energies.sum())

    def _add_change(self, now: _Response) -> None:
        for level in range(_LEVELS):
            if level in self._earlier and self._count % 2**level:
                break
            before, self._earlier[level] = self._earlier.get(level), now
            if before and before.time < now.time:
                self._lags[level].add(now.time - before.time)
                self._likenesses[level].add(_likeness(before, now))


def _delay_variances(spectra: Array) -> tuple[Array, Array]:
    """Each link's energy, and the variance of its delays."""
    power = np.abs(scipy.fft.ifft(spectra * _TAPER)) ** 2
    power *= power >= _PROFILE_RANGE * power.max(axis=-1, keepdims=True)
    delays = scipy.fft.fftfreq(_SIZE, 1 / _SIZE)
    energies = power.sum(axis=-1)
    mean, square = (
        (power * delays**order).sum(axis=-1) / (energies + np.finfo(float).tiny)
        for order in (1, 2)
    )
    return energies, square - mean**2


def _add_correlations(mean: _Mean, spectra: Array) -> None:
    """Between the links along axis 1. A weak link counts little."""
    products = np.abs(np.einsum("qaf,qbf->qab", spectra, spectra.conj()))
    first, second = np.triu_indices(spectra.shape[1], 1)
    sizes = np.sqrt(products[:, first, first] * products[:, second, second])
    mean.add(products[:, first, second].sum(), sizes.sum())


def _likeness(one: _Response, other: _Response) -> float:
    """At the common delay and phase that fit best, as the radios' clocks set those."""
    product = scipy.fft.fftshift((one.spectra * other.spectra.conj()).sum(axis=(0, 1)))
    sizes = np.abs(scipy.fft.fft(product, _FINENESS * _SIZE))
    before, peak, after = sizes.take(sizes.argmax() + np.arange(-1, 2), mode="wrap")
    if curvature := 2 * peak - before - after:  # the top of a parabola through the three
        peak += (after - before) ** 2 / (8 * curvature)
    return float(peak / (one.size * other.size))
