# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' coherent PPM codes, by name."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _native
from ..runtime._arguments import Array, choice, whole
from ._dispersion import dispersion_code
from ._full_rate import combining_matrix, layered, permutation_is_proven, rotation

_MOST_ANTENNAS = 16


class DiversityWarning(UserWarning):
    """The code works, but not every pair of its codewords differs on all antennas."""


class _Construction(NamedTuple):
    dispersion: Array
    proven_rank: int
    warning: str = ""


def _shift(size: int, steps: int = 1) -> Array:
    return np.roll(np.eye(size), steps, axis=0)


def _cyclic_rank(size: int) -> int:
    """The least rank of the cyclic shifts of a difference of two unit vectors."""
    return size - size // next(q for q in range(2, size + 1) if size % q == 0)


def _some(positions: range, has_it: Callable[[int], bool]) -> str:
    return ", ".join([str(m) for m in positions if has_it(m)][:4])


def require_unipolar(amplitudes: int) -> None:
    if amplitudes != 1:
        raise ValueError(f"amplitudes must be 1, as the code is unipolar, not {amplitudes}")


def _multiplexing(antennas: int, positions: int, amplitudes: int) -> _Construction:
    whole("tx_antennas * positions", antennas * positions, 1, 2048)
    shape = (antennas, 1, positions, antennas, positions)
    warning = "has rank 1 at every size; position-combining has its rate and full diversity"
    dispersion = np.eye(antennas * positions).reshape(shape)
    return _Construction(dispersion, 1, warning if antennas > 1 else "")


def _ppm(antennas: int, positions: int, amplitudes: int) -> _Construction:
    if antennas != 1:
        raise ValueError(f"tx_antennas must be 1, not {antennas}")
    return _multiplexing(antennas, positions, amplitudes)


def _antenna_permutation(antennas: int, positions: int, amplitudes: int) -> _Construction:
    require_unipolar(amplitudes)
    rank = min(antennas, _cyclic_rank(whole("positions", positions, 2)))
    sizes = _some(range(2, 257), lambda m: _cyclic_rank(m) >= antennas)
    return _Construction(
        np.array([_shift(positions, p) for p in range(antennas)])[:, None, :, None],
        rank,
        ""
        if rank == antennas
        else f"has rank {rank}. positions = {sizes} give full diversity",
    )


def _antenna_modulation(antennas: int, positions: int, amplitudes: int) -> _Construction:
    require_unipolar(amplitudes)
    whole("tx_antennas", antennas, 2, _MOST_ANTENNAS)
    whole("tx_antennas * positions", antennas * positions, 2, 512)
    turns = np.array([_shift(antennas, t) for t in range(antennas)])
    rank = _cyclic_rank(antennas)
    sizes = _some(range(2, 257), lambda m: _cyclic_rank(m) >= antennas)
    return _Construction(
        np.einsum("tpd,mk->ptmkd", turns, np.eye(positions)),
        rank,
        f"has rank {rank}, and equal channels make all its codewords alike. No size of it "
        f"has full diversity; antenna-permutation has with positions = {sizes}",
    )


def _layered(antennas: int, omega: Array) -> Array:
    whole("tx_antennas", antennas, 2, 6)
    whole("tx_antennas ** 2 * positions", antennas**2 * len(omega), 1, 2048)
    return layered(rotation(antennas), omega)


def _position_permutation(antennas: int, positions: int, amplitudes: int) -> _Construction:
    dispersion = _layered(antennas, _shift(positions))
    if permutation_is_proven(antennas, positions):
        return _Construction(dispersion, antennas)
    sizes = _some(range(2, 257), lambda m: permutation_is_proven(antennas, m))
    return _Construction(
        dispersion,
        1,
        f"is outside the proof of full diversity. positions = {sizes} have it, and so has "
        "position-combining with any even number",
    )


def _position_combining(antennas: int, positions: int, amplitudes: int) -> _Construction:
    if positions % 2:
        raise ValueError(f"positions must be even, not {positions}")
    omega = combining_matrix(whole("tx_antennas", antennas, 2, 6), positions, amplitudes)
    return _Construction(_layered(antennas, omega), antennas)


def _cda(antennas: int, positions: int, amplitudes: int) -> _Construction:
    return _Construction(_layered(antennas, 2 * np.eye(positions)), antennas)


def _alamouti_ppm(antennas: int, positions: int, amplitudes: int) -> _Construction:
    require_unipolar(amplitudes)
    values = _native.alamouti_ppm_code(positions, antennas, 0).dispersion()
    pulses = np.reshape(values, (antennas, 2, positions, 2, positions)) > 0
    return _Construction(
        pulses.astype(float),
        2,
        ""
        if antennas == 2
        else "has rank 2 without feedback, which only alamouti_ppm_encoder takes. "
        "tx_antennas = 2 gives full diversity",
    )


CONSTRUCTIONS = {
    "antenna-permutation": _antenna_permutation,
    "antenna-modulation": _antenna_modulation,
    "position-permutation": _position_permutation,
    "position-combining": _position_combining,
    "ppm": _ppm,
    "multiplexing": _multiplexing,
    "cda": _cda,
    "alamouti-ppm": _alamouti_ppm,
}


def linear_code(
    name: str, tx_antennas: int, positions: int, amplitudes: int = 1
) -> dispersion_code:
    """One of the papers' codes, for linear_ppm_encoder and linear_ppm_decoder.

    A size without full diversity works, and gives a DiversityWarning.

    Args:
        name: "antenna-permutation", "antenna-modulation", "position-permutation",
            "position-combining" or "alamouti-ppm"; or the baselines "ppm", "multiplexing"
            and "cda".
        tx_antennas: P.
        positions: M.
        amplitudes: A, for M-PPM-A-PAM.
    """
    if name == "repetition":
        raise ValueError(
            "repetition is differential: use diff_ppm_encoder(repetition=True)"
        )
    build = CONSTRUCTIONS[choice("name", name, CONSTRUCTIONS)]
    try:
        amplitudes = whole("amplitudes", amplitudes, 1, 256)
        construction = build(
            whole("tx_antennas", tx_antennas, 1, _MOST_ANTENNAS),
            whole("positions", positions, 1, 256),
            amplitudes,
        )
        code = dispersion_code(construction.dispersion, amplitudes, name)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    code._proven_rank = construction.proven_rank
    if construction.warning:
        size = f"{name} with {tx_antennas} antennas and {positions} positions"
        warnings.warn(f"{size} {construction.warning}.", DiversityWarning, stacklevel=2)
    return code
