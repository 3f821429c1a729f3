# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates over SNR and over any setting."""

import csv
import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..runtime._arguments import whole, within
from ._engine import Curve, check, run_curves
from ._experiment import experiment
from ._store import Store, read_counts
from ._tally import Rate, Tally
from ._workers import open_workers

PRECISION = 0.2
BUDGET = 10_000
MOST_POINTS = 10_000


@dataclass(frozen=True)
class sweep_point:
    """One experiment at one SNR.

    Attributes:
        ser, ber: each has a value, and the low and high ends of its 95 % interval. With no
            errors the value is 0, and high is three errors' worth.
        per: the share of the bursts that had any error.
    """

    setup: experiment
    snr_db: float
    ser: Rate
    ber: Rate
    per: float
    realisations: int
    symbols: int


def point_from(setup: experiment, snr_db: float, counts: Tally) -> sweep_point:
    per = (
        math.nan
        if setup.level == "bound"
        else min(1.0, counts.failed_bursts / max(1, counts.realisations))
    )
    return sweep_point(
        setup, snr_db, counts.ser, counts.ber, per, counts.realisations, counts.symbols
    )


def sweep(
    experiments: experiment | Iterable[experiment],
    snr_db: ArrayLike,
    *,
    precision: float = PRECISION,
    budget: int = BUDGET,
    output: str | os.PathLike[str] = "",
    workers: int = 0,
    scheduler: str = "",
    on_point: Callable[[sweep_point], None] = lambda point: None,
) -> list[sweep_point]:
    """Simulates each experiment at each SNR. The workers do not change the numbers.

    Args:
        experiments: one, or several curves.
        snr_db: one value or several.
        precision: a point stops once its interval is within this share of its SER.
        budget: or after this many channel realisations, rounded up to a multiple of 50.
        output: a CSV file. The settings and counts go beside it, with the ending .json;
            a sweep that finds them there goes on from them.
        workers: processes; 0 means one for each core.
        scheduler: the address of a Dask scheduler, to use in place of those.
        on_point: is given each point when it is complete.
    """
    setups = [experiments] if isinstance(experiments, experiment) else list(experiments)
    if not setups or not all(isinstance(setup, experiment) for setup in setups):
        raise ValueError(f"experiments must be one or more of experiment, not {setups!r}")
    values = np.ravel(snr_db).tolist()
    snrs_db = tuple(
        dict.fromkeys(within("snr_db", value, -100, math.inf) for value in values)
    )
    whole("the number of points", len(setups) * len(snrs_db), 1, MOST_POINTS)
    limits = within("precision", precision, 0, 1), whole("budget", budget, 1)
    curves = [Curve(setup, snrs_db, *limits) for setup in dict.fromkeys(setups)]
    table = Path(output) if output else None
    if table and (table.suffix == ".json" or table.is_dir() or not table.parent.is_dir()):
        raise ValueError(f"{table} must be a CSV file in a directory that exists")
    if table and table.exists():
        for source in (Path(setup.channel) for setup in setups):
            if source.exists() and source.samefile(table):
                raise ValueError(f"the output would overwrite {source}")
    sweep_id, store = check(curves), Store(table and table.with_suffix(".json"), setups)

    def point(setup: experiment, snr: float) -> sweep_point:
        return point_from(setup, snr, store.get(setup, snr))

    try:
        with open_workers(workers, scheduler) as opened:
            run_curves(curves, sweep_id, store, opened, lambda *key: on_point(point(*key)))
    finally:
        points = [point(curve.setup, snr) for curve in curves for snr in snrs_db]
        if table and (begun := [found for found in points if found.realisations]):
            write_table(table, begun)
    return points


def read_sweep(path: str | os.PathLike[str]) -> list[sweep_point]:
    """Every point that sweeps to this output have stored. Give its .csv or .json name."""
    counts, _ = read_counts(Path(path).with_suffix(".json"))
    return [
        point_from(setup, snr_db, points[snr_db])
        for setup, points in counts.items()
        for snr_db in sorted(points)
    ]


def varied(setups: Iterable[experiment]) -> list[str]:
    """The names of the settings in which they differ."""
    setups = set(setups)
    names = (field.name for field in fields(experiment))
    return [name for name in names if len({getattr(setup, name) for setup in setups}) > 1]


def write_table(path: Path, points: Sequence[sweep_point]) -> None:
    names = varied(point.setup for point in points)
    rates = [f"{rate}{end}" for rate in ("ser", "ber") for end in ("", "_low", "_high")]
    with path.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow([*names, "snr_db", *rates, "per", "realisations", "symbols"])
        for point in points:
            numbers = [
                f"{value:.6g}"
                for value in (point.snr_db, *point.ser, *point.ber, point.per)
            ]
            settings = [getattr(point.setup, name) for name in names]
            table.writerow([*settings, *numbers, point.realisations, point.symbols])
