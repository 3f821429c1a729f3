# SPDX-License-Identifier: GPL-3.0-or-later
"""The antenna permutation and modulation paper."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..codes._catalogue import linear_code
from ..sim._budget import bit_rate
from ..sim._experiment import experiment
from ..sim._plot import Line
from ._claim import (
    NO_ROOM,
    POSITIVE,
    Claim,
    about,
    gain_claim,
    near,
    rate_claim,
)
from ._figure import Figure, Paper
from ._results import Results
from ._series import (
    FEW,
    NO_SHADOWING,
    SOME,
    Series,
    Variant,
    over_snr,
    pulses,
    size,
    variant,
)

_REPETITIONS = 4
_FRAMES_NS = (2.5, 10, 25, 100)
_ON_CM2 = variant("CM2", channel="cm2")
_GAUSSIAN = variant("the other papers' Gaussian pulse", pulse="gaussian")


def _unit_pulses(label: str, **settings: Any) -> Variant:
    """One antenna's pulses have unit energy already."""

    def change(setup: experiment) -> experiment:
        power = "pulse" if setup.tx_antennas > 1 else setup.power
        return replace(setup, power=power, **settings)

    return Variant(label, change)


def _code(scheme: str, tx: int, positions: int, fingers: int, rx: int = 1) -> experiment:
    scheme = "ppm" if tx == 1 else f"antenna-{scheme}"
    return pulses(
        scheme, tx, rx, positions, fingers=fingers, pulse="bandpass", position_spacing=0.5
    )


def _permutation(number: int, positions: int, antennas: tuple[int, ...]) -> Figure:
    curves = [
        over_snr(f"{p}x1", _code("permutation", p, positions, 4), range(6, 42 - 3 * p, 3))
        for p in antennas
    ]
    text = "Gain of 2x1 over 1x1"
    claims = [
        gain_claim(
            "the gain of two antennas",
            text,
            POSITIVE,
            curves[1],
            curves[0],
            1e-3,
            most=6400,
        )
    ]
    if number == 4:
        claims.append(
            Claim(
                "the comparison with another paper's code",
                "Loss against a rate-1 code, at 1e-3",
                about(0.5),
                obstacle="we lack that code",
            )
        )
    series = [*curves, *(curve.bound() for curve in curves)]
    title = f"antenna permutation, {positions}-PPM, 4 fingers"
    return Figure(f"antenna-{number}", title, series, claims)


def _both() -> Figure:
    curves = [
        over_snr(
            f"{p}x{p} {scheme}",
            replace(_code(scheme, p, 16, 5, p), burst=64),
            range(0, 27 - 4 * p, 2),
            SOME // 2,
        )
        for p in (2, 4)
        for scheme in ("permutation", "modulation")
    ]
    claim = gain_claim(
        "the lead of antenna modulation",
        "Gain of modulation over permutation, 4x4",
        POSITIVE,
        curves[3],
        curves[2],
        1e-2,
        most=3200,
    )
    return Figure("antenna-5", "16-PPM, 5 fingers", curves, [claim])


def _diversity() -> Figure:
    def code(p: int, total: int) -> experiment:
        return replace(_code("permutation", p, 3, total // p), burst=100)

    curves = [
        Series(
            f"{p}x1",
            tuple((total, code(p, total), snr_db) for total in (6, 12, 24, 42, 60)),
            panel=f"Eb/N0 {snr_db:g} dB",
        )
        for snr_db in (15.0, 20.0)
        for p in (1, 2, 3)
    ]
    claims = [
        rate_claim(
            "error rates at 20 dB",
            f"{p}x1, {60 // p} fingers",
            rate,
            20,
            [over_snr("", code(p, 60), [20])],
            experiments=[_unit_pulses("Gaussian pulses of unit energy", pulse="gaussian")],
        )
        for p, rate in ((1, 3e-4), (2, 1e-5), (3, 4e-6))
    ]
    title = "antenna permutation, 3-PPM"
    return Figure("antenna-6", title, curves, claims, xlabel="antennas times fingers")


def _short_frames() -> Figure:
    def code(scheme: str, **settings: Any) -> experiment:
        setup = experiment(scheme, 2, 2, 16, fingers=1, pulse="bandpass", channel="cm1")
        return replace(setup, burst=320, **settings)

    schemes = "antenna-modulation", "multiplexing"
    panels = {False: "as in the paper", True: "with our echo cancelling"}
    curves = {
        (cancel, scheme, frame): over_snr(
            f"{scheme}, {frame} ns",
            code(scheme, frame=frame, cancel_echoes=cancel),
            range(0, 35, 5),
            FEW,
            panel,
        )
        for cancel, panel in panels.items()
        for scheme in schemes
        for frame in (8, 15, 100)
    }
    ours, theirs = (curves[False, scheme, 8] for scheme in schemes)
    apart = [over_snr("", code(scheme, sampling="importance"), [12]) for scheme in schemes]
    floors = "the error floors"
    claims = [
        Claim(
            floors,
            "Floor of antenna modulation at 8 ns",
            near(1e-2)._replace(text="under 0.01", low=0),
            lambda results: results.floor(ours),
            [_ON_CM2, _GAUSSIAN],
            most=12_800,
        ),
        Claim(
            floors,
            "Floor of multiplexing at 8 ns",
            near(6e-2),
            lambda results: results.floor(theirs),
            [_ON_CM2, _GAUSSIAN],
            most=12_800,
        ),
        gain_claim(
            "the lead of antenna modulation",
            "Gain over multiplexing with long frames",
            POSITIVE,
            apart[0],
            apart[1],
            1e-2,
            experiments=[_ON_CM2],
        ),
    ]
    return Figure("antenna-7", "2x2, 16-PPM, 1 finger, CM1", [*curves.values()], claims)


def _megabits(p: int, frame_ns: float) -> float:
    bits = linear_code("ppm" if p == 1 else "antenna-modulation", p, 4).rate
    return 1e3 * bits / (_REPETITIONS * frame_ns)


def _range() -> Figure:
    efforts = {
        1: (range(14, 39, 3), SOME // 2),
        2: (range(8, 32, 2), FEW),
        6: (range(-2, 16, 2), 50),
    }

    def curve(channel: str, p: int, frame_ns: float) -> Series:
        setup = replace(
            _code("modulation", p, 4, 3, p),
            channel=channel,
            frame=frame_ns,
            repetitions=_REPETITIONS,
            burst=100,
        )
        return over_snr(size(setup), setup, *efforts[p], channel.upper())

    def draw(axes: Any, results: Results, panel: str) -> None:
        for p in efforts:
            rates = [_megabits(p, frame_ns) for frame_ns in _FRAMES_NS]
            lines = [results.line(curve(panel.lower(), p, frame)) for frame in _FRAMES_NS]
            at_one_metre = (
                1e-6 * bit_rate(1, 0) / 10 ** (np.array([*map(_crossing, lines)]) / 10)
            )
            metres = np.sqrt(at_one_metre / rates)
            axes.loglog(metres, rates, "o-", markersize=4, label=f"{p}x{p}")
        axes.set(xlabel="distance (m)", ylabel="rate (Mb/s)")
        axes.grid(alpha=0.3, which="both")
        axes.legend(fontsize=8)

    def at_five_metres(p: int, megabits: float, frame_ns: float, **details: Any) -> Claim:
        ebn0_db = round(10 * math.log10(bit_rate(5, 0) / 1e6 / megabits), 1)
        text = f"{megabits:g} Mb/s at 5 m on CM1, {p}x{p}, by eq. 44"
        choices = [curve("cm1", p, frame_ns)]
        return rate_claim("the ranges", text, 1e-3, ebn0_db, choices, **details)

    shortest = _FRAMES_NS[0]
    claims = [
        # Frames of this length give 14 Mb/s.
        at_five_metres(1, 14, 35.7, experiments=[NO_SHADOWING]),
        at_five_metres(6, 3000, shortest, most=1600),
        Claim(
            "the rate of 3 Gb/s",
            "Rate of 6x6 with the shortest frames",
            near(3000, "Mb/s"),
            lambda results: _megabits(6, shortest),
            cause=f"a duration has {_REPETITIONS} frames of {shortest} ns, and carries "
            f"{_megabits(6, shortest) * _REPETITIONS * shortest / 1e3:.2f} bits",
        ),
    ]
    series = [
        curve(channel, p, frame_ns)
        for channel in ("cm1", "cm2")
        for p in efforts
        for frame_ns in _FRAMES_NS
    ]
    title = "antenna modulation, 4-PPM, 3 fingers, SER 1e-3, echoes cancelled"
    return Figure("antenna-8", title, series, claims, draw=draw)


def _crossing(line: Line) -> float:
    """The SNR for an SER of 1e-3, or NaN if the curve does not fall through it."""
    # A point without errors counts as one error's worth.
    rates = np.array([rate.value or rate.high / 3 for rate in line.rates])
    decades = np.maximum.accumulate(-np.log10(rates))
    return float(np.interp(3, decades, line.x, math.nan, math.nan))


def _room() -> Figure:
    curves = []
    for fingers in (1, 10):
        for p, centimetres in (1, 10), (2, 5), (2, 10), (3, 5), (3, 10):
            setup = replace(
                _code("permutation", p, 4, fingers, p),
                channel="room",
                antenna_spacing=centimetres / 100,
            )
            name = size(setup) + (f", {centimetres} cm" if p > 1 else "")
            snrs_db = range(0, 40 - 6 * p, 3)
            curves.append(over_snr(name, setup, snrs_db, panel=f"L = {fingers}").bound())
    claim = gain_claim(
        "the effect of antenna spacing",
        "Gain at 10 cm over 5 cm, 2x2, 10 fingers",
        POSITIVE,
        curves[7],
        curves[6],
        1e-3,
        obstacle=NO_ROOM,
    )
    return Figure("antenna-9", "antenna permutation, 4-PPM, in our room", curves, [claim])


def paper() -> Paper:
    return Paper(
        "Antenna permutation and modulation",
        [
            _permutation(3, 5, (1, 2, 3, 5)),
            _permutation(4, 8, (1, 2, 3, 4)),
            _both(),
            _diversity(),
            _short_frames(),
            _range(),
            _room(),
        ],
        "The pulse is the paper's, from 3.1 to 5.1 GHz, and the SNR is Eb/N0, as on the "
        "axis of its Fig. 9. Its text gives all antennas together the energy of one, and "
        "so do our pictures and first column. The second column gives every pulse that "
        "energy (`--power pulse`). The paper names no channel for Fig. 7. It uses CM1 and "
        "CM2, so we test the milder one, and give the other as an experiment.",
        _unit_pulses("unit energy in every pulse"),
    )
