# SPDX-License-Identifier: GPL-3.0-or-later
"""From the names that a user gives to one recording, whatever kind of files they are."""

import io
import os
import stat
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..burst._settings import MOST_ANTENNAS
from ..runtime._arguments import whole, within
from ._archive import Folder, is_archive
from ._containers import HEAD_BYTES, container_reader, detached_header, file_meta
from ._datatypes import NATIVE, datatype_named
from ._pipe import PipeBytes, TemporaryBytes
from ._samples import FileBytes, SampleFile
from ._sigmf import COLLECTION, META, Recording, base_name, sigmf_paths
from ._sigmf_reader import SigmfReader, blaming, restarts

STANDARD_INPUT = Path("-")
_COMPRESSED = {
    b"\x1f\x8b\x08": (".gz", ".tgz"),
    b"\xfd7zXZ": (".xz",),
    b"BZh": (".bz2",),
    b"\x28\xb5\x2f\xfd": (".zst",),
    b"PK\x03\x04": (".zip", ".npz"),
}


@dataclass(frozen=True)
class Reading:
    """What the user says of a recording. It wins over what the files say."""

    datatype: str | None = None
    interleaved: int | None = None
    sample_rate: float | None = None
    signal_rate: float | None = None
    offset: float | None = None
    swap_iq: bool | None = None

    def __post_init__(self) -> None:
        if self.datatype is not None:
            datatype_named(self.datatype)
        if self.interleaved is not None:
            whole("the number of interleaved channels", self.interleaved, 1, MOST_ANTENNAS)
        if self.sample_rate is not None:
            within("the sample rate", self.sample_rate, 1, 1e12)
        if self.signal_rate is not None:
            within("the signal's rate", self.signal_rate, 1e-6, 1e12)
        if self.offset is not None:
            within("the offset", self.offset, -1e12, 1e12)

    def place(self, recording: Recording) -> None:
        """Sets the recording's rates, its offset and its orientation."""
        if self.sample_rate is not None:
            # What the metadata says of the signal holds for the samples at any speed.
            speed = self.sample_rate / (recording.sample_rate or 1)
            recording.signal_rate = recording.signal_rate and recording.signal_rate * speed
            recording.offset *= speed
            recording.sample_rate = self.sample_rate
        if recording.sample_rate is None and (
            (self.signal_rate or 0) > 2 or abs(self.offset or 0) > 2
        ):
            raise ValueError(
                "the recording does not give its sample rate. Give --sample-rate, or give "
                "--signal-rate and --offset as shares of it"
            )
        recording.signal_rate = self.signal_rate or recording.signal_rate
        recording.offset = recording.offset if self.offset is None else self.offset
        recording.swap_iq = self.swap_iq or recording.swap_iq


def open_recording(names: Sequence[Path], reading: Reading) -> Recording:
    """The antennas of all the names, side by side."""
    recording, *others = [part for name in names for part in _parts(name, reading)]
    for other in others:
        with blaming(other.files[0].path):
            _join(recording, other, reading)
    whole("the number of channels", recording.channels, 1, MOST_ANTENNAS)
    _check_lengths(recording)
    reading.place(recording)
    return recording


def _parts(name: Path, reading: Reading) -> list[Recording]:
    if name == STANDARD_INPUT:
        return _standard_input(reading)
    sigmf = SigmfReader(reading.datatype, reading.interleaved)
    meta, collection = sigmf_paths(name)[0], Path(base_name(name) + COLLECTION)
    if name.suffix == COLLECTION or (collection.exists() and not meta.exists()):
        return sigmf.collection(collection, Folder())
    if meta.exists() or name.suffix == META:
        return [sigmf.recording(meta, Folder())]
    if name.is_fifo():
        return _pipe(name, io.FileIO(name), reading)
    if name.exists():
        return _file(Folder().member(name).path, reading)
    if (archive := Path(f"{name}.sigmf")).is_file():
        return sigmf.archive(archive)
    raise ValueError(f"there is no recording {name}, nor {meta}")


def _standard_input(reading: Reading) -> list[Recording]:
    if os.isatty(0):
        raise ValueError("standard input is a terminal; pipe samples into it")
    if stat.S_ISREG(os.fstat(0).st_mode):
        return _file(Path("/dev/stdin"), reading)
    return _pipe(Path("standard input"), io.FileIO(os.dup(0)), reading)


def _pipe(name: Path, pipe: io.FileIO, reading: Reading) -> list[Recording]:
    head = b""
    while len(head) < HEAD_BYTES and (more := pipe.read(HEAD_BYTES - len(head))):
        head += more
    if not head:
        pipe.close()
        raise ValueError(f"{name} is empty")
    if not (container_reader(head, reading.datatype) or is_archive(head)):
        return [Recording([_raw(PipeBytes(name, pipe, head), reading)])]
    with pipe:  # these kinds need seeking
        copy = TemporaryBytes([head], pipe)
    parts = _file(copy.path, reading)
    for file in (file for part in parts for file in part.files):
        file.content.owner = copy
    return parts


def _file(path: Path, reading: Reading) -> list[Recording]:
    head = Folder().member(path).head(HEAD_BYTES)
    if any(
        head.startswith(mark) and path.suffix in ends for mark, ends in _COMPRESSED.items()
    ):
        raise ValueError(f"{path} is compressed; unpack it first, or pipe it to the name -")
    if path.suffix == ".sigmf" or is_archive(head):
        return SigmfReader(reading.datatype, reading.interleaved).archive(path)
    paths = [path]
    with blaming(path):
        if read := container_reader(head, reading.datatype):
            contents = read(path)
        elif headers := detached_header(path):
            contents, paths = file_meta(path, headers), [path, headers]
        else:
            return [Recording([_raw(FileBytes(path), reading)], paths=paths)]
    files = [_overridden(file, reading) for file in contents.files]
    recording = Recording(files, contents.sample_rate, paths=paths)
    recording.remarks += contents.remarks
    recording.captures = contents.captures or recording.captures
    recording.restarts = restarts(recording.captures, recording.sample_rate)
    return [recording]


def _raw(content: FileBytes, reading: Reading) -> SampleFile:
    return SampleFile(content, reading.datatype or NATIVE, reading.interleaved or 1)


def _overridden(file: SampleFile, reading: Reading) -> SampleFile:
    """A real datatype makes two antennas of a stereo file's I and Q, and the reverse."""
    datatype, channels = reading.datatype or file.datatype, file.channels
    stated, wanted = datatype_named(file.datatype), datatype_named(datatype)
    if stated.part_bytes == wanted.part_bytes:
        channels = max(1, file.frame_bytes // wanted.sample_bytes)
    return replace(file, datatype=datatype, channels=reading.interleaved or channels)


def _join(recording: Recording, other: Recording, reading: Reading) -> None:
    rates = {recording.sample_rate, other.sample_rate} - {None}
    if len(rates) > 1 and reading.sample_rate is None:
        raise ValueError(f"its sample rate is not the others' {recording.sample_rate:g}")
    if other.files[0].is_real != recording.files[0].is_real:
        raise ValueError("the antennas' samples must be all real, or all complex")
    if (other.signal_rate, other.offset, other.swap_iq) != (
        recording.signal_rate,
        recording.offset,
        recording.swap_iq,
    ):
        raise ValueError("its signal's rate, offset or orientation is not the others'")
    recording.files += other.files
    recording.paths += other.paths
    recording.remarks += other.remarks
    recording.sample_rate = recording.sample_rate or other.sample_rate
    recording.link = recording.link or other.link
    recording.pattern_packets = recording.pattern_packets or other.pattern_packets
    recording.restarts = other.restarts | recording.restarts


def _check_lengths(recording: Recording) -> None:
    files = [file for file in recording.files if not isinstance(file.content, PipeBytes)]
    for file in files:
        if file.length() == 0:
            raise ValueError(f"{file.path} is empty")
        if file.content.size % file.frame_bytes:
            recording.remarks.append(
                f"{file.path} ends inside a sample, so it is cut or mislabelled"
            )
    if len(lengths := {file.length() for file in files}) > 1:
        listed = ", ".join(f"{file.path} has {file.length()} samples" for file in files)
        recording.remarks.append(
            f"the antennas' files differ in length: {listed}. Only the first "
            f"{min(lengths)} of each are read"
        )
