# SPDX-License-Identifier: GPL-3.0-or-later
"""A SigMF annotation for each packet, so that viewers show it."""

import bisect
import heapq
import itertools
import math
import os
import shutil
import tempfile
import warnings
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..burst._deframing import packet
from ..burst._framing import Framer
from ..burst._header import SEQUENCES
from ..burst._settings import link_settings, recorded_settings
from ._archive import Folder, is_archive
from ._containers import HEAD_BYTES
from ._samples import PairedRows
from ._sigmf import (
    DATA,
    EXTENSION,
    GENERATOR,
    Fields,
    Recording,
    global_fields,
    sigmf_paths,
    write_document,
)
from ._sigmf_reader import blaming, read_document

#: More would make the metadata too large for readers, ours included.
_MOST_ANNOTATIONS = 200_000


def sent_annotations(
    recording: Recording,
    is_real: bool,
    settings: link_settings,
    payloads: Iterable[bytes],
    gap: int,
) -> Iterator[Fields]:
    """For a transmitter's bursts, back to back."""
    framer, placement, position = Framer(settings), recording.placement(is_real), 0
    band = _band(recording, is_real, recording.captures[0])
    for number, payload in enumerate(payloads):
        if number == _MOST_ANNOTATIONS:
            _warn_of_too_many()
            return
        span = framer.packet_span(len(payload))
        start, count = (
            (position + span.start) * placement.ratio,
            len(span) * placement.ratio,
        )
        yield _annotation(round(start), round(count), number % SEQUENCES, band)
        position += framer.samples(len(payload)) + gap


def _warn_of_too_many() -> None:
    warnings.warn(f"only the first {_MOST_ANNOTATIONS} packets are annotated", stacklevel=1)


def _annotation(start: int, count: int, sequence: int, band: Fields) -> Fields:
    return {
        "core:sample_start": start,
        "core:sample_count": count,
        **band,
        "core:label": f"packet {sequence}",
        "core:generator": GENERATOR,
    }


def _band(recording: Recording, is_real: bool, capture: Fields) -> Fields:
    if not (recording.sample_rate and (width := recording.known_signal_rate)):
        return {}
    centre = recording.placement(is_real).centre * recording.sample_rate
    tuned = capture.get("core:frequency", 0)
    tuned = tuned if isinstance(tuned, int | float) and abs(tuned) <= 1e12 else 0
    limit = recording.sample_rate / 2
    return {
        "core:freq_lower_edge": tuned + max(centre - width / 2, -limit),
        "core:freq_upper_edge": tuned + min(centre + width / 2, limit),
    }


class Annotator:
    """A receiver's sink that notes the packets, and then adds them to the metadata.

    It writes only beside the name that the user gave. A file of another kind than SigMF
    gets metadata that points to it.
    """

    _FIELDS = 5

    def __init__(
        self, name: Path, recording: Recording, settings: link_settings | None
    ) -> None:
        self.path = sigmf_paths(name)[0]
        self._recording, self._settings = recording, settings
        self._is_new = self.path not in recording.paths
        is_loose = recording.paths[:1] == [name] and not is_archive(
            Folder().member(name).head(HEAD_BYTES)
        )
        is_interleaved = not (
            recording.files[1:] or isinstance(recording.files[0].content, PairedRows)
        )
        if not is_interleaved or (self._is_new and not is_loose):
            raise ValueError(
                "annotations need one SigMF recording, or one file of interleaved samples; "
                "not a collection, an archive or a pipe"
            )
        self._found = array("d")

    def __len__(self) -> int:
        return len(self._found) // self._FIELDS

    def __call__(self, found: packet) -> None:
        if self._settings:
            self._settings = found.settings  # the same, but with the bursts' own format
        if len(self) < _MOST_ANNOTATIONS:
            self._found.extend(
                (found.offset, found.samples, found.sequence, found.is_intact, found.snr_db)
            )

    def write(self) -> None:
        """Earlier annotations of ours are replaced. Everything else stays."""
        if len(self) == _MOST_ANNOTATIONS:
            _warn_of_too_many()
        with blaming(self.path):
            document = self._new_document() if self._is_new else self._old_document()
        listed = document.pop("annotations", [])
        if not isinstance(listed, list) or not all(
            isinstance(old, dict) and isinstance(old.get("core:sample_start"), int)
            for old in listed
        ):
            raise ValueError(f"{self.path} has annotations that are not SigMF's")
        theirs = [old for old in listed if old.get("core:generator") != GENERATOR]
        ours = self._annotations(document["global"].get("core:offset", 0))
        merged = heapq.merge(sorted(theirs, key=_start), ours, key=_start)
        with tempfile.TemporaryDirectory(dir=self.path.parent) as directory:
            draft = Path(directory, self.path.name)
            with draft.open("w") as file:
                write_document(file, document, merged)
            if not self._is_new:
                shutil.copymode(self.path, draft)
            os.replace(draft, self.path)

    def _old_document(self) -> Fields:
        document: Fields = read_document(Folder().member(self.path))
        extensions = document["global"].get("core:extensions")
        others = [
            known
            for known in (extensions if isinstance(extensions, list) else [])
            if not (isinstance(known, dict) and known.get("name") == EXTENSION["name"])
        ]
        document["global"]["core:extensions"] = [*others, EXTENSION]
        return document

    def _new_document(self) -> Fields:
        recording, file = self._recording, self._recording.files[0]
        fields = global_fields(recording, file.channels, file.datatype)
        if self._settings:
            fields["uwbstc:link"] = recorded_settings(self._settings)
        if file.path.suffix != DATA:
            fields["core:dataset"] = file.path.name
        captures = {capture["core:sample_start"]: capture for capture in recording.captures}
        end = passed = 0
        for place, count in file.content.spans():
            if place > end:
                start = passed // file.frame_bytes
                capture = captures.get(start, {"core:sample_start": start})
                captures[start] = capture | {"core:header_bytes": place - end}
            end, passed = place + count, passed + count
        if trailing := file.path.stat().st_size - end:
            fields["core:trailing_bytes"] = trailing
        return {"global": fields, "captures": sorted(captures.values(), key=_start)}

    def _annotations(self, origin: int) -> Iterator[Fields]:
        recording, ratio = self._recording, self._recording.placement().ratio
        starts = [0, *sorted(recording.restarts)]
        # The conversion began anew at each of them.
        lengths = [math.ceil((b - a) / ratio - 1e-6) for a, b in itertools.pairwise(starts)]
        offsets = [0, *itertools.accumulate(lengths)]
        for first in range(0, len(self._found), self._FIELDS):
            offset, count, sequence, is_intact, snr_db = self._found[
                first : first + self._FIELDS
            ]
            part = max(0, bisect.bisect(offsets, offset) - 1)
            start = max(0, starts[part] + round((offset - offsets[part]) * ratio))
            number = max(0, bisect.bisect(recording.captures, start, key=_start) - 1)
            band = _band(recording, recording.files[0].is_real, recording.captures[number])
            count = min(round(count * ratio), recording.length() - start)
            annotation = _annotation(int(origin) + start, count, int(sequence), band)
            if not is_intact:
                annotation["core:label"] = f"damaged {int(sequence)}"
            yield annotation | {
                "uwbstc:intact": bool(is_intact),
                "uwbstc:snr_db": round(snr_db, 1),
            }


def _start(segment: Fields) -> int:
    return int(segment["core:sample_start"])
