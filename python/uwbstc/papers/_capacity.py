# SPDX-License-Identifier: GPL-3.0-or-later
"""The full-rate paper's propositions on capacity (3.3) and on coding gain (4.3)."""

import itertools
from functools import cache, partial
from typing import Any

import numpy as np

from ..codes._catalogue import linear_code
from ..codes._perfect import perfect_dispersion
from ..impulse._slot_model import duration_matrix
from ..runtime._arguments import Array
from ..sim._baselines import swept_scheme
from ..sim._channels import Channels
from ..sim._experiment import experiment
from ..sim._pulse_model import PulseModel
from ..sim._store import FOLDS
from ._claim import POSITIVE, Claim, exactly
from ._figure import Figure
from ._results import Results

_ANTENNAS, _POSITIONS = 3, 6  # both constructions have full diversity at this size
_CODES = ("multiplexing", "position-permutation", "position-combining", "cda")
_SNRS_DB = (0, 5, 10, 15, 20, 25, 30)
_CLAIMED_DB = 20
_CHANNELS_PER_FOLD = 8


@cache
def _capacities() -> Array:
    """By fold, code and SNR."""
    setup = experiment("cda", _ANTENNAS, _ANTENNAS, _POSITIONS, fingers=1)
    build = swept_scheme(setup.scheme).pulse_code
    assert build
    model = PulseModel(setup, build(_ANTENNAS, _POSITIONS, 1), Channels())
    codes = [linear_code(name, _ANTENNAS, _POSITIONS) for name in _CODES]
    found = []
    for drawn in model.batch(range(FOLDS * _CHANNELS_PER_FOLD))[0]:
        matrix = duration_matrix(drawn.csi, _POSITIONS)
        channel = matrix.reshape(-1, _POSITIONS, _ANTENNAS).swapaxes(1, 2)
        found.append([[code.capacity(channel, snr) for snr in _SNRS_DB] for code in codes])
    return np.asarray(
        np.reshape(found, (FOLDS, -1, len(_CODES), len(_SNRS_DB))).mean(axis=1)
    )


def _loss(name: str, results: Results) -> float:
    capacities = results.mean(_capacities())[:, _SNRS_DB.index(_CLAIMED_DB)]
    return float(capacities[0] - capacities[_CODES.index(name)])


def _draw(axes: Any, results: Results, panel: str) -> None:
    names = "the channel itself", *_CODES[1:]
    styles = "-", "o", "x", "s-"
    for name, style, curve in zip(names, styles, results.mean(_capacities()), strict=True):
        axes.plot(_SNRS_DB, curve, style, label=name, fillstyle="none", linewidth=1.1)
    axes.set(xlabel="SNR at each position (dB)", ylabel="mean capacity (bits per duration)")
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)


def capacity_figure() -> Figure:
    claims = [
        Claim(
            "that the codes lose no capacity, and `cda` does",
            f"Capacity that `{name}` loses at {_CLAIMED_DB} dB",
            POSITIVE._replace(unit="bits") if name == "cda" else exactly(0, "bits"),
            partial(_loss, name),
        )
        for name in _CODES[1:]
    ]
    title = f"proposition 3.3; 3x3, 6-PPM, 1 finger, {FOLDS * _CHANNELS_PER_FOLD} channels"
    return Figure("full-rate-capacity", title, claims=claims, draw=_draw)


def binary_coding_gain(dispersion: Array) -> float:
    """For 2-PPM, the least det(D D^H) ** (1 / P) of two codewords' difference D.

    The code may be complex. It is scaled so that each symbol's pulse has unit energy.
    """
    antennas, _, _, symbols, _ = dispersion.shape
    steps = (dispersion[..., 0] - dispersion[..., 1]).reshape(antennas, -1, symbols)
    steps = steps / np.sqrt(np.sum(np.abs(dispersion) ** 2) / (2 * symbols))
    signs = np.array([s for s in itertools.product((-1, 0, 1), repeat=symbols) if any(s)])
    differences = np.einsum("pnk,ck->cpn", steps, signs)
    determinants = np.linalg.det(differences @ differences.conj().swapaxes(1, 2)).real
    return float(determinants.min() ** (1 / antennas))


@cache
def _coding_gain_ratio(antennas: int) -> float:
    ours = linear_code("position-combining", antennas, 2).dispersion
    return binary_coding_gain(ours) / binary_coding_gain(perfect_dispersion(antennas, 2))


def coding_gain_claims() -> list[Claim]:
    def ratio(antennas: int, results: Results) -> float:
        return _coding_gain_ratio(antennas)

    return [
        Claim(
            "the same coding gain as the perfect codes",
            f"Coding gain over the perfect code's, {n} antennas, 2-PPM (proposition 4.3)",
            exactly(1),
            partial(ratio, n),
        )
        for n in (2, 3)
    ]
