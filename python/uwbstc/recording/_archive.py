# SPDX-License-Identifier: GPL-3.0-or-later
"""Where SigMF's files are: in a directory, or in an archive, which is read in place."""

import io
import itertools
import tarfile
from pathlib import Path, PurePath
from typing import NamedTuple

_MOST_MEMBERS = 1000
_MOST_HEADER_BYTES = 2**16


class Member(NamedTuple):
    """A file's bytes within a file on disk."""

    path: Path
    start: int
    size: int

    def head(self, count: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(self.start)
            return file.read(min(count, self.size))


class Folder:
    """The file system."""

    def member(self, name: PurePath) -> Member:
        path = Path(name)
        if not path.is_file():
            raise ValueError(
                f"{path} is {'no ordinary file' if path.exists() else 'missing'}"
            )
        return Member(path, 0, path.stat().st_size)

    def find(self, name: PurePath) -> PurePath:
        """Where a collection's recording is."""
        return name


class Archive(Folder):
    """Nothing is unpacked, so a member's name is only ever a key."""

    def __init__(self, path: Path) -> None:
        self.members: dict[PurePath, Member] = {}
        size = path.stat().st_size
        try:
            with _HeaderReader(path) as file, tarfile.open(fileobj=file, mode="r:") as tar:
                for entry in itertools.islice(tar, _MOST_MEMBERS):
                    name, start = PurePath(entry.name), entry.offset_data
                    is_plain = entry.isreg() and not entry.issparse()
                    if is_plain and not name.name.startswith("._"):  # macOS adds those
                        length = max(0, min(entry.size, size - start))
                        self.members[name] = Member(path, start, length)
        except Exception as error:  # tarfile raises many kinds
            if not self.members:  # else it is cut, and what it holds can still be read
                raise ValueError(f"it is no readable tar archive ({error})") from None

    def member(self, name: PurePath) -> Member:
        if name not in self.members:
            raise ValueError(f"it holds no file {str(name)!r}")
        return self.members[name]

    def find(self, name: PurePath) -> PurePath:
        """In an archive, each recording may have a directory of its own."""
        alike = [known for known in self.members if known.name == name.name]
        return alike[0] if len(alike) == 1 else name


def is_archive(head: bytes) -> bool:
    return head[257:262] == b"ustar"


class _HeaderReader(io.FileIO):
    """tarfile would allocate whatever a header says that a name's length is."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or not 0 <= size <= _MOST_HEADER_BYTES:
            raise tarfile.ReadError("a header is too long")
        return super().read(size)
