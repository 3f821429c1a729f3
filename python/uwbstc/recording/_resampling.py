# SPDX-License-Identifier: GPL-3.0-or-later
"""Changes a stream's sample rate by any ratio, with no delay and in bounded memory.

The bursts fill their band: MB-OFDM's outer tones lie at 0.477 of the rate. So the filter's
edge must be far steeper than that of a usual resampler, and it is applied with FFTs.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _native
from ..runtime._arguments import Array

# The filter's edge is a Gaussian's integral. These are in samples of the lower rate.
_EDGE_DEVIATION = 0.006  # cycles per sample: 0.1 dB down at 0.487, 80 dB down at 0.523
_GUARD = 80  # where its impulse response has fallen by 85 dB
_LEAST_FRAME = 1024

_MOST_STEP = 64  # of one stage; a larger one begins with stages of _COARSE_STEP
_COARSE_STEP = 16
_MOST_TERM = 256  # of a ratio that one stage gives exactly
_TAPS, _PHASES = 12, 1024  # of the interpolator
_MOST_MADE = 2**16

Pieces = Iterator[Array]


def resampling_stages(channels: int, step: float) -> list["Stage"]:
    """Through them in turn, output i is the signal at input i * `step`."""
    stages: list[Stage] = []
    while step > _MOST_STEP:
        stages.append(_Filter(channels, _COARSE_STEP, 1, 1 / _COARSE_STEP))
        step /= _COARSE_STEP
    if step == 1:
        return stages
    band = min(1, 1 / step)
    down, up = Fraction(step).limit_denominator(_MOST_TERM).as_integer_ratio()
    is_exact = down <= _MOST_TERM and math.isclose(down / up, step, rel_tol=1e-12)
    if is_exact and step >= 1 / _MOST_STEP:
        return [*stages, _Filter(channels, down, up, band)]
    # At twice the band or more, a few taps interpolate well.
    down, up = math.floor(4 / band), 8
    return [
        *stages,
        _Filter(channels, down, up, band),
        _Interpolator(channels, step * up / down),
    ]


class Stage:
    """Takes and gives complex64, with a row per channel."""

    def __init__(self, channels: int, step: float, lead: int, tail: int) -> None:
        """Zeros precede the stream by `lead`, and `tail` of them push its end through."""
        self._held = np.zeros((channels, lead), np.complex64)
        self._step, self._tail = step, tail
        self._taken = self._made = 0

    def feed(self, pieces: Iterable[Array]) -> Pieces:
        for rows in pieces:
            self._taken += rows.shape[1]
            self._held = np.concatenate([self._held, rows], axis=1)
            yield from self._outputs()

    def finish(self, pieces: Iterable[Array]) -> Pieces:
        """Like feed, for the stream's last pieces."""
        yield from self.feed(pieces)
        left = math.ceil(self._taken / self._step - 1e-6) - self._made
        self._held = np.pad(self._held, ((0, 0), (0, self._tail)))
        for rows in self._outputs():
            if left > 0:
                yield rows[:, :left]
            left -= rows.shape[1]

    def _outputs(self) -> Pieces:
        raise NotImplementedError


class _Filter(Stage):
    """Overlap-save, with an inverse FFT of another size: `up` samples for each `down`."""

    def __init__(self, channels: int, down: int, up: int, band: float) -> None:
        """`band` is the width to keep, as a share of the input's rate."""
        guard = math.ceil(_GUARD / band / down)
        units = 2 ** math.ceil(math.log2(max(_LEAST_FRAME / band / down, 4 * guard)))
        self._size, self._new_size = units * down, units * up
        self._hop, self._new_guard = (units - 2 * guard) * down, guard * up
        self._weights = _low_pass(band * self._size) * np.float32(up / down)
        super().__init__(channels, down / up, guard * down, self._size)

    def _outputs(self) -> Pieces:
        from scipy import fft  # only a file that needs it pays for the import

        edge, most_frames = len(self._weights), max(1, _MOST_MADE // self._new_size)
        while self._held.shape[1] >= self._size:
            windows = sliding_window_view(self._held, self._size, axis=1)
            spectra = fft.fft(windows[:, :: self._hop][:, :most_frames])
            kept = np.zeros((*spectra.shape[:2], self._new_size), np.complex64)
            kept[..., :edge] = spectra[..., :edge] * self._weights
            kept[..., 1 - edge :] += spectra[..., 1 - edge :] * self._weights[:0:-1]
            frames = fft.ifft(kept, overwrite_x=True)
            rows = frames[..., self._new_guard : -self._new_guard].reshape(len(kept), -1)
            self._held = self._held[:, kept.shape[1] * self._hop :]
            self._made += rows.shape[1]
            yield rows


@lru_cache(8)
def _low_pass(band: float) -> Array:
    """The weights of the bins from 0 up, for a band of this many bins."""
    frequencies = np.arange(math.ceil((0.5 + 5 * _EDGE_DEVIATION) * band)) / band
    distances = (frequencies - 0.5) / (_EDGE_DEVIATION * math.sqrt(2))
    return np.array([math.erfc(distance) / 2 for distance in distances], np.float32)


class _Interpolator(Stage):
    """For a signal that fills half of its band at most."""

    def __init__(self, channels: int, step: float) -> None:
        super().__init__(channels, step, _TAPS // 2 - 1, 2 * _TAPS)
        self._dropped = 0

    def _outputs(self) -> Pieces:
        while True:
            start = self._made * self._step - self._dropped
            room = self._held.shape[1] - _TAPS - 2 - start
            if (count := min(_MOST_MADE, math.floor(room / self._step) + 1)) <= 0:
                return
            rows = [
                _native.resample(row, _bank(), start, self._step, count)
                for row in self._held
            ]
            self._made += count
            used = math.floor(self._made * self._step) - self._dropped
            self._held, self._dropped = self._held[:, used:], self._dropped + used
            yield np.array(rows)


@cache
def _bank() -> Array:
    """Row k is a sinc in a Kaiser window, delayed by k / _PHASES of a sample."""
    distances = np.arange(_TAPS) - (_TAPS // 2 - 1) - np.arange(_PHASES)[:, None] / _PHASES
    window = np.i0(8 * np.sqrt(1 - (2 * distances / _TAPS) ** 2)) / np.i0(8)
    return np.asarray(np.sinc(distances) * window, np.float32)
