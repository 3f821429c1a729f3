# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement's tables."""

import csv
import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...link._radio_events import LOSSES
from ._channels import Channels, sounded_antennas
from ._folder import Folder
from ._pass import UNCLOSED
from ._plan import value_text
from ._records import FIGURES, MISSED, UNKNOWN, failures
from ._results import Point, Rates, Result

#: What voids a batch.
FAULTS = ("overflows", *LOSSES, UNCLOSED)
Row = dict[str, Any]


def write_results(folder: Folder, results: list[Result]) -> None:
    points = (
        result.curve.columns
        | _point_row(folder, point, result.curve.bits)
        | {"loss_db": result.loss and result.loss.value}
        for result in results
        for point in result.points
    )
    _write(folder.path / "results.csv", points)
    _write(folder.path / "loss.csv", map(_loss_row, results))


def write_packets(folder: Folder, channel_files: dict[int, str]) -> None:
    _write(folder.path / "packets.csv", _packet_rows(folder, channel_files))


def write_figures(folder: Folder, channels: Channels | None) -> None:
    if channels and (figures := channels.figures):
        rate, time = folder.bench.sample_rate, figures.coherence_time
        document = {
            "sample_rate": rate,
            "responses": figures.responses,
            "delay_spread_s": figures.delay_spread / rate,
            "tx_correlation": figures.tx_correlation,
            "rx_correlation": figures.rx_correlation,
            "coherence_time_s": None if time is None else time / rate,
            "time_correlation": [[lag / rate, v] for lag, v in figures.time_correlation],
        }
        (folder.path / "channels.json").write_text(json.dumps(document, indent=1) + "\n")


def _write(path: Path, rows: Iterable[Row]) -> None:
    with path.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        for number, row in enumerate(rows):
            if not number:
                table.writerow(row)
            table.writerow(map(_cell, row.values()))


def _cell(value: Any) -> str:
    """What is not known stays empty."""
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{value:.6g}"
    return "" if value is None else value_text(value)


def _step_name(folder: Folder) -> str:
    return "snr_db" if folder.bench.is_emulator else "gain_db"


def _point_row(folder: Folder, point: Point, bits: int) -> Row:
    records = point.records
    is_heard, is_lost = records["errors"] != MISSED, failures(records)
    row: Row = {_step_name(folder): point.step}
    if not folder.bench.is_emulator:
        row["actual_gain_db"] = point.actual_step
    row |= {"ebn0_db": point.ebn0_db, **_rate_cells("", point.measured)}
    row |= {"packets": len(records), "lost": is_lost.sum(), "missed": np.sum(~is_heard)}
    row["ber_heard"] = records["errors"][is_heard].mean() / bits if is_heard.any() else None
    row |= _rate_cells("simulated_", point.simulated)
    row["unsounded"] = point.unsounded
    row["clipped"] = records["is_clipped"].sum()
    row["clipped_lost"] = np.sum(records["is_clipped"] & is_lost)
    return row | {"voided": point.voided} | {name: point.faults[name] for name in FAULTS}


def _rate_cells(prefix: str, rates: Rates | None) -> Row:
    names = [
        f"{prefix}{rate}{end}" for rate in Rates._fields for end in ("", "_low", "_high")
    ]
    values = [*rates.per, *rates.ber] if rates else [None] * len(names)
    return dict(zip(names, values, strict=True))


def _loss_row(result: Result) -> Row:
    names = "loss_db", "loss_low_db", "loss_high_db", "per_from", "per_to"
    return {
        **result.curve.columns,
        "ebn0_db": result.sensitivity,
        "simulated_ebn0_db": result.simulated_sensitivity,
        **dict(zip(names, result.loss or [None] * len(names), strict=True)),
    }


def _packet_rows(folder: Folder, channel_files: dict[int, str]) -> Iterator[Row]:
    columns = [curve.columns for curve in folder.plan.curves]
    files = [channel_files.get(count or 0) for count in sounded_antennas(folder)]
    rows: Counter[str] = Counter()
    for batch in folder.batches:
        for record in batch.records:
            curve, errors = record["curve"], record["errors"]
            file = files[curve] if errors != MISSED and not batch.faults else None
            simulated = record["simulated_errors"]
            yield {
                **columns[curve],
                _step_name(folder): batch.step,
                "run": batch.run,
                "round": record["round"],
                "time_s": None if math.isnan(record["time"]) else f"{record['time']:.7f}",
                "outcome": _outcome(errors, record["is_intact"]),
                "bit_errors": errors if errors >= 0 else None,
                "voided": bool(batch.faults),
                "clipped": bool(record["is_clipped"]),
                "feedback": record["feedback"],
                **{f"packet_{name}": record[name] for name in FIGURES},
                "simulated_outcome": _outcome(simulated, record["is_simulated_intact"]),
                "simulated_bit_errors": simulated if simulated >= 0 else None,
                "channel_file": file,
                "channel_row": file and rows[file],
            }
            if file:
                rows[file] += 1


def _outcome(errors: int, is_intact: bool) -> str:
    return {MISSED: "missed", UNKNOWN: ""}.get(errors, "intact" if is_intact else "damaged")
