# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver whose packets can be sounded, and the file of their responses."""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from ..burst._channel_statistics import ChannelFigures, ChannelStatistics
from ..burst._deframing import packet
from ..burst._sounding import Sounding, sounding_of
from ._receiver import receiver


class SoundingReceiver(receiver):
    _KEEPS_SIGNALS = True


def response_paths(path: Path, tx_antennas: Iterable[int]) -> dict[int, Path]:
    """The packets with the most transmit antennas get `path`, and the others a file each.

    In one array, their missing links would play as dead antennas.
    """
    most, *fewer = sorted(set(tx_antennas), reverse=True)
    return {most: path} | {n: path.with_stem(f"{path.stem}-{n}tx") for n in fewer}


def write_responses(path: Path, soundings: Callable[[], Iterable[Sounding]]) -> None:
    """As (packets, Q, P, taps). It goes through them twice, and holds one at a time."""
    count, shape = 0, (0, 0, 0)
    for sounding in soundings():
        *links, taps = sounding.taps.shape
        count += 1
        shape = links[0], links[1], max(shape[2], taps + int(sounding.skews.max()))
    partial = path.with_name(f"{path.name}.partial")
    with partial.open("wb") as file:
        header = {"descr": "<c8", "fortran_order": False, "shape": (count, *shape)}
        np.lib.format.write_array_header_1_0(file, header)
        for sounding in soundings():
            file.write(sounding.response(shape[2]).astype("<c8").tobytes())
    partial.replace(path)


def record_type(sounding: Sounding) -> np.dtype[np.void]:
    """Soundings of this shape, as rows of a NumPy array."""
    values = map(np.asarray, sounding)
    fields = zip(Sounding._fields, values, strict=True)
    return np.dtype([(name, value.dtype, value.shape) for name, value in fields])


class ChannelSaver:
    """A SoundingReceiver's sink. The responses wait on disk, as their number is unknown."""

    def __init__(self, path: Path) -> None:
        if path.suffix != ".npy":
            raise ValueError(f"the file of channels must end in .npy, unlike {path}")
        self._path = path
        self._series: dict[int, _Series] = {}
        #: The responses so far, by transmit antennas.
        self.counts: Counter[int] = Counter()

    def __call__(self, found: packet) -> None:
        sounding = sounding_of(found)
        antennas = sounding.taps.shape[1]
        if antennas not in self._series:
            self._series[antennas] = _Series(self._path.parent, record_type(sounding))
        self._series[antennas].add(sounding, found.offset)
        self.counts[antennas] += 1

    def figures(self) -> ChannelFigures | None:
        return self._series[max(self.counts)].statistics.figures() if self.counts else None

    def write(self) -> dict[int, Path]:
        """Returns the files, by transmit antennas. With no packet there is none."""
        paths = response_paths(self._path, self.counts) if self.counts else {}
        for antennas, path in paths.items():
            with self._series[antennas].spool:
                write_responses(path, self._series[antennas].soundings)
        return paths


class _Series:
    def __init__(self, directory: Path, record: np.dtype[np.void]) -> None:
        self.spool = tempfile.TemporaryFile(dir=directory)  # noqa: SIM115
        self.statistics = ChannelStatistics()
        self._record = record

    def add(self, sounding: Sounding, time: float) -> None:
        self.spool.write(np.array(tuple(sounding), self._record).tobytes())
        self.statistics.add(sounding, time)

    def soundings(self) -> Iterator[Sounding]:
        self.spool.seek(0)
        while data := self.spool.read(self._record.itemsize):
            yield Sounding(*np.frombuffer(data, self._record)[0])
