# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc rx: a file or error rates, from a recording or a radio."""

import argparse
from pathlib import Path
from typing import Any

from ..recording._annotations import Annotator
from ..runtime._arguments import whole
from . import _on_air
from ._flag import Switch, given, integer, option
from ._flags import add_command, add_flags
from ._link_flags import SIGNAL, wanted_settings
from ._progress import run_with_progress
from ._reception import RECEIVING, Reception
from ._recordings import (
    CONVERSION,
    RATE,
    RAW,
    RECORDINGS,
    playing_blocks,
    recording_from,
)
from ._report import advice, complain

_SIGNAL_TITLE = "signal (default: the recording's, or else whatever each header says)"
_ANNOTATE = {
    "annotate": Switch(bool, "", "mark each packet in the recording's SigMF metadata")
}


def add_commands(commands: Any) -> None:
    parser = add_command(
        commands,
        "rx",
        _run,
        "receive a file from a recording or a radio",
        "the file; the status is 0 only if it is whole",
        "received",
    )
    parser.add_argument("recording", nargs="*", type=Path, help=RECORDINGS)
    parser.add_argument(
        "--pattern",
        nargs="?",
        const=0,
        type=integer,
        metavar="PACKETS",
        help="measure the test pattern's error rates, in place of a file",
    )
    add_flags(
        parser,
        {"receiver": RECEIVING}
        | {_SIGNAL_TITLE: SIGNAL | RATE | CONVERSION, "recording": RAW | _ANNOTATE}
        | {"radio": _on_air.LISTENING},
    )


def _run(arguments: argparse.Namespace) -> int:
    if bool(arguments.recording) == bool(arguments.radio):
        raise ValueError("give either a recording or --radio")
    if arguments.radio:
        for name in given(arguments, RAW | _ANNOTATE):
            complain(f"{option(name)} has no effect with --radio")
        return _on_air.listen(arguments)
    recording, _ = recording_from(arguments)
    settings = wanted_settings(arguments, **recording.link)
    antennas = recording.channels if arguments.rx is None else arguments.rx
    whole(
        f"--rx, for a recording of {recording.channels} channel(s),",
        antennas,
        1,
        recording.channels,
    )
    pattern = arguments.pattern or recording.pattern_packets or arguments.pattern
    if fault := recording.placement().fault():
        raise ValueError(". ".join(filter(None, [fault, advice(recording, settings)])))
    annotator = None
    if arguments.annotate:
        annotator = Annotator(arguments.recording[0], recording, settings)
    rate = recording.known_signal_rate
    reception = Reception(arguments, settings, antennas, recording.paths, pattern, rate)
    reception.listeners += [] if annotator is None else [annotator]
    source, *others = playing_blocks(recording, antennas)
    is_piped = source.length is None
    try:
        run_with_progress(
            [source, *others, reception.block],
            lambda: source.position,
            source.length,
            "samples",
        )
    except KeyboardInterrupt:
        if not is_piped:  # it is how a user ends a stream
            raise
        print()
    status = reception.report(recording)
    if annotator:
        annotator.write()
        print(f"{annotator.path} has annotations for {len(annotator)} packets.")
    return status
