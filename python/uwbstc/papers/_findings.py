# SPDX-License-Identifier: GPL-3.0-or-later
"""The verdicts on a figure's claims, from its counts."""

from typing import NamedTuple

from ..sim._store import Store
from ..sim._tally import Rate
from ._claim import NO, UNTESTED, YES, Claim
from ._effort import table_claims, variants_of
from ._figure import Figure, Paper
from ._results import estimate
from ._series import Variant


class Reading(NamedTuple):
    variant: Variant
    ours: Rate
    verdict: str
    channels: int


class Finding(NamedTuple):
    claim: Claim
    readings: list[Reading]  # the first has our own settings

    @property
    def verdict(self) -> str:
        return UNTESTED if self.claim.obstacle else self.readings[0].verdict

    @property
    def remedies(self) -> list[str]:
        """For a claim that fails, the changes under which it was seen to hold."""
        held = [found.variant.label for found in self.readings if found.verdict == YES]
        return held if self.verdict == NO else []


class Outcome(NamedTuple):
    figure: Figure
    effort: str
    findings: list[Finding]
    table: list[Finding]


def outcome(figure: Figure, paper: Paper, store: Store, effort: str) -> Outcome:
    def finding(claim: Claim) -> Finding:
        readings = []
        for variant in variants_of(claim, paper, store, figure.metric):
            assert claim.measure
            ours, counts = estimate(claim.measure, store, figure.metric, variant)
            channels = min(counts.values(), default=0)
            readings.append(Reading(variant, ours, claim.stated.verdict(ours), channels))
        return Finding(claim, readings)

    findings, table = map(finding, figure.claims), map(finding, table_claims(figure))
    return Outcome(figure, effort, [*findings], [*table])
