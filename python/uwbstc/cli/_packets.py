# SPDX-License-Identifier: GPL-3.0-or-later
"""What a transmitter sends, from flags."""

import argparse
from collections.abc import Iterable

from ..link._files import PACKET_SIZE, file_packets
from ..link._pattern import pattern_packets
from ..runtime._arguments import whole
from ._flag import Flag, given, integer

PACKETS = {
    "pattern": Flag(
        integer,
        "PACKETS",
        "send a test pattern in place of a file; on a radio, 0 means until stopped",
    ),
    "packet_size": Flag(integer, "BYTES", f"up to 4095 (default: {PACKET_SIZE})"),
    "gap": Flag(integer, "SAMPLES", "of silence after each packet (default: 0)"),
    "repeat": Flag(integer, "N", "how often the file is sent (default: 1)"),
}


def payloads_from(
    arguments: argparse.Namespace, may_be_endless: bool = False
) -> tuple[Iterable[bytes], int]:
    """They come with their count, which is 0 if they have no end."""
    if (arguments.file is None) == (arguments.pattern is None):
        raise ValueError("give either a file or --pattern")
    if arguments.file is None:
        count = whole("--pattern", arguments.pattern, 0 if may_be_endless else 1)
        return pattern_packets(count, **given(arguments, ["packet_size"])), count
    packets = file_packets(arguments.file, **given(arguments, ["packet_size", "repeat"]))
    return packets, len(packets)
