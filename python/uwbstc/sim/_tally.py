# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts over channel realisations, and the rates that follow."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtri, stdtrit

from ..runtime._arguments import Array
from ._importance import MOST_WEIGHT

BATCH = 50  # realisations that are simulated and counted together
_ONES = np.array([byte.bit_count() for byte in range(256)], np.uint8)


class Rate(NamedTuple):
    """An estimate and its 95 % interval. With no errors, `high` is a bound."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Tally:
    realisations: int = 0
    symbols: int = 0
    bits: float = 0.0
    # Sums over the realisations, of their counts and of those counts' squares.
    symbol_errors: float = 0.0
    symbol_squares: float = 0.0
    bit_errors: float = 0.0
    bit_squares: float = 0.0
    failed_bursts: float = 0
    #: If not 0, the counts are weighted. A batch's realisations then depend on each other,
    #: so the squares are those of whole batches' counts.
    weighted_batches: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def ser(self) -> Rate:
        return self._rate(self.symbol_errors, self.symbol_squares, self.symbols)

    @property
    def ber(self) -> Rate:
        return self._rate(self.bit_errors, self.bit_squares, self.bits)

    def _rate(self, total: float, squares: float, trials: float) -> Rate:
        """Errors cluster on bad channels, so the interval comes from the counts' spread.

        It is that of a Poisson count with the same relative deviation, which allows for
        skew.
        """
        batches = self.weighted_batches
        if total == 0:
            most = 3 * (MOST_WEIGHT if batches else 1)
            return Rate(0.0, 0.0, min(1, most / max(trials, 1)))
        count, value = batches or self.realisations, min(1.0, total / trials)
        if batches == 1:
            return Rate(value, 0.0, 1.0)
        variance = (squares - total**2 / count) * count / max(count - 1, 1)
        if variance <= 1e-12 * squares:
            return Rate(value, value, value)
        if batches:  # they can be few, which leaves the variance itself uncertain
            variance *= (stdtrit(batches - 1, 0.975) / ndtri(0.975)) ** 2
        events = total**2 / variance
        low, high = gammaincinv([events, events + 1], [0.025, 0.975]) / events
        return Rate(value, float(value * low), min(1, float(value * high)))


def tally(
    symbol_errors: Array,
    bit_errors: Array,
    symbols: int,
    bits: float,
    weights: Array | None = None,
) -> Tally:
    """From each realisation's errors. All have this many symbols and bits."""
    count, failed = len(symbol_errors), symbol_errors > 0
    errors = np.array([symbol_errors, bit_errors], float)
    if weights is not None:
        errors = (errors * weights).sum(axis=1, keepdims=True)
    return Tally(
        count,
        count * symbols,
        float(count * bits),
        float(errors[0].sum()),
        float(errors[0] @ errors[0]),
        float(errors[1].sum()),
        float(errors[1] @ errors[1]),
        int(failed.sum()) if weights is None else float(weights[failed].sum()),
        int(weights is not None),
    )


def label_errors(differences: Array, alphabet: int) -> Array:
    """From sent ^ decoded: each row's wrong symbols, and wrong bits of their labels.

    Without binary labels, a wrong symbol counts as it does between orthogonal signals.
    """
    symbols = np.count_nonzero(differences, axis=-1)
    if alphabet & (alphabet - 1):
        return np.stack([symbols, symbols * bits_per_error(alphabet)], axis=-1)
    return np.stack([symbols, _ONES[differences].sum(axis=-1)], axis=-1)


def bits_per_error(alphabet: int) -> float:
    return float(np.log2(alphabet)) * alphabet / (2 * (alphabet - 1))
