# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's counts so far, kept in a file so that it can go on."""

import json
import time
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .._native import VERSION
from ..runtime._arguments import Array, whole, within
from ._experiment import experiment
from ._tally import BATCH, Tally

_PLAIN_FORMAT, _WEIGHTED_FORMAT = 1, 2
_SAVE_SECONDS = 2
FOLDS = 16

Counts = dict[experiment, dict[float, Tally]]
#: For a point: by fold, the realisations, the symbol errors and the bit errors.
Folds = dict[tuple[experiment, float], Array]


def _checked(counts: dict[str, Any], setup: experiment) -> Tally:
    counts = {name: value for name, value in counts.items() if name != "folds"}
    for name, value in counts.items():
        within(name, value, 0, 1e30)
    batches, rest = divmod(whole("realisations", counts["realisations"], BATCH), BATCH)
    if rest:
        raise ValueError(f"realisations must be a multiple of {BATCH}")
    weighted = batches if setup.sampling == "importance" else 0
    whole("weighted_batches", counts.get("weighted_batches", 0), weighted, weighted)
    return Tally(**counts)


def _setup(settings: dict[str, Any]) -> experiment:
    """Release 0.1.0 had only one burst format, and does not name it."""
    is_packet = settings.get("level") == "packet"
    return experiment(**({"burst_format": 1} if is_packet else {}) | settings)


def read_counts(path: Path, version: str = "") -> tuple[Counts, Folds]:
    """If a version is given, the counts must be from that release."""
    counts: Counts = {}
    folds: Folds = {}
    try:
        document = json.loads(path.read_bytes())
        if document["uwbstc_sweep"] not in (_PLAIN_FORMAT, _WEIGHTED_FORMAT):
            raise ValueError(f"it has format {document['uwbstc_sweep']}, not 1 or 2")
        if version not in ("", document["version"]):
            raise ValueError(f"release {document['version']} began it; name a new output")
        for curve in document["curves"]:
            setup = _setup(curve["settings"])
            points = counts[setup] = {}
            for snr_db, point in curve["points"].items():
                points[float(snr_db)] = _checked(point, setup)
                if "folds" in point:
                    values = np.array(point["folds"], float)
                    folds[setup, float(snr_db)] = values.reshape(FOLDS, 3)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"{path} holds no sweep to go on with ({error})") from None
    return counts, folds


class Store:
    """Curves of earlier sweeps stay in the file, whether or not this one has them.

    With `keeps_folds`, the batches are also dealt in turn to FOLDS sums. All points have
    the same channels in a fold, so the folds show how their errors vary together.
    """

    def __init__(
        self,
        path: Path | None,
        in_table: Collection[experiment] = (),
        *,
        keeps_folds: bool = False,
    ) -> None:
        self._in_table, self._keeps_folds = set(in_table), keeps_folds
        self._path, self._saved_at = path, time.monotonic()
        self._has_news = False
        self.counts, self.folds = (
            read_counts(path, VERSION) if path and path.exists() else ({}, {})
        )
        for setup in in_table:  # or the order would be that in which workers finish
            self.counts.setdefault(setup, {})

    def get(self, setup: experiment, snr_db: float) -> Tally:
        return self.counts.get(setup, {}).get(snr_db, Tally())

    def add(self, setup: experiment, snr_db: float, batch: Tally) -> None:
        before = self.get(setup, snr_db)
        self.counts.setdefault(setup, {})[snr_db] = before + batch
        if self._keeps_folds or (setup, snr_db) in self.folds:
            folds = self.folds.setdefault((setup, snr_db), np.zeros((FOLDS, 3)))
            sums = batch.realisations, batch.symbol_errors, batch.bit_errors
            folds[before.realisations // BATCH % FOLDS] += sums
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
                        str(snr_db): self._point(setup, snr_db) for snr_db in points
                    },
                }
                for setup, points in self.counts.items()
                if points
            ]
            is_plain = not self.folds and all(s.sampling == "plain" for s in self.counts)
            document = {
                "uwbstc_sweep": _PLAIN_FORMAT if is_plain else _WEIGHTED_FORMAT,
                "version": VERSION,
                "curves": curves,
            }
            partial = self._path.with_name(f"{self._path.name}.partial")
            partial.write_text(
                json.dumps(document, indent=None if self.folds else 1) + "\n"
            )
            partial.replace(self._path)
        self._saved_at, self._has_news = time.monotonic(), False

    def _point(self, setup: experiment, snr_db: float) -> dict[str, Any]:
        point = dict(vars(self.get(setup, snr_db)))
        if not point["weighted_batches"]:
            del point["weighted_batches"]
        if (setup, snr_db) in self.folds:
            point["folds"] = self.folds[setup, snr_db].tolist()
        return point
