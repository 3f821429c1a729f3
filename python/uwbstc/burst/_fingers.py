# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a packet's Rake fingers go."""

import numpy as np

from ..runtime._arguments import Array

REACH = 12  # of a pulse's autocorrelation, in samples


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
    grids = power.astype(float).reshape(-1, 4)  # its squares can overflow single precision
    grid = int((grids**2).sum(axis=0).argmax())
    chips = np.argsort(-grids[:, grid])[:fingers]
    useful = max(1, np.count_nonzero(grids[chips, grid] > threshold))
    return np.asarray(2 * np.sort(chips[:useful]) + grid / 2)
