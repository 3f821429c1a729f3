# SPDX-License-Identifier: GPL-3.0-or-later
"""The complex codes that the full-rate paper compares its real ones with.

They are the perfect codes of F. Oggier, G. Rekaya, J.-C. Belfiore and E. Viterbo. That for
two antennas is the Golden code.
"""

import numpy as np

from ..runtime._arguments import Array, whole
from ._dispersion import dispersion_code
from ._full_rate import layered

_THIRD_TURN = np.exp(2j * np.pi / 3)


def _basis(antennas: int) -> tuple[Array, complex]:
    """A unitary matrix, whose rows are a basis's conjugates; and the non-norm element."""
    conjugates = 2.0 ** np.arange(antennas)
    if antennas == 2:
        t = 1 + 2 * np.cos(2 * np.pi * conjugates / 5)  # the golden ratio
        alpha = 1 + 1j - 1j * t
        return np.transpose([alpha, alpha * t]) / np.sqrt(5), 1j
    if antennas == 3:
        t, j = 2 * np.cos(2 * np.pi * conjugates / 7), _THIRD_TURN
        basis = [1 + j + t, -1 - 2 * j + j * t**2, -1 - 2 * j + (1 + j) * (t + t**2)]
        return np.transpose(basis) / np.sqrt(7), j
    t = 2 * np.cos(2 * np.pi * conjugates / 15)
    basis = [
        1 - 3j + 1j * t**2,
        (1 - 3j) * t + 1j * t**3,
        -1j + (-3 + 4j) * t + (1 - 1j) * t**3,
        -1 + 1j - 3 * t + t**2 + t**3,
    ]
    return np.transpose(basis) / np.sqrt(15), 1j


def perfect_dispersion(antennas: int, positions: int) -> Array:
    """Complex, with the axes of a dispersion_code's. Each position is coded by itself."""
    rows, non_norm = _basis(whole("tx_antennas", antennas, 2, 4))
    return layered(rows, non_norm * np.eye(whole("positions", positions, 1, 64)))


def perfect_code(antennas: int, positions: int, amplitudes: int) -> dispersion_code:
    """For I and Q branches that meet the same real channel, each with its own noise.

    The code has twice the durations: those of I, and then those of Q. That leaves the
    energy of a bit as it is.
    """
    dispersion = perfect_dispersion(antennas, positions)
    branches = np.concatenate([dispersion.real, dispersion.imag], axis=1)
    return dispersion_code(branches, amplitudes, "perfect")
