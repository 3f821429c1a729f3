# SPDX-License-Identifier: GPL-3.0-or-later
"""One curve's packets from all batches, and the channel and SNR that each one met."""

import numpy as np

from ...runtime._arguments import Array
from ._folder import Folder
from ._records import MISSED, empty_records

#: In place of a donor, if no packet of the curve was heard.
UNSOUNDED = -1
_STEPS_PER_MOMENT = 1000  # more than any two steps differ by, in dB


class Series:
    """The packets that count. Each attribute is an array with an entry for each.

    A missed packet has no sounding. And where most are missed, those that were heard had
    the better channels. So such packets take the nearest sounding from a better point,
    changed by the difference of the steps. On the emulator that is their own round's, if
    any step has one.
    """

    def __init__(self, folder: Folder, curve: int) -> None:
        self.antennas = folder.plan.curves[curve].receiver.rx_antennas
        parts, places, sent = [empty_records(0, folder.plan.rx_antennas)], [], 0
        for number, batch in enumerate(folder.batches):
            indices = np.flatnonzero(batch.records["curve"] == curve)
            if not batch.faults:
                parts.append(batch.records[indices])
                rows = np.cumsum(parts[-1]["errors"] != MISSED) - 1
                places += [
                    (number, index, row, sent + index)
                    for index, row in zip(indices, rows, strict=True)
                ]
            sent += len(batch.records)
        self.records = np.concatenate(parts)
        #: Its batch, its place there, and its row among that batch's soundings.
        self.batches, self.indices, self.rows, order = (
            np.array(places, int).reshape(-1, 4).T
        )
        self.steps, levels, runs = (
            np.array([*values, 0])[self.batches]
            for values in (
                [batch.step for batch in folder.batches],
                [batch.level for batch in folder.batches],
                [0 if folder.bench.is_emulator else batch.run for batch in folder.batches],
            )
        )
        noise, is_trusted = self._pooled_noise(runs)
        bench = folder.bench
        moments = self.records["round"] if bench.is_emulator else order
        #: The packet whose sounding stands for it, or UNSOUNDED.
        self.donors = self._donors(moments, is_trusted, bench.has_independent_rounds)
        #: Whether that sounding is of another channel, as its round was never heard.
        self.is_unsounded = (self.donors == UNSOUNDED) | (
            bench.has_independent_rounds & (moments[self.donors] != moments)
        )
        #: For each antenna: the factor that makes that sounding's power gain an SNR.
        self.factors = (
            10 ** ((levels - levels[self.donors]) / 10)[:, None] / noise[self.donors]
        )
        gains = self.records["gain"][self.donors, : self.antennas]
        #: Received, as a ratio: the mean of the antennas.
        self.ebn0 = folder.plan.bit_energy(curve) * (gains * self.factors).mean(axis=1)
        self.ebn0[self.donors == UNSOUNDED] = np.nan

    def _pooled_noise(self, runs: Array) -> tuple[Array, Array]:
        """The mean at each packet's point in its run; and if most were heard there."""
        is_heard = self.records["errors"] != MISSED
        noise = np.ones((len(is_heard), self.antennas))
        is_trusted = np.zeros_like(is_heard)
        for step, run in set(zip(self.steps.tolist(), runs.tolist(), strict=True)):
            is_here = (self.steps == step) & (runs == run)
            if (heard := is_here & is_heard).any():
                noise[is_here] = self.records["noise"][heard, : self.antennas].mean(axis=0)
                is_trusted[heard] = 2 * heard.sum() >= is_here.sum()
        # An antenna that gives only zeros has no noise either.
        return np.where(noise > 0, noise, np.inf), is_trusted

    def _donors(
        self, moments: Array, is_trusted: Array, prefers_same_moment: bool
    ) -> Array:
        donors = np.full(len(moments), UNSOUNDED)
        keys = moments + self.steps / _STEPS_PER_MOMENT
        for is_offered in self.records["errors"] != MISSED, is_trusted:  # the later wins
            if not (offered := np.flatnonzero(is_offered)).size:
                continue
            offered = offered[np.argsort(keys[offered])]
            middles = (keys[offered][1:] + keys[offered][:-1]) / 2
            nearest = offered[np.searchsorted(middles, keys)]
            fits = (moments[nearest] == moments) | (not prefers_same_moment)
            fits |= donors == UNSOUNDED
            donors[fits] = nearest[fits]
        return donors
