# SPDX-License-Identifier: GPL-3.0-or-later
"""What begins every burst, whatever its scheme.

In order: periods that the detector finds, a sounding sequence for each antenna, and a
silence. Each antenna sends its own signal, so the antennas never cancel, and any may fail.
"""

import hashlib

import numpy as np

from .. import _native
from ..runtime._arguments import Array

AMPLITUDE = 0.55
PERIOD = _native.PREAMBLE_PERIOD
_SIGNS = np.cumprod([1, *np.repeat(_native.PREAMBLE_SIGNS, 2)])

_SOUNDING_LENGTH = 512
_SILENCE_LENGTH = _native.PREAMBLE_SILENCE
LENGTH = PERIOD * len(_SIGNS) + _SOUNDING_LENGTH + _SILENCE_LENGTH
#: Of any sample's magnitude, so that rounding does not take it beyond 1.
LIMIT = 0.9999


def fixed_bytes(name: str, length: int) -> Array:
    """Random-looking bytes that no version of any library changes."""
    return np.frombuffer(hashlib.shake_128(name.encode()).digest(length), np.uint8)


def soundings(antennas: int) -> Array:
    """A QPSK sequence of unit amplitude for each antenna."""
    turns = [fixed_bytes(f"sounding {p}", _SOUNDING_LENGTH) % 4 for p in range(antennas)]
    return np.asarray(np.exp(0.5j * np.pi * (np.array(turns) + 0.5)), np.complex64)


def preamble(antennas: int) -> Array:
    chirp = np.exp(1j * np.pi * np.arange(PERIOD) ** 2 / PERIOD)
    periods = [
        np.kron(_SIGNS, np.roll(chirp, PERIOD * p // antennas)) for p in range(antennas)
    ]
    silence = np.zeros((antennas, _SILENCE_LENGTH))
    return (AMPLITUDE * np.hstack([periods, soundings(antennas), silence])).astype(
        np.complex64
    )
