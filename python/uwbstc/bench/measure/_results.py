# SPDX-License-Identifier: GPL-3.0-or-later
"""From a folder's records to each curve's points, and its implementation loss."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ...runtime._arguments import Array
from ...sim._tally import Rate, tally
from ._folder import Folder
from ._loss import Loss, crossings, implementation_loss
from ._plan import Curve
from ._records import MISSED, UNKNOWN, failures
from ._schedule import packet_error_rate
from ._series import Series

#: The packet error rate at which a curve's sensitivity is given.
TARGET = 0.1


class Rates(NamedTuple):
    per: Rate
    #: A missed packet counts as having half its bits wrong.
    ber: Rate


class Point(NamedTuple):
    step: float
    actual_step: float | None
    #: Received, as the mean over the packets. NaN if none has a sounding.
    ebn0_db: float
    #: The records of the packets that count.
    records: Array
    measured: Rates | None
    simulated: Rates | None
    #: The packets that do not count, and the radios' faults that are the reason.
    voided: int
    faults: Counter[str]
    #: The packets whose own channel was sounded at no step.
    unsounded: int


class Result(NamedTuple):
    curve: Curve
    points: list[Point]
    #: The Eb/N0 in dB at which each falls to TARGET, or NaN.
    sensitivity: float
    simulated_sensitivity: float
    loss: Loss | None

    @property
    def placed(self) -> list[Point]:
        """The points that have an Eb/N0."""
        return _placed(self.points)

    @property
    def floor(self) -> float | None:
        """The least packet error rate, of a curve that never falls under TARGET."""
        least = min((p.measured.per.value for p in self.placed if p.measured), default=0)
        return least if least >= TARGET else None


def results_of(folder: Folder) -> list[Result]:
    return [_result(folder, number) for number in range(len(folder.plan.curves))]


def _placed(points: list[Point]) -> list[Point]:
    return [point for point in points if point.measured and math.isfinite(point.ebn0_db)]


def _result(folder: Folder, number: int) -> Result:
    series = Series(folder, number)
    steps = sorted({batch.step for batch in folder.batches})
    points = [_point(folder, number, series, step) for step in steps]
    points = [point for point in points if len(point.records) or point.voided]
    placed = _placed(points)
    ebn0_db = np.array([point.ebn0_db for point in placed])
    outcomes = np.array([_outcomes(point.records) for point in placed], int).reshape(-1, 4)
    packets = outcomes.sum(axis=1)
    measured, simulated = (
        float(crossings(ebn0_db, errors.sum(axis=1), packets, np.array([TARGET]))[0])
        for errors in (outcomes[:, 2:], outcomes[:, 1::2])
    )
    curve = folder.plan.curves[number]
    if not (placed and all(point.simulated for point in placed)):
        return Result(curve, points, measured, math.nan, None)
    return Result(
        curve, points, measured, simulated, implementation_loss(ebn0_db, outcomes)
    )


def _outcomes(records: Array) -> Array:
    return np.bincount(2 * failures(records) + ~records["is_simulated_intact"], minlength=4)


def _point(folder: Folder, number: int, series: Series, step: float) -> Point:
    faults: Counter[str] = Counter()
    voided, actual = 0, None
    for batch in folder.batches:
        if batch.step == step and (count := int(np.sum(batch.records["curve"] == number))):
            faults.update(batch.faults)
            voided += count * bool(batch.faults)
            actual = actual if batch.actual_step is None else batch.actual_step
    records, ebn0 = series.records[series.steps == step], series.ebn0[series.steps == step]
    ebn0 = ebn0[ebn0 > 0]
    bits = folder.plan.curves[number].bits
    return Point(
        step,
        actual,
        10 * math.log10(ebn0.mean()) if ebn0.size else math.nan,
        records,
        _rates(records["errors"], records["is_intact"], bits),
        _rates(records["simulated_errors"], records["is_simulated_intact"], bits),
        voided,
        faults,
        int(series.is_unsounded[series.steps == step].sum()),
    )


def _rates(errors: Array, is_intact: Array, bits: int) -> Rates | None:
    if not errors.size or (errors == UNKNOWN).any():
        return None
    wrong = np.where(errors == MISSED, bits / 2, errors)
    per = packet_error_rate(int(np.sum(~is_intact)), len(errors))
    return Rates(per, tally(wrong, wrong, bits, bits).ber)
