# SPDX-License-Identifier: GPL-3.0-or-later
"""The sturdy OFDM signal that carries a header, whatever the payload's scheme."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _native
from ..ofdm._chain import ToneDecoder, tone_stages
from ..ofdm._mode import ofdm_mode, tone_layout
from ..runtime._arguments import Array
from ..runtime._kernels import run_kernel
from . import _preamble
from ._header import Header, parsed
from ._history import History
from ._preamble import Acquisition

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


_SLOW, _QUICK = (ofdm_mode("diff-ofdm", rate, window=0) for rate in (53.3, 106.7))
FORMAT_1 = HeaderSignal(1, _SLOW, 7)
SHORT = HeaderSignal(2, _QUICK, 7)
LONG = HeaderSignal(2, _SLOW, 13)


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


class HeaderReader:
    """Nothing before a header tells its kind, so each is tried until one has its check."""

    def __init__(self, rx_antennas: int) -> None:
        self._demodulators = {
            mode: _native.demodulator(tone_layout(mode), rx_antennas, 0, False)
            for mode in (_SLOW, _QUICK)
        }
        self._decoders = [
            {mode: ToneDecoder(mode, rx_antennas, name) for mode in (_SLOW, _QUICK)}
            for name in ("soft", "two-pass")
        ]

    def __call__(
        self, history: History, acquisition: Acquisition, signals: Sequence[HeaderSignal]
    ) -> tuple[HeaderSignal, Header] | None:
        window = acquisition.symbol_window(_preamble.LENGTH, _SLOW.suffix)
        tones: dict[HeaderSignal, Array] = {}
        for decoders in self._decoders:
            for signal in signals:
                if signal not in tones:
                    demodulator = self._demodulators[signal.mode]
                    demodulator.start(*window)
                    tones[signal] = demodulator.read(
                        history.samples, history.first, signal.symbols
                    )
                bits = decoders[signal.mode](tones[signal], strict=False)
                if header := parsed(np.packbits(bits).tobytes(), signal.layout):
                    return signal, header
        return None
