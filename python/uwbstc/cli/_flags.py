# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that the commands share. One that is not given is None."""

import argparse
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..burst._schemes import SCHEMES
from ..burst._settings import link_settings
from ..channel._emulator import SNR_LABELS
from ..channel._mimo import CHANNELS

PICTURE_TYPES = (".png", ".pdf", ".svg")


def integer(text: str) -> int:
    """One that the C++ blocks can take. They check the actual limits."""
    if abs(value := int(text)) >= 2**31:
        raise argparse.ArgumentTypeError(f"{text} is far too large")
    return value


def yes_or_no(text: str) -> bool:
    return bool(("no", "yes").index(text))


class Flag(NamedTuple):
    type: Callable[[str], Any]
    metavar: str
    help: str


SIGNAL = {
    "scheme": Flag(str, "NAME", f"{', '.join(SCHEMES)} (default: dstfc)"),
    "tx": Flag(
        integer, "N", "transmit antennas (default: 2; 1 for ppm, ofdm and diff-ofdm)"
    ),
    "positions": Flag(integer, "N", "PPM positions (default: 2 or 4, by scheme)"),
    "amplitudes": Flag(
        integer, "N", "PAM amplitudes, for the full-rate codes (default: 1)"
    ),
    "spacing": Flag(integer, "SAMPLES", "between PPM positions (default: 32)"),
    "rate": Flag(float, "MBPS", "the MB-OFDM mode, from 53.3 to 480 (default: 320)"),
    "modulation": Flag(str, "NAME", "bpsk, qpsk, 8psk or dcm (default: the rate's own)"),
    "window": Flag(integer, "N", "OFDM blocks per reference (default: 0, a whole packet)"),
    "training": Flag(integer, "N", "reference blocks, for ofdm and stfc (default: 6)"),
    "interleave": Flag(yes_or_no, "yes|no", "for OFDM (default: yes)"),
    "fft_size": Flag(integer, "N", "from 64 to 1024 (default: 128)"),
}
ANTENNAS = {"rx": Flag(integer, "N", "receive antennas (default: 1, or a recording's)")}
RECEIVER = {
    "fingers": Flag(integer, "N", "Rake fingers (default: 10)"),
    "detector": Flag(
        str,
        "NAME",
        "tracking, ml, peak or simplified for diff-ppm; ml or suboptimal for alamouti-ppm; "
        "two-pass, soft or hard for OFDM (default: the best)",
    ),
}
CHANNEL = {
    "channel": Flag(
        str,
        "NAME",
        f"{', '.join(CHANNELS)}, or a .npy, .mat or .csv file of responses (default: cm2)",
    ),
    "channel_rate": Flag(float, "HZ", "that file's sample rate (default: the signal's)"),
    "antenna_spacing": Flag(float, "METRES", "for room (default: 0.1)"),
    "delay_spread": Flag(float, "SAMPLES", "RMS, for exponential (default: 5)"),
    "doppler": Flag(float, "HZ", "the largest Doppler shift (default: 0)"),
    "snr": Flag(float, "DB", "inf means no noise (default: 30)"),
    "snr_type": Flag(
        str,
        "|".join(SNR_LABELS),
        "energy sent per bit or per symbol, over N0; or per received sample "
        "(default: ebn0)",
    ),
    "seed": Flag(integer, "N", "for the channels and the noise (default: 0)"),
}
_SHARED = SIGNAL | ANTENNAS | RECEIVER | CHANNEL


def add_flags(
    parser: argparse.ArgumentParser, groups: Mapping[str, Mapping[str, Flag]]
) -> None:
    """Also takes the other shared flags, so that one set of them suits every command."""
    used = {name: flag for flags in groups.values() for name, flag in flags.items()}
    for title, flags in groups.items():
        group = parser.add_argument_group(title)
        for name, flag in flags.items():
            group.add_argument(option(name), **flag._asdict())
    unused = [name for name in _SHARED if name not in used]
    for name in unused:
        parser.add_argument(option(name), help=argparse.SUPPRESS)
    parser.set_defaults(unused=unused)


def option(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def warn_of_unused(arguments: argparse.Namespace) -> None:
    for name in given(arguments, getattr(arguments, "unused", ())):
        warnings.warn(f"{option(name)} has no effect on {arguments.command}", stacklevel=1)


def given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(arguments, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def settings_from(arguments: argparse.Namespace, **defaults: Any) -> link_settings:
    """Flags override `defaults`. Those of another scheme do not apply."""
    values = given(arguments, SIGNAL)
    if "tx" in values:
        if (antennas := values.pop("tx")) < 1:
            raise ValueError(f"--tx must be at least 1, not {antennas}")
        values["tx_antennas"] = antennas
    if values.get("scheme", defaults.get("scheme")) != defaults.get("scheme"):
        defaults = {}
    return link_settings(**defaults | values)


def check_output(output: Path, inputs: Iterable[Path]) -> None:
    if not output.parent.is_dir():
        raise ValueError(f"there is no directory {output.parent} for {output.name}")
    for source in inputs:
        if output.exists() and source.exists() and output.samefile(source):
            raise ValueError(f"the output would overwrite {source}; name another with -o")
