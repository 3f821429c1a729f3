# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's counts so far, kept in a file so that it can go on."""

import json
import time
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .._native import VERSION
from ..runtime._arguments import whole, within
from ._experiment import experiment
from ._tally import BATCH, Tally

SWEEP_FORMAT = 1
_SAVE_SECONDS = 2

Counts = dict[experiment, dict[float, Tally]]


def _checked(counts: dict[str, Any]) -> Tally:
    for name, value in counts.items():
        within(name, value, 0, 1e30)
    if whole("realisations", counts["realisations"], BATCH) % BATCH:
        raise ValueError(f"realisations must be a multiple of {BATCH}")
    return Tally(**counts)


def _setup(settings: dict[str, Any]) -> experiment:
    """Release 0.1.0 had only one burst format, and does not name it."""
    is_packet = settings.get("level") == "packet"
    return experiment(**({"burst_format": 1} if is_packet else {}) | settings)


def read_counts(path: Path, version: str = "") -> Counts:
    """If a version is given, the counts must be from that release."""
    try:
        document = json.loads(path.read_bytes())
        if document["uwbstc_sweep"] != SWEEP_FORMAT:
            raise ValueError(
                f"it has format {document['uwbstc_sweep']}, not {SWEEP_FORMAT}"
            )
        if version not in ("", document["version"]):
            raise ValueError(f"release {document['version']} began it; name a new output")
        return {
            _setup(curve["settings"]): {
                float(snr_db): _checked(counts)
                for snr_db, counts in curve["points"].items()
            }
            for curve in document["curves"]
        }
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"{path} holds no sweep to go on with ({error})") from None


class Store:
    """Curves of earlier sweeps stay in the file, whether or not this one has them."""

    def __init__(self, path: Path | None, in_table: Collection[experiment] = ()) -> None:
        self._in_table = set(in_table)
        self._path, self._saved_at = path, time.monotonic()
        self._has_news = False
        self.counts: Counts = read_counts(path, VERSION) if path and path.exists() else {}
        for setup in in_table:  # or the order would be that in which workers finish
            self.counts.setdefault(setup, {})

    def get(self, setup: experiment, snr_db: float) -> Tally:
        return self.counts.get(setup, {}).get(snr_db, Tally())

    def add(self, setup: experiment, snr_db: float, batch: Tally) -> None:
        self.counts.setdefault(setup, {})[snr_db] = self.get(setup, snr_db) + batch
        self._has_news = True

    def save_if_due(self) -> None:
        if self._has_news and time.monotonic() > self._saved_at + _SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        if self._path:
            curves = [
                {
                    "in_table": setup in self._in_table,
                    "settings": asdict(setup),
                    "points": {
                        str(snr_db): vars(counts) for snr_db, counts in points.items()
                    },
                }
                for setup, points in self.counts.items()
                if points
            ]
            document = {"uwbstc_sweep": SWEEP_FORMAT, "version": VERSION, "curves": curves}
            partial = self._path.with_name(f"{self._path.name}.partial")
            partial.write_text(json.dumps(document, indent=1) + "\n")
            partial.replace(self._path)
        self._saved_at, self._has_news = time.monotonic(), False
