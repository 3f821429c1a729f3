# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc tx: a file or a test pattern, to a recording or a radio."""

import argparse
from pathlib import Path
from typing import Any

from ..burst._framing import Framer
from ..burst._settings import recorded_settings
from ..link._transmitter import transmitter
from ..recording._annotations import sent_annotations
from ..recording._writing import RecordingWriter
from . import _on_air
from ._flag import Flag, given, option
from ._flags import add_command, add_flags
from ._link_flags import SIGNAL, settings_from
from ._packets import PACKETS, payloads_from
from ._radio_flags import DELAYS, delays_from
from ._recordings import PER_ANTENNA, PLACEMENT, RATE, placed, record, sample_rate_from

_WRITING = {
    "datatype": Flag(
        str, "NAME", "cf32_le (default), ci16_le, ci8, cu8; or real: rf32_le, ri16_le, ri8"
    )
} | PER_ANTENNA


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
        parser,
        {"signal": SIGNAL | RATE, "packets": PACKETS | DELAYS}
        | {"recording": PLACEMENT | _WRITING, "radio": _on_air.SENDING},
    )


def _run(arguments: argparse.Namespace) -> int:
    if arguments.radio:
        for name in given(arguments, PLACEMENT | _WRITING):
            raise ValueError(f"{option(name)} is for a recording, not for --radio")
        return _on_air.send(arguments)
    settings = settings_from(arguments)
    payloads, count = payloads_from(arguments)
    options = given(arguments, ["gap"]) | delays_from(arguments)
    sender = transmitter(settings, payloads, **options)
    padding = sender.burst_length(0) - Framer(settings).samples(0)
    like = placed(arguments, sample_rate_from(arguments, arguments.signal_rate))
    like.link, like.pattern_packets = recorded_settings(settings), arguments.pattern or 0
    writer = RecordingWriter(
        arguments.output,
        settings.tx_antennas,
        like,
        "Packets as they are sent",
        **given(arguments, _WRITING),
    )
    writer.warn_if_aliased()
    names = record(
        writer,
        [arguments.file] if arguments.file else [],
        [sender],
        (sender.sent, count, "packets"),
        lambda: sent_annotations(like, writer.is_real, settings, payloads, padding),
    )
    verb = "each hold" if writer.data_paths[1:] else "holds"
    print(f"{names} {verb} {count} packets in {writer.length} samples.")
    return 0
