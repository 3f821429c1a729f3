# SPDX-License-Identifier: GPL-3.0-or-later
"""The antenna permutation and modulation paper."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..sim._budget import bit_rate
from ..sim._experiment import experiment
from ..sim._tally import Rate
from ._figure import (
    FEW,
    SOME,
    Claim,
    Figure,
    Paper,
    Results,
    Series,
    gain_claim,
    over_snr,
    rate_claim,
    size,
)

_REPETITIONS = 4
_FRAMES_NS = (2.5, 10, 25, 100)


def _code(scheme: str, tx: int, positions: int, fingers: int, rx: int = 1) -> experiment:
    scheme = "ppm" if tx == 1 else f"antenna-{scheme}"
    return experiment(
        scheme, tx, rx, positions, fingers=fingers, position_spacing=0.5, burst=200
    )


def _permutation(number: int, positions: int, antennas: tuple[int, ...]) -> Figure:
    curves = [
        over_snr(f"{p}x1", _code("permutation", p, positions, 4), range(6, 40, 3), SOME)
        for p in antennas
    ]
    claim = gain_claim("Gain of 2x1 over 1x1", None, curves[1], curves[0], 1e-3)
    series = [*curves, *(curve.bound() for curve in curves)]
    return Figure(
        f"antenna-{number}",
        f"antenna permutation, {positions}-PPM, 4 fingers",
        series,
        [claim],
    )


def _both() -> Figure:
    curves = [
        over_snr(
            f"{p}x{p} {scheme}",
            _code(scheme, p, 16, 5, p),
            range(0, 25 - 3 * p, 2),
            FEW if p == 2 else 100,
        )
        for p in (2, 4)
        for scheme in ("permutation", "modulation")
    ]
    reason = "modulation spends a pulse on 2 bits, and its positions overlap"
    claim = gain_claim(
        "Gain of modulation over permutation, 4x4", None, curves[3], curves[2], 1e-2, reason
    )
    return Figure("antenna-5", "16-PPM, 5 fingers", curves, [claim])


def _diversity() -> Figure:
    def code(p: int, total: int) -> experiment:
        return replace(
            _code("permutation", p, 3, total // p), snr_type="esn0", level="bound"
        )

    curves = [
        Series(
            f"{p}x1",
            tuple((total, code(p, total), snr_db) for total in (6, 12, 24, 42, 60)),
            SOME,
            f"Es/N0 {snr_db:g} dB",
        )
        for snr_db in (15.0, 20.0)
        for p in (1, 2, 3)
    ]
    points = [over_snr("", code(p, 60), [20], 5 * SOME) for p in (1, 2, 3)]
    reason = "not known; the paper may take the noise of overlapping fingers as independent"
    claims = [
        rate_claim(f"SER bound at 20 dB, {p}x1, {60 // p} fingers", paper, point, reason)
        for p, paper, point in zip((1, 2, 3), (3e-4, 1e-5, 4e-6), points, strict=True)
    ]
    title = "antenna permutation, 3-PPM"
    return Figure(
        "antenna-6", title, curves, claims, xlabel="antennas times fingers", hidden=points
    )


def _short_frames() -> Figure:
    curves = {}
    for cancel, panel in (False, "as in the paper"), (True, "with our echo cancelling"):
        for scheme in ("antenna-modulation", "multiplexing"):
            for frame in (8, 15, 100):
                setup = experiment(
                    scheme,
                    2,
                    2,
                    16,
                    fingers=1,
                    frame=frame,
                    cancel_echoes=cancel,
                    burst=320,
                )
                curves[cancel, scheme, frame] = over_snr(
                    f"{scheme}, {frame} ns", setup, range(5, 45, 5), FEW, panel
                )
    reason = "the paper names no channel for this figure; CM2 has longer echoes than CM1"
    claims = [
        rate_claim(
            "Floor at 8 ns, antenna modulation (at most)",
            1e-2,
            curves[False, "antenna-modulation", 8],
            reason,
        ),
        rate_claim(
            "Floor at 8 ns, multiplexing", 6e-2, curves[False, "multiplexing", 8], reason
        ),
        gain_claim(
            "Gain over multiplexing at 100 ns",
            None,
            curves[False, "antenna-modulation", 100],
            curves[False, "multiplexing", 100],
            1e-2,
            "at this rate its 16 pulses share the energy of multiplexing's two",
        ),
    ]
    return Figure("antenna-7", "2x2, 16-PPM, 1 finger", [*curves.values()], claims)


def _range() -> Figure:
    curves = {}
    for channel in ("cm1", "cm2"):
        for p in (1, 2, 6):
            for frame in _FRAMES_NS:
                setup = replace(
                    _code("modulation", p, 4, 3, p),
                    channel=channel,
                    frame=frame,
                    repetitions=_REPETITIONS,
                )
                snrs_db, budget = {
                    1: (range(14, 47, 3), 3 * SOME),
                    2: (range(8, 34, 2), SOME),
                    6: (range(-2, 14, 2), 50),
                }[p]
                curves[channel, p, frame] = over_snr(
                    size(setup), setup, snrs_db, budget, channel.upper()
                )

    def reach(results: Results, channel: str, p: int) -> tuple[Any, Any]:
        """Each frame length's Mb/s, and its range in metres with that range's interval."""
        bits = 2 if p == 1 else 4 * math.log2(p) / p
        rates = 1e3 * bits / _REPETITIONS / np.array(_FRAMES_NS)
        needed = np.array(
            [results.needed(curves[channel, p, frame], 1e-3) for frame in _FRAMES_NS]
        )
        at_one_metre = bit_rate(1, 0) / 1e6 * 10 ** (-needed[:, [0, 2, 1]] / 10)
        return rates, np.sqrt(at_one_metre / rates[:, None])

    def rate_at_five_metres(p: int, paper: float, reason: str) -> Claim:
        def measure(results: Results) -> Rate:
            rates, metres = reach(results, "cm1", p)
            known = np.isfinite(metres).all(axis=1)
            logs = [
                np.interp(np.log(5), np.log(ends), np.log(rates[known]))
                for ends in metres[known].T
            ]
            return Rate(*np.exp(logs))

        return Claim(f"Rate at 5 m on CM1, {p}x{p}", paper, "Mb/s", measure, reason)

    def draw(axes: Any, results: Results, panel: str) -> None:
        for p in (1, 2, 6):
            rates, metres = reach(results, panel.lower(), p)
            axes.loglog(metres[:, 0], rates, "o-", markersize=4, label=f"{p}x{p}")
        axes.set(xlabel="distance (m)", ylabel="rate (Mb/s)")
        axes.grid(alpha=0.3, which="both")
        axes.legend(fontsize=8)

    claims = [
        rate_at_five_metres(
            1, 14, "it follows from the Eb/N0 that deeply shadowed channels need"
        ),
        rate_at_five_metres(6, 3000, "four frames of 2.5 ns allow only 172 Mb/s"),
    ]
    title = "antenna modulation, 4-PPM, 3 fingers, SER 1e-3, echoes cancelled"
    return Figure("antenna-8", title, [*curves.values()], claims, draw=draw)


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
            curves.append(
                over_snr(name, setup, range(0, 37, 3), 2 * SOME, f"L = {fingers}").bound()
            )
    claim = gain_claim(
        "Gain at 10 cm over 5 cm, 2x2, 10 fingers", None, curves[7], curves[6], 1e-3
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
        "Fig. 4's rate-1 code is from another paper.",
    )
