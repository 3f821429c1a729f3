# SPDX-License-Identifier: GPL-3.0-or-later
"""A payload in one of the MB-OFDM schemes."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .. import _native
from ..ofdm._chain import tone_stages
from ..ofdm._mode import ofdm_mode, tone_layout
from ..runtime._arguments import Array
from ..runtime._kernels import run_kernel
from ._preamble import LIMIT

_RMS = 0.28  # on each antenna, 11 dB under the clipping level


class OfdmFormat:
    def __init__(self, mode: ofdm_mode) -> None:
        self.mode = mode
        self.bits_per_symbol = mode.bits_per_tone
        self.samples_per_symbol = mode.samples_per_tone
        tones = mode.symbol_length / mode.samples_per_tone
        self.symbol_energy = _RMS**2 * mode.tx_antennas * mode.fft_size / tones
        self.gain = self.symbol_energy**0.5
        self._native = _native.ofdm_format(mode)

    @property
    def least_ebn0_db(self) -> float:
        return 6.0 if self._native.code.differential else 4.5

    def samples(self, length: int) -> int:
        return _native.ofdm_symbols(self._native, length) * self.mode.symbol_length

    @cached_property
    def _stages(self) -> list[_native.coder]:
        mode, gain = self.mode, self.gain
        modulator = _native.modulator(tone_layout(mode), mode.tx_antennas, gain, LIMIT)
        return [*tone_stages(mode), modulator]

    def write(self, data: bytes, feedback: int) -> Iterator[Array]:
        bits = np.unpackbits(np.frombuffer(data, np.uint8))
        yield run_kernel(self._stages, bits[None], np.complex64)

    def link(self, options: _native.reader_options, feedback: int) -> _native.payload_link:
        return _native.ofdm_link(self._native, options)
