# SPDX-License-Identifier: GPL-3.0-or-later
"""The pulse shaper, the channel and the Rake together, without samples."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, finite_array, whole, within

_MOST_ENTRIES = 2**18  # of covariance matrices, at a time


def simulate_fingers(
    slots: ArrayLike,
    csi: ArrayLike,
    positions: int,
    n0: float = 0.0,
    noise_correlation: ArrayLike | None = None,
    *,
    seed: int | np.random.Generator = 0,
) -> Array:
    """The fingers (Q, N, L) that a Rake gives for the slots (P, N) of one burst.

    `csi` and `noise_correlation` are those of rake.csi() and rake.noise_correlation(),
    with or without lags. The noise has variance n0 / 2 per real dimension, and is white
    unless a correlation is given. It is complex if `csi` is.
    """
    positions = whole("positions", positions, 1, 256)
    sent = finite_array("slots", slots, "tx_antennas", "slots")
    channel = _with_lags("csi", csi, ("rx_antennas", "fingers", "tx_antennas"), positions)
    antennas, fingers, tx_antennas = channel.shape[:3]
    if len(sent) != tx_antennas or sent.shape[1] % positions:
        raise ValueError(
            f"slots must have shape ({tx_antennas}, a multiple of {positions}), "
            f"not {sent.shape}"
        )
    durations = sent.shape[1] // positions
    sent = sent.reshape(tx_antennas, durations, positions)

    reach = channel.shape[4] // 2
    padded = np.pad(sent, ((0, 0), (reach, reach), (0, 0)))
    heard = np.zeros(
        (durations, antennas, positions, fingers), np.result_type(channel, 1.0)
    )
    for lag, matrix in enumerate(np.moveaxis(_by_position(channel, positions), -1, 0)):
        earlier = padded[:, 2 * reach - lag :][:, :durations]
        heard += np.einsum("ptn,qlpmn->tqml", earlier, matrix, optimize=True)

    if within("n0", n0, 0, 1e12):
        rng = np.random.default_rng(seed)
        heard += math.sqrt(n0 / 2) * _noise(heard, noise_correlation, rng)
    dtype = np.complex64 if np.iscomplexobj(heard) else np.float32
    return heard.swapaxes(0, 1).reshape(antennas, -1, fingers).astype(dtype)


def _with_lags(
    name: str, values: ArrayLike, axes: tuple[str, ...], positions: int
) -> Array:
    """The array with both lag axes."""
    given = max(0, np.ndim(values) - len(axes))
    array = finite_array(name, values, *axes, *("2M-1", "2D+1")[:given])
    array = array.reshape(*array.shape, *[1] * (2 - given))
    lags = 2 * positions - 1
    if (given and array.shape[-2] != lags) or array.shape[-1] % 2 == 0:
        raise ValueError(
            f"{name} must have {lags} position lags and an odd number of duration lags, "
            f"not {array.shape[-2:]}"
        )
    missing = (lags - array.shape[-2]) // 2
    return np.pad(array, [(0, 0)] * len(axes) + [(missing, missing), (0, 0)])


def _by_position(array: Array, positions: int) -> Array:
    """Turn the axis of position lags into two: the later position, and the earlier."""
    m = np.arange(positions)
    return array[..., positions - 1 + m[:, None] - m, :]


def _noise(like: Array, correlation: ArrayLike | None, rng: np.random.Generator) -> Array:
    """Noise by (duration, antenna, position, finger), of variance 1 per real dimension."""
    durations, antennas, positions, fingers = like.shape

    def white(length: int) -> Array:
        real, imaginary = rng.standard_normal((2, length, antennas, positions * fingers))
        return np.asarray(real + 1j * imaginary)

    if correlation is None:
        noise = white(durations)
    else:
        lags = _with_lags(
            "noise_correlation", correlation, ("fingers", "fingers"), positions
        )
        if lags.shape[:2] != (fingers, fingers):
            raise ValueError(
                f"noise_correlation must be for {fingers} fingers, not {len(lags)}"
            )
        blocks = _by_position(lags, positions).transpose(4, 2, 0, 3, 1)
        blocks = blocks.reshape(len(blocks), positions * fingers, -1)
        # Across durations the noise is stationary, so it is independent across frequencies.
        reach = len(blocks) // 2
        length = durations + 2 * reach
        noise = white(length)
        step = max(1, _MOST_ENTRIES // blocks[0].size) if reach else length
        for start in range(0, length, step):
            frequencies = (
                np.arange(start, min(length, start + step) if reach else 1) / length
            )
            turns = np.exp(
                -2j * np.pi * np.outer(frequencies, np.arange(-reach, reach + 1))
            )
            powers, vectors = np.linalg.eigh(np.tensordot(turns, blocks, axes=1))
            factors = vectors * np.sqrt(np.maximum(powers, 0))[:, None]
            noise[start : start + step] = noise[start : start + step] @ factors.swapaxes(
                1, 2
            )
        noise = np.fft.ifft(noise, axis=0, norm="ortho")
    noise = noise[:durations].reshape(like.shape)
    return noise if np.iscomplexobj(like) else noise.real
