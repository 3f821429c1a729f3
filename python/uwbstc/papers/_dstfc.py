# SPDX-License-Identifier: GPL-3.0-or-later
"""The DSTFC paper."""

from dataclasses import replace
from typing import Any

from ..burst._schemes import SCHEMES
from ..sim._experiment import experiment
from ._chernoff import chernoff_figure
from ._claim import POSITIVE, Claim, about, at_least, gain_claim
from ._figure import Figure, Paper
from ._results import Results
from ._series import FEW, SOME, Series, over_snr, variant

_CHANNELS = ("cm1", "cm2", "cm3", "cm4")
_PAPERS = experiment(
    modulation="qpsk", detector="hard", interleave=False, snr_type="received", burst=4794
)
_MOST = 25_600
_INTERLEAVED = variant("the interleaver", interleave=True)
_SHADOWED = variant(
    "shadowing, and the SNR as a mean over channels", shadowing="link", snr_type="ebn0"
)


def _curve(name: str, scheme: str, channel: str, rx: int = 1, **changes: Any) -> Series:
    antennas = SCHEMES[scheme].tx_antennas
    setup = replace(
        _PAPERS, scheme=scheme, tx_antennas=antennas, rx_antennas=rx, channel=channel
    )
    is_mild = channel in ("cm1", "cm2")
    snrs_db = range(0, (24 if is_mild else 30) - (8 if rx == 2 else 0), 2)
    budget = SOME // 2 if channel == "cm1" else FEW // 2
    return over_snr(name, replace(setup, **changes), snrs_db, budget, channel.upper())


def _figure(number: int, title: str, series: list[Series], claims: list[Claim]) -> Figure:
    return Figure(
        f"dstfc-{number}",
        f"{title}; hard decisions, not interleaved",
        series,
        [replace(claim, most=min(claim.most, _MOST)) for claim in claims],
        "ber",
    )


def _decade(results: Results, series: Series, rate: float = 1e-2) -> float:
    """The dB in which the BER falls tenfold, to this rate."""
    return results.needed(series, rate) - results.needed(series, 10 * rate)


def _baselines(rx: int) -> list[Series]:
    return [
        _curve(scheme, scheme, channel, rx)
        for channel in _CHANNELS
        for scheme in ("dstfc", "diff-ofdm", "ofdm")
    ]


def _one_antenna() -> Figure:
    dstfc, differential, coherent = (series := _baselines(1))[:3]
    claims = [
        gain_claim(
            "the gains with one receive antenna",
            f"Gain over `{rival.name}` on CM1",
            about(stated),
            dstfc,
            rival,
            target,
            experiments=[_INTERLEAVED],
        )
        for rival, stated, target in ((differential, 3.5, 1e-2), (coherent, 2.5, 1e-3))
    ]
    return _figure(3, "QPSK, Q = 1", series, claims)


def _two_antennas() -> Figure:
    dstfc, differential = (series := _baselines(2))[:2]
    others = [variant(name.upper(), channel=name) for name in _CHANNELS[1:3]]
    claims = [
        gain_claim(
            "the gain with two receive antennas",
            "Gain over `diff-ofdm` on CM1",
            at_least(4.5),
            dstfc,
            differential,
            1e-4,
            experiments=[*others, _INTERLEAVED, _SHADOWED],
        ),
        Claim(
            "the slopes of Table IV",
            "Table IV: dB from BER 1e-1 to 1e-2 on CM1",
            about(0.47),
            lambda results: _decade(results, dstfc),
            [_INTERLEAVED, variant("no multipath", channel="awgn")],
        ),
        Claim(
            "that the code's curves are steeper",
            "Table IV: how many dB more `diff-ofdm` takes for that",
            POSITIVE,
            lambda results: _decade(results, differential) - _decade(results, dstfc),
        ),
    ]
    return _figure(4, "QPSK, Q = 2", series, claims)


def _dcm(number: int, rx: int, stated: float) -> Figure:
    series = []
    for channel in _CHANNELS:
        series += [
            _curve("QPSK", "dstfc", channel, rx),
            _curve("DCM", "dstfc", channel, rx, modulation="dcm"),
        ]
    claim = gain_claim(
        "the gain of DCM",
        "Gain of DCM over QPSK on CM1",
        about(stated),
        series[1],
        series[0],
        1e-4,
        experiments=[_INTERLEAVED],
        most=12_800,
    )
    return _figure(number, f"DSTFC, Q = {rx}", series, [claim])


def _coherent(number: int, channel: str) -> Figure:
    series = [
        _curve(name, name, channel) for name in ("dstfc", "diff-ofdm", "ofdm", "stfc")
    ]
    claim = gain_claim(
        "the loss of 3 dB against coherent detection",
        f"Loss against `stfc` on {channel.upper()}",
        about(3),
        series[3],
        series[0],
        1e-3,
    )
    return _figure(number, "QPSK, Q = 1", series, [claim])


def _sizes(number: int, channel: str) -> Figure:
    curves = {
        (size, rx): _curve(f"{size} points, Q = {rx}", "dstfc", channel, rx, fft_size=size)
        for rx in (1, 2)
        for size in (128, 64)
    }
    claims = [
        gain_claim(
            "that a larger FFT does better",
            f"Gain of 128 points over 64 on {channel.upper()}, Q = 1",
            POSITIVE,
            curves[128, 1],
            curves[64, 1],
            1e-3,
            experiments=[_INTERLEAVED],
        ),
        Claim(
            "that a doubled FFT is as good for the slope as a second antenna",
            "dB from 1e-3 to 1e-4: 128 points with Q = 1, less 64 with Q = 2",
            about(0),
            lambda results: (
                _decade(results, curves[128, 1], 1e-4)
                - _decade(results, curves[64, 2], 1e-4)
            ),
            [_INTERLEAVED],
            most=12_800,
        ),
    ]
    return _figure(number, "DSTFC, QPSK", [*curves.values()], claims)


def paper() -> Paper:
    return Paper(
        "DSTFC for MB-OFDM",
        [
            _one_antenna(),
            _two_antennas(),
            _dcm(5, 1, 6),
            _dcm(6, 2, 2.5),
            _coherent(7, "cm1"),
            _coherent(8, "cm3"),
            _sizes(9, "cm1"),
            _sizes(10, "cm3"),
            chernoff_figure(),
        ],
        "The SNR is that of each received sample, for each channel and antenna, so there "
        "is no shadowing. The paper's table of settings has no interleaver, and nor have "
        "we. Its gain with two receive antennas names no channel. Eq. 30 has constants "
        "that the paper does not give, so we average the Chernoff bound that it comes from "
        "over the channels.",
    )
