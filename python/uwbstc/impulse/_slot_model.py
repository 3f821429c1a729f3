# SPDX-License-Identifier: GPL-3.0-or-later
"""The pulse shaper, the channel and the Rake together, without samples."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..channel._noise import white_noise
from ..runtime._arguments import Array, finite_array, whole, within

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
    channel = _checked("csi", csi, ("rx_antennas", "fingers", "tx_antennas"), positions)
    antennas, fingers, tx_antennas = channel.shape[:3]
    if len(sent) != tx_antennas or sent.shape[1] % positions:
        raise ValueError(
            f"slots must have shape ({tx_antennas}, a multiple of {positions}), "
            f"not {sent.shape}"
        )
    heard = noiseless_fingers(sent, channel, positions)
    if within("n0", n0, 0, 1e12):
        shared = None
        if noise_correlation is not None:
            shared = _checked(
                "noise_correlation", noise_correlation, ("fingers",) * 2, positions
            )
            if shared.shape[:2] != (fingers, fingers):
                raise ValueError(
                    f"noise_correlation must be for {fingers} fingers, not {len(shared)}"
                )
        shape = sent.shape[1] // positions, antennas, positions, fingers
        rng = np.random.default_rng(seed)
        heard += math.sqrt(n0 / 2) * finger_noise(
            shape, shared, np.iscomplexobj(heard), rng
        )
    return heard


def _checked(name: str, values: ArrayLike, axes: tuple[str, ...], positions: int) -> Array:
    given = max(0, np.ndim(values) - len(axes))
    array = finite_array(name, values, *axes, *("2M-1", "2D+1")[:given])
    lags = (*array.shape[len(axes) :], 1, 1)[:2]
    if (given and lags[0] != 2 * positions - 1) or lags[1] % 2 == 0:
        raise ValueError(
            f"{name} must have {2 * positions - 1} position lags and an odd number of "
            f"duration lags, not {lags}"
        )
    return array


def duration_matrix(csi: Array, positions: int) -> Array:
    """For each receive antenna, from one duration's (position, P) to its (position, L)."""
    if csi.ndim == 3:
        by_position = np.multiply.outer(csi, np.eye(positions, dtype=csi.dtype))
    else:
        m = np.arange(positions)
        by_position = csi[..., positions - 1 + m[:, None] - m]
    return by_position.transpose(0, 3, 1, 4, 2).reshape(
        len(csi), positions * csi.shape[1], -1
    )


def _by_duration_lag(csi: Array, positions: int) -> Array:
    """The duration_matrix of each lag."""
    if csi.ndim < 5:
        return duration_matrix(csi, positions)[None]
    matrices = duration_matrix(
        np.moveaxis(csi, 4, 0).reshape(-1, *csi.shape[1:4]), positions
    )
    return matrices.reshape(csi.shape[4], len(csi), *matrices.shape[1:])


def noiseless_fingers(slots: Array, csi: Array, positions: int) -> Array:
    dtype = np.complex64 if np.iscomplexobj(csi) else np.float32
    sent, csi = slots.T.astype(dtype), csi.astype(dtype)
    if csi.ndim == 3:
        return np.asarray(sent @ csi.swapaxes(1, 2))
    matrices = _by_duration_lag(csi, positions)
    reach, durations = len(matrices) // 2, len(sent) // positions
    padded = np.zeros((durations + 2 * reach, matrices.shape[3]), dtype)
    padded[reach:][:durations] = sent.reshape(durations, -1)
    heard = sum(
        padded[2 * reach - lag :][:durations] @ matrix.swapaxes(1, 2)
        for lag, matrix in enumerate(matrices)
    )
    return np.reshape(heard, (len(csi), -1, csi.shape[1]))


def finger_noise(
    shape: tuple[int, ...],
    correlation: Array | None,
    is_complex: bool,
    rng: np.random.Generator,
) -> Array:
    """Fingers (Q, N, L) of variance 1 per real dimension, for (durations, Q, M, L)."""
    durations, antennas, positions, fingers = shape

    def white(length: int, complex_values: bool) -> Array:
        return white_noise(rng, (antennas, length, positions * fingers), complex_values)

    blocks = (
        [] if correlation is None else [*_by_duration_lag(correlation[None], positions)]
    )
    if not blocks:
        noise = white(durations, is_complex)
    elif len(blocks) == 1:
        needs_complex = is_complex or np.iscomplexobj(blocks[0])
        noise = white(durations, needs_complex) @ _square_roots(blocks[0])[0].T
    else:
        # Across durations the noise is stationary, so it is independent across frequencies.
        lags, length = (
            np.arange(len(blocks)) - len(blocks) // 2,
            durations + len(blocks) - 1,
        )
        noise = white(length, True).swapaxes(0, 1)
        step = max(1, _MOST_ENTRIES // blocks[0].size)
        for start in range(0, length, step):
            frequencies = np.arange(start, min(length, start + step)) / length
            turns = np.exp(-2j * np.pi * np.outer(frequencies, lags))
            factors = _square_roots(np.tensordot(turns, np.concatenate(blocks), axes=1))
            noise[start : start + step] = noise[start : start + step] @ factors.swapaxes(
                1, 2
            )
        noise = np.fft.ifft(noise, axis=0, norm="ortho")[:durations].swapaxes(0, 1)
    noise = (
        noise.astype(np.complex64, copy=False)
        if is_complex
        else noise.real.astype("f", copy=False)
    )
    return noise.reshape(antennas, -1, fingers)


def _square_roots(covariances: Array) -> Array:
    """The Hermitian ones, which are unique.

    Eigenvectors are not: those of equal powers depend on LAPACK's number of threads, and
    so would the noise that a seed gives.
    """
    powers, vectors = np.linalg.eigh(covariances)
    scaled = vectors * np.sqrt(np.maximum(powers, 0))[:, None]
    return np.asarray(scaled @ vectors.conj().swapaxes(1, 2))
