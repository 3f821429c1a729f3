# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that give the signal: from a recording, or from a radio's stream."""

import os
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from ..runtime._arguments import Array, whole
from ..runtime._base_block import WORK_DONE, Ports, PythonBlock
from ..runtime._stream_block import StreamBlock, Tag
from ._conversion import Downconverter, Placement
from ._opening import Reading, open_recording
from ._pipe import PipeBytes
from ._resampling import Pieces
from ._sigmf import Recording

_COMPLEX = np.dtype(np.complex64)
_TIME, _RATE, _FREQUENCY = map(pmt.intern, ("rx_time", "rx_rate", "rx_freq"))
_MOST_READ = 2**15
_MOST_PLAYED = 2**17  # Python's part of each piece takes as long as 30,000 samples


def stored_pieces(
    recording: Recording, antennas: int, start: int, end: int, most: int = _MOST_READ
) -> Pieces:
    """The samples as they are stored. A piece is empty while a pipe has nothing."""
    files = recording.files
    while start < min(end, recording.length()):
        count = min(file.ready(min(end, start + most)) for file in files) - start
        rows = [file.read(start, count) for file in files]
        yield (np.vstack(rows) if rows[1:] else rows[0])[:antennas]
        start += count


def is_piped(recording: Recording) -> bool:
    return any(isinstance(file.content, PipeBytes) for file in recording.files)


class Playback(PythonBlock):
    """Plays a recording's first `antennas` as complex samples at the signal's rate."""

    def __init__(self, recording: Recording, antennas: int, repeat: bool = False) -> None:
        self._placement = recording.placement()
        self._placement.check()
        self._is_piped = is_piped(recording)
        if repeat and self._is_piped:
            raise ValueError("a pipe cannot be repeated")
        super().__init__(Ports(0, _COMPLEX), Ports(antennas, _COMPLEX))
        self._recording, self._repeat = recording, repeat
        #: Both count the recording's own samples. A pipe's length is None.
        self.position = 0
        self.length = None if self._is_piped else recording.length()
        self._rewind()

    def _start(self) -> None:
        if self.nitems_written(0) == 0 and not self._is_piped:
            self._rewind()

    def _rewind(self) -> None:
        self._pieces, self._piece = self._played(), self._outputs.zeros(0)

    def _played(self) -> Pieces:
        recording, elapsed = self._recording, 0.0
        while True:
            marks = sorted(({0: 0.0} | recording.restarts).items())
            marks = [mark for mark in marks if mark[0] < recording.length()]
            ends = [start for start, _ in marks[1:]] + [recording.length()]
            for (start, count), end in zip(marks, ends, strict=True):
                yield from self._segment(start, end, elapsed + count)
            if not self._repeat:
                return
            elapsed += marks[-1][1] + ends[-1] - marks[-1][0]

    def _segment(self, start: int, end: int, count: float) -> Pieces:
        """Samples that follow each other. The clock had counted `count` at the first."""
        recording, antennas = self._recording, self._outputs.number
        # With no known rate, the unit of time is a sample of the recording.
        seconds = max(0.0, count / (recording.sample_rate or 1))
        whole_seconds = pmt.from_uint64(min(int(seconds), 2**63))
        self._tags = [(_TIME, pmt.make_tuple(whole_seconds, pmt.from_double(seconds % 1)))]
        if rate := recording.known_signal_rate:
            self._tags.append((_RATE, pmt.from_double(rate)))
        converter = Downconverter(self._placement, antennas)
        self.position = start
        for rows in stored_pieces(recording, antennas, start, end, _MOST_PLAYED):
            self.position += rows.shape[1]
            yield from converter.feed(rows) if rows.size else [rows]
        yield from converter.finish()
        if converter.invalid_values:
            self._count("invalid_samples", converter.invalid_values)

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        written, room = 0, len(output_items[0])
        while written < room:
            if self._piece.size == 0:
                if written and self._is_piped:  # more may be long in coming
                    break
                if (piece := next(self._pieces, None)) is None:
                    return written or WORK_DONE
                self._piece = piece
            if not (count := min(room - written, self._piece.shape[1])):
                break
            for number, (port, row) in enumerate(
                zip(output_items, self._piece, strict=True)
            ):
                port[written : written + count] = row[:count]
                for key, value in self._tags:
                    self.add_item_tag(
                        number, self.nitems_written(number) + written, key, value
                    )
            self._piece, self._tags, written = self._piece[:, count:], [], written + count
        return written


class recording_source(Playback):
    """Plays a recording as complex samples at the signal's rate, on a port per antenna.

    It reads SigMF recordings, collections and archives, WAV, .npy, the files of a File Meta
    Sink, and raw samples. An argument that is given wins over what the files say.

    The first sample, and each that follows lost ones, has the tag `rx_time`: the seconds
    since the recording began. It has `rx_rate` too, if the sample rate is known.

    Args:
        paths: a recording's name, or a list of names whose antennas go side by side.
        antennas: how many of its channels to play.
        datatype: SigMF's name, such as "ci16_le", "cu8" or "ri8". Raw files are "cf32_le"
            unless this is given.
        interleaved: the channels in each file.
        sample_rate: the recording's own, in Hz.
        signal_rate: the rate at which the waveform was made, in Hz.
        offset: where the signal's centre lies in the recording, in Hz. For real samples it
            is the carrier.
        swap_iq: whether the signal's spectrum is inverted.
        repeat: whether to play it over and over.
    """

    def __init__(
        self,
        paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
        antennas: int = 1,
        *,
        datatype: str = "",
        interleaved: int = 0,
        sample_rate: float = 0.0,
        signal_rate: float = 0.0,
        offset: float | None = None,
        swap_iq: bool = False,
        repeat: bool = False,
    ) -> None:
        names: Sequence[Any] = paths if isinstance(paths, list | tuple) else [paths]
        if not names or not all(isinstance(n, str | os.PathLike) and n for n in names):
            raise ValueError(
                f"paths must be a file's name or a list of them, not {paths!r}"
            )
        reading = Reading(
            datatype or None,
            interleaved or None,
            sample_rate or None,
            signal_rate or None,
            offset,
            bool(swap_iq),
        )
        recording = open_recording([Path(name) for name in names], reading)
        name = f"antennas, for a recording of {recording.channels} channel(s),"
        super().__init__(recording, whole(name, antennas, 1, recording.channels), repeat)
        for remark in recording.remarks:
            self.logger.warn(remark)

    def signal_rate(self) -> float | None:
        """Of the output, in Hz. None if the recording's sample rate is unknown."""
        return self._recording.known_signal_rate


class StreamConverter(StreamBlock):
    """A radio's complex samples, to the signal's. It starts afresh at `rx_time` tags."""

    def __init__(self, placement: Placement, antennas: int, sample_rate: float) -> None:
        placement.check()
        ports = Ports(antennas, _COMPLEX)
        down, up = Fraction(placement.ratio).limit_denominator(1000).as_integer_ratio()
        super().__init__(ports, ports, (up, down), burst_tag="rx_time")
        self._placement, self._sample_rate = placement, sample_rate

    def _begin_stream(self) -> None:
        super()._begin_stream()
        self._converter = Downconverter(self._placement, self._inputs.number)

    def _output_offset(self, offset: int) -> int:
        return round(offset / self._placement.ratio)

    def _translate(self, tag: Tag) -> list[Tag]:
        value: Any = tag.value
        if pmt.is_real(value) and pmt.eq(tag.key, _RATE):
            value = pmt.from_double(pmt.to_double(value) / self._placement.ratio)
        elif pmt.is_real(value) and pmt.eq(tag.key, _FREQUENCY):
            offset = self._placement.shift * self._sample_rate
            value = pmt.from_double(pmt.to_double(value) + offset)
        return [tag._replace(value=value)]

    def _process(self, items: Array) -> Array:
        return self._joined(self._converter.feed(items))

    def _end_burst(self) -> Array:
        rest = self._joined(self._converter.finish())
        self._converter = Downconverter(self._placement, self._inputs.number)
        return rest

    def _joined(self, pieces: Iterator[Array]) -> Array:
        return np.hstack([self._outputs.zeros(0), *pieces])
