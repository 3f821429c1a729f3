# SPDX-License-Identifier: GPL-3.0-or-later
"""Which points need more packets."""

from collections import Counter

from scipy.special import betaincinv

from ...sim._tally import Rate
from ._plan import Plan, Visit
from ._records import Batch, failures


def packet_error_rate(errors: int, packets: int) -> Rate:
    """With Clopper and Pearson's 95 % interval."""
    low = betaincinv(errors, packets - errors + 1, 0.025) if errors else 0
    high = betaincinv(errors + 1, packets - errors, 0.975) if errors < packets else 1
    return Rate(errors / packets, float(low), float(high))


class Schedule:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._packets: Counter[tuple[int, float]] = Counter()
        self._errors: Counter[tuple[int, float]] = Counter()
        self._rounds: Counter[float] = Counter()

    def add(self, batch: Batch) -> None:
        records = batch.records
        self._rounds[batch.step] = max(
            self._rounds[batch.step], int(records["round"].max()) + 1
        )
        if not batch.faults:
            for curve, is_lost in zip(records["curve"], failures(records), strict=True):
                self._packets[int(curve), batch.step] += 1
                self._errors[int(curve), batch.step] += int(is_lost)

    def assume(self, visit: Visit) -> None:
        """Counts a visit whose outcome is not known."""
        self._rounds[visit.step] = visit.first_round + visit.rounds
        for curve in visit.curves:
            self._packets[curve, visit.step] += visit.rounds

    def next_pass(self, most_rounds: int) -> list[Visit]:
        """It is empty when the measurement is complete."""
        visits = []
        for step in self._plan.steps:
            if missing := self._missing_at(step):
                rounds = min(most_rounds, *missing.values())
                visits.append(Visit(step, self._rounds[step], rounds, tuple(missing)))
        return visits

    def missing(self) -> int:
        """The most packets that it may still take."""
        return sum(sum(self._missing_at(step).values()) for step in self._plan.steps)

    def _missing_at(self, step: float) -> dict[int, int]:
        plan, missing = self._plan, {}
        for curve in range(len(plan.curves)):
            packets, errors = self._packets[curve, step], self._errors[curve, step]
            if errors and plan.precision:
                value, low, high = packet_error_rate(errors, packets)
                if (high - low) / 2 <= plan.precision * value:
                    continue
            if packets < plan.packets:
                missing[curve] = plan.packets - packets
        return missing
