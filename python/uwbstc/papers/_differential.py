# SPDX-License-Identifier: GPL-3.0-or-later
"""The differential PPM paper."""

from dataclasses import replace

from ..sim._experiment import experiment
from ._figure import (
    FEW,
    MANY,
    SOME,
    Figure,
    Paper,
    Series,
    gain_claim,
    over_snr,
    rate_claim,
    size,
)

_FINGERS = (2, 4, 6, 10, 15, 20, 30, 45, 60)
_TAILS = (
    "such rates come from rare, deeply shadowed channels, so they depend on the shadowing"
)


def _code(tx: int, positions: int, fingers: int, rx: int = 1) -> experiment:
    return experiment("diff-ppm", tx, rx, positions, fingers=fingers)


def _antennas() -> Figure:
    curves = [
        over_snr(
            f"{p}x1",
            _code(p, 8, 4),
            range(10, 41 - 2 * p, 2),
            3 * SOME,
        )
        for p in (1, 2, 3, 4)
    ]
    one = curves[0].closely(36, 38, 40, 42, budget=8 * MANY)
    four = curves[3].closely(24, 26, 28, budget=2 * MANY)
    reason = "each link has its own shadowing here, which more antennas average out"
    return Figure(
        "diff-ppm-3",
        "8-PPM, 4 fingers, with eq. 35 and 36",
        [*curves, *(curve.bound(SOME) for curve in curves)],
        [gain_claim("Gain of 4x1 over 1x1", 9, four, one, 1e-3, reason)],
        hidden=[one, four],
    )


def _fingers() -> Figure:
    def against_fingers(p: int, snr_db: float) -> Series:
        points = tuple((n, _code(p, 2, n), snr_db) for n in _FINGERS)
        return Series(f"{p}x1", points, SOME, f"Eb/N0 {snr_db:g} dB")

    curves = [against_fingers(p, snr_db) for snr_db in (25, 28) for p in (1, 2, 3)]
    bounds = [curve.bound(MANY) for curve in curves]
    best = [
        over_snr(f"{p}x1", _code(p, 2, 45), [28]).closely(28, budget=6 * MANY).bound()
        for p in (1, 2, 3)
    ]
    points = {
        (p, n): over_snr("", _code(p, 2, n), [25]).closely(25, budget=3 * MANY)
        for p, n in ((1, 45), (2, 10), (3, 6))
    }
    claims = [
        rate_claim(f"SER at 25 dB, {p}x1, {n} fingers", 2e-3, point, _TAILS)
        for (p, n), point in points.items()
    ]
    claims += [
        rate_claim(f"Bound at 28 dB, {bound.name}, 45 fingers", paper, bound, _TAILS)
        for bound, paper in zip(best, (1.6e-4, 3.5e-7, 1.2e-8), strict=True)
    ]
    return Figure(
        "diff-ppm-4",
        "2-PPM",
        curves + bounds,
        claims,
        xlabel="fingers",
        hidden=[*points.values(), *best],
    )


def _simplified(number: int, positions: int, losses: dict[int, float]) -> Figure:
    curves = {
        (p, detector): over_snr(
            f"{p}x{p} {detector}",
            replace(_code(p, positions, 5, p), detector=detector),
            range(6, 37 - 4 * p, 2),
            FEW,
        )
        for p in (2, 3, 4)
        for detector in ("ml", "simplified")
    }
    near = {2: (24, 26, 28, 30, 32), 3: (20, 21, 22, 23), 4: (17, 18, 19, 20)}
    close = {
        (p, detector): curve.closely(
            *near[p], budget={2: 5 * MANY, 3: 2 * MANY, 4: 2 * SOME}[p]
        )
        for (p, detector), curve in curves.items()
        if losses
    }
    reason = "the simplified detector loses diversity, most of all with two antennas"
    claims = [
        gain_claim(
            f"Loss of simplified, {p}x{p}",
            loss,
            close[p, "ml"],
            close[p, "simplified"],
            1e-4,
            reason,
        )
        for p, loss in losses.items()
    ]
    return Figure(
        f"diff-ppm-{number}",
        f"{positions}-PPM, 5 fingers",
        [*curves.values()],
        claims,
        hidden=[*close.values()],
    )


def _other_codes() -> Figure:
    code, snrs_db = _code(2, 4, 6), range(12, 35, 2)
    curves = [
        over_snr("diff-ppm", code, snrs_db, 2 * SOME),
        over_snr("repetition", replace(code, scheme="repetition"), snrs_db, 2 * SOME),
        over_snr(
            "diff-ppm, our tracking", replace(code, detector="tracking"), snrs_db, 2 * SOME
        ),
    ]
    claim = gain_claim("Gain over repetition", None, curves[0], curves[1], 1e-3)
    return Figure("diff-ppm-7", "2x1, 4-PPM, 6 fingers", curves, [claim])


def _room() -> Figure:
    curves = []
    for p, centimetres in (1, 10), (2, 5), (2, 10), (3, 5), (3, 10):
        setup = replace(
            _code(p, 2, 10, p), channel="room", antenna_spacing=centimetres / 100
        )
        name = size(setup) + (f", {centimetres} cm" if p > 1 else "")
        # One budget for all, or only some curves would meet the deepest shadows.
        curves.append(over_snr(name, setup, range(10, 39, 2), 2 * SOME).bound())
    claim = gain_claim(
        "Loss at 5 cm against 10 cm, 2x2 (the paper's at 1e-6)",
        0.75,
        curves[2],
        curves[1],
        1e-4,
    )
    return Figure("diff-ppm-8", "2-PPM, 10 fingers, in our room", curves, [claim])


def paper() -> Paper:
    return Paper(
        "Differential PPM",
        [
            _antennas(),
            _fingers(),
            _simplified(5, 2, {2: 1.8, 3: 0.4, 4: 0.5}),
            _simplified(6, 8, {}),
            _other_codes(),
            _room(),
        ],
        "Fig. 2 is the formula for the rate. Fig. 7's noncoherent, coherent and four-level "
        "codes are from other papers.",
    )
