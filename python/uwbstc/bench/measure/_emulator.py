# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement on the channel emulator, on all cores."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...channel._mimo import mimo_channel
from ...channel._propagation import Propagation
from ...runtime._arguments import Array
from ...sim._workers import Workers
from ._folder import Folder
from ._passage import Passage, Radios, carry
from ._plan import Plan, Visit
from ._records import Batch, Logbook
from ._tasks import results_in_order

_ROUNDS = 25  # in a visit


@dataclass(frozen=True)
class Emulator:
    """Every curve meets a round's channel, and so does every step.

    A step is an Eb/N0, so the noise follows each curve's bit rate.
    """

    channel: mimo_channel
    #: Whether one realisation lasts throughout. Otherwise each round has the next.
    is_lasting: bool
    #: Makes the blocks for one flowgraph.
    radios: Callable[[], Radios] = Radios

    def visit(self, plan: Plan, visit: Visit) -> Batch:
        visit = visit._replace(first_sequence=visit.first_round * len(plan.curves))
        logbook = Logbook(plan, visit)
        records = logbook.records
        if steered := [n for n in visit.curves if plan.curves[n].feedback_bits]:
            earlier = Logbook(plan, visit._replace(curves=steered), sounds=False)
            self._carry(earlier, is_early=True)
            records["feedback"][np.isin(records["curve"], steered)] = earlier.advice.clip(0)
        records["time"] = self._carry(logbook) / self.channel.sample_rate
        return logbook.batch()

    def _carry(self, logbook: Logbook, is_early: bool = False) -> Array:
        """Returns the packets' times. The early ones are those that give the feedback."""
        plan, visit, records = logbook.plan, logbook.visit, logbook.records
        starts = np.cumsum([0, *(curve.samples for curve in plan.curves)])
        ages = is_early * np.array([1 + curve.feedback_delay for curve in plan.curves])
        curves = records["curve"]
        times = (records["round"] - ages[curves]) * starts[-1] + starts[curves]
        name = f"{self.channel.seed} {visit.step} {visit.first_round} {is_early}"
        passages = self._passages(logbook, times)
        carry(logbook, self.channel, passages, zlib.crc32(name.encode()), self.radios())
        return np.asarray(times)

    def _passages(self, logbook: Logbook, times: Array) -> Iterator[Passage]:
        plan, drawn = logbook.plan, None
        for record, time in zip(logbook.records, times.tolist(), strict=True):
            if (number := 0 if self.is_lasting else int(record["round"])) != drawn:
                propagation, drawn = Propagation([self.channel._paths(number, 0)]), number
            noise = plan.bit_energy(int(record["curve"])) * 10 ** (-logbook.visit.step / 10)
            yield Passage(propagation, np.full(plan.rx_antennas, noise), time)


def emulate(
    emulator: Emulator,
    folder: Folder,
    workers: Workers,
    progress: Callable[[], Any] = lambda: None,
) -> None:
    """Until the folder's plan is complete."""
    plan = folder.plan

    def visits() -> Iterator[Visit]:
        """All that are left; or one pass, if its errors decide the next."""
        ahead = folder.fresh_schedule()
        while this_pass := ahead.next_pass(_ROUNDS):
            yield from this_pass
            if plan.precision:
                return
            for visit in this_pass:
                ahead.assume(visit)

    while folder.schedule.missing():
        tasks = ((emulator.visit, plan, visit) for visit in visits())
        for batch in results_in_order(workers, tasks):
            folder.add(batch)
            progress()
