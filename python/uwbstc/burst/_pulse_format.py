# SPDX-License-Identifier: GPL-3.0-or-later
"""What every PPM payload has: root-raised-cosine pulses, pilots, and coded symbols."""

from functools import cache

import numpy as np

from .. import _native
from ..impulse._pulses import rrc_pulse
from ..runtime._arguments import Array
from ..runtime._kernels import encode
from ._frames import Frames
from ._header import CHECK_BYTES, MOST_BYTES
from ._preamble import fixed_bytes
from ._schemes import PulseCode
from ._settings import link_settings

PEAK = 0.7
_PHASES = 32  # of the matched filter, within a sample
_WHITENING = fixed_bytes("whitening", MOST_BYTES + CHECK_BYTES).tobytes()


@cache
def pulse_bank() -> Array:
    """Row k is the pulse, delayed by k / _PHASES of a sample."""
    fine = np.pad(rrc_pulse(2 * _PHASES), _PHASES)
    taps = np.arange(1, _native.PULSE_TAPS + 1)
    bank = fine[_PHASES * taps - np.arange(_PHASES)[:, None]]
    return np.asarray(bank / np.linalg.norm(bank[0]), np.float32)


class PulseFormat:
    """Groups of pilots come first, and then by turns a run of data and another group."""

    def __init__(
        self, code: PulseCode, settings: link_settings, peak: float = PEAK
    ) -> None:
        self.code = code
        frame_slots = settings.frame_length // settings.spacing or code.positions
        self.frames = Frames(
            code.positions, frame_slots, settings.repetitions, settings.hopping
        )
        self.is_coded = settings.code_rate != "none"
        self.bits_per_symbol = code.bits_per_duration
        if self.is_coded:
            coding = _native.symbol_coding(code.alphabet, settings.code_rate)
            self.bits_per_symbol = coding.bits_per_symbol() * code.symbols / code.durations
        self.native = _native.pulse_format(
            code,
            settings.code_rate,
            _WHITENING,
            settings.spacing,
            self.frames.slots,
            self.frames.starts.tolist(),
            pulse_bank(),
        )
        self.gain = peak / float(pulse_bank()[0].max()) / code.peak
        self.symbol_energy = self.gain**2
        self.samples_per_symbol = float(self.frames.slots * settings.spacing)
        self._encoder = cache(code.encoder)

    @property
    def least_ebn0_db(self) -> float:
        """Orthogonal signals need about the same energy for a symbol of any size."""
        binary_db, floor_db = (8.0, 4.0) if self.is_coded else (9.0, 5.5)
        least_db = max(floor_db, binary_db - 10 * np.log10(np.log2(self.code.alphabet)))
        return float(least_db + (0 if self.code.is_coherent else 1.5))

    def positions(self, data: bytes, feedback: int) -> Array:
        """What each antenna sends at each position of each duration."""
        return encode(
            self._encoder(feedback), "symbols", self.native.symbols(data), np.float32
        )

    def pilots(self, groups: range) -> Array:
        """As (antenna, group, slot): a full pulse from each antenna in turn."""
        signs = 1 - 2 * _native.is_negative_polarity(np.array(groups))
        pulses = self.code.peak * np.eye(self.code.tx_antennas)
        return np.asarray(pulses[:, None] * signs[:, None], np.float32)
