# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of schemes, which the command, the packet blocks and the sweeps share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import _native
from ..codes._catalogue import linear_code, require_unipolar
from ..runtime._arguments import choice


@dataclass(frozen=True)
class PulseCode:
    """A PPM code, as its users see it."""

    tx_antennas: int
    positions: int
    durations: int  # in a codeword
    symbols: int  # in a codeword
    alphabet: int
    peak: float  # no slot has a larger amplitude
    is_coherent: bool
    #: Takes a feedback state.
    encoder: Callable[[int], Any]
    #: Takes a finger layout, a detector, search options and a feedback state.
    decoder: Callable[[Any, str, Any, int], Any]

    @property
    def slots(self) -> int:
        return self.durations * self.positions

    @property
    def bits_per_duration(self) -> float:
        return self.symbols * math.log2(self.alphabet) / self.durations


def _differential(repetition: bool, tx: int, positions: int, amplitudes: int) -> PulseCode:
    require_unipolar(amplitudes)
    code = _native.diff_ppm_code(tx, positions, repetition)
    return PulseCode(
        tx,
        positions,
        durations=tx,
        symbols=1,
        alphabet=positions if repetition else tx * positions,
        peak=1,
        is_coherent=False,
        encoder=lambda _: code.encoder(),
        decoder=lambda layout, detector, *_: code.decoder(
            layout, detector, _native.TRACKING_MEMORY
        ),
    )


def _alamouti(tx: int, positions: int, amplitudes: int) -> PulseCode:
    require_unipolar(amplitudes)
    code = partial(_native.alamouti_ppm_code, positions, tx)
    code(0)
    return PulseCode(
        tx,
        positions,
        durations=2,
        symbols=2,
        alphabet=positions,
        peak=tx**-0.5,
        is_coherent=True,
        encoder=lambda state: code(state).encoder(),
        decoder=lambda layout, detector, options, state: code(state).decoder(
            layout, detector, options
        ),
    )


def _linear(name: str, tx: int, positions: int, amplitudes: int) -> PulseCode:
    code = linear_code(name, tx, positions, amplitudes)
    native = _native.linear_ppm_code(code)
    largest = np.abs(code.dispersion).max(axis=4).sum(axis=3).max()
    return PulseCode(
        tx,
        positions,
        code.durations,
        code.symbols,
        code.alphabet,
        peak=float(largest) * max(1, amplitudes - 1),
        is_coherent=True,
        encoder=lambda _: native.encoder(),
        decoder=lambda layout, _, options, __: native.decoder(layout, options),
    )


@dataclass(frozen=True)
class Scheme:
    number: int  # in a packet's header, so it never changes
    detectors: tuple[str, ...]  # the best first
    single: str  # the scheme to compare with, on one antenna
    #: Takes the antennas, the positions and the amplitudes. An OFDM scheme has none.
    pulse_code: Callable[[int, int, int], PulseCode] | None = None
    tx_antennas: int = 2  # by default
    positions: int = 4  # by default

    def detector(self, name: str) -> str:
        """An empty name means the best one. For OFDM, "ml" means "soft"."""
        if name == "ml" and self.pulse_code is None:
            return "soft"
        return choice("detector", name or self.detectors[0], self.detectors)


def _linear_scheme(number: int, name: str, tx_antennas: int = 2) -> dict[str, Scheme]:
    return {name: Scheme(number, ("ml",), "ppm", partial(_linear, name), tx_antennas)}


_DIFFERENTIAL = ("tracking", "ml", "peak", "simplified")
_VITERBI = ("soft", "hard")

SCHEMES = {
    "diff-ppm": Scheme(
        0, _DIFFERENTIAL, "diff-ppm", partial(_differential, False), positions=2
    ),
    "alamouti-ppm": Scheme(1, ("ml", "suboptimal"), "ppm", _alamouti, positions=2),
    "dstfc": Scheme(2, ("two-pass", *_VITERBI), "diff-ofdm"),
    **_linear_scheme(3, "antenna-permutation"),
    **_linear_scheme(4, "antenna-modulation"),
    **_linear_scheme(5, "position-permutation"),
    **_linear_scheme(6, "position-combining"),
    **_linear_scheme(7, "ppm", tx_antennas=1),
    **_linear_scheme(8, "multiplexing"),
    "repetition": Scheme(
        9, _DIFFERENTIAL, "diff-ppm", partial(_differential, True), positions=2
    ),
    **_linear_scheme(10, "cda"),
    "ofdm": Scheme(11, _VITERBI, "ofdm", tx_antennas=1),
    "diff-ofdm": Scheme(12, ("two-pass", *_VITERBI), "diff-ofdm", tx_antennas=1),
    "stfc": Scheme(13, _VITERBI, "ofdm"),
}


def scheme_named(name: str) -> Scheme:
    return SCHEMES[choice("scheme", name, SCHEMES)]
