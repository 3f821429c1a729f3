# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags for the emulated channel."""

from ..channel._emulator import SNR_LABELS
from ..channel._file_settings import FileSettings
from ..channel._files import FILE_TYPES
from ..channel._mimo import CHANNELS
from ._flag import Flag, flags_of, integer, yes_or_no

CHANNEL_FILE = flags_of(FileSettings, "channel")
CHANNEL = {
    "channel": Flag(
        str, "NAME", f"{', '.join(CHANNELS)}, or a {FILE_TYPES} file (default: cm2)"
    ),
    "channel_rate": Flag(
        float, "HZ", "that file's sample rate (default: its time axis's, or the signal's)"
    ),
    **CHANNEL_FILE,
    "channel_carrier": Flag(
        float, "HZ", "where the signal lies in a sweep or a model (default: 3.96e9)"
    ),
    "align_links": Flag(
        yes_or_no, "yes|no", "count time from each link's first ray (default: yes)"
    ),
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
    "seed": Flag(
        integer,
        "N",
        "for the channels and the noise; picks a file's realisation (default: 0)",
    ),
}
