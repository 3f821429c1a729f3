# SPDX-License-Identifier: GPL-3.0-or-later
"""Max-log soft output by its definition, and the kernels' for comparison."""

import numpy as np
from gnuradio.uwbstc import _native
from gnuradio.uwbstc.runtime._kernels import run_kernel


def least_by_value(distances, alphabet, symbols):
    """From distances (..., codewords) to costs (..., symbols, alphabet)."""
    excess = distances - distances.min(axis=-1, keepdims=True)
    cube = excess.reshape(*excess.shape[:-1], *[alphabet] * symbols)
    axes = range(-symbols, 0)
    return np.stack([cube.min(tuple(a for a in axes if a != k)) for k in axes], axis=-2)


def soft_bits(costs):
    """The most significant first, and positive for 1."""
    values = np.arange(costs.shape[-1])
    ones = [values >> bit & 1 == 1 for bit in range(int(values[-1]).bit_length())]
    bits = [costs[..., ~one].min(-1) - costs[..., one].min(-1) for one in reversed(ones)]
    return np.stack(bits, axis=-1).ravel()


def layout_of(fingers):
    kind = "complex" if np.iscomplexobj(fingers) else "real"
    return _native.finger_layout(fingers.shape[0], fingers.shape[2], kind)


def floats_from(decoder, fingers):
    return run_kernel(decoder, fingers, np.float32).ravel()


def assert_close(found, expected, tolerance=1e-4):
    """To within a share of the largest value."""
    margin = tolerance * np.abs(expected).max()
    np.testing.assert_allclose(np.ravel(found), np.ravel(expected), 0, margin)
