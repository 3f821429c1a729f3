# SPDX-License-Identifier: GPL-3.0-or-later
"""What a paper says, and when our number bears it out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..sim._tally import Rate
from ._results import Measure, Results
from ._series import Series, Variant

TOLERANCE_DB, TOLERANCE_FACTOR = 0.5, 1.5
YES, NO, UNDECIDED, UNTESTED = "yes", "no", "undecided", "cannot test"
NO_ROOM = "we lack the parameters of Kunisch and Pamp's room, so ours stands in"


class Statement(NamedTuple):
    """The paper's words, and the range of our values that agrees with them."""

    text: str
    low: float = -math.inf
    high: float = math.inf
    unit: str = "dB"
    #: A gain or a loss is not shown by an interval that includes zero.
    is_positive: bool = False

    def verdict(self, ours: Rate) -> str:
        """An interval that is unknown decides nothing."""
        if ours.high < self.low or ours.low > self.high:
            return NO
        if self.is_positive and ours.high <= 0:
            return NO
        is_within = self.low <= ours.low and ours.high <= self.high
        return YES if is_within and (ours.low > 0 or not self.is_positive) else UNDECIDED


def about(db: float) -> Statement:
    return Statement(f"{db:g} dB", db - TOLERANCE_DB, db + TOLERANCE_DB, "dB", db > 0)


def at_least(db: float) -> Statement:
    return about(db)._replace(text=f"at least {db:g} dB", high=math.inf)


def at_most(db: float) -> Statement:
    return Statement(f"at most {db:g} dB", high=db + TOLERANCE_DB)


def near(value: float, unit: str = "") -> Statement:
    """For what no shift in SNR describes."""
    ends = value / TOLERANCE_FACTOR, value * TOLERANCE_FACTOR
    return Statement(f"{value:g} {unit}".strip(), *ends, unit)


def exactly(value: float, unit: str = "") -> Statement:
    return Statement(f"{value:g} {unit}".strip(), value - 1e-9, value + 1e-9, unit)


POSITIVE = Statement("above 0", is_positive=True)


@dataclass(frozen=True)
class Claim:
    """One row of the table.

    Attributes:
        subject: a few words for the page's summary. Claims may share them.
        experiments: variants that might close a gap, or show what the claim depends on.
        obstacle: why we cannot test it. A measure is then that of a stand-in.
        cause: of a gap in a calculation, from the numbers that the calculation found.
        most: the channels that the full mode may spend on it.
    """

    subject: str
    text: str
    stated: Statement
    measure: Measure | None = None
    experiments: Sequence[Variant] = ()
    obstacle: str = ""
    cause: str = ""
    most: int = 51_200


def power_of_ten(rate: float) -> str:
    return f"{rate:.1e}".replace(".0e", "e").replace("e-0", "e-")


def gain_claim(
    subject: str,
    text: str,
    stated: Statement,
    better: Series,
    worse: Series,
    target: float,
    **details: Any,
) -> Claim:
    return Claim(
        subject,
        f"{text}, at {power_of_ten(target)}",
        stated,
        lambda results: results.gain(better, worse, target),
        **details,
    )


def rate_claim(
    subject: str,
    text: str,
    rate: float,
    snr_db: float,
    choices: Sequence[Series],
    **details: Any,
) -> Claim:
    """The paper has this error rate at this SNR. Ours is the best of the choices."""

    def needed(results: Results) -> float:
        return float(np.min([results.needed(series, rate) for series in choices]))

    stated = about(snr_db)._replace(is_positive=False)
    return Claim(
        subject, f"{text}: SNR for {power_of_ten(rate)}", stated, needed, **details
    )
