# SPDX-License-Identifier: GPL-3.0-or-later
"""MIMO convolution by overlap-add."""

from collections.abc import Callable

import numpy as np
import scipy.fft

from .. import _native
from ..runtime._arguments import Array

_MOST_DIRECT_TAPS = 128


def convolution(taps: Array) -> Callable[[Array], Array]:
    """For taps of shape (Q, P, N): from P rows of samples to Q rows, N - 1 longer."""
    build = _native.convolver if np.iscomplexobj(taps) else _RealConvolution
    convolve: Callable[[Array], Array] = build(taps)
    return convolve


def convolved(one: Array, other: Array) -> Array:
    """The full convolution of two rows, by whichever method is quicker."""
    if min(len(one), len(other)) <= _MOST_DIRECT_TAPS:
        return np.convolve(one, other)
    dtype = np.result_type(one, other)
    return convolution(one.astype(dtype)[None, None])(other.astype(dtype)[None]).ravel()


class _RealConvolution:
    def __init__(self, taps: Array) -> None:
        self._tail = taps.shape[2] - 1
        self._size = max(256, 1 << (4 * self._tail).bit_length())
        self._spectra = scipy.fft.rfft(taps, self._size)[:, :, None]

    def __call__(self, samples: Array) -> Array:
        antennas, length = samples.shape
        step = self._size - self._tail
        count = -(-length // step)
        pieces = np.pad(samples, ((0, 0), (0, count * step - length)))
        spectra = scipy.fft.rfft(pieces.reshape(antennas, count, step), self._size)
        mixed = sum(self._spectra[:, p] * spectra[p] for p in range(antennas))
        pieces = scipy.fft.irfft(mixed, self._size)
        output = np.zeros((len(pieces), count + 1, step), samples.dtype)
        output[:, :-1] = pieces[..., :step]
        output[:, 1:, : self._tail] += pieces[..., step:]
        return output.reshape(len(pieces), -1)[:, : length + self._tail]
