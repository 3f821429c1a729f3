# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc loopback: tx, channel and rx in one flowgraph."""

import argparse
from pathlib import Path
from typing import Any

from ..link._transmitter import transmitter
from . import _on_air
from ._air import FAULTS, add_faults_switch, air_blocks, channel_from
from ._channel_flags import CHANNEL
from ._flag import given, option
from ._flags import add_command, add_flags
from ._link_flags import SIGNAL, settings_from
from ._packets import PACKETS, payloads_from
from ._progress import run_with_progress
from ._radio_flags import DELAYS, delays_from
from ._reception import RECEIVING, Reception
from ._recordings import (
    RATE,
    sample_rate_from,
)


def add_commands(commands: Any) -> None:
    parser = add_command(
        commands,
        "loopback",
        _run,
        "run tx, channel and rx in one flowgraph",
        "the received file",
        "received",
    )
    parser.add_argument("file", nargs="?", type=Path, help="what to send")
    add_faults_switch(parser)
    groups = {"signal": SIGNAL | RATE, "packets": PACKETS | DELAYS, "channel": CHANNEL}
    add_flags(
        parser,
        groups
        | {
            "radio faults": FAULTS,
            "receiver": RECEIVING,
            "radio, with a cable in place of the emulator": _on_air.LOOPING,
        },
    )


def _run(arguments: argparse.Namespace) -> int:
    if arguments.radio:
        if emulated := given(arguments, CHANNEL | FAULTS) or (
            arguments.faults and ["faults"]
        ):
            raise ValueError(
                f"{option(next(iter(emulated)))} is for the emulator, not for --radio"
            )
        return _on_air.loop(arguments)
    settings = settings_from(arguments)
    payloads, count = payloads_from(arguments)
    sender = transmitter(
        settings, payloads, **given(arguments, ["gap"]), **delays_from(arguments)
    )
    channel = channel_from(arguments, settings.tx_antennas, sample_rate_from(arguments))
    inputs = [arguments.file] if arguments.file else []
    reception = Reception(
        arguments,
        settings,
        channel.rx_antennas,
        inputs,
        arguments.pattern,
        channel.sample_rate,
    )
    stages = [sender, *air_blocks(arguments, channel, settings), reception.block]
    run_with_progress(stages, sender.sent, count, "packets")
    return reception.report()
