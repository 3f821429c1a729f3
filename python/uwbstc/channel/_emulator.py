# SPDX-License-Identifier: GPL-3.0-or-later
"""A MIMO channel with block fading and noise, as a block."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _native
from ..runtime._arguments import (
    MAX_SAMPLES,
    Array,
    choice,
    finite_array,
    positive,
    whole,
    within,
)
from ..runtime._base_block import Ports
from ..runtime._stream_block import StreamBlock, Tag
from ._mimo import mimo_channel
from ._noise import noise_key
from ._propagation import Propagation
from ._response import CIR_KEY

SNR_LABELS = {"ebn0": "Eb/N0", "esn0": "Es/N0", "received": "SNR"}
_NOISE_KEY = (0, 0)  # the channel's own random streams have keys of other lengths
_MOST_REALISATIONS_PER_CALL = 16
_MOST_MOVING_SAMPLES_PER_CALL = 2**14
_TAGS_PER_DOPPLER_CYCLE = 100
_LEAST_TAG_SPACING = 128


def noise_density(
    snr_db: float,
    snr_type: str,
    link_energy: Array,
    bits_per_symbol: float,
    samples_per_symbol: float,
    is_complex: bool,
) -> Array:
    """N0 at each receive antenna, whose links have this mean energy, for unit symbols."""
    ratio = 10 ** (-snr_db / 10)
    if snr_type == "received":
        return np.asarray(
            ratio * link_energy / samples_per_symbol * (1 if is_complex else 2)
        )
    return np.full(len(link_energy), ratio / (bits_per_symbol if snr_type == "ebn0" else 1))


def echo_samples(channel: mimo_channel) -> int:
    """How long the first realisation's echoes outlast a stream."""
    response = channel.response()
    return int(response.taps.shape[2] - 1 - response.precursor)


class channel_emulator(StreamBlock):
    """Sends P streams through a multipath channel to Q antennas, and adds white noise.

    There is one output sample per input sample, and no added delay. The next realisation
    begins at each burst and every `block_length` samples within it; the echoes of
    earlier samples keep the realisation they were sent on. Each is announced by a `cir`
    tag for each band, which impulse_response.from_pmt reads. With Doppler, these tags
    come 100 times in a cycle of the largest shift, but at least 128 samples apart.

    The noise has variance N0 / 2 per real dimension. It is set for a transmitter with
    energy 1 per symbol (a PPM symbol duration, or a tone) over all its antennas,
    which is what the encoders, the pulse shaper and the OFDM modulator give.

    Args:
        channel: a mimo_channel, which sets the ports and their type.
        snr_db: inf means no noise.
        snr_type: "ebn0", transmitted energy per bit; "esn0", per symbol; or "received",
            the ratio per sample, held for each realisation and receive antenna.
        bits_per_symbol: information bits per symbol, for "ebn0".
        samples_per_symbol: for "received". For OFDM, ofdm_mode has both numbers.
        symbol_energy: the transmitter's, if it is not 1.
        block_length: samples per realisation. 0 means a whole burst.
        hop_offsets: the bands that both ends visit from the start of a burst, in Hz from
            the carrier. Echoes that arrive in another band's time are not heard.
        hop_length: the samples of each visit.
        burst_tag: key of the tag that begins a burst. With "", bursts change nothing.
        tail: samples that are added at the end of the stream, for the echoes that outlast
            it. They have noise too.
    """

    def __init__(
        self,
        channel: mimo_channel,
        snr_db: float = math.inf,
        snr_type: str = "ebn0",
        *,
        bits_per_symbol: float = 1.0,
        samples_per_symbol: float = 1.0,
        symbol_energy: float = 1.0,
        block_length: int = 0,
        hop_offsets: Sequence[float] = (0.0,),
        hop_length: int = 165,
        burst_tag: str = _native.BURST_TAG,
        tail: int = 0,
    ) -> None:
        if not isinstance(channel, mimo_channel):
            raise ValueError(f"channel must be a mimo_channel, not {channel!r}")
        super().__init__(
            Ports(channel.tx_antennas, channel.dtype),
            Ports(channel.rx_antennas, channel.dtype),
            (1, 1),
            burst_tag,
        )
        self._channel, self._noise_seed = channel, channel.seed
        self._snr_type = choice("snr_type", snr_type, SNR_LABELS)
        self._bits_per_symbol = positive("bits_per_symbol", bits_per_symbol)
        self._samples_per_symbol = positive("samples_per_symbol", samples_per_symbol)
        self._symbol_energy = positive("symbol_energy", symbol_energy)
        self._block_length = whole("block_length", block_length, 0) or math.inf
        self.set_snr_db(snr_db)
        offsets = finite_array("hop_offsets", hop_offsets, "hops").tolist()
        self._offsets = sorted({within("each offset", o, -1e12, 1e12) for o in offsets})
        self._hops = [self._offsets.index(offset) for offset in offsets]
        self._hop_length = whole("hop_length", hop_length, 1, MAX_SAMPLES)
        self._tail = whole("tail", tail, 0, MAX_SAMPLES)
        self._precursor = self._draw(0).bands[0].precursor
        self._tag_spacing = math.inf
        if channel.doppler:
            cycle = channel.sample_rate / channel.doppler
            self._tag_spacing = max(_LEAST_TAG_SPACING, cycle // _TAGS_PER_DOPPLER_CYCLE)
            self._most_input = _MOST_MOVING_SAMPLES_PER_CALL
        if block_length:  # drawing channels is slow, and a call cannot be interrupted
            most = _MOST_REALISATIONS_PER_CALL * int(self._block_length)
            self._most_input = min(self._most_input, most)

    def set_snr_db(self, snr_db: float) -> None:
        """Change the noise level, also while the flowgraph runs."""
        self._snr_db = within("snr_db", snr_db, -200, math.inf)

    def _begin_stream(self) -> None:
        super()._begin_stream()
        seed = np.random.SeedSequence(self._noise_seed, spawn_key=_NOISE_KEY)
        rng = np.random.default_rng(seed)
        self._noise_keys = [noise_key(rng) for _ in range(self._outputs.number)]
        self._noise_drawn = 0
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
                self._next_realisation()
            length = int(min(self._samples_left, items.shape[1] - start))
            position = self._burst_items + start
            self._announce(position, length)
            outputs.append(self._propagate(items[:, start : start + length], position))
            self._samples_left -= length
            self._time += length
            start += length
        return np.hstack(outputs) if outputs[1:] else outputs[0]

    def _draw(self, number: int) -> Propagation:
        bands = [self._channel._paths(number, offset) for offset in self._offsets]
        return Propagation(bands, self._hops, self._hop_length)

    def _next_realisation(self) -> None:
        self._propagation = self._draw(self._realisations)
        self._realisations += 1
        self._samples_left = self._block_length
        self._time = 0
        self._next_tag: float = 0

    def _announce(self, position: int, length: int) -> None:
        while self._next_tag < self._time + length:
            offset = position + int(self._next_tag) - self._time
            for band in self._propagation.bands:
                value = band.response(self._next_tag).to_pmt()
                self._queue_tag(Tag(offset, CIR_KEY, value, self.alias_pmt()))
            self._next_tag += self._tag_spacing

    def _propagate(self, samples: Array, position: int) -> Array:
        length = samples.shape[1]
        received = self._propagation(samples, self._time, position)
        if self._snr_db < math.inf:
            self._add_noise(received[:, self._precursor : self._precursor + length])
        shorter, total = sorted((received, self._echoes), key=lambda rows: rows.shape[1])
        total[:, : shorter.shape[1]] += shorter
        self._echoes = total[:, length:]
        skipped = min(self._too_early, length)
        self._too_early -= skipped
        return total[:, skipped:length]

    def _noise_densities(self, is_complex: bool) -> Array:
        sizes = self._bits_per_symbol, self._samples_per_symbol
        energy = self._propagation.energy
        n0 = noise_density(self._snr_db, self._snr_type, energy, *sizes, is_complex)
        return self._symbol_energy * n0

    def _add_noise(self, rows: Array) -> None:
        is_complex = np.iscomplexobj(rows)
        deviations = np.sqrt(self._noise_densities(is_complex) / 2)
        for key, deviation, row in zip(self._noise_keys, deviations, rows, strict=True):
            _native.add_noise(key, self._noise_drawn, deviation, row)
        self._noise_drawn += rows.shape[1] * (1 + is_complex)

    def _end_burst(self) -> Array:
        self._samples_left = 0
        return self._outputs.zeros(0)

    def _end_stream(self) -> Array:
        tail = self._outputs.zeros(0)
        if self._tail:
            tail = self._propagate(self._inputs.zeros(self._tail), self._burst_items)
        return np.hstack([tail, self._echoes[:, self._too_early : self._precursor]])

    def _next_origin(self) -> int:
        return self._burst_origin + self._burst_items
