# SPDX-License-Identifier: GPL-3.0-or-later
"""The unipolar Alamouti paper."""

import math
from dataclasses import replace

from ..sim._experiment import experiment
from ._claim import POSITIVE, Claim, Statement, about, gain_claim, rate_claim
from ._figure import Figure, Paper
from ._results import Results
from ._series import WIDER_PULSE, Series, over_snr, pulses, size


def _code(tx: int, positions: int, fingers: int, detector: str, rx: int = 1) -> experiment:
    scheme, detector = ("ppm", "ml") if tx == 1 else ("alamouti-ppm", detector)
    return pulses(
        scheme, tx, rx, positions, fingers=fingers, detector=detector, snr_type="esn0"
    )


def _two_antennas(number: int, fingers: int, snrs_db: dict[int, range]) -> Figure:
    """The SNRs are by the number of links."""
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
            snrs_db[setup.tx_antennas * setup.rx_antennas],
        )
        for setup in setups
    ]
    single, best, simple = curves[:3]

    def growth(results: Results) -> float:
        return results.gain(best, simple, 1e-4) - results.gain(best, simple, 1e-3)

    claims = [
        gain_claim(
            "the gain of two antennas",
            "Gain of 2x1 `suboptimal` over 1x1",
            POSITIVE,
            simple,
            single,
            1e-3,
            most=12_800,
        ),
        Claim(
            "that the suboptimal detector keeps the diversity",
            "Growth of its loss against `ml` from 1e-3 to 1e-4",
            about(0),
            growth,
        ),
    ]
    return Figure(f"alamouti-{number}", f"4-PPM, L = {fingers}", curves, claims)


def _feedback(number: int, detector: str) -> Figure:
    snrs_db = range(10, 35, 2)
    fewer = [over_snr(f"{p}x1", _code(p, 8, 10, detector), snrs_db) for p in (1, 2)]
    curves = [
        over_snr(
            f"3x1, {bits} bits",
            replace(_code(3, 8, 10, detector), feedback_bits=bits),
            snrs_db[:-2],
        )
        for bits in range(4)
    ]

    def first_against_the_rest(results: Results) -> float:
        first, rest = (
            results.gain(curves[a], curves[b], 1e-3) for a, b in ((1, 0), (3, 1))
        )
        return first - rest

    claim = Claim(
        "that the first feedback bit gains most",
        "The first bit's gain less the other two's, at 1e-3",
        POSITIVE,
        first_against_the_rest,
    )
    return Figure(
        f"alamouti-{number}", f"8-PPM, 10 fingers, {detector}", fewer + curves, [claim]
    )


def _complexity() -> Figure:
    claim = Claim(
        "the decoding times",
        "Time to decode a symbol, against a lattice decoder",
        Statement("less"),
        obstacle="we lack that decoder. [Ours are timed](../performance.md)",
    )
    return Figure("alamouti-5", "decoding times", claims=[claim])


def _diversity() -> Figure:
    def code(p: int, total: int) -> experiment:
        setup = _code(p, 2, math.ceil(total / p), "suboptimal")
        return replace(setup, feedback_bits=3 if p == 3 else 0)

    curves = [
        Series(
            f"{p}x1", tuple((total, code(p, total), 20.0) for total in (6, 12, 24, 42, 60))
        )
        for p in (1, 2, 3)
    ]
    claims = [
        rate_claim(
            "error rates at 20 dB",
            f"{p}x1, {60 // p} fingers",
            rate,
            20,
            [over_snr("", code(p, 60), [20])],
        )
        for p, rate in ((1, 7e-4), (2, 3e-4))
    ]
    title = "2-PPM, suboptimal, Es/N0 20 dB; 3x1 has 3 feedback bits"
    return Figure("alamouti-6", title, curves, claims, "ber", "antennas times fingers")


def paper() -> Paper:
    return Paper(
        "Unipolar Alamouti PPM",
        [
            _two_antennas(
                1, 1, {1: range(10, 56, 4), 2: range(10, 44, 4), 4: range(10, 36, 4)}
            ),
            _two_antennas(
                2, 20, {1: range(6, 34, 2), 2: range(6, 30, 2), 4: range(6, 26, 2)}
            ),
            _feedback(3, "suboptimal"),
            _feedback(4, "ml"),
            _complexity(),
            _diversity(),
        ],
        "The SNR is Es/N0. The paper does not give its pulse, so both columns have those "
        "of the differential paper.",
        WIDER_PULSE,
    )
