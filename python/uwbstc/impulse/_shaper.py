# SPDX-License-Identifier: GPL-3.0-or-later
"""Slots to samples."""

import numpy as np

from .._native import BURST_TAG
from ..runtime._arguments import MAX_ANTENNAS, Array, as_samples, sample_dtype, whole
from ..runtime._base_block import Ports
from ..runtime._stream_block import StreamBlock
from ._waveform import checked_waveform, ppm_waveform, pulse_starts, tail_length


class pulse_shaper(StreamBlock):
    """Turns each antenna's slots into a train of pulses.

    A slot of amplitude a gives a pulse of a / sqrt(Nf) in each of its symbol's Nf frames,
    so it has energy a^2. Like a full convolution, a burst ends with len(pulse) - 1 more
    samples, and then the guard. Missing slots of its last symbol are 0.

    Args:
        waveform: a ppm_waveform.
        tx_antennas: the number of input ports, and of output ports.
        sample_type: "real" or "complex" output.
        burst_tag: key of the tag that restarts the frames and the hopping code.
    """

    def __init__(
        self,
        waveform: ppm_waveform,
        tx_antennas: int,
        *,
        sample_type: str = "real",
        burst_tag: str = BURST_TAG,
    ) -> None:
        waveform = checked_waveform(waveform)
        antennas = whole("tx_antennas", tx_antennas, 1, MAX_ANTENNAS)
        dtype = sample_dtype(sample_type)
        pulse = as_samples("pulse", waveform.pulse / np.sqrt(waveform.repetitions), dtype)
        super().__init__(
            Ports(antennas, np.dtype(np.float32)),
            Ports(antennas, dtype),
            (waveform.symbol_length, waveform.positions),
            burst_tag,
        )
        self._waveform, self._pulse = waveform, pulse

    def _begin_stream(self) -> None:
        super()._begin_stream()
        self._begin_burst()

    def _begin_burst(self) -> None:
        self._symbols_sent = 0
        self._tail = self._outputs.zeros(tail_length(self._waveform))

    def _output_offset(self, offset: int) -> int:
        # Rounded up, so that the Rake's rounding down finds the same slot.
        return -(-offset * self._rate[0] // self._rate[1])

    def _process(self, items: Array) -> Array:
        waveform = self._waveform
        slots = self._whole_groups(items, waveform.positions)
        symbols = slots.shape[1] // waveform.positions
        slots = slots.reshape(len(slots), symbols, waveform.positions)
        length = symbols * waveform.symbol_length
        samples = self._outputs.zeros(length + self._tail.shape[1])
        samples[:, : self._tail.shape[1]] = self._tail

        antenna, symbol, position = np.nonzero(slots)
        starts = pulse_starts(waveform, self._symbols_sent, symbols)[symbol, :, position]
        amplitudes = slots[antenna, symbol, position, None]
        # Pulses may overlap but never start together, so tap by tap no index repeats.
        for delay, tap in enumerate(self._pulse):
            samples[antenna[:, None], starts + delay] += amplitudes * tap

        self._symbols_sent += symbols
        self._tail = samples[:, length:]
        return samples[:, :length]

    def _end_burst(self) -> Array:
        missing = -self._held.shape[1] % self._waveform.positions
        last = self._process(self._inputs.zeros(missing))
        samples = np.concatenate([last, self._tail], axis=1)
        self._begin_burst()
        return samples
