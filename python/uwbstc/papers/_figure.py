# SPDX-License-Identifier: GPL-3.0-or-later
"""What a figure is made of, and how claims are read from its curves."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..sim._experiment import experiment
from ..sim._plot import Line
from ..sim._store import Store
from ..sim._tally import Rate

_DB_TOLERANCE, _FACTOR_TOLERANCE = 0.5, 1.5
FEW, SOME, MANY = 300, 1000, 5000  # channel realisations, in the quick mode


@dataclass(frozen=True)
class Series:
    name: str
    points: tuple[tuple[float, experiment, float], ...]  # x, the settings, and the SNR
    budget: int
    panel: str = ""

    def bound(self, budget: int = 0) -> "Series":
        points = tuple(
            (x, replace(setup, level="bound"), snr) for x, setup, snr in self.points
        )
        return replace(self, points=points, budget=budget or self.budget)

    def closely(self, *snrs_db: float, budget: int) -> "Series":
        """Near a claim's error rate: many more channels, with a short burst on each."""
        return over_snr(self.name, replace(self.points[0][1], burst=100), snrs_db, budget)


def over_snr(
    name: str,
    setup: experiment,
    snrs_db: Iterable[float],
    budget: int = FEW,
    panel: str = "",
) -> Series:
    return Series(
        name, tuple((float(snr), setup, float(snr)) for snr in snrs_db), budget, panel
    )


def size(setup: experiment) -> str:
    return f"{setup.tx_antennas}x{setup.rx_antennas}"


@dataclass(frozen=True)
class Results:
    store: Store
    metric: str

    def at(self, setup: experiment, snr_db: float) -> Rate:
        counts = self.store.get(setup, snr_db)
        return counts.ber if self.metric == "ber" else counts.ser

    def line(self, series: Series) -> Line:
        rates = [self.at(setup, snr_db) for _, setup, snr_db in series.points]
        is_bound = series.points[0][1].level == "bound"
        return Line(series.name, [x for x, *_ in series.points], rates, is_bound)

    def lowest(self, series: Series) -> Rate:
        return min(self.line(series).rates)

    def needed(self, series: Series, target: float) -> Rate:
        """The SNR at which the curve and its interval's ends fall through `target`."""
        line = self.line(series)
        # A point without errors counts as one error's worth.
        rates = np.array(
            [
                rate if rate.value else (rate.high / 3, rate.high / 30, rate.high)
                for rate in line.rates
            ]
        )
        return Rate(*(_crossing(line.x, column, target) for column in rates.T))

    def gain(self, better: Series, worse: Series, target: float) -> Rate:
        return difference(self.needed(worse, target), self.needed(better, target))


def _crossing(x: Sequence[float], rates: Any, target: float) -> float:
    above = np.flatnonzero(rates > target)
    if len(above) == 0 or above[-1] + 1 == len(rates):
        return math.nan
    i = above[-1]
    high, low = np.log(np.maximum(rates[i : i + 2], 1e-300))
    return float(x[i] + (x[i + 1] - x[i]) * (high - math.log(target)) / (high - low))


def difference(one: Rate, other: Rate) -> Rate:
    """The interval takes the two as independent. On shared channels it is too wide."""
    value = one.value - other.value
    below = math.hypot(one.value - one.low, other.high - other.value)
    above = math.hypot(one.high - one.value, other.value - other.low)
    return Rate(value, value - below, value + above)


class Claim(NamedTuple):
    text: str
    paper: float | None  # None if the paper says only that it is positive
    unit: str  # "dB", or anything that is compared by its ratio
    measure: Callable[[Results], Rate]
    reason: str = "not known"  # if it fails

    def agrees(self, ours: Rate) -> bool:
        if self.paper is None:
            return ours.value > 0
        if self.unit == "dB":
            return abs(ours.value - self.paper) <= _DB_TOLERANCE
        return 1 / _FACTOR_TOLERANCE <= ours.value / self.paper <= _FACTOR_TOLERANCE


def rate_claim(text: str, paper: float, series: Series, reason: str = "not known") -> Claim:
    """About the lowest point of a series."""
    return Claim(text, paper, "", lambda results: results.lowest(series), reason)


def gain_claim(
    text: str,
    paper: float | None,
    better: Series,
    worse: Series,
    target: float,
    reason: str = "not known",
) -> Claim:
    text = f"{text}, at 1e{math.log10(target):.0f}"
    return Claim(
        text, paper, "dB", lambda results: results.gain(better, worse, target), reason
    )


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    series: Sequence[Series]
    claims: Sequence[Claim] = ()
    metric: str = "ser"
    xlabel: str = ""  # the SNR, unless given
    target: float = 0.0  # if given, a table says what SNR each series needs for this rate
    #: Those that only claims need.
    hidden: Sequence[Series] = ()
    #: Draws on a panel's axes, in place of the error rates.
    draw: Callable[[Any, Results, str], None] | None = None


class Paper(NamedTuple):
    title: str
    figures: Sequence[Figure]
    left_out: str = ""
