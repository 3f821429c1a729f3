# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP or a SoapySDR device, from flags."""

import argparse
import importlib
from collections.abc import Callable
from typing import Any, NamedTuple

from ..runtime._arguments import choice, positive, within
from ._flag import Flag

LENGTH_TAG = "burst_length"
_SAMPLE_RATE = 5e6

RADIO = {
    "radio": Flag(str, "uhd[:ARGS]|soapy:ARGS", "hardware, such as uhd:type=b200"),
    "frequency": Flag(float, "HZ", "the carrier; it has no default"),
    "gain": Flag(float, "DB", "of every channel (default: 0)"),
    "reference": Flag(str, "NAME", "a USRP's clock and time source, such as external"),
}


class Radio(NamedTuple):
    block: Any
    sample_rate: float
    clock: Callable[[], float] | None


def radio_rate(arguments: argparse.Namespace) -> float:
    rate = _SAMPLE_RATE if arguments.sample_rate is None else arguments.sample_rate
    return positive("--sample-rate", rate)


def open_radio(arguments: argparse.Namespace, channels: int, *, transmits: bool) -> Radio:
    driver, _, address = arguments.radio.partition(":")
    choice("--radio's driver", driver, ("uhd", "soapy"))
    if arguments.frequency is None:
        raise ValueError("--radio needs --frequency")
    positive("--frequency", arguments.frequency)
    gain = within("--gain", arguments.gain or 0.0, -200, 200)
    try:
        module = importlib.import_module(f"gnuradio.{driver}")
    except ImportError as error:
        raise ValueError(f"this GNU Radio has no gr-{driver} ({error})") from None
    build = _usrp if driver == "uhd" else _soapy
    tuning = _Tuning(radio_rate(arguments), arguments.frequency, gain, arguments.reference)
    try:
        return build(module, address, channels, transmits, tuning)
    except (RuntimeError, LookupError) as error:
        raise OSError(f"the radio {arguments.radio} did not open: {error}") from None


class _Tuning(NamedTuple):
    sample_rate: float
    frequency: float
    gain: float
    reference: str | None


def _usrp(uhd: Any, address: str, channels: int, transmits: bool, tuning: _Tuning) -> Radio:
    stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
    if transmits:
        block = uhd.usrp_sink(address, stream, LENGTH_TAG)
    else:
        block = uhd.usrp_source(address, stream)
    if tuning.reference:
        block.set_clock_source(tuning.reference, 0)
        block.set_time_source(tuning.reference, 0)
    block.set_samp_rate(tuning.sample_rate)
    block.set_time_unknown_pps(uhd.time_spec(0))  # it aligns the channels' times
    for channel in range(channels):
        block.set_center_freq(tuning.frequency, channel)
        block.set_gain(tuning.gain, channel)
    return Radio(block, block.get_samp_rate(), lambda: block.get_time_now().get_real_secs())


def _soapy(
    soapy: Any, address: str, channels: int, transmits: bool, tuning: _Tuning
) -> Radio:
    if not address or tuning.reference:
        raise ValueError(
            "soapy needs arguments such as soapy:driver=lime, and no --reference"
        )
    make = soapy.sink if transmits else soapy.source
    block = make(address, "fc32", channels, "", "", [""] * channels, [""] * channels)
    for channel in range(channels):
        block.set_sample_rate(channel, tuning.sample_rate)
        block.set_frequency(channel, tuning.frequency)
        block.set_gain(channel, tuning.gain)
    if transmits:
        block.set_length_tag_name(LENGTH_TAG)
    return Radio(block, block.get_sample_rate(0), None)
