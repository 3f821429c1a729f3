# SPDX-License-Identifier: GPL-3.0-or-later
"""The full-rate PPM-PAM paper."""

import itertools
import math
from dataclasses import replace

from ..sim._experiment import experiment
from ._capacity import capacity_figure, coding_gain_claims
from ._claim import NO_ROOM, POSITIVE, Claim, about, gain_claim
from ._figure import Figure, Paper
from ._series import (
    COMMON_SHADOWING,
    FEW,
    SOME,
    Series,
    Variant,
    over_snr,
    pulses,
    variant,
)

_OVER_CDA = "the size of the gains over `cda`"


def _unscaled_db(setup: experiment) -> float:
    """Omega = 2I quadruples the energy of the entries below a codeword's diagonal."""
    below = (setup.tx_antennas - 1) / (2 * setup.tx_antennas)
    return 10 * math.log10(1 + 3 * below) if setup.scheme == "cda" else 0.0


_EXPERIMENTS = (
    Variant("`cda` not scaled back to unit energy", extra_db=_unscaled_db),
    COMMON_SHADOWING,
)


def _code(scheme: str, n: int, positions: int, amplitudes: int = 1) -> experiment:
    scheme = f"position-{scheme}" if scheme in ("permutation", "combining") else scheme
    return pulses(scheme, n, n, positions, amplitudes, 1, snr_type="esn0", burst=100)


def _with_cda(name: str, setup: experiment, snrs_db: range, budget: int) -> list[Series]:
    return [
        over_snr(name, setup, snrs_db, budget),
        over_snr(f"{name}, cda", replace(setup, scheme="cda"), snrs_db, budget),
    ]


def _permutation() -> Figure:
    two = _with_cda("2x2 3-PPM", _code("permutation", 2, 3), range(14, 36, 3), SOME)
    three = _with_cda(
        "3x3 5-PPM-2-PAM", _code("permutation", 3, 5, 2), range(18, 32, 2), SOME
    )
    four = _with_cda("4x4 5-PPM", _code("permutation", 4, 5), range(19, 28, 2), SOME // 2)
    experiments = *_EXPERIMENTS, variant("4 fingers", fingers=4)
    claims = [
        gain_claim(
            _OVER_CDA,
            f"Gain over `cda`, {ours.name}",
            about(stated),
            ours,
            cda,
            1e-3,
            experiments=experiments,
            most=most,
        )
        for (ours, cda), stated, most in ((three, 1, 25_600), (four, 1.5, 12_800))
    ]
    return Figure(
        "full-rate-2", "position permutation, 1 finger", two + three + four, claims
    )


def _combining() -> Figure:
    efforts = {
        2: (range(16, 36, 2), SOME),
        3: (range(16, 32, 2), SOME),
        4: (range(16, 28, 2), SOME // 2),
        5: (range(17, 24, 2), FEW),
    }
    pairs = {
        n: _with_cda(f"{n}x{n}", _code("combining", n, 2), *effort)
        for n, effort in efforts.items()
    }
    ours, cda = pairs[3]
    claim = gain_claim(
        _OVER_CDA,
        "Gain over `cda`, 3x3",
        about(2),
        ours,
        cda,
        1e-3,
        experiments=_EXPERIMENTS,
    )
    series = [curve for pair in pairs.values() for curve in pair]
    return Figure(
        "full-rate-3", "position combining, 2-PPM, 1 finger", series, [claim], "ber"
    )


def _room() -> Figure:
    # For this figure alone, the paper keeps the links' relative delays.
    panels = {
        "grid": "fingers from the first ray, as in the paper",
        "strongest": "fingers on the strongest paths",
    }
    curves = {}
    for placement, scheme, centimetres in itertools.product(
        panels, ("combining", "cda", "multiplexing"), (5, 15)
    ):
        setup = replace(
            _code(scheme, 3, 4),
            rx_antennas=1,
            fingers=5,
            finger_spacing=2,
            finger_placement=placement,
            channel="room",
            antenna_spacing=centimetres / 100,
            align_links=False,
        )
        name = f"{scheme}, {centimetres} cm"
        snrs_db = range(18, 39, 3) if placement == "grid" else range(15, 33, 3)
        curves[placement, scheme, centimetres] = over_snr(
            name, setup, snrs_db, SOME // 2, panels[placement]
        )
    wide = curves["grid", "combining", 15]
    claims = [
        gain_claim(
            "the results in a room",
            text,
            about(stated),
            wide,
            curves["grid", scheme, centimetres],
            1e-3,
            obstacle=NO_ROOM,
            most=25_600,
        )
        for text, stated, scheme, centimetres in (
            ("Gain over `cda` at 15 cm", 1.2, "cda", 15),
            ("Loss at 5 cm against 15 cm", 0.6, "combining", 5),
        )
    ]
    title = "3x1, 4-PPM, 5 fingers, in our room, with the links' relative delays"
    return Figure("full-rate-4", title, [*curves.values()], claims)


def _perfect() -> Figure:
    series, claims = [], []
    for scheme, n, positions in (
        ("combining", 2, 2),
        ("permutation", 2, 4),
        ("combining", 3, 2),
    ):
        name, rival = f"{n}x{n} {positions}-PPM", "Golden" if n == 2 else "perfect"
        setup = replace(_code(scheme, n, positions), snr_type="ebn0")
        ours = over_snr(f"{name}, {scheme}", setup, range(10, 37 - 4 * n, 2))
        perfect = replace(ours.changed(scheme="perfect"), name=f"{name}, {rival}")
        series += [ours, perfect]
        claims.append(
            gain_claim(
                "the same error rates as the perfect codes",
                f"Loss against the {rival} code, {name}",
                about(0),
                perfect,
                ours,
                1e-3,
            )
        )
    title = "against the perfect codes, 1 finger"
    return Figure("full-rate-5", title, series, claims + coding_gain_claims())


def _amplitudes() -> Figure:
    series = []
    for amplitudes, start in (4, 15), (16, 27), (64, 39):
        setup = replace(
            _code("combining", 2, 2, amplitudes), rx_antennas=1, fingers=5, channel="cm1"
        )
        series += _with_cda(f"{amplitudes}-PAM", setup, range(start, start + 25, 3), SOME)
    claim = gain_claim(
        "that the codes beat `cda`, even with 64-PAM",
        "Gain over `cda` with 64-PAM",
        POSITIVE,
        series[4],
        series[5],
        1e-3,
    )
    title = "position combining, 2x1, 2-PPM, 5 fingers, CM1"
    return Figure("full-rate-6", title, series, [claim])


def _constructions() -> Figure:
    curves = {
        (scheme, amplitudes): over_snr(
            f"{scheme}, {amplitudes}-PAM",
            replace(_code(scheme, 3, 6, amplitudes), burst=45),
            range(start, start + 10, 2),
            SOME // 2 if amplitudes < 8 else FEW,
        )
        for amplitudes, start in ((2, 19), (4, 25), (8, 31), (16, 37))
        for scheme in ("permutation", "combining")
    }
    claims = [
        gain_claim(
            "that the two constructions are level with few amplitudes",
            "Loss of combining against permutation, 2-PAM",
            about(0),
            curves["permutation", 2],
            curves["combining", 2],
            1e-2,
            most=12_800,
        ),
        Claim(
            "their gap with many amplitudes",
            "Loss of combining against permutation, 8-PAM and 16-PAM",
            about(0.5),
            obstacle="our own curves for combining [level off](../sweeps.md#precision), "
            "as the picture shows",
        ),
    ]
    return Figure("full-rate-7", "3x3, 6-PPM, 1 finger", [*curves.values()], claims)


def paper() -> Paper:
    return Paper(
        "Full-rate PPM-PAM",
        [
            _permutation(),
            _combining(),
            _room(),
            _perfect(),
            _amplitudes(),
            _constructions(),
            capacity_figure(),
        ],
        "All codes are scaled to the same mean energy. The text gives no fingers or "
        "receive antennas for Fig. 2 and 5, so they have Fig. 3's: one finger, and as many "
        "antennas as send. The perfect codes are complex. Their I and Q branches meet the "
        "same real channel here, each with its own noise.",
    )
