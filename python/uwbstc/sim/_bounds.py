# SPDX-License-Identifier: GPL-3.0-or-later
"""Formulas for PPM's symbol error rate on one channel. Each takes an array of N0."""

import itertools

import numpy as np
from scipy.special import ndtr

from ..impulse._slot_model import duration_matrix
from ..runtime._arguments import MAX_SAMPLES, Array, whole
from ..runtime._kernels import encode
from ._baselines import swept_scheme
from ._pulse_model import PulseModel, Realisation

_MOST_CODEWORDS = 4096
_SENT_CODEWORDS = 16  # drawn for each channel, if there are more


class DifferentialBound:
    """Eq. 35 and 36 of the differential paper, which take all noise as Gaussian."""

    def __init__(self, model: PulseModel) -> None:
        setup, scheme = model.setup, swept_scheme(model.setup.scheme)
        overlaps = model.example.csi.ndim > 3
        if not scheme.has_differential_bound or setup.detector != "ml" or overlaps:
            raise ValueError(
                "the differential bound is for diff-ppm with 'ml', without overlap"
            )
        self._positions = setup.positions

    def __call__(self, drawn: Realisation, n0: Array, rng: np.random.Generator) -> Array:
        h = drawn.csi.reshape(-1, drawn.csi.shape[2])
        h = np.vstack([h.real, h.imag]) if np.iscomplexobj(h) else h
        gram, antennas = h.T @ h, h.shape[1]
        margins = gram.trace() - np.array([0, *map(gram.trace, range(1, antennas))])
        counts = [antennas * (self._positions - 2) + 1] + [2] * (antennas - 1)
        variances = (
            2 * np.outer(n0, margins) + (self._positions * h.size * n0**2 / 2)[:, None]
        )
        return np.asarray(ndtr(-margins / np.sqrt(variances + 1e-300)) @ counts)


class UnionBound:
    """For maximum likelihood: each pair of codewords' error probability, added up."""

    def __init__(self, model: PulseModel) -> None:
        code, setup = model.code, model.setup
        if code.alphabet**code.symbols > _MOST_CODEWORDS:
            raise ValueError(
                f"the union bound takes up to {_MOST_CODEWORDS} codewords, "
                f"not {code.alphabet}^{code.symbols}"
            )
        if setup.frame or setup.detector != "ml":
            raise ValueError("the union bound is for detector 'ml', without a frame length")
        size = setup.rx_antennas * setup.fingers * code.positions**2 * code.tx_antennas
        whole("the entries of the channel's matrix", size, 1, MAX_SAMPLES)
        self._code = code
        self._symbols = np.array(
            [*itertools.product(range(code.alphabet), repeat=code.symbols)]
        )
        self._slots: dict[int, Array] = {}
        self._correlation: Array | None = None
        self._weights = np.ones((1, 1))

    def _weighted(self, channel: Array, correlation: Array | None) -> Array:
        """By the inverse of the noise's covariance, which fixed fingers never change."""
        if correlation is None:
            return channel
        if correlation is not self._correlation:
            shared = duration_matrix(correlation[None], self._code.positions)[0]
            self._weights = np.linalg.pinv(shared, 1e-6, hermitian=True)
            self._correlation = correlation
        return np.asarray(self._weights @ channel)

    def _codewords(self, state: int) -> Array:
        """By codeword and duration, the slots of all antennas."""
        if state not in self._slots:
            code = self._code
            slots = encode(
                code.encoder(state), "symbols", self._symbols.ravel(), np.float32
            )
            slots = slots.reshape(code.tx_antennas, -1, code.durations, code.positions)
            self._slots[state] = slots.transpose(1, 2, 3, 0).reshape(*slots.shape[1:3], -1)
        return self._slots[state]

    def __call__(self, drawn: Realisation, n0: Array, rng: np.random.Generator) -> Array:
        channel = duration_matrix(drawn.csi, self._code.positions)
        weighted = self._weighted(channel, drawn.correlation)
        gram = np.einsum("qfa,qfb->ab", channel.conj(), weighted).real
        words = self._codewords(drawn.state)
        sent = rng.permutation(len(words))[:_SENT_CODEWORDS]
        matched, words = (
            (words @ gram).reshape(len(words), -1),
            words.reshape(len(words), -1),
        )
        energies = np.einsum("ca,ca->c", matched, words)
        squares = (energies[sent, None] + energies - 2 * words[sent] @ matched.T).clip(0)
        shares = np.mean(self._symbols[sent, None] != self._symbols, axis=2)
        tails = ndtr(-np.sqrt(squares / (2 * n0[:, None, None] + 1e-300)))
        return np.asarray(np.einsum("nsc,sc->n", tails, shares) / len(sent))
