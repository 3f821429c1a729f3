# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the signal as a recording: at any rate and offset, and in any datatype."""

import contextlib
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ._blocks import stored_pieces
from ._conversion import TOLERANCE, Placement, upconverted
from ._datatypes import NATIVE, datatype_named
from ._resampling import Pieces
from ._samples import FileBytes, FileSink, SampleFile
from ._sigmf import (
    COLLECTION,
    Fields,
    Recording,
    base_name,
    sigmf_paths,
    write_collection,
    write_metadata,
)

_PEAK = 127 / 128  # the largest value of every integer datatype
_MOST_SCALE = 1e12


class RecordingWriter:
    """A flowgraph fills `sink()`, and then `finish` makes the recording.

    Interpolation overshoots, and a channel has any gain. So unless the samples are the
    signal as it stands, they are scaled until their peak just fits the range of 1.
    """

    def __init__(
        self,
        name: Path,
        channels: int,
        like: Recording,
        description: str,
        datatype: str = NATIVE,
        per_antenna: bool = False,
    ) -> None:
        """`like` gives the rates, the offset and the other metadata."""
        self._name, self._channels, self._datatype = name, channels, datatype
        self._type, self._description = datatype_named(datatype), description
        if self._type.part_bytes == 3:
            raise ValueError(f"SigMF has no datatype {datatype}")
        self._like = replace(like, swap_iq=False, scale=1.0)
        self._placement = self._like.placement(self._type.is_real)
        self._placement.check()
        self._collection = Path(base_name(name) + COLLECTION) if per_antenna else None
        names = [Path(f"{base_name(name)}-{number}") for number in range(channels)]
        self._members = [sigmf_paths(one) for one in (names if per_antenna else [name])]
        self._is_direct = (
            self._placement.is_plain and datatype == NATIVE and not per_antenna
        )
        self.data_paths = [data for _, data in self._members]
        #: Samples written, per channel.
        self.length = 0

    @property
    def is_real(self) -> bool:
        return self._type.is_real

    def warn_if_aliased(self) -> None:
        """A reader undoes a band that wraps round, but a converter's output is split."""
        placement = self._placement
        excess = (abs(placement.shift) - 0.5) * placement.ratio + 0.5
        if placement.shift and excess > TOLERANCE:
            warnings.warn(
                "the signal's band reaches beyond half the sample rate", stacklevel=1
            )

    def paths(self) -> list[Path]:
        """Every file that it will write or replace."""
        own = [path for member in self._members for path in member]
        return own + (
            [self._collection, *sigmf_paths(self._name)] if self._collection else []
        )

    @contextlib.contextmanager
    def sink(self) -> Iterator[FileSink]:
        """Call `finish` within it."""
        if self._is_direct:
            self._write_metadata(tuple)  # so that an interrupted recording can be read
            yield FileSink(self.data_paths[0], self._channels)
            return
        with tempfile.NamedTemporaryFile(dir=self._name.parent, prefix=".uwbstc-") as draft:
            yield FileSink(Path(draft.name), self._channels)

    def finish(
        self,
        sink: FileSink,
        annotations: Callable[[], Iterable[Fields]] = tuple,
        progress: Callable[[float], None] = lambda share: None,
    ) -> None:
        self.length = sink.position
        if not self._is_direct:
            signal = Recording([SampleFile(FileBytes(sink.path), NATIVE, self._channels)])
            self._convert(signal, progress)
        self._write_metadata(annotations)
        if self._collection:
            write_collection(self._collection, [meta for meta, _ in self._members])
            for older in sigmf_paths(self._name):  # it would be read in the new one's place
                older.unlink(missing_ok=True)

    def _write_metadata(self, annotations: Callable[[], Iterable[Fields]]) -> None:
        like, channels = self._like, self._channels // len(self._members)
        if self._collection:
            like = replace(like, hardware={"core:collection": self._collection.stem})
        for meta, _ in self._members:
            write_metadata(
                meta, channels, like, self._description, self._datatype, annotations()
            )

    def _convert(self, signal: Recording, progress: Callable[[float], None]) -> None:
        def converted(placement: Placement, done: float) -> Pieces:
            length, total = signal.length(), max(1, signal.length() * placement.ratio)
            self.length = 0
            pieces = stored_pieces(signal, self._channels, 0, length)
            for rows in upconverted(pieces, placement, self._channels):
                self.length += rows.shape[1]
                progress(done + min(1, self.length / total) / 2)
                yield rows

        if not self._placement.is_plain or self._type.kind != "f":
            peaks = (float(np.abs(rows).max()) for rows in converted(self._placement, 0))
            scale = _PEAK / max(max(peaks, default=0), 1 / _MOST_SCALE)
            self._like.scale = max(scale, 1 / _MOST_SCALE)
        with contextlib.ExitStack() as stack:
            files = [stack.enter_context(path.open("wb")) for path in self.data_paths]
            for rows in converted(replace(self._placement, scale=self._like.scale), 0.5):
                for file, part in zip(files, np.split(rows, len(files)), strict=True):
                    file.write(self._type.encode(part))
