# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags for the emulated channel."""

from ..channel._emulator import SNR_LABELS
from ..channel._mimo import CHANNELS
from ._flag import Flag, integer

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
