# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures that are in none of the papers."""

from dataclasses import replace

import numpy as np

from ..sim._experiment import experiment
from ._figure import Figure, Paper
from ._series import FEW, SOME, Series, over_snr, pulses

_LINK = experiment(modulation="qpsk", snr_type="received")


def _equal_rate() -> Figure:
    codes = [
        ("ppm", 1, 4, ""),
        ("alamouti-ppm", 2, 4, ""),
        ("antenna-permutation", 2, 4, ""),
        ("antenna-modulation", 2, 4, ""),
        ("position-combining", 2, 2, ""),
        ("multiplexing", 2, 2, ""),
        ("diff-ppm", 2, 8, "ml"),
        ("diff-ppm", 2, 8, "tracking"),
    ]
    series = [
        over_snr(
            f"{scheme}, {positions}-PPM {detector}".strip(),
            pulses(
                scheme, tx, 1, positions, detector=detector, position_spacing=100, burst=500
            ),
            range(10, 32, 2),
        )
        for scheme, tx, positions, detector in codes
    ]
    title = "2 bits per duration, Q = 1, 10 fingers, CM2, positions 100 ns apart"
    return Figure("equal-rate", title, series, metric="ber", target=1e-3)


def _decoders() -> Figure:
    setups = {name: replace(_LINK, detector=name) for name in ("hard", "soft", "two-pass")}
    setups["stfc, soft, true channel"] = replace(_LINK, scheme="stfc")
    setups["stfc, soft, 6 training blocks"] = replace(_LINK, scheme="stfc", training=6)
    starts = 9.5, 5.5, 4, 2, 3
    series = [
        over_snr(name, setup, start + 0.5 * np.arange(8), SOME)
        for (name, setup), start in zip(setups.items(), starts, strict=True)
    ]
    return Figure(
        "decoders",
        "2x1 at 320 Mb/s, QPSK, interleaved, CM1",
        series,
        metric="ber",
        target=1e-4,
    )


def _doppler() -> Figure:
    link = replace(_LINK, window=73, burst=72 * 200 - 6)
    setups = {
        "dstfc": link,
        "dstfc, two-pass": replace(link, detector="two-pass"),
        "stfc, 6 training blocks": replace(link, scheme="stfc", training=6),
    }
    series = [
        Series(
            name,
            tuple(
                (khz, replace(setup, doppler=1e3 * khz), 7.0)
                for khz in (0, 1, 1.5, 2, 2.5, 3, 4, 6, 9)
            ),
            FEW // 2,
        )
        for name, setup in setups.items()
    ]
    title = "2x1 at 320 Mb/s, CM1, SNR 7 dB, a reference every 45 µs"
    return Figure("doppler", title, series, metric="ber", xlabel="Doppler shift (kHz)")


def paper() -> Paper:
    return Paper("Beyond the papers", [_equal_rate(), _decoders(), _doppler()])
