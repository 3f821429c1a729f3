# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads SigMF recordings, collections and archives."""

import contextlib
import json
import re
from collections.abc import Iterator
from dataclasses import fields
from datetime import datetime, timezone
from pathlib import Path, PurePath
from typing import Any

from ..burst._settings import MOST_ANTENNAS, link_settings
from ..runtime._arguments import whole, within
from ._archive import Archive, Folder, Member
from ._datatypes import datatype_named
from ._samples import FileBytes, SampleFile
from ._sigmf import (
    COLLECTION,
    META,
    PLACED_FORMAT,
    PLAIN_FORMAT,
    Fields,
    Recording,
    sigmf_paths,
)

MOST_META_BYTES = 2**26
_HEAD_BYTES = 2**16
_MOST_INDEX = 2**63 - 1
_LEAST_PAUSE = 0.1  # seconds. A host's timestamps are no better than that
_DATETIME = re.compile(r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d{1,20})?Z")


@contextlib.contextmanager
def blaming(name: PurePath) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _parsed(text: bytes) -> Any:
    """It takes a byte-order mark, and UTF-16. No integer is too large to be a float."""
    return json.loads(
        text, parse_int=lambda digits: int(digits) if len(digits) < 99 else float(digits)
    )


def read_document(member: Member) -> Any:
    if member.size > MOST_META_BYTES:
        raise ValueError(f"it is larger than {MOST_META_BYTES // 2**20} MiB")
    if not (text := member.head(member.size)).strip():
        raise ValueError("it is empty")
    try:
        return _parsed(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not whole, valid JSON ({error})") from None


def _without_annotations(member: Member) -> Any:
    """They grow with the recording, so they are not read if they follow all else."""
    if member.size > _HEAD_BYTES:
        head = member.head(_HEAD_BYTES).partition(b'"annotations"')[0]
        with contextlib.suppress(ValueError, RecursionError):
            document = _parsed(head + b'"annotations": []}')
            if {"global", "captures"} <= document.keys():
                return document
    return read_document(member)


def _section(document: Any, name: str) -> Fields:
    if not isinstance(document, dict) or not isinstance(document.get(name), dict):
        raise ValueError(f"it has no {name!r} object")
    return dict(document[name])


def _beside(path: PurePath, name: Any) -> PurePath:
    if not isinstance(name, str) or PurePath(name).name != name or name in ("", ".."):
        raise ValueError(f"it must name files in its own directory, not {name!r}")
    return path.with_name(name)


class SigmfReader:
    """Each method gives a Recording for each dataset.

    A `datatype` or a number of `channels` overrides the metadata's.
    """

    def __init__(self, datatype: str | None, channels: int | None) -> None:
        self._datatype, self._channels = datatype, channels

    def archive(self, path: Path) -> list[Recording]:
        with blaming(path):
            folder = Archive(path)
            collections = [name for name in folder.members if name.suffix == COLLECTION]
            if len(collections) == 1:
                return self.collection(collections[0], folder)
            names = [name for name in folder.members if name.suffix == META]
            if not names:
                raise ValueError(f"it holds no {META} file")
            if len(names) > 1:
                listed = ", ".join(repr(name.stem[:40]) for name in names[:MOST_ANTENNAS])
                raise ValueError(
                    f"it holds {len(names)} recordings ({listed}) and no one collection. "
                    "Unpack it with tar, and name those to read"
                )
            return [self.recording(names[0], folder)]

    def collection(self, path: PurePath, folder: Folder) -> list[Recording]:
        member = folder.member(path)
        with blaming(path):
            streams = _section(read_document(member), "collection").get("core:streams")
            if not isinstance(streams, list) or not 1 <= len(streams) <= MOST_ANTENNAS:
                raise ValueError(f"core:streams must list 1 to {MOST_ANTENNAS} recordings")
            names = [sigmf_paths(_beside(path, _stream_name(s)))[0] for s in streams]
        parts = [self.recording(folder.find(name), folder) for name in names]
        parts[0].paths.append(member.path)
        return parts

    def recording(self, path: PurePath, folder: Folder) -> Recording:
        meta = folder.member(path)
        with blaming(path):
            document = _without_annotations(meta)
            found = _section(document, "global")
            recording = _settings(found)
            name: PurePath = sigmf_paths(path)[1]
            if "core:dataset" in found:
                name = _beside(path, found["core:dataset"])
            channels = self._channels or whole(
                "core:num_channels", found.get("core:num_channels", 1), 1, MOST_ANTENNAS
            )
            datatype = self._datatype or found.get("core:datatype", "")
            frame_bytes = channels * datatype_named(datatype).sample_bytes
            recording.captures = _captures(document.get("captures"), found)
            recording.restarts = restarts(recording.captures, recording.sample_rate)
            headers = [
                (c["core:sample_start"] * frame_bytes, _take_count(c, "core:header_bytes"))
                for c in recording.captures
            ]
            trailing = _take_count(found, "core:trailing_bytes")
        data = folder.member(name)
        content = FileBytes(data.path, _spans(data, headers, trailing))
        recording.files = [SampleFile(content, datatype, channels)]
        recording.paths = [meta.path, data.path]
        return recording


def _stream_name(stream: Any) -> Any:
    if isinstance(stream, dict):
        return stream.get("name")
    return stream[0] if isinstance(stream, list) and stream else stream  # the older form


def _take_count(found: Fields, key: str) -> int:
    return whole(key, found.pop(key, 0), 0, _MOST_INDEX)


def _spans(
    data: Member, headers: list[tuple[int, int]], trailing: int
) -> Iterator[tuple[int, int]]:
    """`headers` has the bytes of samples that precede each header, and its own."""
    place, end, passed = data.start, data.start + data.size - trailing, 0
    for preceding, length in headers:
        if length:
            yield place, min(preceding - passed, end - place)
            place, passed = place + preceding - passed + length, preceding
    yield place, end - place


def _settings(found: Fields) -> Recording:
    version = found.get("uwbstc:format", PLAIN_FORMAT)
    if version not in (PLAIN_FORMAT, PLACED_FORMAT):
        raise ValueError(
            f"it has format {version!r}, and this release reads {PLAIN_FORMAT} "
            f"and {PLACED_FORMAT}"
        )
    link = found.get("uwbstc:link", {})
    known = {setting.name for setting in fields(link_settings)}
    if not isinstance(link, dict) or not link.keys() <= known:
        raise ValueError(f"uwbstc:link may hold only {', '.join(sorted(known))}")
    if not isinstance(swap_iq := found.get("uwbstc:swap_iq", False), bool):
        raise ValueError(f"uwbstc:swap_iq must be true or false, not {swap_iq!r}")

    def number(key: str, least: float, most: float = 1e12) -> float | None:
        return within(key, found[key], least, most) if key in found else None

    return Recording(
        sample_rate=number("core:sample_rate", 1),
        link=link,
        pattern_packets=_take_count(found, "uwbstc:pattern_packets"),
        signal_rate=number("uwbstc:signal_rate", 1e-6),
        offset=number("uwbstc:offset", -1e12) or 0.0,
        swap_iq=swap_iq,
        scale=number("uwbstc:scale", 1e-12) or 1.0,
    )


def _captures(listed: Any, found: Fields) -> list[Fields]:
    """In order, from sample 0 of the dataset."""
    origin = _take_count(found, "core:offset")
    if not listed:
        return [{"core:sample_start": 0}]
    if not isinstance(listed, list) or not all(isinstance(c, dict) for c in listed):
        raise ValueError("captures must be a list of objects")
    starts = [_take_count(capture, "core:sample_start") for capture in listed]
    origin *= origin <= min(starts)  # writers differ on whether captures count it
    return [
        {"core:sample_start": start - origin} | capture
        for start, capture in sorted(zip(starts, listed, strict=True), key=lambda p: p[0])
    ]


def restarts(captures: list[Fields], sample_rate: float | None) -> dict[int, float]:
    """For each capture that follows lost samples, the samples since the first one.

    The radio's count tells best how many were lost, and else the time of day.
    """
    found: dict[int, float] = {}
    lost = 0.0
    # Each clock's reading at the recording's first sample.
    index_origin: int | None = None
    time_origin: tuple[int, float] | None = None
    for capture in captures:
        start, more = capture["core:sample_start"], 0.0
        is_marked = capture.get("uwbstc:overflow") is True
        time = _time(capture.get("core:datetime")) if sample_rate else None
        index = None
        if "core:global_index" in capture:
            index = whole("core:global_index", capture["core:global_index"], 0, _MOST_INDEX)
        if index is not None and (index_origin is not None or (start and not time_origin)):
            more = index - (index_origin or 0) - start - lost
        elif time and time_origin and sample_rate:
            elapsed = time[0] - time_origin[0] + time[1] - time_origin[1]
            more = elapsed * sample_rate - start - lost
            more = max(0, more) if is_marked or more > _LEAST_PAUSE * sample_rate else 0
        if start and (more or is_marked):
            lost += more
            found[start] = start + lost
        if index is not None:
            index_origin = index - start - round(lost)
        if time and sample_rate:
            time_origin = time[0], time[1] - (start + lost) / sample_rate
    return found


def _time(text: Any) -> tuple[int, float] | None:
    """Whole seconds and the rest, as one float would be too coarse."""
    if isinstance(text, str) and (match := _DATETIME.fullmatch(text)):
        with contextlib.suppress(ValueError):
            moment = datetime.fromisoformat(match[1]).replace(tzinfo=timezone.utc)
            return int(moment.timestamp()), float(match[2] or 0)
    return None
