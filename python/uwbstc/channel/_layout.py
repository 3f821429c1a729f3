# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the links, and their time or frequency axis, in a file's array."""

import numpy as np

from ..runtime._arguments import Array, finite_array, whole
from ._stored import Axis, Stored, axis_from, is_ramp

_AXES = {
    1: ("taps",),
    2: ("links", "taps"),
    3: ("rx_antennas", "tx_antennas", "taps"),
    4: ("realisations", "rx_antennas", "tx_antennas", "taps"),
}
_LEAST_TAPS = 32
_QUIET = 0.05  # of the strongest tap's mean power; half of all taps must be weaker
_IQ_CHOICE = "iq_pairs (--iq-pairs yes) if they are I and Q"


def arranged(
    stored: Stored, time_axis: int | None, iq_pairs: bool
) -> tuple[Array, list[Axis]]:
    """As (links, taps) or (realisations, Q, P, taps), and the axes that fit the taps."""
    array, axes = stored.values, stored.axes
    if array.dtype.kind not in "iufc" or array.ndim not in _AXES:
        raise ValueError(
            f"it must hold numbers along 1 to 4 axes, not {array.dtype} along {array.ndim}"
        )
    array = array.astype(complex if np.iscomplexobj(array) else float)
    array = finite_array("the array", array, *_AXES[array.ndim])
    array = np.moveaxis(array, _time_axis(stored, time_axis, iq_pairs), -1)
    axes = [axis for axis in axes if len(axis.values) == array.shape[-1]]
    if array.ndim == 2 and len(array) > 1 and is_ramp(array[0]):
        axes, array = [axis_from("", array[0], "its first column or row"), *axes], array[1:]
        if time_axis is None and not iq_pairs and len(array) == 2 and not array.imag.any():
            raise ValueError(
                "two real columns or rows follow its axis; give time_axis "
                f"(--time-axis {int(stored.values.shape[0] == 3)}) if each is a link, or "
                f"{_IQ_CHOICE}"
            )
    if any(map(is_ramp, _rising(array.reshape(-1, array.shape[-1])))):
        raise ValueError(
            "one of its links rises steadily, like a time axis; make that the first "
            "column, or remove it"
        )
    if iq_pairs:
        if array.ndim == 1 or array.shape[-2] % 2 or array.imag.any():
            raise ValueError("iq_pairs needs an even number of real columns or rows")
        array = array[..., ::2, :] + 1j * array[..., 1::2, :]
        if array.ndim > 2 and array.shape[-2] == 1:  # that axis held only I and Q
            array = array[..., 0, :]
    return array[None] if array.ndim % 2 else array, axes


def _rising(links: Array) -> Array:
    return np.asarray(links[(np.diff(links.real) > 0).all(axis=1)])


def _is_series_of_responses(array: Array) -> bool:
    """Whether every realisation has its energy in the same few places of the last axis.

    Were time the first axis, the energy would lie all along the last.
    """
    if array.ndim < 4 or array.shape[3] < _LEAST_TAPS or not array.any():
        return False
    sizes = np.abs(array * 1.0).max(axis=(1, 2))
    sizes = sizes[sizes.any(axis=1)]
    profile = np.mean((sizes / sizes.max(axis=1, keepdims=True)) ** 2, axis=0)
    return bool(np.median(profile) < _QUIET * profile.max())


def _time_axis(stored: Stored, given: int | None, iq_pairs: bool) -> int:
    array, shape = stored.values, stored.values.shape
    if stored.time_axis is not None:
        if given not in (None, 0) and stored.time_axis == 0:
            raise ValueError(f"its headings make time_axis 0, not {given}")
        return stored.time_axis
    if given is not None:
        return whole("time_axis", given, -array.ndim, array.ndim - 1)
    lengths = {len(axis.values) for axis in stored.axes if axis.domain}
    fitting = [index for index, length in enumerate(shape) if length in lengths]
    if len(fitting) == 1:
        return fitting[0]
    if shape[-1] == max(shape) or _is_series_of_responses(array):
        return -1
    if array.ndim == 2 and (shape[1] == 1 or iq_pairs or is_ramp(array[:, 0])):
        return 0
    if array.ndim > 2:
        choices = f"give time_axis (--time-axis), from 0 to {array.ndim - 1}"
    else:
        choices = (
            "give time_axis (--time-axis): 0 if each column is a link, 1 if each row is"
        )
        if np.isrealobj(array) and shape[1] % 2 == 0:
            choices += f"; or, for the columns, {_IQ_CHOICE}"
    raise ValueError(
        f"the last axis of shape {shape} is not the longest, so it may not be time; "
        f"{choices}"
    )
