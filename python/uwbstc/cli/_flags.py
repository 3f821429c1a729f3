# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that describe a link, the same for every command."""

import argparse
import dataclasses

from ..channel._emulator import SNR_TYPES
from ..channel._mimo import CHANNELS
from ..link._schemes import Settings

_HELP = {
    "tx": "transmit antennas",
    "rx": "receive antennas",
    "positions": "PPM positions",
    "amplitudes": "PAM amplitudes, for the full-rate codes and their baselines",
    "fingers": "Rake fingers",
    "detector": "ml; for diff-ppm also simplified, peak or tracking; "
    "for alamouti-ppm also suboptimal",
    "modulation": "for dstfc: bpsk, qpsk, 8psk or dcm",
    "channel": f"{', '.join(CHANNELS)}, or a .npy, .mat or .csv file of impulse responses",
    "channel_rate": "that file's sample rate in Hz; 0 means the signal's",
    "antenna_spacing": "for room, in metres",
    "seed": "for the channels and the noise",
}


def integer(text: str) -> int:
    """One that the C++ blocks can take. They check the actual limits."""
    if abs(value := int(text)) >= 2**31:
        raise argparse.ArgumentTypeError(f"{text} is far too large")
    return value


def add_link_flags(parser: argparse.ArgumentParser) -> None:
    for field in dataclasses.fields(Settings):
        parser.add_argument(
            f"--{field.name.replace('_', '-')}",
            type=integer if isinstance(field.default, int) else type(field.default),
            default=field.default,
            metavar="NAME" if isinstance(field.default, str) else "N",
            help=f"{_HELP[field.name]} (default: %(default)s)",
        )
    parser.add_argument(
        "--snr-type",
        choices=SNR_TYPES,
        default="ebn0",
        help="energy sent per bit, or per symbol, over N0; or the ratio per received "
        "sample (default: %(default)s)",
    )


def link_settings(arguments: argparse.Namespace) -> Settings:
    return Settings(**{name: getattr(arguments, name) for name in _HELP})
