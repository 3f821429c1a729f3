# SPDX-License-Identifier: GPL-3.0-or-later
"""Argument checks whose errors name the value and what is allowed."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

MAX_ANTENNAS = 256
MAX_SAMPLES = 2**24  # in one symbol duration or one set of taps


def whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    """Accept 2000.0 and 100e-9 * 20e9 too, as lengths are often a time times a rate."""
    if isinstance(value, numbers.Real) and math.isfinite(value):
        nearest = int(value) if isinstance(value, numbers.Integral) else round(float(value))
        is_whole = math.isclose(value, nearest, rel_tol=0, abs_tol=1e-6)
        if is_whole and least <= nearest and (most is None or nearest <= most):
            return nearest
    allowed = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise ValueError(f"{name} must be a whole number {allowed}, not {value!r}")


def within(name: str, value: Any, least: float, most: float) -> float:
    if not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise ValueError(f"{name} must be from {least:g} to {most:g}, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be a positive number, not {value!r}")
    return float(value)


def choice(name: str, value: Any, allowed: Collection[str], others: str = "") -> str:
    if not isinstance(value, str) or value not in allowed:
        listed = ", ".join(map(repr, allowed))
        raise ValueError(f"{name} must be one of {listed}{others}, not {value!r}")
    return value


def sample_dtype(sample_type: str) -> np.dtype[Any]:
    is_real = choice("sample_type", sample_type, ("real", "complex")) == "real"
    return np.dtype(np.float32 if is_real else np.complex64)


def finite_array(name: str, values: ArrayLike, *axes: str) -> Array:
    """A copy of `values`, which must be finite numbers along the named axes."""
    try:
        array = np.array(values)
    except ValueError:
        raise ValueError(f"{name} must have rows of equal length") from None
    if array.dtype.kind not in "iufc":
        raise ValueError(f"{name} must be an array of numbers, not {values!r}")
    if array.ndim != len(axes) or array.size == 0:
        raise ValueError(f"{name} must have shape ({', '.join(axes)}), not {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold no NaN or Inf")
    return array


def as_samples(name: str, array: Array, dtype: np.dtype[Any]) -> Array:
    if dtype.kind == "c":
        return array.astype(dtype)
    if np.any(array.imag):
        raise ValueError(f"{name} is complex, so sample_type must be 'complex', not 'real'")
    return array.real.astype(dtype)
