# SPDX-License-Identifier: GPL-3.0-or-later
"""The DSTFC paper's Chernoff bound (eq. 30) and diversity order, on CM1's tones.

Eq. 30 has constants that the paper leaves to a reference. So this averages the bound that
it comes from, exp(-|B h|^2 / (8 N0)), over the tones' gains h. B is the difference of two
blocks. With QPSK the nearest differ in one bit, and |B h|^2 is then |h|^2.
"""

import math
from functools import cache, partial
from typing import Any

import numpy as np

from .._native import DATA_TONES
from ..channel._mimo import mimo_channel
from ..channel._noise import white_noise
from ..codes._arrays import dstfc_demap, dstfc_map
from ..ofdm._chain import tone_stages
from ..ofdm._mode import ofdm_mode
from ..ofdm._modem import tone_gains
from ..runtime._arguments import Array
from ..runtime._kernels import run_kernel
from ..sim._experiment import BASEBAND_SAMPLE_RATE
from ..sim._store import FOLDS
from ._claim import POSITIVE, Claim, Statement, near
from ._figure import Figure
from ._results import Results

_MODE = ofdm_mode("stfc", modulation="qpsk", interleave=False)
_SNRS_DB = np.arange(0, 41, 5)  # per tone, at each receive antenna
_SIMULATED = {1: 6, 2: 4}  # by receive antennas, how many of those have enough errors
_CHANNELS_PER_FOLD = 50
_BLOCKS = 25
_BLOCK_BITS = 400


@cache
def _gains() -> Array:
    """By fold, channel, receive antenna, tone and transmit antenna."""
    channel = mimo_channel(
        2,
        2,
        "cm1",
        sample_rate=BASEBAND_SAMPLE_RATE,
        sample_type="complex",
        shadowing="none",
    )
    count = FOLDS * _CHANNELS_PER_FOLD
    gains = np.array([tone_gains(channel.response(n), _MODE) for n in range(count)])
    gains /= np.sqrt(np.mean(np.abs(gains) ** 2, axis=(2, 3), keepdims=True))
    return gains.reshape(FOLDS, _CHANNELS_PER_FOLD, *gains.shape[1:])


@cache
def _link_means() -> Array:
    """By fold and SNR, the bound for one link. The links are independent, so that for
    several is its power."""
    powers = np.abs(_gains().reshape(FOLDS, -1)) ** 2
    snrs = 10 ** (_SNRS_DB / 10)
    return np.transpose([np.exp(-powers * snr / 8).mean(axis=1) for snr in snrs])


def _bound(rx: int, results: Results) -> Array:
    return results.mean(_link_means()) ** (2 * rx)


@cache
def _bit_errors(rx: int) -> Array:
    """By fold and SNR, the uncoded BER of the mapper and the demapper."""
    rng = np.random.default_rng(0)
    rates = np.zeros((FOLDS, _SIMULATED[rx]))
    for fold, channels in enumerate(_gains()):
        bits = rng.integers(2, size=(_BLOCKS - 1) * _BLOCK_BITS, dtype=np.uint8)
        sent = dstfc_map(bits, "qpsk", _BLOCKS)
        # Each channel has a window of its own.
        clean = np.einsum("cqkp,pnk->qcnk", channels[:, :rx], sent)
        clean = clean.reshape(rx, -1, sent.shape[2])
        noise = white_noise(rng, clean.shape, is_complex=True)
        for index, snr_db in enumerate(_SNRS_DB[: _SIMULATED[rx]]):
            heard = clean + math.sqrt(10 ** (-snr_db / 10) / 2) * noise
            decided = dstfc_demap(heard, "qpsk", _BLOCKS).reshape(len(channels), -1) > 0
            rates[fold, index] = np.mean(decided != bits)
    return rates


def _margin(rx: int, results: Results) -> float:
    """In decades, at the SNR where the bound is nearest."""
    rates = results.mean(_bit_errors(rx))
    return float(np.log10(_bound(rx, results)[: len(rates)] / rates).min())


def _slope(rx: int, results: Results) -> float:
    at_30_db, at_40_db = _bound(rx, results)[[-3, -1]]
    return float(np.log10(at_30_db / at_40_db))


def nearest_bursts_ranks() -> Array:
    """For each tone, the rank of B for two coded bursts that differ in one data bit."""
    bits = np.zeros((2, 1, 594), np.uint8)
    bits[1, 0, 100] = 1
    one, other = (run_kernel(tone_stages(_MODE), row, np.complex64) for row in bits)
    difference = (one - other).reshape(2, -1, DATA_TONES).transpose(2, 1, 0)
    return np.asarray(np.linalg.matrix_rank(difference, tol=1e-4))


def _draw(axes: Any, results: Results, panel: str) -> None:
    for rx in _SIMULATED:
        rates = results.mean(_bit_errors(rx))
        colour = f"C{rx - 1}"
        axes.semilogy(_SNRS_DB[: len(rates)], rates, "o-", color=colour, label=f"2x{rx}")
        axes.semilogy(_SNRS_DB, _bound(rx, results), "--", color=colour)
    axes.plot([], [], "--", color="0.4", label="Chernoff bound")
    axes.set(xlabel="SNR on a tone (dB)", ylabel="uncoded BER", ylim=(1e-9, 1))
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)


def chernoff_figure() -> Figure:
    claims = [
        Claim(
            "the Chernoff bound",
            f"Least margin of the bound over the simulated BER, 2x{rx}",
            POSITIVE._replace(unit="decades"),
            partial(_margin, rx),
        )
        for rx in _SIMULATED
    ]
    claims += [
        Claim(
            "the diversity order of each tone",
            f"Diversity order of a tone, 2x{rx}: the bound's slope from 30 to 40 dB",
            Statement(f"{2 * rx}", 2 * rx - 0.5, 2 * rx + 0.5, ""),
            partial(_slope, rx),
        )
        for rx in _SIMULATED
    ]
    ranks = nearest_bursts_ranks()
    claims.append(
        Claim(
            "the diversity order of the whole link",
            "Diversity order of the coded 2x1 link, by the rank criterion: at most",
            near(2 * _MODE.fft_size),
            lambda results: float(ranks.sum()),
            cause=f"two coded bursts can differ on only {np.count_nonzero(ranks)} tones. "
            "The paper's order needs them to differ on all, and it calls that a raw "
            "indicator",
        )
    )
    title = (
        f"QPSK without the convolutional code, {FOLDS * _CHANNELS_PER_FOLD} CM1 channels"
    )
    return Figure("dstfc-bound", title, claims=claims, draw=_draw)
