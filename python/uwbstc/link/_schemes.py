# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of schemes: for each name, the blocks of a sample-level link."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from .. import _native
from .._arguments import choice
from ..channel._measured import measured_channel
from ..channel._mimo import mimo_channel
from ..channel._room import room_channel
from ..codes._catalogue import CONSTRUCTIONS, linear_code
from ..impulse._pulses import gaussian_pulse, rrc_pulse
from ..impulse._rake import rake
from ..impulse._shaper import pulse_shaper
from ..impulse._waveform import ppm_waveform
from ..ofdm._modem import ofdm_demodulator, ofdm_modulator

_ECHO_TIME = 100e-9  # as in the papers: beyond nearly all of CM2's echoes
_WINDOW = 25


@dataclass(frozen=True)
class Settings:
    tx: int = 2
    rx: int = 1
    positions: int = 2
    amplitudes: int = 1
    fingers: int = 10
    detector: str = "ml"
    modulation: str = "qpsk"
    channel: str = "cm2"
    channel_rate: float = 0.0
    antenna_spacing: float = 0.1
    seed: int = 0


@dataclass(frozen=True)
class Chain:
    """New blocks for one flowgraph, and what it takes to feed them."""

    description: str
    transmitter: tuple[Any, Any]
    channel: mimo_channel
    receiver: tuple[Any, Any]
    bits_per_item: int
    items_per_codeword: int
    bits_per_symbol: float
    samples_per_symbol: float


@dataclass(frozen=True)
class Scheme:
    chain: Callable[[Settings], Chain]
    single_antenna_chain: Callable[[Settings], Chain]
    demo_snr_db: float  # an Eb/N0 at which a short file shows errors


def _channel(settings: Settings, **options: Any) -> mimo_channel:
    model: Any = settings.channel
    if model == "room":
        model = room_channel(settings.antenna_spacing)
    elif settings.channel_rate:
        model = measured_channel(model, settings.channel_rate)
    return mimo_channel(settings.tx, settings.rx, model, seed=settings.seed, **options)


def _whole_bits(alphabet: int) -> int:
    return alphabet.bit_length() - 1


def _diff_ppm(settings: Settings, repetition: bool = False) -> Chain:
    tx, rx, positions = settings.tx, settings.rx, settings.positions
    encoder = _native.diff_ppm_encoder(tx, positions, repetition=repetition)
    decoder = _native.diff_ppm_decoder(
        tx, positions, rx, settings.fingers, settings.detector, repetition=repetition
    )
    channel = _channel(settings, sample_rate=20e9)
    waveform = ppm_waveform(
        positions,
        gaussian_pulse(channel.sample_rate),
        round(_ECHO_TIME * channel.sample_rate),
    )
    bits = _whole_bits(positions if repetition else tx * positions)
    return Chain(
        f"{positions}-PPM, real 20 GS/s",
        (encoder, pulse_shaper(waveform, tx)),
        channel,
        (rake(waveform, rx, settings.fingers), decoder),
        bits_per_item=bits,
        items_per_codeword=1,
        bits_per_symbol=bits / tx,
        samples_per_symbol=waveform.symbol_length,
    )


def _single_diff_ppm(settings: Settings) -> Chain:
    return _diff_ppm(replace(settings, tx=1))


def _linear_ppm(name: str, settings: Settings) -> Chain:
    choice("detector", settings.detector, ["ml"])
    if name == "ppm":
        settings = replace(settings, tx=1)
    code = linear_code(name, settings.tx, settings.positions, settings.amplitudes)
    channel = _channel(settings, sample_rate=20e9)
    pulse = gaussian_pulse(channel.sample_rate)
    # As in these codes' papers, the positions are adjacent and only the frames are apart.
    frame = round(_ECHO_TIME * channel.sample_rate) + code.positions * len(pulse)
    waveform = ppm_waveform(code.positions, pulse, len(pulse), frame_length=frame)
    bits = _whole_bits(code.alphabet)
    pam = f"-{code.amplitudes}-PAM" if code.amplitudes > 1 else ""
    return Chain(
        f"{code.positions}-PPM{pam}, real 20 GS/s",
        (_native.linear_ppm_encoder(code), pulse_shaper(waveform, settings.tx)),
        channel,
        (
            rake(waveform, settings.rx, settings.fingers, overlap="positions"),
            _native.linear_ppm_decoder(code, settings.rx, settings.fingers),
        ),
        bits_per_item=bits,
        items_per_codeword=code.symbols,
        bits_per_symbol=bits * code.symbols / code.durations,
        samples_per_symbol=waveform.symbol_length,
    )


def _alamouti_ppm(settings: Settings, tx_gains: list[float] | None = None) -> Chain:
    tx, rx, positions = settings.tx, settings.rx, settings.positions
    encoder = _native.alamouti_ppm_encoder(positions, tx)
    decoder = _native.alamouti_ppm_decoder(
        positions, rx, settings.fingers, tx, 0, settings.detector, sample_type="complex"
    )
    channel = _channel(settings, sample_rate=1e9, sample_type="complex", tx_gains=tx_gains)
    chip = 2
    waveform = ppm_waveform(
        positions, rrc_pulse(chip), round(_ECHO_TIME * channel.sample_rate)
    )
    return Chain(
        f"{positions}-PPM, complex 1 GS/s",
        (encoder, pulse_shaper(waveform, tx, sample_type="complex")),
        channel,
        (rake(waveform, rx, settings.fingers, chip, sample_type="complex"), decoder),
        bits_per_item=_whole_bits(positions),
        items_per_codeword=2,
        bits_per_symbol=_whole_bits(positions),
        samples_per_symbol=waveform.symbol_length,
    )


def _coherent_ppm(settings: Settings) -> Chain:
    # The code's first antenna sends plain PPM, so give it all the energy.
    return _alamouti_ppm(replace(settings, tx=2, detector="ml"), [math.sqrt(2), 0])


def _dstfc(settings: Settings) -> Chain:
    tx, rx, modulation = settings.tx, settings.rx, settings.modulation
    block_bits = _native.tone_code(modulation, _WINDOW, tx).encoder().input_items
    demapper = _native.dstfc_demapper(modulation, _WINDOW, rx, tx_antennas=tx)
    return Chain(
        f"{modulation.upper()}, complex 528 MS/s",
        (_native.dstfc_mapper(modulation, _WINDOW, tx_antennas=tx), ofdm_modulator(tx)),
        _channel(settings, sample_rate=528e6, sample_type="complex"),
        (ofdm_demodulator(rx), demapper),
        bits_per_item=1,
        items_per_codeword=block_bits,
        bits_per_symbol=block_bits / tx / _native.DATA_TONES,
        samples_per_symbol=165 / _native.DATA_TONES,
    )


def _diff_ofdm(settings: Settings) -> Chain:
    # DCM needs two antennas; QPSK has the same rate.
    modulation = "qpsk" if settings.modulation == "dcm" else settings.modulation
    return _dstfc(replace(settings, tx=1, modulation=modulation))


SCHEMES = {
    "diff-ppm": Scheme(_diff_ppm, _single_diff_ppm, 25),
    "alamouti-ppm": Scheme(_alamouti_ppm, _coherent_ppm, 12),
    "dstfc": Scheme(_dstfc, _diff_ofdm, 20),
    **{
        name: Scheme(partial(_linear_ppm, name), partial(_linear_ppm, "ppm"), 18)
        for name in CONSTRUCTIONS
        if name != "alamouti-ppm"
    },
    "repetition": Scheme(partial(_diff_ppm, repetition=True), _single_diff_ppm, 25),
}
