# SPDX-License-Identifier: GPL-3.0-or-later
"""A packet's whole MIMO response, by least squares on its preamble."""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.linalg

from ..runtime._arguments import Array
from . import _preamble
from ._deframing import packet

#: The share of the band that figures are taken in. A radio's filters shape the rest.
BAND = 0.8

_MOST_TAPS = 160
_MOST_UNKNOWNS = 480  # the sounding sequences have 512 samples
_EARLY_SHARE = 0.2  # of the taps lie before the first path, for pulses' tails and weak rays
_FIRST_ROW = 320  # a radio that turns on slowly spoils the samples before it
_SILENT_ROWS = 104
_SMOOTHING = np.hanning(9) / np.hanning(9).sum()  # of the power over neighbouring delays
# A run of delays is kept while that power exceeds the noise by the first number of
# deviations, if somewhere it reaches the second. A stray run would play as a first path.
_DEVIATIONS, _PEAK_DEVIATIONS = 2.5, 8
_CLEAR = 12  # times the noise: such a tap is kept, whatever the other links have there
_LEAST_NOISE = 1e-10  # of the received power


class Sounding(NamedTuple):
    """Antenna q received the sum over p of taps[q, p] * sent[p], and noise.

    The taps share an unknown phase and delay, as the radios' clocks are free.
    """

    taps: Array  # (Q, P, N), with the first path near tap `precursor`
    precursor: int
    skews: Array  # (Q): whole samples by which each antenna's taps come later still
    noise: Array  # (Q): the power per sample, from its density in the BAND
    error: Array  # (Q, P): the energy by which each link's taps are expected to be wrong

    def response(self, length: int = 0) -> Array:
        """The taps with the skews put back, and zeros up to `length` taps."""
        *links, count = self.taps.shape
        response = np.zeros((*links, max(length, count + self.skews.max())), np.complex64)
        for row, taps, skew in zip(response, self.taps, self.skews, strict=True):
            row[:, skew : skew + count] = taps
        return response


class _Model:
    """The preamble as a matrix, with a column for each transmit antenna and delay."""

    def __init__(self, antennas: int) -> None:
        self.count = min(_MOST_TAPS, _MOST_UNKNOWNS // antennas)
        self.precursor = round(_EARLY_SHARE * self.count)
        self.rows = np.arange(_FIRST_ROW, _preamble.LENGTH - self.precursor)
        delays = np.arange(self.count) - self.precursor
        sent = _preamble.preamble(antennas).astype(complex)
        matrix = np.hstack([*sent[:, self.rows[:, None] - delays]])
        self.silent = matrix[-_SILENT_ROWS:].copy()
        self.gram = matrix.conj().T @ matrix
        self.inverse = np.linalg.inv(self.gram)
        #: Of each delay's plain estimate, for noise of power 1.
        self.variances = self.inverse.diagonal().real.reshape(antennas, -1).mean(axis=0)
        self._size = scipy.fft.next_fast_len(_preamble.LENGTH + self.count)
        self._filters = scipy.fft.fft(sent, self._size).conj()
        self._lags = (delays - _FIRST_ROW) % self._size

    def matched(self, heard: Array) -> Array:
        """The matrix's conjugate transpose, times these rows."""
        spectra = scipy.fft.fft(heard, self._size) * self._filters
        return np.ravel(scipy.fft.ifft(spectra)[:, self._lags])


_model = cache(_Model)


def sounding_of(found: packet) -> Sounding:
    """The packet must come from a receiver that keeps its signals."""
    assert found.settings
    signals, model = found._signals, _model(found.settings.tx_antennas)
    heard = signals["front"][:, model.rows] - np.asarray(signals["dc"], complex)[:, None]
    heard *= np.exp(-1j * signals["frequency"] * model.rows)
    taps, noise, error = map(
        np.array, zip(*(_fit(model, row) for row in heard), strict=True)
    )
    scale = float(signals["front_scale"])
    skews = np.array(found.skews)
    return Sounding(
        (taps / scale).astype(np.complex64),
        model.precursor,
        skews - skews.min(),
        noise,
        error / scale**2,
    )


def in_band(spectra: Array) -> Array:
    """Those values of an FFT, along the last axis, that lie in the BAND."""
    return spectra[..., np.abs(scipy.fft.fftfreq(spectra.shape[-1])) <= BAND / 2]


def _fit(model: _Model, heard: Array) -> tuple[Array, float, Array]:
    """One receive antenna's taps, its noise, and each link's error.

    Plain least squares puts noise into every tap. So it serves only to find the power at
    each delay, which is then the prior of a minimum mean square error estimate.
    """
    matched = model.matched(heard)
    plain = model.inverse @ matched
    energy = float(np.sum(np.abs(heard) ** 2))
    explained = float(np.sum(matched.conj() * plain).real)
    unexplained = (energy - explained) / (len(heard) - len(plain))
    unexplained = max(unexplained, _LEAST_NOISE * energy / len(heard))
    prior = _prior(plain.reshape(-1, model.count), unexplained * model.variances)

    taps, kept = np.zeros_like(plain), np.flatnonzero(prior)
    if len(kept):
        gram = model.gram[kept[:, None], kept]
        gram[np.diag_indices(len(kept))] += unexplained / prior.flat[kept]
        factor = scipy.linalg.cho_factor(gram, overwrite_a=True, check_finite=False)
        taps[kept] = scipy.linalg.cho_solve(factor, matched[kept], check_finite=False)

    # The silence holds none of the distortion that the rest of the residual does.
    silence: Array = heard[-_SILENT_ROWS:] - model.silent @ taps
    spectrum = in_band(scipy.fft.fft(silence))[1:]  # the DC has been taken out
    noise = float(np.mean(np.abs(spectrum) ** 2)) / _SILENT_ROWS
    variance = unexplained * model.variances.min()
    errors = prior * variance / (prior + variance + np.finfo(float).tiny)
    return taps.reshape(prior.shape), noise, errors.sum(axis=1)


def _prior(plain: Array, floor: Array) -> Array:
    """The power to expect of each link at each delay. It is 0 where there is only noise."""
    excess = np.abs(plain) ** 2 - floor
    profile = excess.mean(axis=0)
    smooth = np.convolve(profile, _SMOOTHING, "same")
    deviation = floor * np.sqrt(_SMOOTHING @ _SMOOTHING / len(plain))
    is_raised = smooth > _DEVIATIONS * deviation
    runs = np.cumsum(~is_raised)
    is_kept = is_raised & np.isin(runs, runs[smooth > _PEAK_DEVIATIONS * deviation])
    energies = excess[:, is_kept].sum(axis=1).clip(0)
    if not energies.any():
        return np.zeros(plain.shape)
    shape = is_kept * (smooth + profile.clip(0)) / 2
    clear = excess * (excess > _CLEAR * floor)
    return np.asarray(np.maximum(np.outer(energies / energies.mean(), shape), clear))
