# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated channel and radios, from flags."""

import argparse
import math
from typing import Any

import numpy as np

from ..burst._framing import noise_settings
from ..burst._settings import MOST_ANTENNAS, link_settings
from ..channel._choice import channel_model
from ..channel._emulator import channel_emulator, echo_samples
from ..channel._faults import radio_faults
from ..channel._mimo import mimo_channel
from ..runtime._arguments import Array, whole, within
from ._channel_flags import CHANNEL_FILE
from ._flag import Flag, given, integer, option

NOMINAL_SAMPLE_RATE = 528e6
_SNR_DB = 30.0


def _shares(text: str) -> list[float]:
    return [float(share) for share in text.split(",")]


_USUAL_FAULTS = {
    "carrier_offset": Flag(float, "SHARE", "of the sample rate (--faults: 0.01)"),
    "clock_ppm": Flag(float, "PPM", "the receiver's clock error (--faults: -40)"),
    "delay": Flag(float, "SAMPLES", "need not be whole (--faults: 10.37)"),
    "skew": Flag(float, "SAMPLES", "from first to last antenna, at each end (--faults: 2)"),
    "phase_spread": Flag(
        float, "DEGREES", "of each antenna's random phase (--faults: 360)"
    ),
    "iq_gain": Flag(float, "DB", "IQ imbalance (--faults: 0.3)"),
    "iq_phase": Flag(float, "DEGREES", "IQ imbalance (--faults: 2)"),
    "dc": Flag(float, "LEVEL", "where a burst stays within 1 (--faults: 0.6)"),
    "level": Flag(float, "DB", "the gain before the converter (--faults: -12)"),
    "clip": Flag(float, "LEVEL", "the limit of I and Q, after that gain (--faults: 0.7)"),
    "bits": Flag(integer, "N", "of the converter (--faults: 16)"),
}
FAULTS = _USUAL_FAULTS | {
    "lost_start": Flag(integer, "SAMPLES", "of each preamble that are not sent"),
    "rx_skew": Flag(float, "SAMPLES", "by which the last receive antenna is later still"),
    "jammer": Flag(
        float, "DB", "the last receive antenna has only noise, so far over the payload"
    ),
    "tones": Flag(_shares, "SHARE,...", "steady tones, at these shares of the sample rate"),
    "tone_level": Flag(float, "DB", "of each tone, over the payload (default: 0)"),
}
_NO_FAULTS: dict[str, Any] = dict.fromkeys(FAULTS, 0) | {
    "clip": math.inf,
    "jammer": None,
    "tones": [],
}
_ALL_FAULTS = _NO_FAULTS | dict(
    zip(_USUAL_FAULTS, (0.01, -40, 10.37, 2, 360, 0.3, 2, 0.6, -12, 0.7, 16), strict=True)
)


def add_faults_switch(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--faults",
        action="store_true",
        help="turn on the faults that name it, and make the default channel exponential",
    )


def channel_from(
    arguments: argparse.Namespace, tx_antennas: int, sample_rate: float
) -> mimo_channel:
    is_exponential = (
        getattr(arguments, "faults", False) or arguments.delay_spread is not None
    )
    name = arguments.channel or ("exponential" if is_exponential else "cm2")
    carrier = getattr(arguments, "channel_carrier", None)
    return mimo_channel(
        tx_antennas,
        whole("--rx", 1 if arguments.rx is None else arguments.rx, 1, MOST_ANTENNAS),
        _model(arguments, name),
        sample_rate=sample_rate,
        sample_type="complex",
        **given(arguments, ("align_links", "doppler", "seed")),
        **({} if carrier is None else {"carrier": carrier}),
    )


def _model(arguments: argparse.Namespace, name: str) -> Any:
    """Kept with the flags, so that a command reads a file, and speaks of it, only once."""
    names = ("channel_rate", "antenna_spacing", "delay_spread", *CHANNEL_FILE)
    options = given(arguments, names)
    models, key = vars(arguments).setdefault("channel_models", {}), (name, *options.items())
    if key not in models:
        models[key] = channel_model(name, **options)
    return models[key]


def air_blocks(
    arguments: argparse.Namespace, channel: mimo_channel, settings: link_settings
) -> list[Any]:
    """One realisation lasts for the whole stream, which grows by its delay and echoes."""
    faults: dict[str, Any] = _ALL_FAULTS if arguments.faults else _NO_FAULTS
    faults = faults | given(arguments, FAULTS)
    delays = (
        within(option(name), faults[name], -1e4, 1e4)
        for name in ("delay", "skew", "rx_skew")
    )
    noise: dict[str, Any] = noise_settings(settings)
    emulator = channel_emulator(
        channel,
        _SNR_DB if arguments.snr is None else arguments.snr,
        arguments.snr_type or "ebn0",
        burst_tag="",
        tail=echo_samples(channel) + max(0, math.ceil(sum(delays))),
        **noise,
    )
    if faults == _NO_FAULTS:
        return [emulator]
    rng = np.random.default_rng(channel.seed)

    def level(name: str) -> float:
        """The channel's mean gain is 1."""
        power = noise["symbol_energy"] / noise["samples_per_symbol"]
        return float(
            math.sqrt(power) * 10 ** (within(option(name), faults[name], -100, 100) / 20)
        )

    is_last = np.arange(channel.rx_antennas) == channel.rx_antennas - 1
    jamming = (
        {}
        if faults["jammer"] is None
        else {"gains": 1.0 * ~is_last, "noise": level("jammer") * is_last}
    )

    def radio(antennas: int, delay: float | Array, **others: Any) -> radio_faults:
        return radio_faults(
            antennas,
            delays=delay + np.linspace(0, faults["skew"], antennas),
            phases=faults["phase_spread"] * rng.uniform(-0.5, 0.5, antennas),
            **others,
        )

    return [
        radio(channel.tx_antennas, 0, lost_start=faults["lost_start"]),
        emulator,
        radio(
            channel.rx_antennas,
            faults["delay"] + faults["rx_skew"] * is_last,
            tones=faults["tones"],
            tone_level=level("tone_level"),
            seed=channel.seed + 1,
            **jamming,
            iq_gain_db=faults["iq_gain"],
            dc=faults["dc"] * (0.8 + 0.6j),
            gain_db=faults["level"],
            **{
                name: faults[name]
                for name in ("clock_ppm", "carrier_offset", "iq_phase", "clip", "bits")
            },
        ),
    ]
