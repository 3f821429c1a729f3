# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc channel: a recording through the channel emulator."""

import argparse
import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..burst._settings import link_settings, recorded_settings
from ..channel._mimo import CHANNELS, mimo_channel
from ..recording._datatypes import NATIVE
from ..recording._diagnosis import first_settings
from ..recording._sigmf import Recording
from ..recording._writing import RecordingWriter
from ._air import FAULTS, NOMINAL_SAMPLE_RATE, add_faults_switch, air_blocks, channel_from
from ._channel_flags import CHANNEL
from ._flag import Flag
from ._flags import add_command, add_flags
from ._link_flags import ANTENNAS, SIGNAL
from ._recordings import (
    CONVERSION,
    PER_ANTENNA,
    RATE,
    RAW,
    RECORDINGS,
    SIGNAL_TITLE,
    playing_blocks,
    record,
    recording_from,
)

_WRITING = {
    "output_datatype": Flag(
        str,
        "NAME",
        "such as ci16_le or ri8 (default: cf32_le, or rf32_le for real samples)",
    )
} | PER_ANTENNA


def add_commands(commands: Any) -> None:
    parser = add_command(
        commands,
        "channel",
        _run,
        "play a recording through the channel emulator",
        "the new recording",
        "heard",
    )
    parser.add_argument("recording", nargs="+", type=Path, help=RECORDINGS)
    add_faults_switch(parser)
    add_flags(
        parser,
        {"channel": ANTENNAS | CHANNEL, "radio faults": FAULTS}
        | {SIGNAL_TITLE: SIGNAL | RATE | CONVERSION, "recording": RAW | _WRITING},
    )


def _run(arguments: argparse.Namespace) -> int:
    recording, stated = recording_from(arguments)
    if settings := _sent_settings(arguments, recording, stated):
        recording.link = recorded_settings(settings)
    elif arguments.snr != float("inf"):
        raise ValueError(
            "the recording does not say what was sent; give --scheme, or --snr inf"
        )
    source, *others = playing_blocks(recording, recording.channels)
    channel = _channel_for(arguments, recording)
    writer = RecordingWriter(
        arguments.output,
        channel.rx_antennas,
        recording,
        "Packets after an emulated channel",
        arguments.output_datatype or ("rf32_le" if recording.files[0].is_real else NATIVE),
        bool(arguments.per_antenna),
    )
    stages = [source, *others, *air_blocks(arguments, channel, settings or stated)]
    progress = lambda: source.position, source.length, "samples"
    names = record(writer, recording.paths, stages, progress)
    verb = "hold" if writer.data_paths[1:] else "holds"
    print(f"{names} {verb} {channel.rx_antennas} channel(s) of {writer.length} samples.")
    return 0


def _sent_settings(
    arguments: argparse.Namespace, recording: Recording, stated: link_settings
) -> link_settings | None:
    """The noise depends on the payload's level, and so on the bursts' own format."""
    is_stated = recording.link or arguments.scheme
    if found := first_settings(recording, stated if is_stated else None):
        return found
    if recording.link and not (
        recording.link.get("burst_format") or arguments.burst_format
    ):
        with contextlib.suppress(ValueError):  # unless its settings are newer than that
            return replace(stated, burst_format=1)
    return stated if is_stated else None


def _channel_for(arguments: argparse.Namespace, recording: Recording) -> mimo_channel:
    if rate := recording.known_signal_rate:
        return channel_from(arguments, recording.channels, rate)
    unknown = "the recording does not give its sample rate"
    channel = channel_from(arguments, recording.channels, NOMINAL_SAMPLE_RATE)
    faster = channel_from(arguments, recording.channels, 2 * NOMINAL_SAMPLE_RATE)
    is_timed = not np.array_equal(channel.response().taps, faster.response().taps)
    if channel.doppler or (is_timed and arguments.channel not in (None, *CHANNELS)):
        raise ValueError(f"{unknown}, and this channel needs it; give --sample-rate")
    if is_timed:  # a model's echoes must be spaced somehow
        print(
            f"As {unknown}, the model's echoes are spaced as for a signal of "
            f"{NOMINAL_SAMPLE_RATE / 1e6:g} MS/s. --sample-rate changes that."
        )
    return channel
