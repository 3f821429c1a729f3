# SPDX-License-Identifier: GPL-3.0-or-later
"""What every PPM payload has: root-raised-cosine pulses, pilots, and coded symbols."""

from functools import cache

import numpy as np

from .. import _native
from ..impulse._pulses import rrc_pulse
from ..runtime._arguments import Array
from ..runtime._kernels import encode
from ._coding import Coding
from ._frames import Frames
from ._header import MOST_BYTES
from ._packing import Packing
from ._preamble import fixed_bytes
from ._schemes import PulseCode
from ._settings import link_settings

PEAK = 0.7
#: The search for a codeword ends after so many nodes.
MOST_NODES = 20_000
#: For soft bits it ends sooner, and looks only this many symbol energies beyond the best.
SOFT_NODES, SOFT_REACH = 2000, 3.0
_PHASES = 32  # of the matched filter, within a sample
_LEAD_IN = 8  # symbols that let the tracking detector build its reference
_LARGEST_PILOT = 1e6  # where the preamble has 1
_WHITENING = fixed_bytes("whitening", MOST_BYTES + 4)


@cache
def pulse_bank() -> Array:
    """Row k is the pulse, delayed by k / _PHASES of a sample."""
    fine = np.pad(rrc_pulse(2 * _PHASES), _PHASES)
    taps = np.arange(1, _native.pulse_rake.taps + 1)
    bank = fine[_PHASES * taps - np.arange(_PHASES)[:, None]]
    return np.asarray(bank / np.linalg.norm(bank[0]), np.float32)


def usable_pilots(rake: _native.pulse_rake, shape: tuple[int, int, int]) -> Array:
    """Their mean, as (Q, L, P). A spike of interference must not make it unusable."""
    pilots = rake.channel().reshape(shape)
    return np.where(np.abs(pilots) < _LARGEST_PILOT, pilots, 0)


class PulseFormat:
    """Groups of pilots come first, and then by turns a run of data and another group."""

    #: Groups before the first run.
    training: int

    def __init__(
        self, code: PulseCode, settings: link_settings, peak: float = PEAK
    ) -> None:
        self.code = code
        frame_slots = settings.frame_length // settings.spacing or code.positions
        self.frames = Frames(
            code.positions, frame_slots, settings.repetitions, settings.hopping
        )
        self.is_coded = settings.code_rate != "none"
        self._packing: Coding | Packing = Packing(code.alphabet)
        self.bits_per_symbol = code.bits_per_duration
        if self.is_coded:
            self._packing = Coding(code.alphabet, settings.code_rate)
            self.bits_per_symbol = (
                self._packing.bits_per_symbol * code.symbols / code.durations
            )
        self.gain = peak / float(pulse_bank()[0].max()) / code.peak
        self.symbol_energy = self.gain**2
        self.samples_per_symbol = float(self.frames.slots * settings.spacing)
        self._lead_in = 0 if code.is_coherent else _LEAD_IN
        self._encoder = cache(code.encoder)

    @property
    def least_ebn0_db(self) -> float:
        """Orthogonal signals need about the same energy for a symbol of any size."""
        binary_db, floor_db = (8.0, 4.0) if self.is_coded else (9.0, 5.5)
        least_db = max(floor_db, binary_db - 10 * np.log10(np.log2(self.code.alphabet)))
        return float(least_db + (0 if self.code.is_coherent else 1.5))

    def codewords(self, length: int) -> int:
        """With a differential code's reference block."""
        symbols = self._lead_in + self._packing.count(length)
        return -(-symbols // self.code.symbols) + (not self.code.is_coherent)

    def symbols(self, data: Array) -> Array:
        symbols = self._packing.symbols(data ^ _WHITENING[: len(data)])
        return np.append(np.zeros(self._lead_in, np.uint8), symbols)

    def data(self, decided: Array, length: int) -> Array:
        """From the symbols; or, for a coded payload, from a row of costs for each."""
        data = self._packing.data(decided[self._lead_in :], length)
        return np.asarray(data ^ _WHITENING[:length])

    def positions(self, data: Array, feedback: int) -> Array:
        """What each antenna sends at each position of each duration."""
        return encode(self._encoder(feedback), "symbols", self.symbols(data), np.float32)

    def pilots(self, groups: range) -> Array:
        """As (antenna, group, slot): a full pulse from each antenna in turn."""
        signs = 1 - 2 * _native.is_negative_polarity(np.array(groups))
        pulses = self.code.peak * np.eye(self.code.tx_antennas)
        return np.asarray(pulses[:, None] * signs[:, None], np.float32)
