# SPDX-License-Identifier: GPL-3.0-or-later
"""Schemes that only sweeps have, because the papers compare their codes with them."""

import numpy as np

from ..burst._schemes import SCHEMES, PulseCode, Scheme, linear_pulse_code
from ..codes._catalogue import require_unipolar
from ..codes._dispersion import dispersion_code
from ..codes._perfect import perfect_code
from ..runtime._arguments import Array, choice, whole

_NO_HEADER = -1


def _in_turn(antennas: int, positions: int, amplitudes: int) -> PulseCode:
    """Each antenna sends the symbol's pulse, in a duration of its own."""
    require_unipolar(amplitudes)
    turns = np.eye(whole("tx_antennas", antennas, 1, 16))
    pulses = np.eye(whole("positions", positions, 2, 256))
    dispersion = np.einsum("pt,md->ptmd", turns, pulses)[:, :, :, None]
    return linear_pulse_code(dispersion_code(dispersion))


def most_energetic(code: PulseCode, fingers: Array) -> Array:
    """For each codeword in the fingers (Q, slots, L), the position with most energy."""
    energies = np.einsum("qnl,qnl->n", fingers, fingers.conj()).real
    by_position = energies.reshape(-1, code.durations, code.positions).sum(axis=1)
    return np.asarray(by_position.argmax(axis=1), np.uint8)


BASELINES = {
    "energy-detection": Scheme(_NO_HEADER, ("energy",), "ppm", {}, {}, _in_turn),
    "perfect": Scheme(
        _NO_HEADER,
        ("ml",),
        "ppm",
        {},
        {},
        lambda *sizes: linear_pulse_code(perfect_code(*sizes)),
        has_adjacent_positions=True,
        has_sparse_fingers=True,
    ),
}
SWEPT_SCHEMES = SCHEMES | BASELINES


def swept_scheme(name: str) -> Scheme:
    return SWEPT_SCHEMES[choice("scheme", name, SWEPT_SCHEMES)]
