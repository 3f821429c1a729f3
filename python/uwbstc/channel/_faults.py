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
from ._sampling import precursor, sinc_bank

_MOST_DELAY = 10_000


class radio_faults(StreamBlock):
    """The faults of a radio with one clock for all its antennas, on complex samples.

    Put one after the channel emulator for a receiver, or before it for a transmitter. The
    faults apply in the order of the arguments, and the defaults change nothing.

    Args:
        antennas: the number of input ports, and of output ports.
        clock_ppm: how many more samples come out than go in, per million.
        delays: in samples, which need not be whole: one for all antennas, or one each.
        carrier_offset: as a share of the sample rate.
        phases: in degrees: one for all antennas, or one each.
        iq_gain_db, iq_phase: how much stronger Q is than I, and by how many degrees it
            leans towards I.
        dc: a complex number that is added.
        gain_db: the change of level.
        clip: the limit of I and of Q.
        bits: of a converter whose full scale is 1. It clips too. 0 means none.
    """

    def __init__(
        self,
        antennas: int,
        *,
        clock_ppm: float = 0.0,
        delays: ArrayLike = 0.0,
        carrier_offset: float = 0.0,
        phases: ArrayLike = 0.0,
        iq_gain_db: float = 0.0,
        iq_phase: float = 0.0,
        dc: complex = 0,
        gain_db: float = 0.0,
        clip: float = math.inf,
        bits: int = 0,
    ) -> None:
        antennas = whole("antennas", antennas, 1, MAX_ANTENNAS)
        self._step = 1 / (1 + 1e-6 * within("clock_ppm", clock_ppm, -10_000, 10_000))
        self._delays = _per_antenna("delays", delays, antennas)
        for delay in self._delays.tolist():
            within("each delay", delay, 0, _MOST_DELAY)
        self._carrier_offset = within("carrier_offset", carrier_offset, -0.5, 0.5)
        turns = np.exp(1j * np.radians(_per_antenna("phases", phases, antennas)))
        self._turns = turns.astype(np.complex64)[:, None]
        self._q_axis = 10 ** (within("iq_gain_db", iq_gain_db, -20, 20) / 20) * cmath.exp(
            1j * math.radians(within("iq_phase", iq_phase, -45, 45))
        )
        if not (isinstance(dc, numbers.Complex) and abs(dc) <= 1e6):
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

    def _output_offset(self, offset: int) -> int:
        return round(offset / self._step)

    def _process(self, items: Array) -> Array:
        samples = items if self._bank is None else self._resampled(items, self._bank)
        if self._carrier_offset:
            cycles = self._carrier_offset * (self._done + np.arange(samples.shape[1]))
            angles = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32)
            samples = samples * (np.cos(angles) + 1j * np.sin(angles))
        self._done += samples.shape[1]
        return self._converted(samples * self._turns)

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
        if self._bank is None:
            return self._outputs.zeros(0)
        left = self._output_offset(self._burst_items) - self._done
        return self._process(self._inputs.zeros(2 * precursor()))[:, : max(0, left)]


def _per_antenna(name: str, values: ArrayLike, antennas: int) -> Array:
    array = finite_array(name, np.atleast_1d(values), "antennas")
    if np.iscomplexobj(array) or len(array) not in (1, antennas):
        raise ValueError(f"{name} must be one real number, or {antennas}, not {values!r}")
    return np.resize(array.astype(float), antennas)
