# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata: which files hold a recording's samples, and what was sent."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from .._native import VERSION
from ..burst._settings import MOST_ANTENNAS, link_settings
from ..runtime._arguments import whole, within
from ._samples import SampleFile, part_dtype

RECORDING_FORMAT = 1
_META, _DATA, _COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
_MOST_META_BYTES = 2**26


@dataclass
class Recording:
    files: list[SampleFile] = field(default_factory=list)
    sample_rate: float | None = None
    #: Arguments of link_settings.
    link: dict[str, Any] = field(default_factory=dict)
    #: How many packets of the test pattern it holds, if that is what was sent.
    pattern_packets: int = 0
    #: SigMF's capture segments. A radio's recording has a new one after each overflow.
    captures: list[dict[str, Any]] = field(
        default_factory=lambda: [{"core:sample_start": 0}]
    )
    #: What the radio was, and how it was set, as keys of SigMF's global object.
    hardware: dict[str, Any] = field(default_factory=dict)
    #: Every file that it was read from.
    paths: list[Path] = field(default_factory=list)

    @property
    def channels(self) -> int:
        return sum(file.channels for file in self.files)


def sigmf_paths(name: Path) -> tuple[Path, Path]:
    """The metadata and the data, from either's name or from the base name."""
    base = _base(name)
    return Path(base + _META), Path(base + _DATA)


def _base(name: Path) -> str:
    return str(name.with_suffix("") if name.suffix in (_META, _DATA, _COLLECTION) else name)


def write_metadata(name: Path, channels: int, like: Recording, description: str) -> None:
    fields = {
        "core:datatype": "cf32_le",
        "core:version": "1.2.0",
        "core:num_channels": channels,
        "core:sample_rate": like.sample_rate,
        "core:description": description,
        "core:recorder": f"gr-uwbstc {VERSION}",
        "core:extensions": [{"name": "uwbstc", "version": "1.0.0", "optional": True}],
        "uwbstc:format": RECORDING_FORMAT,
        "uwbstc:link": like.link,
        **like.hardware,
    }
    if like.pattern_packets:
        fields["uwbstc:pattern_packets"] = like.pattern_packets
    document = {"global": fields, "captures": like.captures, "annotations": []}
    sigmf_paths(name)[0].write_text(json.dumps(document, indent=2) + "\n")


def open_recording(names: Sequence[Path], raw_datatype: str) -> Recording:
    """Each name is a SigMF recording or collection, or else one antenna's raw samples."""
    recording = Recording()
    for name in names:
        meta, collection = sigmf_paths(name)[0], Path(_base(name) + _COLLECTION)
        if name.suffix == ".sigmf":
            raise ValueError(f"{name} is an archive; unpack it with tar first")
        if name.suffix == _COLLECTION or (collection.exists() and not meta.exists()):
            _add_collection(recording, collection)
        elif meta.exists() or name.suffix == _META:
            _add_sigmf(recording, meta)
        elif name.exists():
            _add_file(recording, SampleFile(name, raw_datatype))
        else:
            raise ValueError(f"there is no recording {name}, nor {meta}")
    whole("the number of channels", recording.channels, 1, MOST_ANTENNAS)
    return recording


def _add_file(recording: Recording, file: SampleFile) -> None:
    part_dtype(file.datatype)
    if not file.path.is_file():
        raise ValueError(
            f"{file.path} is {'no ordinary file' if file.path.exists() else 'missing'}"
        )
    if file.length() == 0:
        raise ValueError(f"{file.path} is empty")
    recording.files.append(file)
    recording.paths.append(file.path)


def _section(path: Path, name: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The whole document, and its object of this name."""
    with path.open("rb") as file:
        text = file.read(_MOST_META_BYTES)
    if not text.strip():
        raise ValueError("it is empty")
    try:
        document = json.loads(text)  # it takes a byte-order mark, and UTF-16
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not whole, valid JSON ({error})") from None
    if not isinstance(document, dict) or not isinstance(document.get(name), dict):
        raise ValueError(f"it has no {name!r} object")
    return document, document[name]


def _beside(path: Path, name: Any) -> Path:
    if not isinstance(name, str) or Path(name).name != name or name in ("", ".."):
        raise ValueError(f"it must name files in its own directory, not {name!r}")
    return path.with_name(name)


def _add_collection(recording: Recording, path: Path) -> None:
    try:
        streams = _section(path, "collection")[1].get("core:streams")
        if not isinstance(streams, list) or not 1 <= len(streams) <= MOST_ANTENNAS:
            raise ValueError(f"core:streams must list 1 to {MOST_ANTENNAS} recordings")
        members = [_beside(path, _stream_name(stream)) for stream in streams]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    recording.paths.append(path)
    for member in members:
        _add_sigmf(recording, sigmf_paths(member)[0])


def _stream_name(stream: Any) -> Any:
    if isinstance(stream, dict):
        return stream.get("name")
    return stream[0] if isinstance(stream, list) and stream else stream  # the older form


def _add_sigmf(recording: Recording, path: Path) -> None:
    try:
        document, found = _section(path, "global")
        captures = document.get("captures")
        if isinstance(captures, list) and any(
            isinstance(capture, dict) and capture.get("core:header_bytes")
            for capture in captures
        ):
            raise ValueError("data with core:header_bytes cannot be read")
        data = sigmf_paths(path)[1]
        if "core:dataset" in found:
            data = _beside(path, found["core:dataset"])
        channels = whole(
            "core:num_channels", found.get("core:num_channels", 1), 1, MOST_ANTENNAS
        )
        file = SampleFile(data, found.get("core:datatype", ""), channels)
        part_dtype(file.datatype)
        _take_settings(recording, found)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    recording.paths.append(path)
    _add_file(recording, file)


def _take_settings(recording: Recording, found: dict[str, Any]) -> None:
    if "core:sample_rate" in found:
        rate = within("core:sample_rate", found["core:sample_rate"], 1, 1e12)
        if recording.sample_rate not in (None, rate):
            raise ValueError(
                f"its sample rate is not the others' {recording.sample_rate:g}"
            )
        recording.sample_rate = rate
    if (version := found.get("uwbstc:format", RECORDING_FORMAT)) != RECORDING_FORMAT:
        raise ValueError(
            f"it has format {version!r}, and this release reads {RECORDING_FORMAT}"
        )
    link = found.get("uwbstc:link", {})
    known = {setting.name for setting in fields(link_settings)}
    if not isinstance(link, dict) or not link.keys() <= known:
        raise ValueError(f"uwbstc:link may hold only {', '.join(sorted(known))}")
    recording.link = recording.link or link
    count = whole("uwbstc:pattern_packets", found.get("uwbstc:pattern_packets", 0), 0)
    recording.pattern_packets = recording.pattern_packets or count
