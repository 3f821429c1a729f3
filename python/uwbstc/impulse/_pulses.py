# SPDX-License-Identifier: GPL-3.0-or-later
"""Pulse shapes, as taps of unit energy."""

import math

import numpy as np
from gnuradio.filter import firdes

from ..runtime._arguments import MAX_SAMPLES, Array, positive, whole, within


def gaussian_pulse(
    sample_rate: float, width: float = 0.5e-9, derivative: int = 2, *, tau: float = 0.0
) -> Array:
    """A derivative of exp(-2 pi (t / tau)^2), cut to `width` seconds.

    `tau` defaults to 0.4 * width. The defaults give the papers' pulse,
    (1 - 4 pi u^2) exp(-2 pi u^2) with u = t / 0.2 ns.
    """
    width = positive("width", width)
    derivative = whole("derivative", derivative, 0, 10)
    tau = positive("tau", tau or 0.4 * width)
    # The spectrum peaks at sqrt(derivative / pi) / tau, and 99 % lies below this edge.
    edge = (math.sqrt(derivative / math.pi) + 0.73) / tau
    x = math.sqrt(2 * math.pi) * _times(sample_rate, width, edge) / tau
    hermite = np.polynomial.Hermite.basis(derivative)
    return unit_energy((-1) ** ((derivative + 1) // 2) * hermite(x) * np.exp(-x * x))


def bandpass_pulse(
    sample_rate: float, low: float = 3.1e9, high: float = 5.1e9, *, baseband: bool = False
) -> Array:
    """A Gaussian on a carrier, whose spectrum is 10 dB down at `low` and `high` Hz.

    With `baseband` it is the envelope alone, for a radio tuned to the band's centre.
    """
    if positive("low", low) >= positive("high", high):
        raise ValueError(f"high must be above low ({low:g}), not {high:g}")
    sigma = math.sqrt(math.log(10)) / (math.pi * (high - low))
    centre = 0 if baseband else (low + high) / 2
    t = _times(sample_rate, 8 * sigma, centre + 0.6 * (high - low))
    return unit_energy(np.exp(-0.5 * (t / sigma) ** 2) * np.cos(2 * np.pi * centre * t))


def rrc_pulse(samples_per_chip: int = 2, rolloff: float = 0.35, span: int = 8) -> Array:
    """A root raised cosine, `span` chips long."""
    samples_per_chip = whole("samples_per_chip", samples_per_chip, 2, 4096)
    rolloff = within("rolloff", rolloff, 0.01, 1)
    length = whole("span", span, 2, 1024) * samples_per_chip + 1
    return unit_energy(
        np.array(firdes.root_raised_cosine(1, samples_per_chip, 1, rolloff, length))
    )


def unit_energy(taps: Array) -> Array:
    peak = np.abs(taps).max()
    if peak == 0:
        raise ValueError("pulse must have some energy, but all its taps are 0")
    return np.asarray(taps / peak / np.linalg.norm(taps / peak))


def _times(sample_rate: float, duration: float, highest_frequency: float) -> Array:
    least = max(2 * highest_frequency, 2 / duration)
    if positive("sample_rate", sample_rate) < least:
        raise ValueError(
            f"sample_rate must be at least {least:.3g} for this pulse, not {sample_rate:g}"
        )
    length = whole("the pulse's length", round(duration * sample_rate), 2, MAX_SAMPLES)
    return (np.arange(length) - (length - 1) / 2) / sample_rate
