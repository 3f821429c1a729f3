# SPDX-License-Identifier: GPL-3.0-or-later
"""What a Rake's fingers collect from each pulse, and how they share noise."""

import numpy as np

from ..channel._convolution import convolved
from ..channel._response import impulse_response
from ..runtime._arguments import MAX_SAMPLES, Array, choice, whole
from ._waveform import ppm_waveform, pulse_starts

OVERLAPS = ("none", "positions", "frames")


def checked_overlap(overlap: str, waveform: ppm_waveform) -> str:
    code = waveform.hopping_code
    turn = waveform.repetitions % len(code)
    if (
        choice("overlap", overlap, OVERLAPS) == "frames"
        and code[turn:] + code[:turn] != code
    ):
        raise ValueError(
            f"with overlap 'frames', the hopping code must repeat in every symbol; {code} "
            f"does not in {waveform.repetitions} repetitions"
        )
    if overlap == "frames":
        whole("with overlap 'frames', repetitions", waveform.repetitions, 1, 1024)
    return overlap


def collected(
    waveform: ppm_waveform, response: impulse_response, delays: Array, overlap: str
) -> Array:
    """Channel knowledge for fingers at `delays`: (Q, L, P), then the lags of `overlap`."""
    pulse = waveform.pulse
    autocorrelation = np.correlate(pulse, pulse, "full")
    zero = response.precursor + len(pulse) - 1
    # Without later frames, the taps beyond the last finger of the last slot do not matter.
    last = zero + delays.max() + (overlap != "none") * waveform.symbol_length
    taps = response.taps if overlap == "frames" else response.taps[..., : last + 1]
    # The links are laid end to end, with room for their tails, and convolved at once.
    links = np.zeros(
        (*taps.shape[:2], taps.shape[2] + len(autocorrelation) - 1), taps.dtype
    )
    links[..., : taps.shape[2]] = taps
    outputs = convolved(links.ravel(), autocorrelation)[: links.size].reshape(links.shape)
    return _at_lags(waveform, outputs, zero + delays, overlap).swapaxes(1, 2)


def shared_noise(waveform: ppm_waveform, delays: Array, overlap: str) -> Array:
    """The correlation of fingers at `delays`: (L, L), then the lags of `overlap`."""
    autocorrelation = np.correlate(waveform.pulse, waveform.pulse, "full")
    zero = len(waveform.pulse) - 1
    return _at_lags(waveform, autocorrelation, zero + delays[:, None] - delays, overlap)


def _at_lags(waveform: ppm_waveform, outputs: Array, indices: Array, overlap: str) -> Array:
    """Sample a correlator's `outputs` at `indices`, and at other slots' distances."""
    padded = np.zeros((*outputs.shape[:-1], outputs.shape[-1] + 2), outputs.dtype)
    padded[..., 1:-1] = outputs

    def at(where: Array) -> Array:
        return padded.take(where + 1, axis=-1, mode="clip")

    if overlap == "none":
        return at(indices)
    lags = np.arange(1 - waveform.positions, waveform.positions) * waveform.position_spacing
    starts = pulse_starts(waveform, 0, 1)[0, :, 0]
    furthest = (
        np.ptp(starts)
        + lags[-1]
        + max(indices.max(), outputs.shape[-1] - 1 - indices.min())
    )
    reach = furthest // waveform.symbol_length if overlap == "frames" else 0
    size = outputs[..., 0].size * indices.size * len(lags) * (2 * reach + 1)
    if size > MAX_SAMPLES:
        raise ValueError(
            f"with overlap {overlap!r} the model would have {size} entries, and may have "
            f"{MAX_SAMPLES}; use fewer fingers or positions, or longer frames"
        )
    indices = indices[..., None] + lags
    if overlap == "positions":
        return at(indices)

    # Every frame of a finger collects from every frame of a pulse.
    gaps, counts = np.unique(starts[:, None] - starts, return_counts=True)
    indices = indices[..., None] + np.arange(-reach, reach + 1) * waveform.symbol_length
    total = sum(count * at(indices + gap) for gap, count in zip(gaps, counts, strict=True))
    return np.asarray(total / waveform.repetitions)
