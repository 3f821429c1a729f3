# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc tx: a file or a test pattern, to a recording or a radio."""

import argparse
from pathlib import Path
from typing import Any

from ..burst._settings import settings_in_use
from ..link._transmitter import transmitter
from ..recording._sigmf import Recording
from . import _on_air
from ._flag import given
from ._flags import add_command, add_flags
from ._link_flags import SIGNAL, settings_from
from ._packets import PACKETS, payloads_from
from ._progress import run_with_progress
from ._recordings import (
    RATE,
    recorder_from,
    sample_rate_from,
)


def add_commands(commands: Any) -> None:
    parser = add_command(
        commands,
        "tx",
        _run,
        "send a file to a SigMF recording or a radio",
        "the recording",
        "sent",
    )
    parser.add_argument("file", nargs="?", type=Path, help="what to send")
    add_flags(
        parser, {"signal": SIGNAL | RATE, "packets": PACKETS, "radio": _on_air.SENDING}
    )


def _run(arguments: argparse.Namespace) -> int:
    if arguments.radio:
        return _on_air.send(arguments)
    settings = settings_from(arguments)
    payloads, count = payloads_from(arguments)
    options = given(arguments, ["gap"])
    sender = transmitter(settings, payloads, **options)
    like = Recording(
        sample_rate=sample_rate_from(arguments),
        link=settings_in_use(settings),
        pattern_packets=arguments.pattern or 0,
        paths=[arguments.file] if arguments.file else [],
    )
    sink = recorder_from(arguments, settings.tx_antennas, like, "Packets as they are sent")
    run_with_progress([sender, sink], sender.sent, count, "packets")
    print(f"{sink.path} holds {count} packets in {sink.position} samples.")
    return 0
