# SPDX-License-Identifier: GPL-3.0-or-later
"""MIMO convolution by overlap-add."""

import numpy as np
import scipy.fft

from .._arguments import Array

_MOST_DIRECT_TAPS = 128


class Convolution:
    """Convolves P rows of samples with taps of shape (Q, P, N), giving Q rows."""

    def __init__(self, taps: Array) -> None:
        self._tail = taps.shape[2] - 1
        self._size = max(256, 1 << (4 * self._tail).bit_length())
        self._forward, self._inverse = (
            (scipy.fft.fft, scipy.fft.ifft)
            if np.iscomplexobj(taps)
            else (scipy.fft.rfft, scipy.fft.irfft)
        )
        self._spectra = self._forward(taps, self._size)[:, :, None]

    def __call__(self, samples: Array) -> Array:
        """The full convolution, N - 1 samples longer than the input."""
        antennas, length = samples.shape
        step = self._size - self._tail
        count = -(-length // step)
        pieces = np.pad(samples, ((0, 0), (0, count * step - length)))
        spectra = self._forward(pieces.reshape(antennas, count, step), self._size)
        mixed = sum(self._spectra[:, p] * spectra[p] for p in range(antennas))
        pieces = self._inverse(mixed, self._size)
        output = np.zeros((len(pieces), count + 1, step), samples.dtype)
        output[:, :-1] = pieces[..., :step]
        output[:, 1:, : self._tail] += pieces[..., step:]
        return output.reshape(len(pieces), -1)[:, : length + self._tail]


def convolved(one: Array, other: Array) -> Array:
    """The full convolution of two rows, by whichever method is quicker."""
    if min(len(one), len(other)) <= _MOST_DIRECT_TAPS:
        return np.convolve(one, other)
    dtype = np.result_type(one, other)
    convolve = Convolution(one.astype(dtype)[None, None])
    return convolve(other.astype(dtype)[None]).ravel()
