# SPDX-License-Identifier: GPL-3.0-or-later
"""The full-rate PPM-PAM paper."""

import itertools
from dataclasses import replace

from ..sim._experiment import experiment
from ._figure import FEW, SOME, Figure, Paper, Series, gain_claim, over_snr

_CDA = "the paper does not say how it scaled the codes; ours all have unit energy"


def _code(scheme: str, n: int, positions: int, amplitudes: int = 1) -> experiment:
    scheme = scheme if scheme in ("cda", "multiplexing") else f"position-{scheme}"
    return experiment(scheme, n, n, positions, amplitudes, 1, snr_type="esn0", burst=100)


def _with_cda(name: str, setup: experiment, snrs_db: range, budget: int) -> list[Series]:
    return [
        over_snr(name, setup, snrs_db, budget),
        over_snr(f"{name}, cda", replace(setup, scheme="cda"), snrs_db, budget),
    ]


def _permutation() -> Figure:
    two = _with_cda("2x2 3-PPM", _code("permutation", 2, 3), range(14, 40, 3), FEW)
    three = _with_cda(
        "3x3 5-PPM-2-PAM", _code("permutation", 3, 5, 2), range(18, 32, 2), 2 * SOME
    )
    four = _with_cda("4x4 5-PPM", _code("permutation", 4, 5), range(18, 28, 2), 2 * FEW)
    claims = [
        gain_claim("Gain over cda, 3x3 5-PPM-2-PAM", 1, three[0], three[1], 1e-3, _CDA),
        gain_claim("Gain over cda, 4x4 5-PPM", 1.5, four[0], four[1], 1e-3, _CDA),
    ]
    return Figure(
        "full-rate-2",
        "position permutation, 1 finger",
        two + three + four,
        claims,
    )


def _combining() -> Figure:
    budgets = {2: FEW, 3: 2 * SOME, 4: FEW, 5: 100}
    pairs = {
        n: _with_cda(
            f"{n}x{n}",
            _code("combining", n, 2),
            range(16, {2: 40, 3: 32}.get(n, 28), 2),
            budget,
        )
        for n, budget in budgets.items()
    }
    claim = gain_claim("Gain over cda, 3x3", 2, pairs[3][0], pairs[3][1], 1e-3, _CDA)
    series = [curve for pair in pairs.values() for curve in pair]
    return Figure(
        "full-rate-3",
        "position combining, 2-PPM, 1 finger",
        series,
        [claim],
        "ber",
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
        curves[placement, scheme, centimetres] = over_snr(
            name, setup, range(18, 42, 3), 2 * SOME, panels[placement]
        )
    wide = curves["grid", "combining", 15]
    claims = [
        gain_claim("Gain over cda at 15 cm", 1.2, wide, curves["grid", "cda", 15], 1e-3),
        gain_claim(
            "Loss at 5 cm against 15 cm", 0.6, wide, curves["grid", "combining", 5], 1e-3
        ),
    ]
    title = "3x1, 4-PPM, 5 fingers, in our room, with the links' relative delays"
    return Figure("full-rate-4", title, [*curves.values()], claims)


def _amplitudes() -> Figure:
    series = []
    for amplitudes, start in (4, 15), (16, 27), (64, 39):
        setup = replace(
            _code("combining", 2, 2, amplitudes), rx_antennas=1, fingers=5, channel="cm1"
        )
        series += _with_cda(f"{amplitudes}-PAM", setup, range(start, start + 25, 3), SOME)
    claim = gain_claim("Gain over cda with 64-PAM", None, series[4], series[5], 1e-2)
    return Figure(
        "full-rate-6",
        "position combining, 2x1, 2-PPM, 5 fingers, CM1",
        series,
        [claim],
    )


def _constructions() -> Figure:
    curves = {
        (scheme, amplitudes): over_snr(
            f"{scheme}, {amplitudes}-PAM",
            replace(_code(scheme, 3, 6, amplitudes), burst=45),
            range(start, start + 8, 2),
            FEW,
        )
        for amplitudes, start in ((2, 19), (4, 25), (8, 31), (16, 37))
        for scheme in ("permutation", "combining")
    }
    claim = gain_claim(
        "Loss of combining against permutation, 16-PAM",
        0.5,
        curves["permutation", 16],
        curves["combining", 16],
        1e-2,
        "not known; the paper's search is not exact, and ours is, up to its cap",
    )
    return Figure("full-rate-7", "3x3, 6-PPM, 1 finger", [*curves.values()], [claim])


def paper() -> Paper:
    return Paper(
        "Full-rate PPM-PAM",
        [_permutation(), _combining(), _room(), _amplitudes(), _constructions()],
        "Fig. 5 compares with the perfect codes, which are from another paper.",
    )
