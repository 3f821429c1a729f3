# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads numbers from the counts so far, and notes which points they rest on."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..runtime._arguments import Array
from ..sim._experiment import experiment
from ..sim._plot import Line
from ..sim._store import FOLDS, Store
from ..sim._tally import BATCH, Rate
from ._series import OURS, Series, Variant

_STRIDE_DB = 3
_FURTHEST_DB = 18  # from a series' own SNRs, that a crossing is looked for

Point = tuple[experiment, float]


class Results:
    """With `left_out`, rates lack that fold of the channels."""

    def __init__(
        self,
        store: Store,
        metric: str,
        variant: Variant = OURS,
        left_out: int | None = None,
    ) -> None:
        self._store, self._metric = store, metric
        self._variant, self._left_out = variant, left_out
        #: The points that were read, or would have been if they had any counts.
        self.read: dict[Point, None] = {}

    def line(self, series: Series) -> Line:
        rates = [self._whole(setup, snr_db) for _, setup, snr_db in series.points]
        is_bound = series.setup.level == "bound"
        return Line(series.name, [x for x, *_ in series.points], rates, is_bound)

    def mean(self, by_fold: Array) -> Array:
        """Of what a calculation found for each of FOLDS sets of channels."""
        left_out = [] if self._left_out is None else [self._left_out]
        return np.asarray(np.delete(by_fold, left_out, axis=0).mean(axis=0))

    def floor(self, series: Series) -> float:
        """The error rate without noise."""
        return self._rate(self._variant.change(series.setup), math.inf)

    def needed(self, series: Series, target: float) -> float:
        """The SNR at which the curve falls through `target`, from the whole dB around it.

        It is NaN until those two points are found. Each call asks for nearer ones.
        """
        setup = self._variant.change(series.setup)
        snrs_db = self._around(setup, target, [snr_db for *_, snr_db in series.points])
        rates = [self._rate(setup, snr_db) for snr_db in snrs_db]
        if len(rates) != 2 or not rates[0] > rates[1] > 0 or snrs_db[1] - snrs_db[0] != 1:
            return math.nan
        share = math.log(rates[0] / target) / math.log(rates[0] / rates[1])
        return snrs_db[0] + share - self._variant.extra_db(setup)

    def gain(self, better: Series, worse: Series, target: float) -> float:
        return self.needed(worse, target) - self.needed(better, target)

    def _around(self, setup: experiment, target: float, usual: list[float]) -> list[float]:
        known = sorted(snr for snr in self._store.counts.get(setup, ()) if snr % 1 == 0)
        if not known:
            return [usual[len(usual) // 2] // 1 + _STRIDE_DB * step for step in (-1, 0, 1)]
        above = [snr for snr in known if self._whole(setup, snr).value > target]
        if not above:
            return [max(known[0] - _STRIDE_DB, usual[0] // 1 - _FURTHEST_DB)]
        low = above[-1]
        if low == known[-1]:
            return [min(low + _STRIDE_DB, usual[-1] // 1 + _FURTHEST_DB)]
        gap = round(known[len([snr for snr in known if snr <= low])] - low)
        return [low, low + 1] if gap == 1 else [low + step for step in range(1, gap)]

    def _whole(self, setup: experiment, snr_db: float) -> Rate:
        counts = self._store.get(setup, snr_db)
        return counts.ber if self._metric == "ber" else counts.ser

    def _rate(self, setup: experiment, snr_db: float) -> float:
        self.read[setup, snr_db] = None
        counts = self._store.get(setup, snr_db)
        if not counts.realisations:
            return math.nan
        realisations, symbol_errors, bit_errors = self.mean(
            self._store.folds[setup, snr_db]
        )
        if not realisations:
            return math.nan
        errors, trials = (
            (bit_errors, counts.bits)
            if self._metric == "ber"
            else (symbol_errors, counts.symbols)
        )
        return float(errors / realisations * counts.realisations / trials)


Measure = Callable[[Results], float]


class Estimate(NamedTuple):
    ours: Rate
    #: The realisations of each point that it rests on. A calculation has none.
    counts: dict[Point, int]


def estimate(measure: Measure, store: Store, metric: str, variant: Variant) -> Estimate:
    """The interval is a jackknife's: the measure is taken again without each fold.

    All points lose the same channels, so whatever their errors have in common cancels.
    """
    results = Results(store, metric, variant)
    value = measure(results)
    counts = {point: store.get(*point).realisations for point in results.read}
    folds = min([FOLDS, *(count // BATCH for count in counts.values())])
    if math.isnan(value) or folds < 2:
        return Estimate(Rate(value, math.nan, math.nan), counts)
    others = [measure(Results(store, metric, variant, fold)) for fold in range(folds)]
    margin = float(stdtrit(folds - 1, 0.975) * np.std(others) * math.sqrt(folds - 1))
    return Estimate(Rate(value, value - margin, value + margin), counts)
