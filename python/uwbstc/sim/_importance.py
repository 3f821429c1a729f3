# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses a batch's channels so that weak ones are common, and weights each to undo that.

A channel is made of parts, which are independent but for a common shadowing. Each part
is one of several candidates, drawn as the model has it, times its shadowing. A channel
whose fingers collect the energy E is made exp(-tilt E) times as likely. That is the form
of a Chernoff bound on its errors, and a product over the parts, so each is chosen alone.

A batch mixes tilts, to serve all SNRs. A weight is the channel's true probability over its
probability in that mixture, so the weighted mean is unbiased, however poorly E foretells
the errors.
"""

from typing import NamedTuple

import numpy as np

from ..channel._mimo import SHADOWING_DB
from ..runtime._arguments import Array

#: How rare each tilt's channels are, as deviations of a normal variable.
_DEPTHS = np.array([0, 0, 0.8, 1.4, 2, 2.6, 3.2, 3.8, 4.4, 5.2])
MOST_WEIGHT = len(_DEPTHS) / np.count_nonzero(_DEPTHS == 0)

_TRIED_TILTS = 4.0 ** np.arange(-1, 14)  # over the mean energy
# In deviations. With a random offset, this grid covers every shadowing that matters.
_SHADOW_STEP = 0.5
_SHADOWS = np.arange(-8, 6, _SHADOW_STEP)


class Choice(NamedTuple):
    candidates: Array  # by channel and part
    amplitudes: Array  # of the shadowing, likewise
    weights: Array  # by channel. Their expected value is 1


class _Shadows(NamedTuple):
    """For each row, the power gains that it can have, and their probabilities."""

    powers: Array
    chances: Array


def _shadows(rows: int, is_shadowed: bool, rng: np.random.Generator) -> _Shadows:
    if not is_shadowed:
        return _Shadows(np.ones((rows, 1)), np.ones((rows, 1)))
    deviations = _SHADOWS + rng.uniform(0, _SHADOW_STEP, (rows, 1))
    chances = _SHADOW_STEP * np.exp(-(deviations**2) / 2) / np.sqrt(2 * np.pi)
    return _Shadows(10 ** (SHADOWING_DB * deviations / 10), chances)


class _Tilted:
    """The channels' distribution under one tilt.

    `energies` and `chances` are by part and option: a candidate with its own shadowing.
    """

    def __init__(
        self, tilt: float, energies: Array, chances: Array, common: _Shadows
    ) -> None:
        self.tilt, powers = tilt, common.powers[0]
        least = energies.min(axis=1, keepdims=True)  # taken out, lest all underflow
        exponents = tilt * powers[:, None, None] * (energies - least)
        self._options = chances * np.exp(-np.minimum(exponents, 200))
        totals = self._options.sum(axis=2)
        logs = np.log(totals).sum(axis=1) - tilt * powers * least.sum()
        self._commons = common.chances[0] * np.exp(logs - logs.max())
        #: The logarithm of the true mean of exp(-tilt E).
        self.log_mean = logs.max() + np.log(self._commons.sum())
        means = ((self._options * energies).sum(axis=2) / totals).sum(axis=1) * powers
        #: From the true distribution, by Kullback and Leibler.
        self.divergence = -tilt * np.average(means, weights=self._commons) - self.log_mean

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Each channel's common shadowing, and its parts' options."""
        commons = _picked(self._commons.cumsum(), rng.random(count))
        uniform = rng.random((count, self._options.shape[1]))
        return commons, _picked(self._options.cumsum(axis=2)[commons], uniform)


def _picked(sums: Array, uniform: Array) -> Array:
    """Indices, from the running sums of their odds."""
    return np.asarray((sums < uniform[..., None] * sums[..., -1:]).sum(axis=-1))


def choose(energies: Array, shadowing: str, count: int, rng: np.random.Generator) -> Choice:
    """`energies` is by part and candidate. `count` must be a multiple of the tilts."""
    parts, candidates = energies.shape
    own = _shadows(parts, shadowing == "link", rng)
    common = _shadows(1, shadowing == "common", rng)
    relative = energies / (energies.mean(axis=1).sum() or 1)
    options = (own.powers[:, :, None] * relative[:, None]).reshape(parts, -1)
    chances = own.chances.repeat(candidates, axis=1) / candidates

    wanted, found = _DEPTHS**2 / 2, [0.0]
    for tilt in _TRIED_TILTS:
        if found[-1] < wanted[-1]:
            found.append(max(found[-1], _Tilted(tilt, options, chances, common).divergence))
    logs = np.interp(
        _DEPTHS, np.sqrt(2 * np.array(found[1:])), np.log(_TRIED_TILTS[: len(found) - 1])
    )
    mixture = [
        _Tilted(tilt, options, chances, common) for tilt in np.exp(logs) * (_DEPTHS > 0)
    ]

    drawn = [tilted.draw(count // len(mixture), rng) for tilted in mixture]
    commons, picks = (np.concatenate(values) for values in zip(*drawn, strict=True))
    rows, shared = np.arange(parts), common.powers[0, commons]
    collected = shared * options[rows, picks].sum(axis=1)
    odds = [np.exp(-tilted.tilt * collected - tilted.log_mean) for tilted in mixture]
    powers = shared[:, None] * own.powers[rows, picks // candidates]
    return Choice(picks % candidates, np.sqrt(powers), 1 / np.mean(odds, axis=0))
