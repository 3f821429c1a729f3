# SPDX-License-Identifier: GPL-3.0-or-later
"""A folder's soundings, as files that --channel reads, and in figures."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...burst._channel_statistics import ChannelFigures, ChannelStatistics
from ...burst._sounding import Sounding
from ...link._sounder import response_paths, write_responses
from ...runtime._arguments import Array
from ._folder import Folder
from ._records import MISSED


class Channels(NamedTuple):
    """What the packets with the most antennas met, at the highest step that has any."""

    figures: ChannelFigures | None
    #: Each link's mean power at each delay, (Q, P, taps).
    profile: Array
    latest: Sounding


def sounded_antennas(folder: Folder) -> list[int | None]:
    """For each curve, its transmit antennas; or None if it lacks a receive antenna."""
    plan = folder.plan
    return [
        curve.settings.tx_antennas
        if curve.receiver.rx_antennas == plan.rx_antennas
        else None
        for curve in plan.curves
    ]


def write_channels(folder: Folder) -> dict[int, str]:
    """Returns the files' names, by transmit antennas."""
    if not (counts := _heard_antennas(folder)):
        return {}
    paths = response_paths(folder.path / "channels.npy", counts)
    for antennas, path in paths.items():
        write_responses(path, partial(_all_soundings, folder, antennas))
    return {antennas: path.name for antennas, path in paths.items()}


def described_channels(folder: Folder) -> Channels | None:
    if not (counts := _heard_antennas(folder)):
        return None
    antennas, batches = max(counts), folder.batches
    heard = {
        n: found for n in range(len(batches)) if (found := _heard(folder, n, antennas))
    }
    top = max(batches[number].step for number in heard)
    statistics, powers, count, timed, run = ChannelStatistics(), np.zeros(1), 0, None, None
    for number in (number for number in heard if batches[number].step == top):
        if run != (run := batches[number].run) and not folder.bench.is_emulator:
            statistics.interrupt()
        for record, latest in _soundings(folder, number, antennas):
            # One curve's packets are evenly spaced.
            timed = record["curve"] if timed is None else timed
            time = float(record["time"]) * folder.bench.sample_rate
            statistics.add(latest, time if record["curve"] == timed else None)
            powers, count = powers + np.abs(latest.taps) ** 2, count + 1
    return Channels(statistics.figures(), powers / count, latest)


def _heard_antennas(folder: Folder) -> set[int]:
    counts = {count for count in sounded_antennas(folder) if count}
    numbers = range(len(folder.batches))
    return {count for count in counts if any(_heard(folder, n, count) for n in numbers)}


def _heard(folder: Folder, number: int, antennas: int) -> list[int]:
    """The indices of a batch's packets that sounded so many transmit antennas."""
    records = folder.batches[number].records
    if folder.batches[number].faults:
        return []
    is_wanted = np.array([count == antennas for count in sounded_antennas(folder)])
    return [*np.flatnonzero(is_wanted[records["curve"]] & (records["errors"] != MISSED))]


def _soundings(
    folder: Folder, number: int, antennas: int
) -> Iterator[tuple[Array, Sounding]]:
    if indices := _heard(folder, number, antennas):
        rows = {curve: iter(rows) for curve, rows in folder.soundings(number).items()}
        for record in folder.batches[number].records[indices]:
            yield record, Sounding(*next(rows[record["curve"]]))


def _all_soundings(folder: Folder, antennas: int) -> Iterator[Sounding]:
    """All at the highest transmit gain, or the steps would play as fading."""
    gains = [0 if folder.bench.is_emulator else batch.level for batch in folder.batches]
    top = max(gains)
    for number, gain in enumerate(gains):
        for _, sounding in _soundings(folder, number, antennas):
            yield sounding._replace(taps=sounding.taps * 10 ** ((top - gain) / 20))
