# SPDX-License-Identifier: GPL-3.0-or-later
"""Calls a C++ kernel on arrays that have a row per port."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _native
from ._arguments import Array


def run_kernel(
    kernel: _native.coder | list[_native.coder],
    ports: Array,
    dtype: DTypeLike,
    *,
    ends_burst: bool = True,
    strict: bool = True,
) -> Array:
    """Runs a kernel, or a list of them in a row.

    Unusable values raise ValueError if `strict`, and otherwise count as 0.
    """
    stages = kernel if isinstance(kernel, list) else [kernel]
    raw = np.ascontiguousarray(ports).reshape(len(ports), -1).view(np.uint8)
    return _native.run_kernels(stages, raw, np.dtype(dtype), ends_burst, strict)


def checked_bytes(name: str, values: ArrayLike) -> Array:
    """A user's symbols or bits."""
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be a flat array of whole numbers")
    if array.dtype != np.uint8 and (bad := array[~np.isin(array, np.arange(256))]).size:
        raise ValueError(f"{name} must be whole numbers from 0 to 255, not {bad[0]}")
    return array.astype(np.uint8, copy=False)


def encode(encoder: _native.coder, name: str, values: ArrayLike, dtype: DTypeLike) -> Array:
    """Checks a user's symbols or bits, and runs them as one burst."""
    array = checked_bytes(name, values)
    if encoder.pads and (missing := -len(array) % encoder.input_items):
        array = np.append(array, np.zeros(missing, np.uint8))
    return run_kernel(encoder, array[None], dtype)
