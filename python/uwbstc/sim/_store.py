# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's counts so far, kept in a file so that it can go on."""

import json
import time
from dataclasses import asdict
from pathlib import Path

from .._native import VERSION
from ._experiment import experiment
from ._tally import Tally

SWEEP_FORMAT = 1
_SAVE_SECONDS = 2

Counts = dict[experiment, dict[float, Tally]]


def read_counts(path: Path) -> Counts:
    try:
        document = json.loads(path.read_bytes())
        if document["uwbstc_sweep"] != SWEEP_FORMAT:
            raise ValueError(
                f"it has format {document['uwbstc_sweep']}, not {SWEEP_FORMAT}"
            )
        return {
            experiment(**curve["settings"]): {
                float(snr_db): Tally(**counts) for snr_db, counts in curve["points"].items()
            }
            for curve in document["curves"]
        }
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"{path} holds no sweep that can be read ({error!r})") from None


class Store:
    """Curves of earlier sweeps stay in the file, whether or not this one has them."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._saved_at = path, time.monotonic()
        self.counts: Counts = read_counts(path) if path and path.exists() else {}

    def get(self, setup: experiment, snr_db: float) -> Tally:
        return self.counts.get(setup, {}).get(snr_db, Tally())

    def add(self, setup: experiment, snr_db: float, batch: Tally) -> None:
        self.counts.setdefault(setup, {})[snr_db] = self.get(setup, snr_db) + batch
        if time.monotonic() > self._saved_at + _SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        if self._path:
            curves = [
                {
                    "settings": asdict(setup),
                    "points": {
                        str(snr_db): vars(counts) for snr_db, counts in points.items()
                    },
                }
                for setup, points in self.counts.items()
            ]
            document = {"uwbstc_sweep": SWEEP_FORMAT, "version": VERSION, "curves": curves}
            partial = self._path.with_name(f"{self._path.name}.partial")
            partial.write_text(json.dumps(document, indent=1) + "\n")
            partial.replace(self._path)
        self._saved_at = time.monotonic()
