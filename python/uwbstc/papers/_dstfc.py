# SPDX-License-Identifier: GPL-3.0-or-later
"""The DSTFC paper, and what we add to its receiver."""

from dataclasses import replace
from typing import Any

from ..burst._schemes import SCHEMES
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
    difference,
    gain_claim,
    over_snr,
)

_CHANNELS = ("cm1", "cm2", "cm3", "cm4")
_PAPERS = experiment(
    modulation="qpsk", detector="hard", interleave=False, snr_type="received", burst=4794
)
_UNSTATED = "the paper does not say whether it interleaves, and these do not"


def _curve(name: str, scheme: str, channel: str, rx: int = 1, **changes: Any) -> Series:
    antennas = SCHEMES[scheme].tx_antennas
    setup = replace(
        _PAPERS, scheme=scheme, tx_antennas=antennas, rx_antennas=rx, channel=channel
    )
    budget = SOME if channel == "cm1" and not changes else FEW // 2
    snrs_db = range(0, 30 if rx == 1 else 20, 2)
    return over_snr(name, replace(setup, **changes), snrs_db, budget, channel.upper())


def _figure(number: int, title: str, series: list[Series], claims: list[Claim]) -> Figure:
    return Figure(
        f"dstfc-{number}",
        f"{title}; hard decisions, not interleaved",
        series,
        claims,
        "ber",
    )


def _baselines(number: int, rx: int) -> Figure:
    series = [
        _curve(scheme, scheme, channel, rx)
        for channel in _CHANNELS
        for scheme in ("dstfc", "diff-ofdm", "ofdm")
    ]
    dstfc, differential, coherent = series[:3]

    def slope(results: Results) -> Rate:
        return difference(results.needed(dstfc, 1e-2), results.needed(dstfc, 1e-1))

    claims = {
        1: [
            gain_claim(
                "Gain over diff-ofdm on CM1", 3.5, dstfc, differential, 1e-2, _UNSTATED
            ),
            gain_claim("Gain over ofdm on CM1", 2.5, dstfc, coherent, 1e-3, _UNSTATED),
        ],
        2: [
            gain_claim(
                "Gain over diff-ofdm on CM1", 4.5, dstfc, differential, 1e-4, _UNSTATED
            ),
            Claim(
                "Table IV: from BER 1e-1 to 1e-2 on CM1",
                0.47,
                "dB",
                slope,
                "this code is not that steep even without fading",
            ),
        ],
    }
    return _figure(number, f"QPSK, Q = {rx}", series, claims[rx])


def _dcm(number: int, rx: int, paper_gain: float) -> Figure:
    series = []
    for channel in _CHANNELS:
        series += [
            _curve("QPSK", "dstfc", channel, rx),
            _curve("DCM", "dstfc", channel, rx, modulation="dcm"),
        ]
    series[1] = replace(series[1], budget=SOME)
    reason = "after the MUX both halves of a DCM pair share a tone, so it adds no diversity"
    claim = gain_claim(
        "Gain of DCM over QPSK on CM1", paper_gain, series[1], series[0], 1e-4, reason
    )
    return _figure(number, f"DSTFC, Q = {rx}", series, [claim])


def _coherent(number: int, channel: str) -> Figure:
    series = [
        _curve(name, name, channel) for name in ("dstfc", "diff-ofdm", "ofdm", "stfc")
    ]
    reason = "3 dB is the limit at high SNR; each tone here has far less"
    claim = gain_claim("Loss against stfc", 3, series[3], series[0], 1e-3, reason)
    return _figure(number, "QPSK, Q = 1", series, [claim])


def _sizes(number: int, channel: str) -> Figure:
    series = [
        _curve(
            f"{size} points, Q = {rx}",
            "dstfc",
            channel,
            rx,
            **({"fft_size": 64} if size == 64 else {}),
        )
        for rx in (1, 2)
        for size in (128, 64)
    ]
    reason = "without an interleaver, wider tones put fewer neighbouring bits in each fade"
    claim = gain_claim(
        "Gain of 128 points over 64, Q = 1", None, series[0], series[1], 1e-3, reason
    )
    return _figure(number, "DSTFC, QPSK", series, [claim])


def paper() -> Paper:
    return Paper(
        "DSTFC for MB-OFDM",
        [
            _baselines(3, 1),
            _baselines(4, 2),
            _dcm(5, 1, 6),
            _dcm(6, 2, 2.5),
            _coherent(7, "cm1"),
            _coherent(8, "cm3"),
            _sizes(9, "cm1"),
            _sizes(10, "cm3"),
        ],
    )
