# SPDX-License-Identifier: GPL-3.0-or-later
"""What begins every burst, whatever its scheme.

In order: periods that the detector finds, a sounding sequence for each antenna, and a
silence. Each antenna sends its own signal, so the antennas never cancel, and any may fail.
"""

import hashlib

import numpy as np

from .. import _native
from .._arguments import Array

AMPLITUDE = 0.55
PERIOD: int = _native.preamble_detector.period
_SIGNS = np.cumprod([1, *np.repeat(_native.preamble_detector.signs, 2)])

SOUNDING_START = PERIOD * len(_SIGNS)
SOUNDING_LENGTH = 512
SILENCE_START = SOUNDING_START + SOUNDING_LENGTH
LENGTH = SILENCE_START + 160
#: The periods' second half repeats the first.
REPEAT_LAG = PERIOD * (len(_SIGNS) // 2)


def fixed_bytes(name: str, length: int) -> Array:
    """Random-looking bytes that no version of any library changes."""
    return np.frombuffer(hashlib.shake_128(name.encode()).digest(length), np.uint8)


def soundings(antennas: int) -> Array:
    """A QPSK sequence of unit amplitude for each antenna."""
    turns = [fixed_bytes(f"sounding {p}", SOUNDING_LENGTH) % 4 for p in range(antennas)]
    return np.asarray(np.exp(0.5j * np.pi * (np.array(turns) + 0.5)), np.complex64)


def preamble(antennas: int) -> Array:
    chirp = np.exp(1j * np.pi * np.arange(PERIOD) ** 2 / PERIOD)
    periods = [
        np.kron(_SIGNS, np.roll(chirp, PERIOD * p // antennas)) for p in range(antennas)
    ]
    silence = np.zeros((antennas, LENGTH - SILENCE_START))
    return (AMPLITUDE * np.hstack([periods, soundings(antennas), silence])).astype(
        np.complex64
    )


def clip(samples: Array) -> Array:
    """Limits the magnitude to 1, in place."""
    magnitudes = np.abs(samples)
    if magnitudes.max() > 0.9999:
        samples *= 0.9999 / np.maximum(magnitudes, 0.9999)
    return samples
