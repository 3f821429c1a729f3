# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a packet's Rake fingers go."""

import numpy as np

from .. import _native
from ..impulse._placement import strongest_on_grid
from ..runtime._arguments import Array
from ._preamble import Acquisition

REACH = 12  # of a pulse's autocorrelation, in samples


class FingerPlacer:
    """Chooses among this many chips, from the preamble's estimate of the channel."""

    def __init__(self, bank: Array, chips: int) -> None:
        self._collected = collection_matrix(bank, chips)

    def __call__(
        self, acquisition: Acquisition, fingers: int, deviations: float
    ) -> tuple[int, Array]:
        """The first delay, and the fingers' from there. Each is `deviations` over noise."""
        collected = self._collected
        first = (
            _native.echo_window(acquisition.profile.power, collected.shape[1] // 2 - 1)[0]
            - 1
        )
        delays = np.arange(len(collected)) + first - REACH
        links = acquisition.responses.take(delays, axis=0, mode="wrap").T
        power = (np.abs(np.einsum("kn,nd->kd", links, collected)) ** 2).sum(axis=0)
        floor = (
            acquisition.profile.floor
            * len(acquisition.scales)
            * float((collected[:, 0] ** 2).sum())
        )
        return first, place_fingers(
            power, floor * (1 + deviations / len(links) ** 0.5), fingers
        )


def collection_matrix(bank: Array, chips: int) -> Array:
    """Entry (n, d): what a finger at d / 2 collects from a path at n - REACH samples."""
    taps = 2 * chips + 2 * REACH
    columns = []
    for half in range(4 * chips):
        overlaps = np.correlate(bank[half % 2 * len(bank) // 2], bank[0], "full")
        padded = np.pad(overlaps, (REACH + half // 2, taps))
        columns.append(padded[bank.shape[1] - 1 :][:taps])
    return np.array(columns).T


def place_fingers(power: Array, threshold: float, fingers: int) -> Array:
    """Delays in samples, a chip of two samples apart, from the power at each half sample.

    They are the strongest on the grid that concentrates the power most. Those under
    `threshold` would add more noise than signal, and are left out.
    """
    power = power.astype(float)  # its squares can overflow single precision
    halves = strongest_on_grid(power, 4, fingers)
    useful = max(1, np.count_nonzero(power[halves] > threshold))
    return np.asarray(np.sort(halves[:useful]) / 2)
