# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags for the signal and its receiver."""

import argparse
from typing import Any

from ..burst._schemes import SCHEMES
from ..burst._settings import link_settings
from ._flag import Flag, given, integer, yes_or_no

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
