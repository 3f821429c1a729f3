# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts over channel realisations, and the rates that follow."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from ..runtime._arguments import Array

BATCH = 50  # realisations that are simulated and counted together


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
    failed_bursts: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def ser(self) -> Rate:
        return _rate(
            self.symbol_errors, self.symbol_squares, self.realisations, self.symbols
        )

    @property
    def ber(self) -> Rate:
        return _rate(self.bit_errors, self.bit_squares, self.realisations, self.bits)


def tally(symbol_errors: Array, bit_errors: Array, symbols: int, bits: float) -> Tally:
    """From each realisation's errors. All have this many symbols and bits."""
    count, symbol_errors, bit_errors = (
        len(symbol_errors),
        1.0 * symbol_errors,
        1.0 * bit_errors,
    )
    return Tally(
        count,
        count * symbols,
        float(count * bits),
        float(symbol_errors.sum()),
        float(symbol_errors @ symbol_errors),
        float(bit_errors.sum()),
        float(bit_errors @ bit_errors),
        int(np.count_nonzero(symbol_errors)),
    )


def _rate(total: float, squares: float, count: int, trials: float) -> Rate:
    """Errors cluster on bad channels, so the interval comes from the realisations' spread.

    It is that of a Poisson count with the same relative deviation, which allows for skew.
    """
    if total == 0:
        return Rate(0.0, 0.0, min(1, 3 / max(trials, 1)))
    variance = (squares - total**2 / count) * count / max(count - 1, 1)
    value = total / trials
    if variance <= 1e-12 * squares:
        return Rate(value, value, value)
    events = total**2 / variance
    low, high = gammaincinv([events, events + 1], [0.025, 0.975]) / events
    return Rate(value, float(value * low), min(1, float(value * high)))


def label_errors(sent: Array, decoded: Array, alphabet: int) -> tuple[int, float]:
    """Wrong symbols, and wrong bits of their binary labels.

    Without such labels, a wrong symbol counts as it does between orthogonal signals.
    """
    differences = (sent ^ decoded)[sent != decoded]
    if alphabet & (alphabet - 1):
        return len(differences), len(differences) * bits_per_error(alphabet)
    return len(differences), float(np.unpackbits(differences).sum())


def bits_per_error(alphabet: int) -> float:
    return float(np.log2(alphabet)) * alphabet / (2 * (alphabet - 1))
