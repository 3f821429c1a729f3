# SPDX-License-Identifier: GPL-3.0-or-later
"""Zero-padded OFDM with the numerology of ECMA-368."""

import numpy as np
import scipy.fft

from .._arguments import MAX_ANTENNAS, Array, whole
from .._block import Ports, StreamBlock
from .._native import BURST_TAG, DATA_TONES

FFT_SIZE = 128
SUFFIX = 37
SYMBOL_LENGTH = FFT_SIZE + SUFFIX

# Data fills -56..56 upwards, around DC and the pilots' places at -55, -45, ... 55.
_DATA_BINS = np.array([k for k in range(-56, 57) if k != 0 and k % 10 != 5])
_COMPLEX = np.dtype(np.complex64)


class ofdm_modulator(StreamBlock):
    """Turns 100 data tones into 128 samples and 37 zeros, on each antenna.

    The transform is unitary, so a symbol's samples have the energy of its tones. The
    other 28 tones are empty.

    Args:
        tx_antennas: the number of input ports, and of output ports.
    """

    def __init__(self, tx_antennas: int) -> None:
        antennas = whole("tx_antennas", tx_antennas, 1, MAX_ANTENNAS)
        super().__init__(
            Ports(antennas, _COMPLEX, (DATA_TONES,)),
            Ports(antennas, _COMPLEX),
            (SYMBOL_LENGTH, 1),
            burst_tag="",
        )

    def _process(self, items: Array) -> Array:
        symbols = np.zeros((*items.shape[:2], SYMBOL_LENGTH), _COMPLEX)
        spectrum = symbols[..., :FFT_SIZE]
        spectrum[..., _DATA_BINS] = items
        symbols[..., :FFT_SIZE] = scipy.fft.ifft(spectrum, norm="ortho")
        return symbols.reshape(len(items), -1)

    def _end_burst(self) -> Array:
        return self._outputs.zeros(0)


class ofdm_demodulator(StreamBlock):
    """Turns 165 samples into 100 data tones, on each antenna, by overlap-add.

    The stream, or a burst tag, must begin at a symbol's first sample.

    Args:
        rx_antennas: the number of input ports, and of output ports.
        overlap: how many of the 37 suffix samples are added to the symbol's start. It
            should cover the echoes, and it raises the noise by (128 + overlap) / 128.
        burst_tag: key of the tag that restarts the symbol timing.
    """

    def __init__(
        self, rx_antennas: int, overlap: int = SUFFIX, *, burst_tag: str = BURST_TAG
    ) -> None:
        antennas = whole("rx_antennas", rx_antennas, 1, MAX_ANTENNAS)
        overlap = whole("overlap", overlap, 0, SUFFIX)
        super().__init__(
            Ports(antennas, _COMPLEX),
            Ports(antennas, _COMPLEX, (DATA_TONES,)),
            (1, SYMBOL_LENGTH),
            burst_tag,
        )
        self._overlap = overlap

    def _process(self, items: Array) -> Array:
        samples = self._whole_groups(items, SYMBOL_LENGTH)
        symbols = samples.reshape(len(samples), -1, SYMBOL_LENGTH)
        symbols[..., : self._overlap] += symbols[..., FFT_SIZE : FFT_SIZE + self._overlap]
        spectrum: Array = scipy.fft.fft(symbols[..., :FFT_SIZE], norm="ortho")
        return spectrum[..., _DATA_BINS]

    def _end_burst(self) -> Array:
        if self._held.shape[1]:
            self._count("cut_symbols")
        return self._outputs.zeros(0)
