# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes that send P^2 symbols in P durations.

C. Abou-Rjeily and J.-C. Belfiore's constructions for PPM-PAM. They follow the paper's
eq. 14; its eq. 25 is not the same code.
"""

import math

import numpy as np

from ..runtime._arguments import Array

# By antenna count: the order N of the number field, and the signs of its basis.
_FIELDS = {
    2: (5, [1, 1]),
    3: (7, [1, 1, -1]),
    5: (11, [1, -1, 1, 1, 1]),
    6: (13, [1, 1, 1, -1, 1, 1]),
}
_COMBINING_ORDERS = {2: 7, 3: 9, 4: 11, 5: 13, 6: 17}  # the paper's N'


def rotation(antennas: int) -> Array:
    """An orthogonal matrix whose rows are the conjugates of a number field's basis."""
    if antennas == 4:
        t = 2 * np.cos(2 * np.pi * 2 ** np.arange(4) / 15)
        basis = [-np.ones(4), t, 3 * t - t**3, 1 + 3 * t - t**2 - t**3]
        return np.transpose(np.sqrt((9 - 4 * t - 2 * t**2 + t**3) / 15) * basis)
    order, signs = _FIELDS[antennas]
    angles = (
        2 * np.pi * np.outer(2 ** np.arange(antennas), np.arange(1, antennas + 1)) / order
    )
    return np.asarray(2 / np.sqrt(order) * np.sin(angles) * signs)


def layered(rows: Array, omega: Array) -> Array:
    """Eq. 14: P layers of P symbols rotated by `rows`, times `omega` below the diagonal."""
    antennas, positions = len(rows), len(omega)
    shape = antennas, antennas, positions, antennas, antennas, positions
    dispersion = np.zeros(shape, rows.dtype)
    for p, t in np.ndindex(antennas, antennas):
        moved = omega if t < p else np.eye(positions)
        dispersion[p, t, :, (t - p) % antennas] = moved[:, None, :] * rows[p][:, None]
    return dispersion.reshape(antennas, antennas, positions, antennas**2, positions)


def combining_matrix(antennas: int, positions: int, amplitudes: int) -> Array:
    if positions == 2 and (antennas == 2 or amplitudes == 1):
        return np.array([[0.0, 1], [-1, 0]])  # eq. 28
    angle = 2 * math.pi / _COMBINING_ORDERS[antennas]
    cos, sin = math.cos(angle), math.sin(angle)
    return np.kron(np.eye(positions // 2), [[cos, sin], [-sin, cos]])  # eq. 27


def permutation_is_proven(antennas: int, positions: int) -> bool:
    """Proposition 3.1's condition for full diversity."""
    totient = sum(math.gcd(k, positions) == 1 for k in range(1, positions + 1))
    return positions >= 2 * antennas - 1 or totient >= antennas
