# SPDX-License-Identifier: GPL-3.0-or-later
"""Known payloads, for measuring error rates."""

import itertools
from collections.abc import Iterator

from ..burst._deframing import packet
from ..burst._header import MOST_BYTES, SEQUENCES
from ..burst._preamble import fixed_bytes
from ..runtime._arguments import Array, whole
from ._files import PACKET_SIZE


class pattern_packets:
    """Payloads that follow from their sequence numbers, as a transmitter's only source.

    A `count` of 0 means no end.
    """

    def __init__(self, count: int = 0, packet_size: int = PACKET_SIZE) -> None:
        self._count = whole("count", count, 0)
        self._size = whole("packet_size", packet_size, 0, MOST_BYTES)

    def __iter__(self) -> Iterator[bytes]:
        for number in range(self._count) if self._count else itertools.count():
            yield _pattern(number % SEQUENCES, self._size).tobytes()


class pattern_meter:
    """A receiver's sink that compares packets with those of pattern_packets.

    Attributes:
        packets: those from the first heard to the latest, by their sequence numbers.
        good_packets: those that were intact and right.
        bits, bit_errors: in the packets whose header arrived.
    """

    def __init__(self) -> None:
        self.packets = self.good_packets = self.bits = self.bit_errors = 0
        self._sequence: int | None = None

    def __call__(self, found: packet) -> None:
        errors = wrong_bits(found.data, _pattern(found.sequence, len(found.data)).tobytes())
        self.packets += sequence_step(self._sequence, found.sequence)
        self._sequence = found.sequence
        self.good_packets += found.is_intact and not errors
        self.bits += 8 * len(found.data)
        self.bit_errors += errors


def sequence_step(previous: int | None, sequence: int) -> int:
    """How many packets were sent since the last one heard. After a restart it is 1."""
    step = 1 if previous is None else (sequence - previous) % SEQUENCES
    return step if 0 < step < SEQUENCES // 2 else 1


def wrong_bits(one: bytes, other: bytes) -> int:
    if one == other:
        return 0
    return (int.from_bytes(one, "big") ^ int.from_bytes(other, "big")).bit_count()


def _pattern(sequence: int, size: int) -> Array:
    return fixed_bytes(f"pattern {sequence}", size)
