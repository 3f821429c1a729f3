# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of schemes, which the command, the packet blocks and the sweeps share."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from ..codes._catalogue import linear_code, require_unipolar
from ..codes._dispersion import dispersion_code
from ..runtime._arguments import choice


def _not_linear(state: int) -> _native.linear_ppm_code:
    raise ValueError("a differential code is not linear")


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
    #: Both take a feedback state.
    encoder: Callable[[int], _native.coder]
    decoders: Callable[[int], _native.decoder_factory]
    #: A coherent code as a linear one, for a feedback state.
    linear: Callable[[int], _native.linear_ppm_code] = _not_linear

    def decoder(
        self,
        layout: _native.finger_layout,
        detector: str,
        options: _native.search_options,
        feedback: int,
        output: str = "symbols",
    ) -> _native.coder:
        return self.decoders(feedback).make(layout, detector, options, output)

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
        decoders=lambda _: code.decoders(_native.TRACKING_MEMORY),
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
        decoders=lambda state: code(state).decoders(),
        linear=lambda state: _native.linear_ppm_code(
            dispersion_code(np.reshape(code(state).dispersion(), (tx, 2, positions, 2, -1)))
        ),
    )


def _linear(name: str, tx: int, positions: int, amplitudes: int) -> PulseCode:
    return linear_pulse_code(linear_code(name, tx, positions, amplitudes))


def linear_pulse_code(code: dispersion_code) -> PulseCode:
    native = _native.linear_ppm_code(code)
    largest = np.abs(code.dispersion).max(axis=4).sum(axis=3).max()
    return PulseCode(
        code.tx_antennas,
        code.positions,
        code.durations,
        code.symbols,
        code.alphabet,
        peak=float(largest) * max(1, code.amplitudes - 1),
        is_coherent=True,
        encoder=lambda _: native.encoder(),
        decoders=lambda _: native.decoders(),
        linear=lambda _: native,
    )


class Family(NamedTuple):
    """PPM or OFDM, with the conventions that its papers simulate by."""

    name: str
    channel: str
    shadowing: str
    burst: int  # symbols for each channel realisation


PPM = Family("ppm", channel="cm2", shadowing="link", burst=500)
OFDM = Family("ofdm", channel="cm1", shadowing="none", burst=9594)


@dataclass(frozen=True)
class Scheme:
    number: int  # in a packet's header, so it never changes
    detectors: tuple[str, ...]  # the best first
    single: str  # the scheme to compare with, on one antenna
    #: Settings for range, and for rate.
    sturdy: Mapping[str, Any]
    fast: Mapping[str, Any]
    #: Takes the antennas, the positions and the amplitudes. An OFDM scheme has none.
    pulse_code: Callable[[int, int, int], PulseCode] | None = None
    tx_antennas: int = 2  # by default
    positions: int = 4  # by default
    #: The states that a receiver chooses among, by transmit antennas. Otherwise there is 1.
    feedback: Mapping[int, int] = field(default_factory=dict)
    #: For a modulation that it cannot send, the one that it sends in a comparison.
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    #: Its paper's positions are one pulse apart, and not beyond each other's echoes.
    has_adjacent_positions: bool = False
    #: Its paper's fingers are then as far apart as all the positions together.
    has_sparse_fingers: bool = False
    #: Whether the differential paper's bound on the error rate holds for it.
    has_differential_bound: bool = False
    #: An Eb/N0 at which a short file shows errors.
    demo_snr_db: float = 14

    @property
    def family(self) -> Family:
        return PPM if self.pulse_code else OFDM

    def detector(self, name: str) -> str:
        """An empty name means the best one. For OFDM, "ml" means "soft"."""
        if name == "ml" and self.family is OFDM:
            return "soft"
        return choice("detector", name or self.detectors[0], self.detectors)

    def feedback_states(self, tx_antennas: int) -> int:
        return self.feedback.get(tx_antennas, 1)


def _coded(positions: int, code_rate: str, **others: Any) -> dict[str, Any]:
    return {"positions": positions, "code_rate": code_rate, **others}


def _dense(positions: int, code_rate: str) -> dict[str, Any]:
    return _coded(positions, code_rate, spacing=2)


def _linear_scheme(
    number: int,
    name: str,
    sturdy: Mapping[str, Any],
    fast: Mapping[str, Any],
    **special: Any,
) -> dict[str, Scheme]:
    build = partial(_linear, name)
    return {name: Scheme(number, ("ml",), "ppm", sturdy, fast, build, **special)}


def _ofdm_scheme(
    number: int, detectors: tuple[str, ...], single: str, **special: Any
) -> Scheme:
    return Scheme(number, detectors, single, {"rate": 53.3}, {"rate": 480}, **special)


_DIFFERENTIAL = ("tracking", "ml", "peak", "simplified")
_VITERBI = ("soft", "hard")
_TWO_PASS = ("two-pass", *_VITERBI)
_STURDY = _coded(4, "1/2")
_ADJACENT: dict[str, Any] = {"has_adjacent_positions": True}
_FULL_RATE = _ADJACENT | {"has_sparse_fingers": True}

SCHEMES = {
    "diff-ppm": Scheme(
        0,
        _DIFFERENTIAL,
        "diff-ppm",
        _coded(4, "5/8"),
        _coded(2, "3/4", spacing=18),
        partial(_differential, False),
        positions=2,
        has_differential_bound=True,
        demo_snr_db=16,
    ),
    "alamouti-ppm": Scheme(
        1,
        ("ml", "suboptimal"),
        "ppm",
        _STURDY,
        _dense(4, "3/4"),
        _alamouti,
        positions=2,
        feedback={3: 6},
    ),
    "dstfc": _ofdm_scheme(2, _TWO_PASS, "diff-ofdm", demo_snr_db=12),
    **_linear_scheme(3, "antenna-permutation", _STURDY, _dense(4, "3/4"), **_ADJACENT),
    **_linear_scheme(4, "antenna-modulation", _STURDY, _dense(2, "3/4"), **_ADJACENT),
    **_linear_scheme(5, "position-permutation", _STURDY, _dense(4, "5/8"), **_FULL_RATE),
    **_linear_scheme(6, "position-combining", _STURDY, _dense(4, "5/8"), **_FULL_RATE),
    **_linear_scheme(7, "ppm", _STURDY, _dense(4, "3/4"), tx_antennas=1),
    **_linear_scheme(8, "multiplexing", _STURDY, _dense(4, "5/8"), **_ADJACENT),
    "repetition": Scheme(
        9,
        _DIFFERENTIAL,
        "diff-ppm",
        _coded(4, "5/8"),
        _coded(2, "3/4", spacing=18),
        partial(_differential, True),
        positions=2,
        demo_snr_db=20,
    ),
    **_linear_scheme(10, "cda", _STURDY, _dense(4, "5/8"), **_FULL_RATE),
    "ofdm": _ofdm_scheme(11, _VITERBI, "ofdm", tx_antennas=1, demo_snr_db=9),
    "diff-ofdm": _ofdm_scheme(
        12, _TWO_PASS, "diff-ofdm", tx_antennas=1, stand_ins={"dcm": "qpsk"}, demo_snr_db=12
    ),
    "stfc": _ofdm_scheme(13, _VITERBI, "ofdm", demo_snr_db=9),
}


def scheme_named(name: str) -> Scheme:
    return SCHEMES[choice("scheme", name, SCHEMES)]
