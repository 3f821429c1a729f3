# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc rx: a file or error rates, from a recording or a radio."""

import argparse
from pathlib import Path
from typing import Any

from ..recording._samples import FileSource
from ..runtime._arguments import whole
from . import _on_air
from ._flag import integer
from ._flags import add_command, add_flags
from ._link_flags import SIGNAL
from ._progress import run_with_progress
from ._reception import RECEIVING, Reception
from ._recordings import (
    RATE,
    RAW,
    RECORDINGS,
    SIGNAL_TITLE,
    recording_from,
    sample_rate_from,
)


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
        | {SIGNAL_TITLE: SIGNAL | RATE | RAW}
        | {"radio": _on_air.LISTENING},
    )


def _run(arguments: argparse.Namespace) -> int:
    if bool(arguments.recording) == bool(arguments.radio):
        raise ValueError("give either a recording or --radio")
    if arguments.radio:
        return _on_air.listen(arguments)
    recording, settings = recording_from(arguments)
    antennas = recording.channels if arguments.rx is None else arguments.rx
    whole(
        f"--rx, for a recording of {recording.channels} channel(s),",
        antennas,
        1,
        recording.channels,
    )
    pattern = arguments.pattern or recording.pattern_packets or arguments.pattern
    reception = Reception(
        arguments,
        settings,
        antennas,
        recording.paths,
        pattern,
        sample_rate_from(arguments, recording.sample_rate),
    )
    source = FileSource(recording.files, antennas, flush=True)
    run_with_progress(
        [source, reception.block],
        lambda: source.position,
        source.length,
        "samples",
    )
    return reception.report(recording)
