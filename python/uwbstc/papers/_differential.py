# SPDX-License-Identifier: GPL-3.0-or-later
"""The differential PPM paper."""

import math
from dataclasses import replace

from ..sim._baselines import swept_scheme
from ..sim._experiment import experiment
from ._claim import (
    NO_ROOM,
    POSITIVE,
    Claim,
    Statement,
    about,
    at_most,
    exactly,
    gain_claim,
    rate_claim,
)
from ._figure import Figure, Paper
from ._results import Results
from ._series import (
    COMMON_SHADOWING,
    NO_SHADOWING,
    WIDER_PULSE,
    Series,
    Variant,
    over_snr,
    pulses,
    size,
)

_FINGERS = (2, 4, 6, 10, 15, 20, 30, 45, 60)


def _code(tx: int, positions: int, fingers: int, rx: int = 1) -> experiment:
    return pulses("diff-ppm", tx, rx, positions, fingers=fingers)


def _rate() -> Figure:
    def relative_rate(results: Results) -> float:
        build = swept_scheme("diff-ppm").pulse_code
        assert build
        return build(2, 2, 1).bits_per_duration

    text = "Bits per duration of 2x1 with 2-PPM, as with one antenna"
    claim = Claim("the rate", text, exactly(1), relative_rate)
    return Figure("diff-ppm-2", "the code's rate", claims=[claim])


def _antennas() -> Figure:
    ends = {1: 49, 2: 41, 3: 37, 4: 35}
    curves = [over_snr(f"{p}x1", _code(p, 8, 4), range(10, ends[p], 2)) for p in ends]
    claim = gain_claim(
        "the gain of four antennas",
        "Gain of 4x1 over 1x1",
        about(9),
        curves[3],
        curves[0],
        1e-3,
        experiments=[COMMON_SHADOWING, NO_SHADOWING],
    )
    series = [*curves, *(curve.bound() for curve in curves)]
    return Figure("diff-ppm-3", "8-PPM, 4 fingers, with eq. 35 and 36", series, [claim])


def _fingers() -> Figure:
    def against_fingers(p: int, snr_db: float) -> Series:
        points = tuple((n, _code(p, 2, n), snr_db) for n in _FINGERS)
        return Series(f"{p}x1", points, panel=f"Eb/N0 {snr_db:g} dB")

    def near(snr_db: int, p: int, fingers: int) -> Series:
        return over_snr("", _code(p, 2, fingers), [snr_db])

    curves = [against_fingers(p, snr_db) for snr_db in (25, 28) for p in (1, 2, 3)]
    claims = [
        rate_claim(
            "error rates at 25 dB", f"{p}x1, {n} fingers", 2e-3, 25, [near(25, p, n)]
        )
        for p, n in ((1, 45), (2, 10), (3, 6))
    ]
    claims += [
        rate_claim(
            "error rates at 28 dB",
            f"{p}x1, the best of 30, 45 and 60 fingers",
            rate,
            28,
            [near(28, p, fingers) for fingers in (30, 45, 60)],
            most=25_600,
        )
        for p, rate in ((1, 1.6e-4), (2, 3.5e-7), (3, 1.2e-8))
    ]
    series = [*curves, *(curve.bound() for curve in curves)]
    return Figure(
        "diff-ppm-4", "2-PPM, with eq. 35 and 36", series, claims, xlabel="fingers"
    )


def _simplified(number: int, positions: int, losses: dict[int, Statement]) -> Figure:
    ends = {2: 35, 3: 27, 4: 23}
    curves = {
        (p, detector): over_snr(
            f"{p}x{p} {detector}",
            replace(_code(p, positions, 5, p), detector=detector),
            range(10, end - 2 * (positions > 2), 2),
        )
        for p, end in ends.items()
        for detector in ("ml", "simplified")
    }

    def growth(results: Results) -> float:
        pair = curves[2, "ml"], curves[2, "simplified"]
        return results.gain(*pair, 1e-5) - results.gain(*pair, 1e-4)

    claims = [
        gain_claim(
            f"the simplified detector's small loss with {positions}-PPM",
            f"Loss of `simplified`, {p}x{p}",
            stated,
            curves[p, "ml"],
            curves[p, "simplified"],
            1e-4,
            experiments=[COMMON_SHADOWING] if p == 2 else [],
        )
        for p, stated in losses.items()
    ]
    claims.append(
        Claim(
            "that the simplified detector keeps the diversity",
            "Growth of its loss from 1e-4 to 1e-5, 2x2",
            about(0),
            growth,
        )
    )
    title = f"{positions}-PPM, 5 fingers"
    return Figure(f"diff-ppm-{number}", title, [*curves.values()], claims)


def _slower_db(setup: experiment) -> float:
    """The paper's noncoherent code carries log2(3) bits where ours carries 2."""
    return 10 * math.log10(math.log2(3) / 2) if setup.scheme == "energy-detection" else 0.0


def _other_codes() -> Figure:
    setups = {
        "diff-ppm": _code(2, 4, 6),
        "repetition": replace(_code(2, 4, 6), scheme="repetition"),
        "energy detection": pulses("energy-detection", 2, 1, 4, fingers=6),
        "coherent (alamouti-ppm)": pulses("alamouti-ppm", 2, 1, 4, fingers=6),
        "diff-ppm, our tracking": replace(_code(2, 4, 6), detector="tracking"),
    }
    curves = [over_snr(name, setup, range(12, 37, 2)) for name, setup in setups.items()]
    ours, repetition, energy, coherent, _ = curves
    others = "the comparisons with other papers' codes"
    claims = [
        gain_claim(
            "the gain over repetition",
            "Gain over `repetition`",
            POSITIVE,
            ours,
            repetition,
            1e-3,
        ),
        gain_claim(
            others,
            "Gain over a noncoherent code",
            POSITIVE,
            ours,
            energy,
            1e-3,
            obstacle="we lack that code. Our `energy-detection` sends 1 bit per duration, "
            "and that one 0.79",
            experiments=[
                Variant("energy detection charged for 0.79 bits", extra_db=_slower_db)
            ],
        ),
        gain_claim(
            others,
            "Loss against a coherent code",
            POSITIVE,
            coherent,
            ours,
            1e-3,
            obstacle="we lack that code. `alamouti-ppm` has its rate",
        ),
        Claim(
            others,
            "Loss against a four-level differential code",
            about(1.2),
            obstacle="we lack that code",
        ),
    ]
    return Figure("diff-ppm-7", "2x1, 4-PPM, 6 fingers", curves, claims)


def _room() -> Figure:
    curves = []
    for p, centimetres in (1, 10), (2, 5), (2, 10), (3, 5), (3, 10):
        setup = replace(
            _code(p, 2, 10, p), channel="room", antenna_spacing=centimetres / 100
        )
        name = size(setup) + (f", {centimetres} cm" if p > 1 else "")
        curves.append(over_snr(name, setup, range(10, 41 - 4 * p, 2)).bound())
    claim = gain_claim(
        "the effect of antenna spacing",
        "Loss at 5 cm against 10 cm, 2x2",
        about(0.75),
        curves[2],
        curves[1],
        1e-6,
        obstacle=NO_ROOM,
    )
    return Figure("diff-ppm-8", "2-PPM, 10 fingers, in our room", curves, [claim])


def paper() -> Paper:
    return Paper(
        "Differential PPM",
        [
            _rate(),
            _antennas(),
            _fingers(),
            _simplified(5, 2, {2: about(1.8), 3: about(0.4), 4: about(0.5)}),
            _simplified(6, 8, {2: at_most(1.8), 4: at_most(0.5)}),
            _other_codes(),
            _room(),
        ],
        "The SNR is Eb/N0. The paper gives its pulse's length, 0.5 ns, but not its time "
        "constant. Ours is 0.2 ns. The second column has 0.24 ns, which we found among "
        "dozens of conventions by looking for one that fits. Of Fig. 6 the paper says only "
        "that it is like Fig. 5, so we hold its losses to Fig. 5's.",
        WIDER_PULSE,
    )
