# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks for a way to read a recording that gave no packets."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..burst._deframing import Deframer, packet
from ..burst._framing import Framer
from ..burst._header import MOST_BYTES
from ..burst._settings import MOST_ANTENNAS, link_settings
from ..runtime._arguments import Array
from ._blocks import is_piped, stored_pieces
from ._conversion import Downconverter, Placement
from ._datatypes import datatype_named
from ._loudness import CHUNK_BYTES, PART_TYPES, loudest_chunks, usable
from ._pipe import PipeBytes
from ._samples import SampleFile
from ._search import REACH, SCALES, Guess, guess_at, guesses, loudest_place, roundest
from ._sigmf import Recording

_CHUNKS = 2  # the loudest may hold only interference, or a cut packet
_SEARCHED_CHANNELS = (1, 2, 4)
_MOST_GUESSES, _GUESSES_PER_LAYOUT = 16, 2
_OFFSET_STEP = 0.02  # of the signal's rate; the receiver finds the rest
_OFFSET_STEPS = sorted(range(-12, 13), key=abs)
_RATE_TOLERANCES = (1e-3, 3e-4, 5e-5)
_OFFSET_TOLERANCE = 0.005  # of the signal's rate
_PACKETS_TRIED = 4
_LONG_PACKET = 2**21  # samples; more than 1024 bytes take with any preset
_CLEARLY_BETTER_DB = 1.5
_CLEAN_DB = 40  # a file without noise gives any SNR above this
_NOISE_RMS = 0.5  # of full scale. Bytes that are taken for the wrong integers have 0.58


class Finding(NamedTuple):
    """A reading that gave a packet's header."""

    recording: Recording
    #: Those that the receiver was given.
    settings: link_settings | None
    #: The sample of the recording near which it did.
    place: int
    #: An intact packet that it gave. Without one, it is no cure.
    proof: packet | None
    #: How the packets' settings differ from ours, if they do.
    mismatch: str = ""
    #: As in Guess: a sign that the bytes are not read as they were meant.
    has_images: bool = False


def diagnose(recording: Recording, settings: link_settings | None) -> Finding | None:
    return _Diagnosis(recording, settings).run()


def first_settings(
    recording: Recording, settings: link_settings | None
) -> link_settings | None:
    """Those of the first packet, if one comes early. A pipe is left unread."""
    placement = recording.placement()
    if is_piped(recording) or placement.fault() or recording.channels > MOST_ANTENNAS:
        return None
    deframer = Deframer(settings, recording.channels)
    packets = _packets(recording, 0, 2 * _LONG_PACKET, deframer)
    return next((found.settings for found in packets), None)


class _Diagnosis:
    def __init__(self, recording: Recording, settings: link_settings | None) -> None:
        files = [
            replace(file, content=file.content.excerpt())
            if isinstance(file.content, PipeBytes)
            else file
            for file in recording.files
        ]
        is_whole = files == recording.files or len(files) == 1
        self._stated = replace(recording, files=files if is_whole else files[:1])
        self._settings = settings
        self._deframers: dict[tuple[link_settings | None, int], Deframer] = {}
        self._chunks = loudest_chunks(files[0].content, _CHUNKS)
        self._hint: Finding | None = None

    def run(self) -> Finding | None:
        for rank in range(_CHUNKS):
            cures = list(self._try_layouts(rank))
            if cures and _best(cures).recording.files[0].channels == 1:
                return _best(cures)
            if cures := cures or list(itertools.islice(self._try_placements(rank), 1)):
                return _best([*cures, *self._try_equivalents(_best(cures))])
        return self._hint

    def _layouts(self, counts: tuple[int, ...], domains: str) -> Iterator[Recording]:
        """The recording with each datatype and number of channels, its own first."""
        stated = self._stated
        own = stated.files[0]
        datatypes = [own.datatype, *(d + part for part in PART_TYPES for d in domains)]
        for datatype, channels in itertools.product(
            dict.fromkeys(datatypes), dict.fromkeys([own.channels, *counts])
        ):
            files = [SampleFile(file.content, datatype, channels) for file in stated.files]
            layout = replace(stated, files=files)
            if layout.channels <= MOST_ANTENNAS and layout.length():
                yield layout

    def _excerpt(self, layout: Recording, rank: int) -> tuple[int, Array, slice] | None:
        """Around a loud chunk: the first sample, the rows, and where the chunk is."""
        file = layout.files[0]
        chunks = self._chunks.get(file.datatype[1:], self._chunks[PART_TYPES[0]])
        if rank >= len(chunks):
            return None
        start, count = chunks[rank] // file.frame_bytes, CHUNK_BYTES // file.frame_bytes
        first = max(0, start - count // 2)
        if first >= layout.length():
            return None
        rows = _read(layout, first, start + count + count // 2)
        return first, rows, slice(start - first, start - first + count)

    def _is_likely(self, layout: Recording, rows: Array) -> bool:
        file = layout.files[0]
        return file.datatype == self._stated.files[0].datatype or _is_plausible(file, rows)

    def _try_layouts(self, rank: int) -> Iterator[Finding]:
        """Other datatypes, numbers of channels and orientations, at the stated rates."""
        domain = self._stated.files[0].datatype[0]
        for layout in self._layouts(tuple(range(1, MOST_ANTENNAS + 1)), domain):
            placement = layout.placement()
            if placement.fault() or not (excerpt := self._excerpt(layout, rank)):
                continue
            first, rows, chunk = excerpt
            if placement.ratio > 1 and not self._is_likely(layout, rows[:, chunk]):
                continue  # a conversion makes each trial dear
            place = first + loudest_place(rows, placement.ratio, chunk)
            for swap_iq in layout.swap_iq, not layout.swap_iq:
                trial = replace(layout, swap_iq=swap_iq)
                if found := self._hears_header(trial, place) and self._proved(trial, place):
                    yield found

    def _try_placements(self, rank: int) -> Iterator[Finding]:
        """Other rates and offsets, for each layout that shows a preamble's repetition."""
        for layout, guess in itertools.islice(self._guesses(rank), _MOST_GUESSES):
            if found := self._try_guess(layout, guess):
                yield found

    def _guesses(self, rank: int) -> Iterator[tuple[Recording, Guess]]:
        own = self._stated.files[0].channels
        layouts = self._layouts(_SEARCHED_CHANNELS, "cr")
        for layout in sorted(layouts, key=lambda one: one.files[0].channels != own):
            if excerpt := self._excerpt(layout, rank):
                first, rows, chunk = excerpt
                found = (
                    guesses(rows, chunk) if self._is_likely(layout, rows[:, chunk]) else []
                )
                for guess in sorted(found, reverse=True)[:_GUESSES_PER_LAYOUT]:
                    yield layout, guess._replace(place=first + guess.place)

    def _try_equivalents(self, cure: Finding) -> Iterator[Finding]:
        """Other readings of a cure's bytes, one of which may be the true one.

        A faster signal decodes from its Q alone, or from every second sample as if that
        were an antenna's.
        """
        proven = cure.recording
        for layout in self._layouts(_SEARCHED_CHANNELS, "cr"):
            stretch = proven.files[0].frame_bytes / layout.files[0].frame_bytes
            ratio, place = proven.placement().ratio * stretch, round(cure.place * stretch)
            scale = 2 ** round(math.log2(ratio))
            if layout.files == proven.files or scale not in SCALES:
                continue
            first = max(0, min(place, layout.length()) - REACH * scale)
            window = _read(layout, first, place + REACH * scale)
            guess = self._is_likely(layout, window) and guess_at(window, scale, place)
            # What seems a faster signal, but with images, is that of interleaved antennas.
            if not guess or (guess.has_images and layout.channels < proven.channels):
                continue
            if found := self._try_guess(layout, guess):
                yield found

    def _try_guess(self, layout: Recording, guess: Guess) -> Finding | None:
        unit = layout.sample_rate or 1
        rate, centre = unit / guess.ratio, guess.shift * unit
        rates = [roundest(rate, tolerance * rate) for tolerance in _RATE_TOLERANCES]
        if abs(guess.ratio - 1) < _RATE_TOLERANCES[0]:
            rates, centre = [unit, *rates], 0
        for step, swap_iq in itertools.product(_OFFSET_STEPS, (False, True)):
            offset = centre + step * _OFFSET_STEP * rate
            trial = replace(layout, signal_rate=rate, offset=offset, swap_iq=swap_iq)
            if trial.placement().fault() or not self._hears_header(trial, guess.place):
                continue
            for signal_rate in dict.fromkeys(rates):
                if found := self._proved(
                    replace(trial, signal_rate=signal_rate), guess.place
                ):
                    return self._centred(found, guess.place)._replace(
                        has_images=guess.has_images
                    )
        return None

    def _centred(self, found: Finding, place: int) -> Finding:
        """With the roundest offset that is near the one that the receiver measured."""
        assert found.proof
        trial = found.recording
        rate = trial.signal_rate or 1
        error = found.proof.frequency_offset * rate * (-1 if trial.swap_iq else 1)
        for offset in (
            roundest(trial.offset + error, _OFFSET_TOLERANCE * rate),
            roundest(trial.offset, _OFFSET_TOLERANCE * rate / 100),
        ):
            if better := self._proved(
                replace(trial, offset=offset), place, not found.settings
            ):
                return better
        return found

    def _deframer(self, settings: link_settings | None, antennas: int) -> Deframer:
        if (key := (settings, antennas)) not in self._deframers:
            self._deframers[key] = Deframer(settings, antennas)
        deframer = self._deframers[key]
        deframer.restart(0, 0)
        deframer.counts.clear()
        deframer.mismatch = ""
        return deframer

    def _hears_header(self, trial: Recording, place: int) -> bool:
        deframer = self._deframer(self._settings, trial.channels)
        for _ in _packets(trial, place, REACH, deframer):
            pass
        return bool(deframer.counts["good_headers"] or deframer.counts["other_settings"])

    def _proved(
        self, trial: Recording, place: int, is_open: bool = False
    ) -> Finding | None:
        """The reading, if it gives an intact packet near this place.

        If `is_open`, the packet may have any settings.
        """
        settings = None if is_open else self._settings
        if trial.placement().fault():
            return None
        deframer = self._deframer(settings, trial.channels)
        longest = Framer(settings).samples(MOST_BYTES) if settings else _LONG_PACKET
        packets = _packets(trial, place, 2 * longest + REACH, deframer)
        for found in itertools.islice(packets, _PACKETS_TRIED):
            if found.is_intact:
                return Finding(trial, settings, place, found)
        if not deframer.mismatch or is_open:
            return None
        self._hint = self._hint or Finding(trial, settings, place, None, deframer.mismatch)
        return self._proved(trial, place, is_open=True) if settings else None


def _best(cures: list[Finding]) -> Finding:
    """A wrong reading can decode too, such as unsigned bytes as signed, but not as well."""
    levels = [cure.proof.snr_db if cure.proof else -np.inf for cure in cures]
    enough = min(max(levels), _CLEAN_DB) - _CLEARLY_BETTER_DB
    good = [cure for cure, level in zip(cures, levels, strict=True) if level >= enough]

    def oddness(cure: Finding) -> tuple[bool, int, bool]:
        file = cure.recording.files[0]
        return cure.has_images, file.frame_bytes, file.is_real

    return min(good, key=oddness)


def _packets(
    trial: Recording, place: int, samples: int, deframer: Deframer
) -> Iterator[packet]:
    """From a little before a place, until this many of the signal's samples later."""
    placement = trial.placement()
    start = max(0, place - round(REACH * placement.ratio))
    end = place + round(samples * placement.ratio)
    for rows in _signal(trial, placement, start, end):
        yield from deframer.feed(list(np.ascontiguousarray(rows)))
    yield from deframer.finish()


def _signal(
    trial: Recording, placement: Placement, start: int, end: int
) -> Iterator[Array]:
    converter = Downconverter(placement, trial.channels)
    for rows in stored_pieces(trial, trial.channels, start, end):
        yield from converter.feed(rows)
    yield from converter.finish()


def _read(layout: Recording, start: int, end: int) -> Array:
    count = min(end, layout.length()) - start
    return usable(np.vstack([file.read(start, count) for file in layout.files]))


def _is_plausible(file: SampleFile, rows: Array) -> bool:
    """Bytes that are taken for the wrong type look like noise at full scale, or wilder."""
    parts = np.ascontiguousarray(rows.T).view(np.float32).ravel()
    columns = np.abs(parts[: len(parts) // 8 * 8].reshape(-1, 8))
    if columns.size == 0:
        return False
    if datatype_named(file.datatype).kind != "f":
        return bool((columns**2).mean(axis=0).max() < _NOISE_RMS**2)
    decades = np.log10(columns[columns > 0])
    return bool(decades.size and np.subtract(*np.percentile(decades, [80, 40])) < 6)
