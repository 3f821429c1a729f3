# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands out batches until every point is precise enough, or has used its budget."""

import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass

from ._batches import run_batch, trial_for
from ._experiment import experiment
from ._store import Store
from ._tally import BATCH, Tally
from ._workers import Workers

_LEAST_REALISATIONS = 2 * BATCH
_LEAST_WEIGHTED_BATCHES = 16  # their spread gives the interval
_TASKS_PER_WORKER = 2
_WAIT_SECONDS = 1  # so that a worker that joins need not wait for another's batch to end


@dataclass(frozen=True)
class Curve:
    setup: experiment
    snrs_db: tuple[float, ...]
    precision: float
    budget: int  # realisations; the last batch runs whole

    def is_settled(self, counts: Tally) -> bool:
        if counts.realisations >= self.budget:
            return True
        if counts.realisations < _LEAST_REALISATIONS:
            return False
        if 0 < counts.weighted_batches < _LEAST_WEIGHTED_BATCHES:
            return False
        value, low, high = counts.ser
        return value > 0 and (high - low) / 2 <= self.precision * value


def check(curves: Sequence[Curve]) -> str:
    """Refuses what cannot run, and returns the name of this sweep."""
    sweep_id = uuid.uuid4().hex
    for curve in curves:
        trial_for(curve.setup, sweep_id)
    return sweep_id


class _Progress:
    """One curve's batches. They count strictly in order, and only for unsettled points, so
    the result does not depend on how many were run ahead."""

    def __init__(self, curve: Curve, store: Store) -> None:
        self.curve, self._store = curve, store
        self.open = [
            snr for snr in curve.snrs_db if not curve.is_settled(self._counts(snr))
        ]
        self.next_to_count = min(
            (self._counts(snr).realisations for snr in self.open), default=0
        )
        self.next_to_run = self.next_to_count
        self._arrived: dict[int, dict[float, Tally]] = {}

    def _counts(self, snr_db: float) -> Tally:
        return self._store.get(self.curve.setup, snr_db)

    def wants_work(self) -> bool:
        return bool(self.open) and self.next_to_run < self.curve.budget

    def take_batch(self) -> tuple[int, list[float]]:
        first, self.next_to_run = self.next_to_run, self.next_to_run + BATCH
        return first, [snr for snr in self.open if self._counts(snr).realisations <= first]

    def count(self, first: int, batch: dict[float, Tally]) -> list[float]:
        """Returns the points that this settles."""
        self._arrived[first] = batch
        before = self.open
        while self.next_to_count in self._arrived:
            for snr_db, counts in self._arrived.pop(self.next_to_count).items():
                if snr_db in self.open:
                    self._store.add(self.curve.setup, snr_db, counts)
            self.open = [
                snr for snr in self.open if not self.curve.is_settled(self._counts(snr))
            ]
            self.next_to_count += BATCH
        return [snr for snr in before if snr not in self.open]


def run_curves(
    curves: Sequence[Curve],
    sweep_id: str,
    store: Store,
    workers: Workers,
    on_settled: Callable[[experiment, float], None],
) -> None:
    """No two of the curves may have the same settings."""
    states = [_Progress(curve, store) for curve in curves]
    for state in states:
        for snr_db in state.curve.snrs_db:
            if snr_db not in state.open:
                on_settled(state.curve.setup, snr_db)
    running: dict[Future[list[Tally]], tuple[_Progress, int, list[float]]] = {}
    try:
        while any(state.open for state in states):
            while len(running) < _TASKS_PER_WORKER * workers.width() and (
                waiting := [state for state in states if state.wants_work()]
            ):
                state = min(waiting, key=lambda state: state.next_to_run)
                first, snrs_db = state.take_batch()
                task = workers.submit(
                    run_batch, state.curve.setup, sweep_id, first, snrs_db
                )
                running[task] = state, first, snrs_db
            for task in wait(running, _WAIT_SECONDS, FIRST_COMPLETED).done:
                state, first, snrs_db = running.pop(task)
                for snr_db in state.count(
                    first, dict(zip(snrs_db, task.result(), strict=True))
                ):
                    on_settled(state.curve.setup, snr_db)
            store.save_if_due()
    finally:
        store.save()
        for task in running:
            task.cancel()
