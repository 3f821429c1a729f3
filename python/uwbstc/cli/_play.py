# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc play: a recording's samples, from a radio."""

import argparse
from pathlib import Path
from typing import Any

from ..radio._players import Player
from ..radio._station import Station
from ._flag import given
from ._flags import add_flags
from ._on_air import report_sending, run_station
from ._radio_flags import FEEDING, RADIO, feed_options, open_side, prepare, tuning_from
from ._recordings import CONVERSION, RATE, RAW, RECORDINGS, playing_blocks, recording_from
from ._report import complain
from ._status import losses_text


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "play",
        help="send a recording's samples from a radio",
        usage="%(prog)s RECORDING --radio DRIVER:ARGS [flags]",
        description="Send a recording's samples from a radio, a channel to each antenna. "
        "With --signal-rate, --offset or --swap-iq, or from real samples, it sends the "
        "signal that they hold. The status is 1 if some did not go out.",
    )
    parser.add_argument("recording", nargs="+", type=Path, help=RECORDINGS)
    add_flags(parser, {"recording": RATE | RAW | CONVERSION, "radio": RADIO | FEEDING})
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    recording, settings = recording_from(arguments)
    if not given(arguments, CONVERSION) and not recording.placement().is_real:
        # It is played as it is stored, wherever its metadata says that the signal lies.
        recording.signal_rate, recording.offset, recording.swap_iq = None, 0, False
    arguments.sample_rate = recording.known_signal_rate
    tuning = tuning_from(arguments, recording.channels)
    sources = playing_blocks(recording, recording.channels)
    with Station(arguments.radio, settings) as station:
        frontend = open_side(station, tuning, True)
        prepare(station)
        player = Player(recording.channels, **feed_options(arguments, frontend))
        station.send(frontend, player, *sources)
        run_station(station, [lambda: f"{player.position} samples, {losses_text(player)}"])
    if player.peak > 1:
        complain(f"the samples reach {player.peak:.3g}, and a radio clips them at 1")
    return report_sending(
        player,
        f"{player.position} samples" if player._is_drained else "the recording",
        not player._is_drained,
    )
