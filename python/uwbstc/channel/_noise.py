# SPDX-License-Identifier: GPL-3.0-or-later
"""Gaussian noise."""

import numpy as np

from .. import _native
from ..runtime._arguments import Array


def noise_key(rng: np.random.Generator) -> int:
    """Names a stream of noise for _native.add_noise."""
    return int(rng.integers(2**64, dtype=np.uint64))


def white_noise(
    rng: np.random.Generator, shape: tuple[int, ...], is_complex: bool
) -> Array:
    """With variance 1 per real dimension."""
    noise = np.zeros(shape, np.complex64 if is_complex else np.float32)
    _native.add_noise(noise_key(rng), 0, 1, noise)
    return noise
