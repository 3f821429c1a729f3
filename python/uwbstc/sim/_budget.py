# SPDX-License-Identifier: GPL-3.0-or-later
"""Link budgets: range, coherence time and emission limits."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..channel._room import LIGHT_SPEED
from ..impulse._pulses import bandpass_pulse, gaussian_pulse
from ..runtime._arguments import Array, positive, within

_NOISE_DBM_PER_HZ = -173.83
_SYMBOL_SECONDS = 312.5e-9
_PULSE_SAMPLE_RATE = 100e9

# Mean EIRP in dBm/MHz, from each frequency in GHz upwards.
_FCC_EDGES = (0.96, 1.61, 1.99, 3.1, 10.6)
MASKS = {
    "FCC indoor": (_FCC_EDGES, (-75.3, -53.3, -51.3, -41.3, -51.3)),
    "FCC hand-held": (_FCC_EDGES, (-75.3, -63.3, -61.3, -41.3, -61.3)),
    "EU generic": (
        (0, 1.6, 2.7, 3.4, 3.8, 6, 8.5, 10.6),
        (-90, -85, -70, -80, -70, -41.3, -65, -85),
    ),
}


def bit_rate(
    distance: ArrayLike,
    ebn0_db: float,
    *,
    low: float = 3.1e9,
    high: float = 5.1e9,
    eirp: float = -41.25,
    antenna_gains_db: float = 0.0,
    noise_figure_db: float = 6.0,
    loss_db: float = 5.0,
    path_exponent: float = 2.0,
) -> Array:
    """The bit/s at which `distance` metres leave this Eb/N0.

    It is eq. 44 of the antenna codes' paper, with that paper's values as defaults. `low`
    and `high` are the band's edges in Hz, and `eirp` is in dBm/MHz.
    """
    if positive("low", low) >= positive("high", high):
        raise ValueError(f"high must be above low ({low:g}), not {high:g}")
    metres = np.asarray(distance, float)
    if not np.all((metres > 0) & (metres < math.inf)):
        raise ValueError(f"distance must be positive, not {distance!r}")
    gains_db = {"eirp": eirp, "antenna_gains_db": antenna_gains_db}
    losses_db = {"ebn0_db": ebn0_db, "noise_figure_db": noise_figure_db, "loss_db": loss_db}
    gain, loss = (
        sum(within(name, value, -200, 200) for name, value in values.items())
        for values in (gains_db, losses_db)
    )
    wavelengths = metres * math.sqrt(low * high) / LIGHT_SPEED
    spreading = (4 * np.pi * wavelengths) ** within("path_exponent", path_exponent, 1, 10)
    return np.asarray(
        10 ** ((gain - loss - _NOISE_DBM_PER_HZ) / 10) * (high - low) / 1e6 / spreading
    )


def doppler_shift(speed: float, carrier: float) -> float:
    return (
        within("speed", speed, 1e-9, 1e8)
        * within("carrier", carrier, 1, 1e13)
        / LIGHT_SPEED
    )


def coherence_time(speed: float, carrier: float) -> float:
    """In seconds, for m/s and Hz, by the DSTFC paper's rule: 0.423 / the Doppler shift."""
    return 0.423 / doppler_shift(speed, carrier)


def coherent_blocks(seconds: float, bands: int = 1) -> int:
    """How many two-symbol blocks each band's chain sends in that time."""
    return int(seconds / (2 * bands * _SYMBOL_SECONDS))


def mask_levels(name: str, frequencies: Array) -> Array:
    """In dBm/MHz; infinite where the mask says nothing."""
    edges, levels = MASKS[name]
    return np.array([math.inf, *levels])[np.searchsorted(edges, frequencies / 1e9, "right")]


def spectrum_db(pulse: Array, sample_rate: float) -> tuple[Array, Array]:
    """Frequencies 1 MHz apart, and a real pulse's energy spectrum relative to its peak."""
    size = max(len(pulse), round(sample_rate / 1e6))
    power = np.abs(np.fft.rfft(pulse, size)) ** 2
    return np.fft.rfftfreq(size, 1 / sample_rate), 10 * np.log10(
        power / power.max() + 1e-30
    )


def pulse_spectrum(gaussian_width: float, low: float, high: float) -> tuple[Array, Array]:
    """Of the papers' pulse, or with no width, of the pulse that fills the band."""
    if gaussian_width:
        pulse = gaussian_pulse(_PULSE_SAMPLE_RATE, gaussian_width)
    else:
        pulse = bandpass_pulse(_PULSE_SAMPLE_RATE, low, high)
    return spectrum_db(pulse, _PULSE_SAMPLE_RATE)


def total_db(levels_db: Array) -> float:
    return float(10 * np.log10(np.sum(10 ** (levels_db / 10))))


def allowed_peak(name: str, frequencies: Array, levels_db: Array) -> tuple[float, float]:
    """The highest peak in dBm/MHz under a mask, and the frequency that sets it."""
    room = mask_levels(name, frequencies) - levels_db
    return float(room.min()), float(frequencies[room.argmin()])
