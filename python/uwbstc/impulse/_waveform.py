# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the pulses of a PPM signal lie in time."""

import numpy as np
from numpy.typing import ArrayLike

from ..runtime._arguments import MAX_SAMPLES, Array, finite_array, whole
from ._pulses import unit_energy


class ppm_waveform:
    """The pulse and timing that a pulse_shaper and a rake share. Times are in samples.

    A symbol duration is `repetitions` frames. In frame f of a burst, the pulse for
    position m starts at

        f * frame_length + hopping_code[f % len(hopping_code)] * chip_length
        + m * position_spacing

    Args:
        positions: M.
        pulse: the taps, real or complex. They are scaled to unit energy.
        position_spacing: from one position to the next.
        frame_length: 0 means just long enough for every position at every hop.
        repetitions: Nf. The frames share the symbol's energy.
        hopping_code: each frame's delay in chips. It restarts at each burst.
        chip_length: 0 means positions * position_spacing.
        guard_length: silence after each burst, in which its last echoes can arrive. It is
            needed when the fingers reach beyond the end of a frame.
    """

    def __init__(
        self,
        positions: int,
        pulse: ArrayLike,
        position_spacing: int,
        *,
        frame_length: int = 0,
        repetitions: int = 1,
        hopping_code: ArrayLike = (0,),
        chip_length: int = 0,
        guard_length: int = 0,
    ) -> None:
        self.positions = whole("positions", positions, 1, 256)
        self.pulse = unit_energy(finite_array("pulse", pulse, "taps"))
        self.position_spacing = whole("position_spacing", position_spacing, 1, MAX_SAMPLES)
        self.repetitions = whole("repetitions", repetitions, 1, MAX_SAMPLES)
        all_positions = self.positions * self.position_spacing
        self.chip_length = whole("chip_length", chip_length, 0) or all_positions
        self.hopping_code = tuple(
            whole("each entry of hopping_code", chip, 0)
            for chip in np.ravel(hopping_code).tolist() or [0]
        )
        shortest = max(self.hopping_code) * self.chip_length + all_positions
        self.frame_length = whole("frame_length", frame_length or shortest, shortest)
        self.guard_length = whole("guard_length", guard_length, 0, MAX_SAMPLES)
        self.symbol_length = whole(
            "repetitions * frame_length",
            self.repetitions * self.frame_length,
            1,
            MAX_SAMPLES,
        )

    def __repr__(self) -> str:
        return f"<{self.positions}-PPM waveform>"


def pulse_starts(waveform: ppm_waveform, first_symbol: int, symbols: int) -> Array:
    """Start samples, by (symbol, frame, position), counted from `first_symbol`'s start."""
    frames = np.arange(symbols * waveform.repetitions)
    code = np.array(waveform.hopping_code)
    hops = code[(first_symbol * waveform.repetitions + frames) % len(code)]
    starts = frames * waveform.frame_length + hops * waveform.chip_length
    positions = np.arange(waveform.positions) * waveform.position_spacing
    return np.asarray(starts.reshape(symbols, waveform.repetitions, 1) + positions)


def tail_length(waveform: ppm_waveform) -> int:
    """The samples that follow a burst's last frame."""
    return len(waveform.pulse) - 1 + waveform.guard_length


def checked_waveform(waveform: ppm_waveform) -> ppm_waveform:
    if not isinstance(waveform, ppm_waveform):
        raise ValueError(f"waveform must be a ppm_waveform, not {waveform!r}")
    return waveform
