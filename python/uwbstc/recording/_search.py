# SPDX-License-Identifier: GPL-3.0-or-later
"""Guesses a burst's rate and centre from its samples. Only decoding proves a guess."""

import math
from typing import NamedTuple

import numpy as np

from ..burst._preamble import PERIOD
from ..runtime._arguments import Array

#: The preamble's signs repeat after eight periods, whatever the channel does to it.
_LAG = 8 * PERIOD
#: From a burst's loudest place, its preamble and header lie within this many samples.
REACH = 3072
_LOUD_SAMPLES = 512
#: Ratios of the rates that are searched lie within a factor of 1.5 of one of these.
SCALES = (1, 2, 4, 8, 16, 32, 64, 128)
_LEAST_PROMINENCE = 4.5  # over the median, which noise reaches once in 10^6 lags
_LEAST_IN_BAND, _ALL_IN_BAND = 0.6, 0.92  # of the correlation
_SIZE = 8192  # of the FFT, for each unit of the scale
_FINE_STEPS = 32  # within a sample of the signal
_FINE_SIZE = _FINE_STEPS * _SIZE


class Guess(NamedTuple):
    prominence: float
    ratio: float
    shift: float  # cycles per sample
    place: int
    #: Interleaved antennas, or I and Q taken as real, seem a faster signal with images.
    has_images: bool


def loudest_place(rows: Array, scale: float, among: slice) -> int:
    """The middle of the loudest stretch that is about as long as a preamble."""
    step = max(1, round(_LOUD_SAMPLES * scale / 4))
    part = rows[:, among]
    cells = part[:, : part.shape[1] // step * step].reshape(len(part), -1, step)
    if cells.size == 0:
        return int(among.start)
    # The median keeps a click from winning.
    power = np.pad(cells.var(axis=2).sum(axis=0), 2)
    level = np.median(np.lib.stride_tricks.sliding_window_view(power, 5), axis=1)
    return int(among.start + (level.argmax() + 0.5) * step)


def guesses(rows: Array, among: slice) -> list[Guess]:
    found = []
    for scale in SCALES:
        place = loudest_place(rows, scale, among)
        window = rows[:, max(0, place - REACH * scale) : place + REACH * scale]
        if guess := guess_at(window, scale, place):
            found.append(guess)
    return found


def guess_at(window: Array, scale: int, place: int) -> Guess | None:
    """For a ratio near `scale`, from the samples within reach of a place."""
    from scipy import fft

    if window.shape[1] < 3 * _LAG * scale:
        return None
    size = _SIZE * scale
    centred = window - window.mean(axis=1, keepdims=True)
    if not (peak := np.abs(centred).max()) > 1e-30:
        return None
    power = (np.abs(fft.fft(centred / peak, size)) ** 2).sum(axis=0)
    if not np.iscomplexobj(window):
        power[size // 2 :] = 0
    # A tone would correlate at every lag. The preamble's own lines are wider and weaker.
    power = np.minimum(power, np.partition(power, -50)[-50])
    first, last = round(_LAG * scale / 1.5), round(_LAG * scale * 1.5)
    correlation = np.abs(fft.ifft(power)[first:last])
    prominence = correlation.max() / max(np.median(correlation), 1e-30)
    if prominence < _LEAST_PROMINENCE:
        return None
    lag = first + int(correlation.argmax())
    band = min(size, round(size * _LAG / lag))
    start = _band_start(power, band)
    bins = start + np.arange(band)
    # Between the lags, the correlation is the transform of the band alone.
    turned = power.take(bins, mode="wrap") * np.exp(2j * np.pi * bins * lag / size)
    if (in_band := abs(turned.sum()) / size / correlation.max()) < _LEAST_IN_BAND:
        return None  # a wider signal repeats, such as one packet's preamble in the next
    fine = np.abs(fft.ifft(turned, _FINE_SIZE))
    steps = np.arange(-_FINE_STEPS, _FINE_STEPS + 1)
    ratio = (lag + int(steps[fine[steps].argmax()]) * size / _FINE_SIZE) / _LAG
    shift = (start + band / 2) / size
    return Guess(
        float(prominence), ratio, shift - round(shift), place, in_band < _ALL_IN_BAND
    )


def _band_start(power: Array, band: int) -> int:
    """Of the bins that hold most. The root keeps a channel's peaks from pulling it."""
    if band >= len(power):
        return -band // 2
    sums = np.cumsum(np.sqrt(np.concatenate([power, power[:band]])), dtype=float)
    return int((sums[band:] - sums[:-band]).argmax()) + 1


def roundest(value: float, tolerance: float) -> float:
    """The number with the fewest digits that is as near as that."""
    if abs(value) <= tolerance:
        return 0.0
    places = -math.floor(math.log10(abs(value)))
    while abs(round(value, places) - value) > tolerance:
        places += 1
    return round(value, places)
