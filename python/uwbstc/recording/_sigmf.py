# SPDX-License-Identifier: GPL-3.0-or-later
"""What is known of a recording, and writing that as SigMF metadata."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any, TextIO

from .._native import VERSION
from ._conversion import Placement
from ._datatypes import NATIVE
from ._samples import SampleFile

#: The second is for samples that are not the signal as it stands. Release 0.1.0 would
#: misread those, and refuses every format but the first.
PLAIN_FORMAT, PLACED_FORMAT = 1, 1.1
META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
GENERATOR = "gr-uwbstc"
EXTENSION = {"name": "uwbstc", "version": "1.1.0", "optional": True}
_SIGMF_VERSION = "1.2.0"

Fields = dict[str, Any]


@dataclass
class Recording:
    files: list[SampleFile] = field(default_factory=list)
    #: None if it is unknown. `signal_rate` and `offset` are then shares of it.
    sample_rate: float | None = None
    #: Arguments of link_settings.
    link: Fields = field(default_factory=dict)
    #: How many packets of the test pattern it holds, if that is what was sent.
    pattern_packets: int = 0
    #: SigMF's capture segments. A radio's recording has a new one after each overflow.
    captures: list[Fields] = field(default_factory=lambda: [{"core:sample_start": 0}])
    #: What the radio was, and how it was set, as keys of SigMF's global object.
    hardware: Fields = field(default_factory=dict)
    #: Every file that it was read from.
    paths: list[Path] = field(default_factory=list)
    #: The rate at which the waveform was made, if that is not the sample rate.
    signal_rate: float | None = None
    #: Where the signal's centre lies. For real samples it is the carrier.
    offset: float = 0.0
    swap_iq: bool = False
    #: The factor that fitted the signal to the datatype's range.
    scale: float = 1.0
    #: Each sample that follows lost ones, and how many the clock had counted by then.
    restarts: dict[int, float] = field(default_factory=dict)
    #: What the user should know of its files.
    remarks: list[str] = field(default_factory=list)

    @property
    def channels(self) -> int:
        return sum(file.channels for file in self.files)

    @property
    def known_signal_rate(self) -> float | None:
        """In Hz."""
        return self.sample_rate and (self.signal_rate or self.sample_rate)

    def length(self) -> int:
        return min(file.length() for file in self.files)

    def placement(self, is_real: bool | None = None) -> Placement:
        """`is_real` is for a recording that has no files yet."""
        rate = self.sample_rate or 1.0
        return Placement(
            rate / (self.signal_rate or rate),
            self.offset / rate,
            self.files[0].is_real if is_real is None else is_real,
            self.swap_iq,
            self.scale,
        )


def sigmf_paths(name: PurePath) -> tuple[Path, Path]:
    """The metadata and the data, from either's name or from the base name."""
    base = base_name(name)
    return Path(base + META), Path(base + DATA)


def base_name(name: PurePath) -> str:
    return str(name.with_suffix("") if name.suffix in (META, DATA, COLLECTION) else name)


def write_metadata(
    name: Path,
    channels: int,
    like: Recording,
    description: str,
    datatype: str = NATIVE,
    annotations: Iterable[Fields] = (),
) -> None:
    fields = global_fields(like, channels, datatype) | {"core:description": description}
    fields["core:recorder"] = f"{GENERATOR} {VERSION}"
    with sigmf_paths(name)[0].open("w") as file:
        write_document(file, {"global": fields, "captures": like.captures}, annotations)


def global_fields(like: Recording, channels: int, datatype: str) -> Fields:
    placement = {
        "uwbstc:signal_rate": like.signal_rate
        if like.placement(False).ratio != 1
        else None,
        "uwbstc:offset": like.offset,
        "uwbstc:swap_iq": like.swap_iq,
        "uwbstc:scale": like.scale if like.scale != 1 else None,
    }
    optional = {
        "core:sample_rate": like.sample_rate,
        "uwbstc:pattern_packets": like.pattern_packets,
        **placement,
    }
    return {
        "core:datatype": datatype,
        "core:version": _SIGMF_VERSION,
        "core:num_channels": channels,
        "core:extensions": [EXTENSION],
        "uwbstc:format": PLACED_FORMAT if any(placement.values()) else PLAIN_FORMAT,
        "uwbstc:link": like.link,
        **{key: value for key, value in optional.items() if value},
        **like.hardware,
    }


def write_document(file: TextIO, others: Fields, annotations: Iterable[Fields]) -> None:
    """The annotations come last and one by one, as there can be very many."""
    file.write(json.dumps(others, indent=2).removesuffix("\n}") + ',\n  "annotations": [')
    separator = ""
    for annotation in annotations:
        file.write(f"{separator}\n    {json.dumps(annotation)}")
        separator = ","
    file.write("\n  ]\n}\n" if separator else "]\n}\n")


def write_collection(path: Path, members: Sequence[Path]) -> None:
    streams = [
        {"name": base_name(PurePath(meta.name)), "hash": _sha512(meta)} for meta in members
    ]
    collection = {"core:version": _SIGMF_VERSION, "core:streams": streams}
    path.write_text(json.dumps({"collection": collection}, indent=2) + "\n")


def _sha512(path: Path) -> str:
    digest = hashlib.sha512()
    with path.open("rb") as file:
        while piece := file.read(2**16):
            digest.update(piece)
    return digest.hexdigest()
