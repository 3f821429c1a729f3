# SPDX-License-Identifier: GPL-3.0-or-later
"""A packet's header: its fields, and the sturdy OFDM signal that carries them."""

import struct
import zlib
from typing import NamedTuple

import numpy as np

from .. import _native
from ..ofdm._chain import ToneDecoder, tone_stages
from ..ofdm._mode import ofdm_mode, tone_layout
from ..runtime._arguments import Array
from ..runtime._kernels import run_kernel
from . import _preamble
from ._history import History
from ._preamble import Acquisition

FORMAT_VERSION = 1
MOST_BYTES = 4095
SEQUENCES = 2**16

_WIDTHS = (4, 5, 3, 12, 16, 16)  # of the fields, in bits
_FIELD_BYTES = sum(_WIDTHS) // 8
_MODE = ofdm_mode("diff-ofdm", 53.3, window=0)
_SYMBOLS = 7
_SCALE = 0.43  # its peaks are clipped, which QPSK at this rate does not mind
_SHIFT_PER_ANTENNA = 37  # cyclic, so that the antennas cancel on only a few tones
_GUARD = 32
#: Where the payload begins, from the start of the preamble.
PAYLOAD_START = _preamble.LENGTH + _SYMBOLS * _MODE.symbol_length + _GUARD


class Header(NamedTuple):
    version: int
    scheme: int
    feedback: int
    length: int
    sequence: int
    fingerprint: int

    def packed(self) -> bytes:
        value = 0
        for field, width in zip(self, _WIDTHS, strict=True):
            value = value << width | field
        return value.to_bytes(_FIELD_BYTES, "big")

    def check(self, payload: bytes) -> bytes:
        """The CRC-32 of the header's fields and then the payload."""
        return struct.pack("<I", zlib.crc32(payload, zlib.crc32(self.packed())))


def parsed(data: bytes) -> Header | None:
    """None unless the fields are followed by their check."""
    value, fields = int.from_bytes(data[:_FIELD_BYTES], "big"), []
    for width in reversed(_WIDTHS):
        value, field = divmod(value, 2**width)
        fields.append(field)
    header = Header(*reversed(fields))
    return header if data[_FIELD_BYTES:][:4] == header.check(b"") else None


class HeaderWriter:
    def __init__(self, tx_antennas: int) -> None:
        modulator = _native.modulator(tone_layout(_MODE), 1, _SCALE, _preamble.LIMIT)
        self._stages = [*tone_stages(_MODE), modulator]
        size, length = _MODE.fft_size, _MODE.symbol_length
        symbol, time = np.divmod(np.arange(PAYLOAD_START - _preamble.LENGTH), length)
        shifted = (time - _SHIFT_PER_ANTENNA * np.arange(tx_antennas)[:, None]) % size
        is_silent = (time >= size) | (symbol == _SYMBOLS)
        self._order = np.where(is_silent, size, symbol * length + shifted)

    def __call__(self, header: Header) -> Array:
        data = np.frombuffer(header.packed() + header.check(b""), np.uint8)
        samples = run_kernel(self._stages, np.unpackbits(data)[None], np.complex64)
        return np.asarray(samples.take(self._order))


class HeaderReader:
    def __init__(self, rx_antennas: int) -> None:
        self._demodulator = _native.demodulator(tone_layout(_MODE), rx_antennas, 0, False)
        self._decoders = [
            ToneDecoder(_MODE, rx_antennas, name) for name in ("soft", "two-pass")
        ]

    def __call__(self, history: History, acquisition: Acquisition) -> Header | None:
        self._demodulator.start(*acquisition.symbol_window(_preamble.LENGTH, _MODE.suffix))
        tones = self._demodulator.read(history.samples, history.first, _SYMBOLS)
        for decode in self._decoders:
            if header := parsed(np.packbits(decode(tones, strict=False)).tobytes()):
                return header
        return None
