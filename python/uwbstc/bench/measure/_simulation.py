# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends each measured packet again, through its measured channel and noise alone."""

import zlib
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from ...channel._mimo import mimo_channel
from ...channel._propagation import Paths, Propagation
from ...runtime._arguments import Array
from ...sim._workers import Workers
from ._folder import Folder
from ._passage import Passage, carry
from ._plan import Plan, Visit
from ._records import UNKNOWN, Logbook
from ._series import UNSOUNDED, Series
from ._tasks import results_in_order

_KEPT_BATCHES = 32  # of soundings, in memory


def unsimulated(folder: Folder) -> list[int]:
    """The numbers of the batches that still need it, or now have better soundings."""
    series, numbers = _all_series(folder), []
    for number, batch in enumerate(folder.batches):
        if batch.simulated_on is None:
            is_due = (batch.records["simulated_errors"] == UNKNOWN).any()
        else:
            is_due = batch.simulated_on != _checksum(series, number)
        if is_due and not batch.faults:
            numbers.append(number)
    return numbers


def _all_series(folder: Folder) -> list[Series]:
    return [Series(folder, curve) for curve in range(len(folder.plan.curves))]


def _checksum(series: list[Series], number: int) -> int:
    """Of a batch's donors. Later batches do not change a packet's place in its series."""
    donors = np.concatenate([each.donors[each.batches == number] for each in series])
    return zlib.crc32(donors.astype("<i8").tobytes())


def simulate(
    folder: Folder, workers: Workers, progress: Callable[[int], Any] = lambda _: None
) -> None:
    """`progress` is given the number of packets that each batch had."""
    plan, numbers = folder.plan, unsimulated(folder)
    series = _all_series(folder)
    soundings = lru_cache(_KEPT_BATCHES)(folder.soundings)

    def tasks() -> Iterator[tuple[Any, ...]]:
        for number in numbers:
            batch = folder.batches[number]
            channels = {
                int(each.indices[index]): _channel(each, curve, index, soundings)
                for curve, each in enumerate(series)
                for index in np.flatnonzero(each.batches == number)
                if each.donors[index] != UNSOUNDED
            }
            seed = zlib.crc32(f"simulation {number}".encode())
            yield _replayed, plan, batch.records, channels, seed

    for number, found in zip(numbers, results_in_order(workers, tasks()), strict=True):
        records = folder.batches[number].records
        records["simulated_errors"] = found["errors"]
        records["is_simulated_intact"] = found["is_intact"]
        folder.batches[number].simulated_on = _checksum(series, number)
        folder.update(number)
        progress(len(records))


def _channel(
    series: Series, curve: int, index: int, soundings: Callable[[int], dict[int, Array]]
) -> Array:
    """Taps for noise of power 1."""
    donor = series.donors[index]
    sounding = soundings(int(series.batches[donor]))[curve][series.rows[donor]]
    taps = sounding["taps"]
    # The estimate lacks the energy of its own error.
    energies = np.sum(np.abs(taps) ** 2, axis=2)
    wholeness = 1 + sounding["error"] / np.where(energies > 0, energies, np.inf)
    used = np.flatnonzero(taps.any(axis=(0, 1)))
    taps = taps[..., used[0] : used[-1] + 1] if used.size else taps
    return np.asarray(taps * np.sqrt(wholeness * series.factors[index, :, None])[..., None])


def _replayed(plan: Plan, records: Array, channels: dict[int, Array], seed: int) -> Array:
    """The outcome of a packet that has no channel is UNKNOWN."""
    curves = list(dict.fromkeys(records["curve"].tolist()))
    logbook = Logbook(plan, Visit(0, 0, -(-len(records) // len(curves)), curves), False)
    logbook.records["feedback"][: len(records)] = records["feedback"]
    shape = plan.rx_antennas, plan.tx_antennas

    def passage(index: int) -> Passage:
        given = channels.get(index, np.zeros((1, 1, 1)))
        taps = np.zeros((1, *shape, given.shape[2]), np.complex64)
        taps[0, : given.shape[0], : given.shape[1]] = given
        return Passage(Propagation([Paths(taps, np.zeros(1), 0, 0)]), np.ones(shape[0]))

    like = mimo_channel(plan.tx_antennas, plan.rx_antennas, "awgn", sample_type="complex")
    carry(logbook, like, map(passage, range(logbook.visit.packets)), seed)
    found = logbook.records[: len(records)]
    found["errors"][[index not in channels for index in range(len(found))]] = UNKNOWN
    return found
