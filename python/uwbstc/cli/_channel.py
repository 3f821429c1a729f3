# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc channel: a recording through the channel emulator."""

import argparse
from pathlib import Path
from typing import Any

from ..burst._settings import settings_in_use
from ..recording._samples import FileSource
from ._air import FAULTS, add_faults_switch, air_blocks, channel_from
from ._channel_flags import CHANNEL
from ._flags import add_command, add_flags
from ._link_flags import ANTENNAS, SIGNAL
from ._progress import run_with_progress
from ._recordings import (
    RATE,
    RAW,
    RECORDINGS,
    SIGNAL_TITLE,
    recorder_from,
    recording_from,
    sample_rate_from,
)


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
        | {SIGNAL_TITLE: SIGNAL | RATE | RAW},
    )


def _run(arguments: argparse.Namespace) -> int:
    recording, settings = recording_from(arguments)
    if recording.link or arguments.scheme:
        recording.link = settings_in_use(settings)
    elif arguments.snr != float("inf"):
        raise ValueError(
            "the recording does not say what was sent; give --scheme, or --snr inf"
        )
    channel = channel_from(
        arguments, recording.channels, sample_rate_from(arguments, recording.sample_rate)
    )
    air = air_blocks(arguments, channel, settings)
    source = FileSource(recording.files, recording.channels)
    sink = recorder_from(
        arguments, channel.rx_antennas, recording, "Packets after an emulated channel"
    )
    run_with_progress([source, *air, sink], lambda: sink.position, source.length, "samples")
    print(f"{sink.path} holds {channel.rx_antennas} channel(s) of {sink.position} samples.")
    return 0
