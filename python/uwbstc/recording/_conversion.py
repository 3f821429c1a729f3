# SPDX-License-Identifier: GPL-3.0-or-later
"""Between the signal, at baseband and its own rate, and the samples of a recording."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import _native
from ..runtime._arguments import Array
from ._resampling import Pieces, resampling_stages

_MOST_RATIO = 1e5
_LEAST_RATIO = 0.5
TOLERANCE = 0.02  # of the signal's band, which its outer tones do not reach
_MIXED = 2**13  # samples at a time
_LEAST_MEAN = 2**14  # of the signal's samples, which leave 42 dB less of it in their mean
_MEMORY = 16  # times as many, in the end


@dataclass(frozen=True)
class Placement:
    """How a recording x holds the signal s. The default is that x is s.

    x[n] = scale * s(n / ratio) * exp(2j pi shift n), or the real part of that. With
    `swap_iq`, s has its I and Q exchanged first.
    """

    ratio: float = 1.0
    shift: float = 0.0  # cycles per sample of the recording
    is_real: bool = False
    swap_iq: bool = False
    scale: float = 1.0

    @property
    def is_plain(self) -> bool:
        return self == Placement()

    @property
    def centre(self) -> float:
        """The shift as it appears, which for real samples may be an alias."""
        return abs(self.shift - round(self.shift)) if self.is_real else self.shift

    @property
    def _margin(self) -> float:
        """From a real signal's centre to where its mirror image begins, in its own rate."""
        return min(self.centre, 0.5 - self.centre) * self.ratio

    def fault(self) -> str:
        """Why no recording can hold the signal like this. Empty if one can."""
        if not _LEAST_RATIO <= self.ratio <= _MOST_RATIO:
            return (
                f"the sample rate must be from {_LEAST_RATIO:g} to {_MOST_RATIO:g} times "
                f"the signal's rate, not {self.ratio:g} times"
            )
        if abs(self.centre) > 0.5:
            return (
                f"the offset must be within half the sample rate, not {self.shift:g} of it"
            )
        if self.is_real and self._margin < 0.25:
            return (
                "the samples must be complex, or else --signal-rate and --offset must put "
                "the signal's band between 0 and half the sample rate"
            )
        return ""

    def check(self) -> None:
        """Refuses what cannot hold the signal, and warns of what holds only part of it."""
        if fault := self.fault():
            raise ValueError(fault)
        if self.is_real and self._margin < 0.5 - TOLERANCE:
            warnings.warn("the signal's band overlaps its mirror image", stacklevel=1)
        elif self.ratio < 1 - 2 * TOLERANCE:
            warnings.warn(
                f"the sample rate holds only {self.ratio:.0%} of the signal's band",
                stacklevel=1,
            )


class _Mixer:
    def __init__(self, shift: float, gain: float) -> None:
        self._shift, self._position = shift % 1, 0
        turns = self._shift * np.arange(_MIXED)
        self._carrier = (gain * np.exp(2j * np.pi * turns)).astype(np.complex64)

    def __call__(self, rows: Array) -> Array:
        mixed = np.empty(rows.shape, np.complex64)
        for start in range(0, rows.shape[1], _MIXED):
            part = slice(start, start + _MIXED)
            phase = np.exp(2j * np.pi * (self._shift * (self._position + start) % 1))
            carrier = self._carrier[: rows.shape[1] - start] * np.complex64(phase)
            np.multiply(rows[:, part], carrier, out=mixed[:, part])
        self._position += rows.shape[1]
        return mixed


class _DcRemover:
    """Takes off the running mean. It holds the first samples until they give a good one."""

    def __init__(self, ratio: float) -> None:
        self._least = _LEAST_MEAN * min(ratio, 16)
        self._held: list[Array] = []
        self._count = 0
        self._mean: Array = np.zeros((1, 1), np.float32)

    def feed(self, rows: Array) -> list[Array]:
        if count := rows.shape[1]:
            self._count += count
            share = min(1, count / min(self._count, _MEMORY * self._least))
            self._mean = self._mean + share * (
                rows.mean(axis=1, keepdims=True) - self._mean
            )
            self._held.append(rows)
        return self.finish() if self._count >= self._least else []

    def finish(self) -> list[Array]:
        held, self._held = self._held, []
        return [rows - self._mean for rows in held]


class Downconverter:
    """From a recording's samples to the signal's. Arrays have a row per channel."""

    def __init__(self, placement: Placement, channels: int) -> None:
        gain = (1 + placement.is_real) / placement.scale
        self._mix = _Mixer(-placement.shift, gain) if placement.shift or gain != 1 else None
        self._stages = resampling_stages(channels, placement.ratio)
        # The receiver removes a radio's DC, but not the tone that the mixer makes of it.
        is_dc_in_band = 0 < abs(placement.centre) * placement.ratio < 0.5 + TOLERANCE
        self._dc = _DcRemover(placement.ratio) if is_dc_in_band else None
        self._swaps = placement.swap_iq
        #: How many values were NaN, Inf or huge. They are read as 0.
        self.invalid_values = 0

    def feed(self, rows: Array) -> Pieces:
        if self._mix or self._stages:
            rows = self._usable(rows)
        pieces = self._mixed(self._dc.feed(rows) if self._dc else [rows])
        for stage in self._stages:
            pieces = stage.feed(pieces)
        return map(self._oriented, pieces)

    def finish(self) -> Pieces:
        pieces = self._mixed(self._dc.finish() if self._dc else [])
        for stage in self._stages:
            pieces = stage.finish(pieces)
        return map(self._oriented, pieces)

    def _mixed(self, pieces: list[Array]) -> Iterable[Array]:
        return map(self._mix, pieces) if self._mix else pieces

    def _usable(self, rows: Array) -> Array:
        """One NaN would spread over a whole FFT."""
        usable = np.empty(rows.shape, rows.dtype)
        for row, target in zip(np.ascontiguousarray(rows), usable, strict=True):
            self.invalid_values += _native.copy_usable(row.view(np.float32), target)
        return usable

    def _oriented(self, rows: Array) -> Array:
        if not self._swaps:
            return rows
        swapped = np.empty(rows.shape, np.complex64)
        swapped.real, swapped.imag = rows.imag, rows.real
        return swapped


def upconverted(pieces: Iterable[Array], placement: Placement, channels: int) -> Pieces:
    """From all of the signal's samples to a recording's. I and Q are never swapped."""
    for stage in resampling_stages(channels, 1 / placement.ratio):
        pieces = stage.finish(pieces)
    mix = _Mixer(placement.shift, placement.scale)
    for rows in map(mix, pieces):
        yield rows.real if placement.is_real else rows
