# SPDX-License-Identifier: GPL-3.0-or-later
"""What real radios do to a signal, as a block."""

import cmath
import math
import numbers

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..runtime._arguments import MAX_ANTENNAS, Array, finite_array, whole, within
from ..runtime._base_block import Ports
from ..runtime._stream_block import StreamBlock
from ._noise import noise_key
from ._sampling import precursor, sinc_bank
from ._turn_on import SlowTurnOn

_MOST_DELAY = 10_000
_MOST_LEVEL = 1e6


class radio_faults(StreamBlock):
    """The faults of a radio with one clock for all its antennas, on complex samples.

    Put one after the channel emulator for a receiver, or before it for a transmitter. The
    faults apply in the order of the arguments, and the defaults change nothing. Levels are
    amplitudes, where a burst stays within 1.

    Args:
        antennas: the number of input ports, and of output ports.
        lost_start: the samples at the start of each burst that are not sent. It finds
            bursts by the zeros between them, so it must come before any noise.
        clock_ppm: how many more samples come out than go in, per million.
        delays: in samples, which need not be whole: one for all antennas, or one each.
        carrier_offset: as a share of the sample rate.
        phases: in degrees: one for all antennas, or one each.
        gains: a factor for all antennas, or one each. 0 leaves an antenna without signal.
        noise: the RMS level of white noise, as from a jammer: for all, or one each.
        tones: the frequencies of steady tones, as shares of the sample rate. Every
            antenna has each, with a phase of its own.
        tone_level: of each tone.
        iq_gain_db, iq_phase: how much stronger Q is than I, and by how many degrees it
            leans towards I.
        dc: a complex number that is added.
        gain_db: the change of level.
        clip: the limit of I and of Q.
        bits: of a converter whose full scale is 1. It clips too. 0 means none.
        seed: of the noise, and of the tones' phases.
    """

    def __init__(
        self,
        antennas: int,
        *,
        lost_start: int = 0,
        clock_ppm: float = 0.0,
        delays: ArrayLike = 0.0,
        carrier_offset: float = 0.0,
        phases: ArrayLike = 0.0,
        gains: ArrayLike = 1.0,
        noise: ArrayLike = 0.0,
        tones: ArrayLike = (),
        tone_level: float = 0.1,
        iq_gain_db: float = 0.0,
        iq_phase: float = 0.0,
        dc: complex = 0,
        gain_db: float = 0.0,
        clip: float = math.inf,
        bits: int = 0,
        seed: int = 0,
    ) -> None:
        antennas = whole("antennas", antennas, 1, MAX_ANTENNAS)
        self._lost_samples = whole("lost_start", lost_start, 0, _MOST_DELAY)
        self._step = 1 / (1 + 1e-6 * within("clock_ppm", clock_ppm, -10_000, 10_000))
        self._delays = _per_antenna("delays", delays, antennas)
        for delay in self._delays.tolist():
            within("each delay", delay, 0, _MOST_DELAY)
        self._carrier_offset = within("carrier_offset", carrier_offset, -0.5, 0.5)
        turns = np.exp(1j * np.radians(_per_antenna("phases", phases, antennas)))
        factors = turns * _levels("gains", gains, antennas)
        self._factors = factors.astype(np.complex64)[:, None]
        rng = np.random.default_rng(whole("seed", seed, 0))
        self._noises = [
            (noise_key(rng), level) for level in _levels("noise", noise, antennas)
        ]
        frequencies = np.atleast_1d(tones)
        if frequencies.ndim > 1:
            raise ValueError(f"tones must be a list of frequencies, not {tones!r}")
        level = within("tone_level", tone_level, 0, _MOST_LEVEL)
        self._tones = [
            (
                within("each tone", tone, -0.5, 0.5),
                level * _turns(rng.random((antennas, 1))),
            )
            for tone in frequencies.tolist()
        ]
        self._q_axis = 10 ** (within("iq_gain_db", iq_gain_db, -20, 20) / 20) * cmath.exp(
            1j * math.radians(within("iq_phase", iq_phase, -45, 45))
        )
        if not (isinstance(dc, numbers.Complex) and abs(dc) <= _MOST_LEVEL):
            raise ValueError(f"dc must be a number of at most 1e6, not {dc!r}")
        self._dc: complex = complex(dc)
        self._gain: float = 10 ** (within("gain_db", gain_db, -200, 200) / 20)
        self._clip: float = within("clip", clip, 1e-12, math.inf)
        self._bits: int = whole("bits", bits, 0, 24)
        ports = Ports(antennas, np.dtype(np.complex64))
        super().__init__(ports, ports, (1, 1), burst_tag="")
        self._bank: Array | None = None
        if self._step != 1 or self._delays.any():
            self._bank = sinc_bank()[:-1].astype(np.float32)

    def _begin_stream(self) -> None:
        super()._begin_stream()
        self._first = -precursor() - math.ceil(self._delays.max())  # of the held samples
        self._held = self._inputs.zeros(-self._first)
        self._done = 0
        self._turn_on = SlowTurnOn(self._inputs.number, self._lost_samples)

    def _output_offset(self, offset: int) -> int:
        return round(offset / self._step)

    def _process(self, items: Array) -> Array:
        return self._spoiled(self._turn_on.feed(items) if self._lost_samples else items)

    def _spoiled(self, items: Array) -> Array:
        samples = items if self._bank is None else self._resampled(items, self._bank)
        first, count = self._done, samples.shape[1]
        self._done += count
        if self._carrier_offset:
            samples = samples * _turns(self._carrier_offset * (first + np.arange(count)))
        samples = samples * self._factors
        for row, (key, level) in zip(samples, self._noises, strict=True):
            if level:
                _native.add_noise(key, 2 * first, level / math.sqrt(2), row)
        for frequency, amplitudes in self._tones:
            samples += amplitudes * _turns(frequency * (first + np.arange(count)))
        return self._converted(samples)

    def _resampled(self, items: Array, bank: Array) -> Array:
        held = np.concatenate([self._held, items], axis=1)
        starts = self._done * self._step - self._delays - precursor() - self._first
        room = held.shape[1] - bank.shape[1] - 2 - starts.max()
        count = max(0, math.floor(room / self._step) + 1)
        samples = self._outputs.zeros(0)
        if count:
            rows = zip(held, starts.clip(0), strict=True)
            samples = np.array(
                [
                    _native.resample(row, bank, start, self._step, count)
                    for row, start in rows
                ]
            )
        used = max(0, math.floor(starts.min() + count * self._step) - 1)
        self._held, self._first = held[:, used:], self._first + used
        return samples

    def _converted(self, samples: Array) -> Array:
        if self._q_axis != 1:
            samples.imag = (
                self._q_axis.real * samples.imag + self._q_axis.imag * samples.real
            )
        samples += self._dc
        samples *= self._gain
        parts = samples.view(np.float32)
        if self._clip < math.inf:
            parts.clip(-self._clip, self._clip, out=parts)
        if self._bits:
            levels = 2 ** (self._bits - 1)
            parts[:] = np.rint(parts * levels).clip(-levels, levels - 1) / levels
        return samples

    def _end_burst(self) -> Array:
        left = self._output_offset(self._burst_items) - self._done
        rest = [self._turn_on.finish(), self._inputs.zeros(2 * precursor())]
        return self._spoiled(np.hstack(rest))[:, : max(0, left)]


def _turns(cycles: Array) -> Array:
    angles = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32)
    return np.asarray(np.cos(angles) + 1j * np.sin(angles))


def _levels(name: str, values: ArrayLike, antennas: int) -> Array:
    levels = _per_antenna(name, values, antennas)
    for level in levels.tolist():
        within(name, level, 0, _MOST_LEVEL)
    return levels


def _per_antenna(name: str, values: ArrayLike, antennas: int) -> Array:
    array = finite_array(name, np.atleast_1d(values), "antennas")
    if np.iscomplexobj(array) or len(array) not in (1, antennas):
        raise ValueError(f"{name} must be one real number, or {antennas}, not {values!r}")
    return np.resize(array.astype(float), antennas)
