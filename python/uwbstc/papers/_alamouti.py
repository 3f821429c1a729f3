# SPDX-License-Identifier: GPL-3.0-or-later
"""The unipolar Alamouti paper."""

import math
from dataclasses import replace

from ..sim._experiment import experiment
from ..sim._tally import Rate
from ._figure import (
    FEW,
    MANY,
    SOME,
    Claim,
    Figure,
    Paper,
    Results,
    Series,
    difference,
    gain_claim,
    over_snr,
    rate_claim,
    size,
)


def _code(tx: int, positions: int, fingers: int, detector: str, rx: int = 1) -> experiment:
    scheme, detector = ("ppm", "ml") if tx == 1 else ("alamouti-ppm", detector)
    return experiment(
        scheme, tx, rx, positions, fingers=fingers, detector=detector, snr_type="esn0"
    )


def _two_antennas(number: int, fingers: int, snrs_db: range) -> Figure:
    setups = dict.fromkeys(
        _code(tx, 4, fingers, detector, rx)
        for rx in (1, 2)
        for tx in (1, 2)
        for detector in ("ml", "suboptimal")
    )
    curves = [
        over_snr(
            f"{size(setup)} {setup.detector if setup.tx_antennas > 1 else 'ppm'}",
            setup,
            snrs_db,
            SOME,
        )
        for setup in setups
    ]
    claim = gain_claim("Gain of 2x1 suboptimal over 1x1", None, curves[2], curves[0], 1e-3)
    return Figure(f"alamouti-{number}", f"4-PPM, L = {fingers}", curves, [claim])


def _feedback(number: int, detector: str) -> Figure:
    snrs_db = range(10, 33, 2)
    fewer = [over_snr(f"{p}x1", _code(p, 8, 10, detector), snrs_db) for p in (1, 2)]
    curves = [
        over_snr(
            f"3x1, {bits} bits",
            replace(_code(3, 8, 10, detector), feedback_bits=bits),
            snrs_db,
            SOME,
        )
        for bits in range(4)
    ]

    def first_against_the_rest(results: Results) -> Rate:
        first, rest = (
            results.gain(curves[a], curves[b], 1e-2) for a, b in ((1, 0), (3, 1))
        )
        return difference(first, rest)

    claim = Claim(
        "The first bit's gain less the other two's, at 1e-2",
        None,
        "dB",
        first_against_the_rest,
    )
    return Figure(
        f"alamouti-{number}", f"8-PPM, 10 fingers, {detector}", fewer + curves, [claim]
    )


def _diversity() -> Figure:
    def code(p: int, total: int) -> experiment:
        setup = _code(p, 2, math.ceil(total / p), "suboptimal")
        return replace(setup, feedback_bits=3 if p == 3 else 0)

    curves = [
        Series(
            f"{p}x1",
            tuple((total, code(p, total), 20.0) for total in (6, 12, 24, 42, 60)),
            3 * FEW,
        )
        for p in (1, 2, 3)
    ]
    points = [over_snr("", code(p, 60), [20], 2 * MANY) for p in (1, 2)]
    reason = "such rates depend on the shadowing, which the paper does not state"
    claims = [
        rate_claim("BER of 1x1, 60 fingers", 7e-4, points[0], reason),
        rate_claim("BER of 2x1, 30 fingers", 3e-4, points[1], reason),
    ]
    title = "2-PPM, suboptimal, Es/N0 20 dB; 3x1 has 3 feedback bits"
    return Figure(
        "alamouti-6", title, curves, claims, "ber", "antennas times fingers", hidden=points
    )


def paper() -> Paper:
    return Paper(
        "Unipolar Alamouti PPM",
        [
            _two_antennas(1, 1, range(10, 62, 4)),
            _two_antennas(2, 20, range(6, 34, 2)),
            _feedback(3, "suboptimal"),
            _feedback(4, "ml"),
            _diversity(),
        ],
        "Fig. 5 times the detectors against another paper's lattice decoder. The "
        "benchmarks time ours.",
    )
