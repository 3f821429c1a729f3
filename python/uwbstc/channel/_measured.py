# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's measured impulse responses."""

import os
from pathlib import Path

import numpy as np

from ..runtime._arguments import Array, finite_array, whole, within
from ._files import read_array

_AXES = {
    1: ("taps",),
    2: ("links", "taps"),
    3: ("rx_antennas", "tx_antennas", "taps"),
    4: ("realisations", "rx_antennas", "tx_antennas", "taps"),
}


class measured_channel:
    """A model for mimo_channel that plays impulse responses from a file, in a loop.

    The array has shape (taps), (links, taps), (Q, P, taps) or (realisations, Q, P, taps).
    Single links fill each realisation in order, receive antenna by receive antenna.

    Args:
        path: a .npy, .mat or .csv file.
        sample_rate: of the taps, in Hz. 0 means the flowgraph's.
        time_axis: the axis of the taps, if it is not the last.
        variable: its name, if a .mat file has several arrays.
        normalise: scale all links by one factor, so that their mean energy is 1.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        sample_rate: float = 0.0,
        *,
        time_axis: int | None = None,
        variable: str = "",
        normalise: bool = True,
    ) -> None:
        self.path = Path(path)
        self.sample_rate = within("sample_rate", sample_rate, 0, 1e13)
        try:
            self.taps = _taps_last(read_array(self.path, variable), time_axis)
            if np.abs(self.taps).max() < np.finfo(float).tiny:
                raise ValueError("all its taps are 0, or too small to compute with")
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from error
        if normalise:
            self.taps /= np.abs(self.taps).max()
            self.taps /= np.sqrt((np.abs(self.taps) ** 2).sum(axis=-1).mean())


def measured_taps(
    measured: measured_channel, tx_antennas: int, rx_antennas: int, number: int
) -> Array:
    """One realisation, (Q, P, taps). A smaller array takes the first antennas."""
    taps, links = measured.taps, rx_antennas * tx_antennas
    if taps.ndim == 2:
        if len(taps) < links:
            raise ValueError(f"{measured.path} must hold {links} links, not {len(taps)}")
        chosen = (number * links + np.arange(links)) % len(taps)
        return np.asarray(taps[chosen].reshape(rx_antennas, tx_antennas, -1))
    if taps.shape[1] < rx_antennas or taps.shape[2] < tx_antennas:
        raise ValueError(
            f"{measured.path} must hold {rx_antennas} receive and {tx_antennas} transmit "
            f"antennas, not {taps.shape[1]} and {taps.shape[2]}"
        )
    return np.asarray(taps[number % len(taps), :rx_antennas, :tx_antennas])


def _taps_last(array: Array, time_axis: int | None) -> Array:
    """As (links, taps) or (realisations, Q, P, taps), in double precision."""
    if array.dtype.kind not in "iufc" or array.ndim not in _AXES:
        raise ValueError(
            f"it must hold numbers along 1 to 4 axes, not {array.dtype} along {array.ndim}"
        )
    array = finite_array("the array", array, *_AXES[array.ndim])
    if time_axis is not None:
        array = np.moveaxis(
            array, whole("time_axis", time_axis, -array.ndim, array.ndim - 1), -1
        )
    elif array.ndim == 2 and array.shape[1] == 1:
        array = array.T
    elif array.shape[-1] < max(array.shape):
        raise ValueError(
            f"the last axis of shape {array.shape} is not the longest, so it may not be "
            "time; give time_axis (0 if each column is a link, -1 if each row is)"
        )
    array = array.astype(complex if np.iscomplexobj(array) else float)
    steps = np.diff(array.real)
    is_ramp = (np.abs(steps - steps[..., :1]) < 0.01 * steps[..., :1]).all(axis=-1)
    if steps.shape[-1] > 7 and is_ramp.any():
        raise ValueError("one of its links rises steadily, like a time axis; remove that")
    return array[None] if array.ndim % 2 else array
