# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's estimators. Arrays of samples have a row per antenna."""

import numpy as np
import scipy.fft

from .._arguments import Array

# A window grows by a sample only for this share of the energy, so that a stray peak of the
# estimate's floor does not stretch it.
_EARLY_COST, _LATE_COST = 0.005, 0.001
_NOISE_TOLERANCE = 1.5


def refined_frequency(samples: Array, lag: int, rough: float) -> float:
    """The carrier offset, in radians per sample, of a signal that repeats after `lag`.

    `rough` must be within pi / lag of it. DC is ignored.
    """
    now, earlier = samples[:, lag:], samples[:, :-lag]
    means = np.vdot(earlier.sum(axis=1), now.sum(axis=1)) / now.shape[1]
    product = complex(np.vdot(earlier, now) - means)
    return rough + float(np.angle(product * np.exp(-1j * rough * lag))) / lag


def dc_and_noise(silence: Array) -> tuple[Array, Array]:
    """Each antenna's DC, and the power of its noise."""
    dc = silence.sum(axis=1) / silence.shape[1]
    parts = (silence - dc[:, None]).view(silence.real.dtype)
    return dc, np.einsum("qn,qn->q", parts, parts) / (silence.shape[1] - 1)


def noise_weights(noise: Array, least: float) -> Array:
    """Factors that bring the antennas' noise to one level, within the estimates' error.

    Noise under `least` counts as that, as an antenna without any may be switched off.
    """
    heard = noise[noise > least]
    level = _NOISE_TOLERANCE * (heard.min() if len(heard) else least)
    return np.asarray(np.sqrt(level / np.maximum(noise, level)), np.float32)


def mean_power(samples: Array) -> float:
    return float(np.vdot(samples, samples).real) / samples.size


class Sounder:
    """Estimates impulse responses by correlating with each transmit antenna's sequence."""

    def __init__(self, sequences: Array, lags: int) -> None:
        self.span = sequences.shape[1] + lags
        self._lags = lags
        self._filters = scipy.fft.fft(sequences, self.span).conj() / sequences.shape[1]
        self._times = np.arange(self.span, dtype=np.float32)

    def __call__(self, samples: Array, frequency: float) -> Array:
        """From `span` samples, the responses with the shape (Q, P, lags)."""
        turns = np.empty(self.span, np.complex64)
        angles = self._times * -frequency
        turns.real, turns.imag = np.cos(angles), np.sin(angles)
        spectra = scipy.fft.fft(samples * turns)[:, None] * self._filters
        return np.asarray(scipy.fft.ifft(spectra, overwrite_x=True)[..., : self._lags])


def delay_profile(responses: Array) -> tuple[Array, float]:
    """The power at each delay that stands out of the floor, and that floor.

    Both are summed over the transmit antennas and averaged over the receive antennas.
    """
    links = responses.shape[0] * responses.shape[1]
    power = (responses.real**2 + responses.imag**2).sum(axis=(0, 1)) / len(responses)
    margin = 1 + 4 / links**0.5
    quiet = power[power <= margin * power.sum() / len(power)]
    floor = float(quiet.sum()) / len(quiet)
    return (power - floor) * (power > margin * floor), floor


def echo_window(profile: Array, width: int) -> tuple[int, int]:
    """The first and the last delay that matter, among the `width` that hold the most."""
    totals = np.zeros(len(profile) + 1)
    profile.cumsum(out=totals[1:])
    start = int((totals[width:] - totals[:-width]).argmax())
    inside = profile[start : start + width]
    energy, peak = totals[start + width] - totals[start], int(inside.argmax())
    early = (inside[peak::-1] - _EARLY_COST * energy).cumsum().argmax()
    late = (inside[peak:] - _LATE_COST * energy).cumsum().argmax()
    return start + peak - int(early), start + peak + int(late)


def place_fingers(power: Array, threshold: float, fingers: int) -> Array:
    """Delays in samples, a chip of two samples apart, from the power at each half sample.

    They are the strongest on the grid that concentrates the power most. Those under
    `threshold` would add more noise than signal, and are left out.
    """
    grids = power.reshape(-1, 4)
    grid = int((grids**2).sum(axis=0).argmax())
    chips = np.argsort(-grids[:, grid])[:fingers]
    useful = max(1, np.count_nonzero(grids[chips, grid] > threshold))
    return np.asarray(2 * np.sort(chips[:useful]) + grid / 2)
