# SPDX-License-Identifier: GPL-3.0-or-later
"""The sturdy OFDM signal that carries a header, whatever the payload's scheme."""

from typing import NamedTuple

import numpy as np

from .. import _native
from ..ofdm._chain import tone_stages
from ..ofdm._mode import ofdm_mode, tone_layout
from ..runtime._arguments import Array
from ..runtime._kernels import run_kernel
from . import _preamble
from ._header import Header, field_bytes, field_place

AMPLITUDE = 0.43  # at the full level. Its peaks are clipped, which QPSK does not mind
_SHIFT_PER_ANTENNA = 37  # cyclic, so that the antennas cancel on only a few tones
_GUARD = 32


class HeaderSignal(NamedTuple):
    layout: int
    mode: ofdm_mode
    symbols: int

    @property
    def payload_start(self) -> int:
        """From the start of the preamble."""
        return _preamble.LENGTH + self.symbols * self.mode.symbol_length + _GUARD

    def native(self) -> _native.header_format:
        length, sequence = (
            _native.header_field(*field_place(self.layout, name))
            for name in ("length", "sequence")
        )
        size, form = field_bytes(self.layout), _native.ofdm_format(self.mode)
        return _native.header_format(form, size, self.payload_start, length, sequence)


_SLOW, _QUICK = (ofdm_mode("diff-ofdm", rate, window=0) for rate in (53.3, 106.7))
FORMAT_1 = HeaderSignal(1, _SLOW, 7)
SHORT = HeaderSignal(2, _QUICK, 7)
LONG = HeaderSignal(2, _SLOW, 13)
#: In the order in which a receiver tries them.
HEADER_SIGNALS = (SHORT, FORMAT_1, LONG)


class HeaderWriter:
    def __init__(self, signal: HeaderSignal, tx_antennas: int, scale: float = 1) -> None:
        mode = signal.mode
        modulator = _native.modulator(
            tone_layout(mode), 1, scale * AMPLITUDE, _preamble.LIMIT
        )
        self._stages = [*tone_stages(mode), modulator]
        size, length = mode.fft_size, mode.symbol_length
        symbol, time = np.divmod(np.arange(signal.payload_start - _preamble.LENGTH), length)
        shifted = (time - _SHIFT_PER_ANTENNA * np.arange(tx_antennas)[:, None]) % size
        is_silent = (time >= size) | (symbol == signal.symbols)
        self._order = np.where(is_silent, size, symbol * length + shifted)

    def __call__(self, header: Header) -> Array:
        data = np.frombuffer(header.packed() + header.check(b""), np.uint8)
        samples = run_kernel(self._stages, np.unpackbits(data)[None], np.complex64)
        return np.asarray(samples.take(self._order))
