# SPDX-License-Identifier: GPL-3.0-or-later
"""The rank and determinant criteria, by search over pairs of codewords."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..runtime._arguments import Array

_MOST_DIFFERENCES = 400_000
_MOST_ENTRIES = 40_000_000
_SINGULAR = 1e-12  # an eigenvalue this far below the largest is rounding error


class Diversity(NamedTuple):
    """The worst that was found. A figure that is not exact is an upper bound."""

    rank: int
    coding_gain: float
    rank_is_exact: bool
    coding_gain_is_exact: bool


def search(dispersion: Array, points: Array, proven_rank: int) -> Diversity:
    """Compare codewords that differ in one symbol, then two, and so on, within a budget.

    `points` has a row per symbol value. The rank is known to be at least `proven_rank`.
    """
    antennas, durations, positions, symbols, dimensions = dispersion.shape
    basis = dispersion.reshape(antennas, -1, symbols, dimensions).transpose(2, 3, 0, 1)
    budget = min(_MOST_DIFFERENCES, _MOST_ENTRIES // (antennas * durations * positions))
    steps = _symbol_differences(points)
    is_complete = len(steps) * symbols <= budget
    steps = steps[: max(1, budget // symbols)]

    rank, gain = antennas, math.inf
    for weight in range(1, symbols + 1):
        budget -= math.comb(symbols, weight) * len(steps) * (2 * len(steps)) ** (weight - 1)
        if budget < 0 and weight > 1:
            is_complete = False
            break
        for differences in _differences(basis, steps, weight):
            eigenvalues = np.linalg.eigvalsh(differences @ differences.transpose(0, 2, 1))
            ranks = (eigenvalues > _SINGULAR * eigenvalues[:, -1:] + 1e-24).sum(axis=1)
            rank = min(rank, int(ranks.min()))
            if rank == antennas:
                gain = min(gain, math.exp(np.log(eigenvalues).mean(axis=1).min()))
    is_full = rank == antennas
    return Diversity(
        rank,
        gain if is_full else 0.0,
        is_complete or rank <= proven_rank,
        is_complete or not is_full,
    )


def _symbol_differences(points: Array) -> Array:
    """Each difference of two points once, without its negative, the smallest first."""
    first, second = np.triu_indices(len(points), 1)
    steps = points[first] - points[second]
    steps *= np.sign(steps[np.arange(len(steps)), (steps != 0).argmax(axis=1)])[:, None]
    steps = np.unique(steps, axis=0)
    return np.asarray(steps[np.argsort((steps**2).sum(axis=1), kind="stable")])


def _differences(basis: Array, steps: Array, weight: int) -> Iterator[Array]:
    """Differences (count, P, slots) of codewords that differ in `weight` symbols."""
    terms = [np.tensordot(steps, symbol, axes=1) for symbol in basis]
    for total, *others in itertools.combinations(terms, weight):
        for term in others:
            total = (total[:, None] + np.concatenate([term, -term])).reshape(
                -1, *term.shape[1:]
            )
        yield total
