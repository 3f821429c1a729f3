# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples from standard input or a named pipe, which can be read only once."""

import io
import select
import shutil
import sys
import tempfile
import weakref
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..runtime._arguments import Array
from ._loudness import LoudestParts
from ._samples import FileBytes

_WAIT_SECONDS = 0.1  # so that a silent pipe does not keep a flowgraph from stopping


class PipeBytes(FileBytes):
    """Its size is without limit until the pipe ends."""

    def __init__(self, path: Path, pipe: io.FileIO, head: bytes) -> None:
        self.path, self._pipe = path, pipe
        self._held, self._first = bytearray(head), 0
        self._size = sys.maxsize
        self._loudest = LoudestParts()
        self._loudest.feed(head)
        weakref.finalize(self, pipe.close)

    @property
    def size(self) -> int:
        return self._size

    def ready(self, end: int) -> int:
        wait = _WAIT_SECONDS
        while (have := self._first + len(self._held)) < min(end, self._size):
            if not select.select([self._pipe], [], [], wait)[0]:
                break
            if data := self._pipe.read(end - have):
                self._held += data
                self._loudest.feed(data)
            elif data is not None:
                self._size = have
            wait = 0
        return min(end, have)

    def read(self, start: int, count: int) -> Array:
        end = start + count - self._first
        data = np.frombuffer(self._held[start - self._first : end], np.uint8)
        del self._held[:end]
        self._first += end
        return data

    def excerpt(self) -> FileBytes:
        """The loudest parts of what has passed, for a diagnosis."""
        return TemporaryBytes(self._loudest.parts())


class TemporaryBytes(FileBytes):
    """A file that lasts as long as this object."""

    def __init__(self, pieces: Iterable[bytes], rest: io.FileIO | None = None) -> None:
        handle, name = tempfile.mkstemp(prefix="uwbstc-")
        weakref.finalize(self, Path(name).unlink, missing_ok=True)
        with open(handle, "wb") as file:
            file.writelines(pieces)
            if rest:
                shutil.copyfileobj(rest, file)
        super().__init__(Path(name))
