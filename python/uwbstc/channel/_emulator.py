# SPDX-License-Identifier: GPL-3.0-or-later
"""A MIMO channel with block fading and noise, as a block."""

import math

import numpy as np

from .._arguments import Array, choice, positive, whole, within
from .._block import Ports, StreamBlock, Tag
from .._native import BURST_TAG
from ._convolution import Convolution
from ._mimo import mimo_channel
from ._response import CIR_KEY

SNR_TYPES = ("ebn0", "esn0", "received")
_NOISE_KEY = (0, 0)  # the channel's own random streams have keys of other lengths
_MOST_REALISATIONS_PER_CALL = 16


class channel_emulator(StreamBlock):
    """Sends P streams through a multipath channel to Q antennas, and adds white noise.

    There is one output sample per input sample, and no added delay. The next realisation
    begins at each burst and every `block_length` samples within it; the echoes of
    earlier samples keep the realisation they were sent on. Each is announced by a `cir`
    tag, which impulse_response.from_pmt reads.

    The noise has variance N0 / 2 per real dimension. It is set for a transmitter with
    energy 1 per symbol (a PPM symbol duration, or a data tone) over all its antennas,
    which is what the encoders, the pulse shaper and the OFDM modulator give.

    Args:
        channel: a mimo_channel, which sets the ports and their type.
        snr_db: inf means no noise.
        snr_type: "ebn0", transmitted energy per bit; "esn0", per symbol; or "received",
            the ratio per sample, held for each realisation and receive antenna.
        bits_per_symbol: information bits per symbol, for "ebn0".
        samples_per_symbol: for "received". It is 1.65 for OFDM.
        block_length: samples per realisation. 0 means a whole burst.
        burst_tag: key of the tag that begins a burst. With "", bursts change nothing.
    """

    def __init__(
        self,
        channel: mimo_channel,
        snr_db: float = math.inf,
        snr_type: str = "ebn0",
        *,
        bits_per_symbol: float = 1.0,
        samples_per_symbol: float = 1.0,
        block_length: int = 0,
        burst_tag: str = BURST_TAG,
    ) -> None:
        if not isinstance(channel, mimo_channel):
            raise ValueError(f"channel must be a mimo_channel, not {channel!r}")
        super().__init__(
            Ports(channel.tx_antennas, channel.dtype),
            Ports(channel.rx_antennas, channel.dtype),
            (1, 1),
            burst_tag,
        )
        self._channel = channel
        self._snr_type = choice("snr_type", snr_type, SNR_TYPES)
        self._bits_per_symbol = positive("bits_per_symbol", bits_per_symbol)
        self._samples_per_symbol = positive("samples_per_symbol", samples_per_symbol)
        self._block_length = whole("block_length", block_length, 0) or math.inf
        self.set_snr_db(snr_db)
        self._precursor = channel.response().precursor
        if block_length:  # drawing channels is slow, and a call cannot be interrupted
            self._most_input = _MOST_REALISATIONS_PER_CALL * int(self._block_length)

    def set_snr_db(self, snr_db: float) -> None:
        """Change the noise level, also while the flowgraph runs."""
        self._snr_db = within("snr_db", snr_db, -200, math.inf)

    def _begin_stream(self) -> None:
        super()._begin_stream()
        seed = np.random.SeedSequence(self._channel.seed, spawn_key=_NOISE_KEY)
        self._rng = np.random.default_rng(seed)
        self._realisations = 0
        self._samples_left: float = 0
        # Output that later input still adds to. It starts _precursor samples before the
        # next input sample, so at first _too_early of them precede the stream.
        self._echoes = self._outputs.zeros(self._precursor)
        self._too_early = self._precursor

    def _process(self, items: Array) -> Array:
        outputs, start = [], 0
        while start < items.shape[1]:
            if self._samples_left == 0:
                self._next_realisation(self._burst_items + start)
            length = int(min(self._samples_left, items.shape[1] - start))
            outputs.append(self._propagate(items[:, start : start + length]))
            self._samples_left -= length
            start += length
        return np.concatenate(outputs, axis=1)

    def _next_realisation(self, offset: int) -> None:
        response = self._channel.response(self._realisations)
        self._realisations += 1
        self._samples_left = self._block_length
        self._convolve = Convolution(response.taps)
        self._link_energy = (np.abs(response.taps) ** 2).sum(axis=2).mean(axis=1)
        self._queue_tag(Tag(offset, CIR_KEY, response.to_pmt(), self.alias_pmt()))

    def _propagate(self, samples: Array) -> Array:
        length = samples.shape[1]
        received = self._convolve(samples)
        if self._snr_db < math.inf:
            received[:, self._precursor : self._precursor + length] += self._noise(length)
        shorter, total = sorted((received, self._echoes), key=lambda rows: rows.shape[1])
        total[:, : shorter.shape[1]] += shorter
        self._echoes = total[:, length:]
        skipped = min(self._too_early, length)
        self._too_early -= skipped
        return total[:, skipped:length]

    def _noise(self, length: int) -> Array:
        dtype = self._outputs.dtype
        dimensions = 2 if dtype.kind == "c" else 1
        variance = np.full(self._outputs.number, 10 ** (-self._snr_db / 10))
        if self._snr_type == "received":
            variance *= self._link_energy / self._samples_per_symbol / dimensions
        else:
            variance /= 2 * (self._bits_per_symbol if self._snr_type == "ebn0" else 1)
        # Drawn in time order, so that the noise does not depend on the buffer size.
        shape = (length, self._outputs.number * dimensions)
        noise = self._rng.standard_normal(shape, np.float32).view(dtype).T
        return np.asarray(noise * np.sqrt(variance, dtype=np.float32)[:, None])

    def _end_burst(self) -> Array:
        self._samples_left = 0
        return self._outputs.zeros(0)

    def _end_stream(self) -> Array:
        return self._echoes[:, self._too_early : self._precursor]

    def _next_origin(self) -> int:
        return self._burst_origin + self._burst_items
