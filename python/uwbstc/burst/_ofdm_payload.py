# SPDX-License-Identifier: GPL-3.0-or-later
"""A payload in one of the MB-OFDM schemes."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .. import _native
from ..ofdm._chain import ToneDecoder, tone_stages
from ..ofdm._mode import ofdm_mode, tone_layout
from ..runtime._arguments import Array
from ..runtime._kernels import run_kernel
from ._history import History
from ._payload import BATCH_SAMPLES, LOOK_AHEAD
from ._preamble import LIMIT, Acquisition

_RMS = 0.28  # on each antenna, 11 dB under the clipping level
_TAIL_BITS = 6


class OfdmFormat:
    def __init__(self, mode: ofdm_mode) -> None:
        self.mode = mode
        self.bits_per_symbol = mode.bits_per_tone
        self.samples_per_symbol = mode.samples_per_tone
        tones = mode.symbol_length / mode.samples_per_tone
        self.symbol_energy = _RMS**2 * mode.tx_antennas * mode.fft_size / tones
        form = _native.ofdm_format(mode)
        self._frame_bits, self._frame_symbols = form.frame_bits, form.frame_symbols
        self.code = code = form.code
        self._round, self._window, self._references = (
            code.symbols,
            code.window,
            code.references,
        )
        self._symbol_length = mode.symbol_length

    @property
    def least_ebn0_db(self) -> float:
        return 6.0 if self.code.differential else 4.5

    def symbols(self, length: int) -> int:
        frames = -(-(8 * length + _TAIL_BITS) // self._frame_bits)
        rounds = frames * self._frame_symbols // self._round
        windows = -(-rounds // (self._window - 1))
        return (rounds + windows * self._references) * self._round

    def samples(self, length: int) -> int:
        return self.symbols(length) * self._symbol_length

    @cached_property
    def _stages(self) -> list[_native.coder]:
        mode, gain = self.mode, self.symbol_energy**0.5
        modulator = _native.modulator(tone_layout(mode), mode.tx_antennas, gain, LIMIT)
        return [*tone_stages(mode), modulator]

    def write(self, data: Array, feedback: int) -> Iterator[Array]:
        yield run_kernel(self._stages, np.unpackbits(data)[None], np.complex64)

    def reader(
        self, rx_antennas: int, fingers: int, detector: str, keep_signals: bool
    ) -> "OfdmReader":
        return OfdmReader(self, rx_antennas, detector)


class OfdmReader:
    def __init__(self, form: OfdmFormat, rx_antennas: int, detector: str) -> None:
        self._format = form
        self._demodulator = _native.demodulator(
            tone_layout(form.mode), rx_antennas, 0, True
        )
        names = ("soft", detector) if detector == "two-pass" else (detector,)
        self._decoders = [ToneDecoder(form.mode, rx_antennas, name) for name in names]
        self._batch = BATCH_SAMPLES // form.mode.symbol_length

    def start(
        self, acquisition: Acquisition, offset: int, length: int, feedback: int
    ) -> None:
        suffix = self._format.mode.suffix
        self._demodulator.start(*acquisition.symbol_window(offset, suffix))
        self._scale = acquisition.scales[:, None, None]
        self._length = length
        self._left = self._format.symbols(length)
        self._pieces: list[Array] = []

    def position(self) -> int:
        return self._demodulator.position(0)

    def advance(self, history: History) -> bool:
        while count := min(self._left, self._batch):
            if self._demodulator.position(count) + LOOK_AHEAD > history.end:
                return False
            self._pieces.append(
                self._demodulator.read(history.samples, history.first, count)
            )
            self._left -= count
        self._tones = np.hstack(self._pieces) if self._pieces[1:] else self._pieces[0]
        return True

    def attempts(self) -> Iterator[bytes]:
        for decode in self._decoders:
            yield np.packbits(
                decode(self._tones, strict=False)[: 8 * self._length]
            ).tobytes()

    def delay(self) -> float:
        return self._demodulator.delay()

    def channel(self) -> Array | None:
        code = self._format.code
        if code.differential:
            return None
        training = self._tones[:, : code.references * code.symbols]
        blocks = training.reshape(len(training), code.references, code.symbols, -1)
        scale = self._scale * self._format.symbol_energy**0.5
        return np.asarray(blocks.mean(axis=1).swapaxes(1, 2) / scale)

    def signals(self) -> dict[str, Array]:
        return {"tones": self._tones}
