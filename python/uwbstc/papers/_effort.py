# SPDX-License-Identifier: GPL-3.0-or-later
"""Which points a figure still needs: first for its curves, and then for its numbers."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from ..sim._engine import Curve
from ..sim._experiment import experiment
from ..sim._store import Store
from ._claim import UNDECIDED, Claim, Statement
from ._figure import Figure, Paper
from ._results import Estimate, Point, Results, estimate
from ._series import OURS, Series, Variant

_FIRST_COUNT = 100  # a claim's channels double from this, so that its folds are equal


class Effort(NamedTuple):
    name: str
    precision: float  # of the curves' points
    budgets: int  # times those of the series
    least: int  # channels for a claim
    share: float  # of the most that a claim allows
    margin_db: float  # half the interval at which a decided claim stops


QUICK = Effort("quick", 0.25, 1, 800, 1 / 32, math.inf)
FULL = Effort("full", 0.15, 2, 1600, 1, 0.5)


def variants_of(claim: Claim, paper: Paper, store: Store, metric: str) -> list[Variant]:
    """Ours, and then the paper's other reading if it has one, and the experiments."""
    if claim.measure is None:
        return []
    is_simulated = bool(estimate(claim.measure, store, metric, OURS).counts)
    is_read_twice = is_simulated and not claim.obstacle
    second = [paper.convention] if paper.convention and is_read_twice else []
    return [OURS, *second, *claim.experiments]


def table_claims(figure: Figure) -> list[Claim]:
    """The rows of a figure's own table, about which no paper says anything."""

    def needed(series: Series, results: Results) -> float:
        return results.needed(series, figure.target)

    return [
        Claim("", series.name, Statement(""), partial(needed, series), most=12_800)
        for series in figure.series
        if figure.target
    ]


def remaining(figure: Figure, paper: Paper, store: Store, effort: Effort) -> list[Curve]:
    """The next round of work. There is none when the figure is complete."""
    drawn = [
        curve
        for curve in _drawn_curves(figure, effort)
        if not all(curve.is_settled(store.get(curve.setup, snr)) for snr in curve.snrs_db)
    ]
    if drawn:
        return drawn
    wanted: dict[experiment, dict[float, int]] = {}
    for (setup, snr_db), count in _wanted_points(figure, paper, store, effort):
        if count > store.get(setup, snr_db).realisations:
            counts = wanted.setdefault(setup, {})
            counts[snr_db] = max(count, counts.get(snr_db, 0))
    # A curve has one budget, so its points that want more wait for the next round.
    return [
        Curve(setup, tuple(counts), 0, min(counts.values()))
        for setup, counts in wanted.items()
    ]


def _drawn_curves(figure: Figure, effort: Effort) -> list[Curve]:
    wanted: dict[experiment, dict[float, int]] = {}
    for series in figure.series:
        for _, setup, snr_db in series.points:
            wanted.setdefault(setup, {})[snr_db] = effort.budgets * series.budget
    return [
        Curve(setup, tuple(budgets), effort.precision, max(budgets.values()))
        for setup, budgets in wanted.items()
    ]


def _wanted_points(
    figure: Figure, paper: Paper, store: Store, effort: Effort
) -> Iterator[tuple[Point, int]]:
    for claim in [*figure.claims, *table_claims(figure)]:
        for variant in variants_of(claim, paper, store, figure.metric):
            assert claim.measure
            found = estimate(claim.measure, store, figure.metric, variant)
            if not all(found.counts.values()):  # it is still looking for its points
                first = min(QUICK.least, _most(claim, variant, QUICK))
                yield from ((point, first) for point in found.counts)
            elif found.counts:
                count = _next_count(claim, variant, found, effort)
                yield from ((point, count) for point in found.counts)


def _most(claim: Claim, variant: Variant, effort: Effort) -> int:
    is_verdict = variant is OURS and not claim.obstacle
    most = round(claim.most * effort.share / (1 if is_verdict else 4))
    return _rounded_up(max(most, 2 * _FIRST_COUNT))


def _next_count(claim: Claim, variant: Variant, found: Estimate, effort: Effort) -> int:
    """The same for all its points, so that both sides of a gain meet the same channels."""
    most, ours = _most(claim, variant, effort), found.ours
    count = _rounded_up(max(*found.counts.values(), min(effort.least, most)))
    if count >= most or min(found.counts.values()) < count:
        return count
    is_open = not claim.obstacle and claim.stated.verdict(ours) == UNDECIDED
    is_rough = claim.stated.unit == "dB" and not ours.high - ours.value <= effort.margin_db
    return 2 * count if is_open or is_rough else count


def _rounded_up(count: int) -> int:
    return int(_FIRST_COUNT * 2 ** math.ceil(math.log2(count / _FIRST_COUNT)))
