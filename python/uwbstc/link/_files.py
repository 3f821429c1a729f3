# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as packets, and back. Neither end holds the file in memory."""

import bisect
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..burst._deframing import packet
from ..burst._header import MOST_BYTES
from ..runtime._arguments import whole

# Before the data: a mark, a version, the whole file's CRC-32 and size, and the offset.
_PREFIX = struct.Struct("<2sBIQQ")
_MARK, _VERSION = b"UF", 1
_MOST_FILE_BYTES = 2**40
PACKET_SIZE = 1024


class file_packets:
    """The payloads that carry a file, as a transmitter's source.

    Args:
        path: the file.
        packet_size: in bytes, of which 23 say where the rest belong.
        repeat: how often the whole file is sent. A receiver needs each part only once.
    """

    def __init__(
        self, path: str | os.PathLike[str], packet_size: int = PACKET_SIZE, repeat: int = 1
    ) -> None:
        self._path = Path(path)
        self._step = (
            whole("packet_size", packet_size, _PREFIX.size + 1, MOST_BYTES) - _PREFIX.size
        )
        self._repeat = whole("repeat", repeat, 1)
        if self._path.exists() and not self._path.is_file():
            raise ValueError(f"{self._path} must be an ordinary file, as it is read twice")
        with self._path.open("rb") as file:
            self._check = _checksum(file)
            self._size = whole("the file's size", file.tell(), 0, _MOST_FILE_BYTES)
        self._offsets = range(0, max(1, self._size), self._step)

    def __len__(self) -> int:
        return self._repeat * len(self._offsets)

    def __iter__(self) -> Iterator[bytes]:
        for _ in range(self._repeat):
            with self._path.open("rb") as file:
                for offset in self._offsets:
                    prefix = _PREFIX.pack(_MARK, _VERSION, self._check, self._size, offset)
                    yield prefix + file.read(min(self._step, self._size - offset))


class file_assembler:
    """A receiver's sink that writes what file_packets sent. Each part goes to its place.

    The file is not touched before its first packet arrives. Packets of any other file,
    or of none, are counted in `foreign_packets`.

    Attributes:
        size: of the file that is being sent; None before its first packet.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        self.size: int | None = None
        self.foreign_packets = 0
        self._check = 0
        self._edges: list[int] = []  # the received ranges begin and end here, by turns
        if self._path.is_dir() or not self._path.parent.is_dir():
            raise ValueError(f"{self._path} must be a file in a directory that exists")

    def __call__(self, found: packet) -> None:
        if not found.is_intact:
            return
        prefix, data = found.data[: _PREFIX.size], found.data[_PREFIX.size :]
        mark, version, check, size, offset = _PREFIX.unpack(
            prefix.ljust(_PREFIX.size, b"\xff")
        )
        is_part = (mark, version) == (_MARK, _VERSION) and offset + len(
            data
        ) <= size <= _MOST_FILE_BYTES
        if is_part and self.size is None:
            self._path.write_bytes(b"")
            self.size, self._check = size, check
        if not is_part or (size, check) != (self.size, self._check):
            self.foreign_packets += 1
        elif data:
            with self._path.open("r+b") as file:
                file.seek(offset)
                file.write(data)
            self._mark(offset, offset + len(data))

    def _mark(self, start: int, stop: int) -> None:
        low = bisect.bisect_left(self._edges, start)
        high = bisect.bisect_right(self._edges, stop)
        self._edges[low:high] = [start] * (1 - low % 2) + [stop] * (1 - high % 2)

    def missing(self) -> list[range]:
        """The bytes that have not arrived, of a file whose size is known."""
        edges = [0, *self._edges, self.size or 0]
        gaps = map(range, edges[::2], edges[1::2])
        return [gap for gap in gaps if gap]

    def is_whole(self) -> bool:
        """Whether every byte has arrived, and the file has the sender's checksum."""
        if self.size is None or self.missing():
            return False
        if not self._path.is_file():  # a device, which cannot be read back
            return True
        with self._path.open("rb") as file:
            return _checksum(file) == self._check


def _checksum(file: BinaryIO) -> int:
    check = 0
    while block := file.read(2**20):
        check = zlib.crc32(block, check)
    return check
