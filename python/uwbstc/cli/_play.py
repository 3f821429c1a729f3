# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc play: a recording's samples, from a radio."""

import argparse
from pathlib import Path
from typing import Any

from ..radio._players import Player
from ..radio._station import Station
from ..recording._samples import FileSource
from ._flags import add_flags
from ._on_air import report_sending, run_station
from ._radio_flags import FEEDING, RADIO, feed_options, open_side, tuning_from
from ._recordings import RATE, RAW, RECORDINGS, recording_from
from ._report import complain
from ._status import losses_text


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "play",
        help="send a recording's samples from a radio",
        usage="%(prog)s RECORDING --radio DRIVER:ARGS [flags]",
        description="Send a recording's samples from a radio, a channel to each antenna. "
        "The status is 0 only if all of them went out.",
    )
    parser.add_argument("recording", nargs="+", type=Path, help=RECORDINGS)
    add_flags(parser, {"recording": RATE | RAW, "radio": RADIO | FEEDING})
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    recording, settings = recording_from(arguments)
    tuning = tuning_from(arguments, recording.channels, sample_rate=recording.sample_rate)
    source = FileSource(recording.files, recording.channels)
    with Station(arguments.radio, settings) as station:
        frontend = open_side(station, tuning, True)
        station.prepare()
        player = Player(recording.channels, **feed_options(arguments, frontend))
        station.send(frontend, player, source)
        run_station(station, [lambda: f"{player.position} samples, {losses_text(player)}"])
    if player.peak > 1:
        complain(f"the samples reach {player.peak:.3g}, and a radio clips them at 1")
    return report_sending(player, f"{player.position} samples", not player._is_drained)
