# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that say in a header what they hold: WAV, NumPy, and GNU Radio's File Meta Sink.

The readers only locate the samples. They believe no size beyond the file's own.
"""

import io
import math
import re
import struct
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..burst._settings import MOST_ANTENNAS
from ._datatypes import datatype_name, datatype_named
from ._samples import MOST_SPANS, FileBytes, PairedRows, SampleFile

#: Enough of a file's start to tell its kind, and to hold a NumPy header.
HEAD_BYTES = 2**12


class Contents(NamedTuple):
    files: list[SampleFile]
    sample_rate: float | None = None
    captures: list[dict[str, Any]] | None = None
    remarks: tuple[str, ...] = ()


def container_reader(
    head: bytes, datatype: str | None
) -> Callable[[Path], Contents] | None:
    """By a file's first bytes, as its name is often wrong."""
    if head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE":
        return _wav
    if head.startswith(b"\x93NUMPY"):
        return lambda path: _npy(path, datatype)
    return _file_meta if is_file_meta(head) else None


def _paired(content: FileBytes, parts: int, kind: str, width: int) -> SampleFile:
    """An even number of real columns is taken as I and Q."""
    is_real = parts % 2 == 1
    channels = parts if is_real else parts // 2
    return SampleFile(content, datatype_name(is_real, kind, width), channels)


_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_MOST_CHUNKS = 1000


def _wav(path: Path) -> Contents:
    form, long_size = b"", 0
    with path.open("rb") as file:
        place = 12
        for _ in range(_MOST_CHUNKS):
            file.seek(place)
            if len(chunk := file.read(48)) < 8:
                break
            name, size = struct.unpack_from("<4sI", chunk)
            if name == b"data" and len(form) >= 16:
                rest = path.stat().st_size - place - 8
                # A recorder that was stopped leaves 0, and one past 4 GiB a wrapped size.
                size = long_size or (size if size and rest < 2**32 else rest)
                return _wav_contents(form, FileBytes(path, [(place + 8, size)]))
            if name == b"fmt ":
                form = chunk[8 : 8 + size]
            elif name == b"ds64":
                long_size = int.from_bytes(chunk[16:24], "little")
            place += 8 + size + size % 2
    raise ValueError("it is a WAV file without its format and its samples")


def _wav_contents(form: bytes, content: FileBytes) -> Contents:
    encoding, columns, rate, _, _, bits = struct.unpack_from("<HHIIHH", form)
    if encoding == _EXTENSIBLE:
        encoding = int.from_bytes(form[24:26], "little")
    if encoding not in (_PCM, _FLOAT) or columns == 0:
        raise ValueError("a WAV file must hold channels of PCM or floating-point samples")
    kind = "f" if encoding == _FLOAT else "u" if bits <= 8 else "i"
    return Contents([_paired(content, columns, kind, -(-bits // 8))], float(rate) or None)


def _npy(path: Path, stated: str | None) -> Contents:
    """Two real rows or columns are I and Q, unless a stated datatype says otherwise."""
    with path.open("rb") as file:
        head = io.BytesIO(file.read(HEAD_BYTES))
    shape, dtype = _npy_header(head)
    parts, part = 1, dtype
    if dtype.kind == "c":
        parts, part = 2, np.zeros(0, dtype).real.dtype
    elif dtype.names and len(dtype.names) == 2 and dtype[0] == dtype[1]:
        parts, part = 2, dtype[0]
    size = math.prod(shape) * dtype.itemsize
    axes = [length for length in shape if length != 1]
    if parts == 1 and len(axes) > 1 and axes[-1] == 2:
        parts, axes = 2, axes[:-1]
    datatype = datatype_name(parts == 1, part.kind, part.itemsize, part.str[0])
    if len(axes) > 2 or (len(axes) == 2 and min(axes) > MOST_ANTENNAS):
        raise ValueError(
            f"its array must be (samples), (samples, antennas) or (antennas, samples), "
            f"with up to {MOST_ANTENNAS} antennas, not {shape}"
        )
    if parts == 1 and len(axes) == 2 and axes[0] == 2 and _may_pair(part, stated):
        paired = PairedRows(path, head.tell(), size, part.itemsize)
        return Contents([SampleFile(paired, f"c{datatype[1:]}")])
    rows, channels = 1, 1
    if len(axes) == 2 and size:
        rows, channels = (axes[0], 1) if axes[0] < axes[1] else (1, axes[1])
    spans = [(head.tell() + row * size // rows, size // rows) for row in range(rows)]
    return Contents([SampleFile(FileBytes(path, [s]), datatype, channels) for s in spans])


def _may_pair(part: np.dtype[Any], stated: str | None) -> bool:
    wanted = stated and datatype_named(stated)
    return not wanted or (not wanted.is_real and wanted.part_bytes == part.itemsize)


def _npy_header(head: BinaryIO) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape is in the order of the bytes, with the fastest axis last."""
    npy: Any = np.lib.format
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            is_first = npy.read_magic(head) == (1, 0)
            read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
            shape, is_fortran, dtype = read(head)
    except Exception:  # NumPy's parser raises many kinds
        raise ValueError("its NumPy header is damaged") from None
    if min(shape, default=0) < 0:
        raise ValueError("its NumPy header is damaged")
    return shape[::-1] if is_fortran else shape, dtype


# A header is a serialised PMT dictionary. PMT's own parser allocates whatever a damaged
# length asks for, so the few fields are found by their keys.
_META_BYTES = 149
_MOST_EXTRA_BYTES = 1024
_META_KINDS = [("i", 1), ("i", 2), ("i", 4), ("i", 4), ("i", 8), ("f", 4), ("f", 8)]
_PMT_NUMBERS = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q"}
_PMT_TRUE = b"\0"


def is_file_meta(head: bytes) -> bool:
    start = head[:_META_BYTES]
    return start[:1] in (b"\x07", b"\x09") and all(
        _after(start, key) for key in ("strt", "bytes", "rx_rate")
    )


def _after(header: bytes, key: str) -> bytes:
    return header.partition(struct.pack(">BH", 2, len(key)) + key.encode())[2]


def _number(header: bytes, key: str) -> Any:
    value = _after(header, key)
    try:
        return struct.unpack_from(_PMT_NUMBERS[value[0]], value, 1)[0]
    except (LookupError, struct.error):
        raise ValueError(f"a File Meta Sink header has no {key}") from None


def detached_header(path: Path) -> Path | None:
    """The file in which a File Meta Sink put this one's headers, if there is one."""
    header = Path(f"{path}.hdr")
    if not header.is_file():
        return None
    with header.open("rb") as file:
        return header if is_file_meta(file.read(_META_BYTES)) else None


def _file_meta(path: Path) -> Contents:
    return file_meta(path, path)


def file_meta(path: Path, headers: Path) -> Contents:
    segments = _segments(path, headers)
    header, place, size = next(segments)
    if _number(header, "type") not in range(len(_META_KINDS)):
        raise ValueError("a File Meta Sink header has an unknown type")
    kind, width = _META_KINDS[int(_number(header, "type"))]
    is_real = not _after(header, "cplx").startswith(_PMT_TRUE)
    datatype, sample_bytes = datatype_name(is_real, kind, width), width * (2 - is_real)
    timeline = _Timeline()

    def spans() -> Iterator[tuple[int, int]]:
        segment: tuple[bytes, int, int] | None = header, place, size
        while segment:
            timeline.add(segment[0], segment[2] // sample_bytes)
            yield segment[1:]
            segment = next(segments, None)

    file = SampleFile(FileBytes(path, spans()), datatype)
    unread = path.stat().st_size - file.content.end
    remark = f"{path} has a damaged header, so its last {unread} bytes are not read"
    remarks = (remark,) if unread > _META_BYTES + _MOST_EXTRA_BYTES else ()
    return Contents([file], timeline.rate, timeline.captures or None, remarks)


def _segments(path: Path, headers: Path) -> Iterator[tuple[bytes, int, int]]:
    """Each header, and the first byte and the size of its samples."""
    is_inline, end = path == headers, path.stat().st_size
    place = position = 0
    with headers.open("rb") as file:

        def header_at(position: int) -> bytes:
            file.seek(min(position, headers.stat().st_size))
            header = file.read(_META_BYTES + _MOST_EXTRA_BYTES)
            return header if is_file_meta(header) else b""

        header = header_at(0)
        while header:
            length, size = _number(header, "strt"), _number(header, "bytes")
            if not (isinstance(length + size, int) and length >= _META_BYTES and size >= 0):
                raise ValueError("a File Meta Sink header is damaged")
            place += length * is_inline
            position += length + size * is_inline
            following = header_at(position)
            if not following and size == 0:  # the sink was never closed
                size = max(0, end - place)
            yield header[:length], place, size
            place, header = place + size, following


class _Timeline:
    """SigMF's captures, from the headers' times and frequencies."""

    _TIME = re.compile(rb"\x0c\0\0\0\x02\x0b(.{8})\x04(.{8})", re.S)
    _JITTER = 1.5  # samples

    def __init__(self) -> None:
        self.rate: float | None = None
        self.captures: list[dict[str, Any]] = []
        self._samples = 0
        self._carried: tuple[float, ...] = ()
        self._origin: tuple[int, float] | None = None

    def add(self, header: bytes, samples: int) -> None:
        if samples == 0 or len(self.captures) >= MOST_SPANS // 16:
            self._samples += samples
            return
        if not self.captures and 1 < (rate := _number(header, "rx_rate")) <= 1e12:
            self.rate = float(rate)  # 1 is the sink's default
        capture: dict[str, Any] = {"core:sample_start": self._samples}
        if _after(header, "rx_freq") and abs(hertz := _number(header, "rx_freq")) <= 1e12:
            capture["core:frequency"] = hertz
        last = self.captures[-1] if self.captures else capture
        expected = (
            last.get("core:global_index", 0) + self._samples - last["core:sample_start"]
        )
        index = self._index(header)
        # At a tag of another kind the sink repeats its last time, and counts on from that.
        has_gap = index is not None and all(
            abs(index - usual) > self._JITTER for usual in (expected, *self._carried)
        )
        self._carried = () if index is None else (index, index + samples)
        capture["core:global_index"] = round(index) if index and has_gap else expected
        is_retuned = capture.get("core:frequency") != last.get("core:frequency")
        if has_gap or is_retuned or not self.captures:
            self.captures.append(capture)
        self._samples += samples

    def _index(self, header: bytes) -> float | None:
        """Samples since the first header, by the clock."""
        if not (self.rate and (time := self._TIME.match(_after(header, "rx_time")))):
            return None
        seconds, fraction = struct.unpack(">Qd", time[1] + time[2])
        self._origin = self._origin or (seconds, fraction)
        index = (seconds - self._origin[0] + fraction - self._origin[1]) * self.rate
        return float(index) if 0 <= index < 2**62 else None
