# SPDX-License-Identifier: GPL-3.0-or-later
"""The differential kernels' soft output against exhaustive search, in noise."""

import itertools

import numpy as np
import pytest
from flowgraph import noise, through
from gnuradio import uwbstc
from gnuradio.uwbstc import _native
from max_log import assert_close, floats_from, layout_of, least_by_value, soft_bits
from numpy.linalg import matrix_power
from papers import matrix_a

DETECTORS = ["ml", "simplified", "peak", "tracking"]
sizes = pytest.mark.parametrize(
    ("p", "m", "repetition"),
    [(1, 2, False), (2, 4, False), (3, 5, False), (2, 3, True), (3, 4, True)],
)


class Link:
    def __init__(self, rng, p, m, repetition, deviation=1.5, count=100):
        self.size, self.step = (p, m, repetition), p if repetition else 1
        self.alphabet = p * m // self.step
        self.symbols = rng.integers(self.alphabet, size=count)
        slots = uwbstc.diff_ppm_encode(self.symbols, p, m, repetition=repetition)
        clean = through(noise(rng, (2, 2, p), np.complex64), slots)
        self.fingers = clean + deviation * noise(rng, clean.shape, np.complex64)
        self.blocks = self.fingers.transpose(1, 0, 2).reshape(-1, p * m, 4).astype(complex)
        self.codewords = [
            matrix_power(matrix_a(p, m), i) for i in range(0, p * m, self.step)
        ]

    def decoder(self, detector, output, memory=0.97):
        code = _native.diff_ppm_code(*self.size)
        return code.decoder(layout_of(self.fingers), detector, memory, output)

    def output(self, *choices):
        found = floats_from(self.decoder(*choices), self.fingers)
        return found.reshape(len(self.symbols), -1)

    def costs_of(self, blocks):  # eq. 14
        distances = [
            [np.linalg.norm(now - c @ before) ** 2 for c in self.codewords]
            for before, now in itertools.pairwise(blocks)
        ]
        return distances - np.min(distances, axis=1, keepdims=True)

    def peaks(self):
        """The blocks with only the strongest slot of each duration (eq. 41)."""
        p, m, _ = self.size
        strongest = (np.abs(self.blocks) ** 2).sum(axis=2).reshape(-1, p, m).argmax(axis=2)
        return self.blocks * np.eye(m)[strongest].reshape(-1, p * m, 1)


@sizes
def test_ml_equals_exhaustive_search(rng, p, m, repetition):
    link = Link(rng, p, m, repetition)
    assert_close(link.output("ml", "costs"), link.costs_of(link.blocks))


@sizes
def test_peak_equals_exhaustive_search_on_the_peaks(rng, p, m, repetition):
    link = Link(rng, p, m, repetition)
    assert_close(link.output("peak", "costs"), link.costs_of(link.peaks()))


@sizes
def test_simplified_adds_the_shortfalls_of_its_two_stages(rng, p, m, repetition):
    link = Link(rng, p, m, repetition)
    expected = []
    for before, now in itertools.pairwise(link.peaks()):
        votes = np.reshape([np.vdot(c @ before, now).real for c in link.codewords], (m, -1))
        in_time = votes.sum(axis=0)  # eq. 48
        expected.append(2 * (in_time.max() - in_time + votes.max(axis=0) - votes))
    assert_close(link.output("simplified", "costs"), expected)


@pytest.mark.parametrize("memory", [0.97, 0])
@sizes
def test_tracking_searches_the_shifts_of_two_blocks(rng, p, m, repetition, memory):
    link = Link(rng, p, m, repetition)
    aligned = [link.blocks[0]]
    first = np.eye(p * m)[:, ::m].sum(axis=1)
    windows = [matrix_power(matrix_a(p, m), i) @ first for i in range(p * m)]
    scores = []
    for block in link.blocks[1:]:
        mean = np.average(aligned, 0, memory ** np.arange(len(aligned))[::-1])
        pulses = max((w[:, None] * mean for w in windows), key=np.linalg.norm)
        scores.append(link.costs_of([pulses, block])[0])
        aligned.append(link.codewords[scores[-1].argmin()].T @ block)
    assert_close(link.output("tracking", "scores", memory), scores)

    shifts = np.arange(link.alphabet)
    expected = [
        [(before + np.roll(now, -symbol)).min() for symbol in shifts]
        for before, now in itertools.pairwise([np.where(shifts, np.inf, 0), *scores])
    ]
    assert_close(link.output("tracking", "costs", memory), expected)


@pytest.mark.parametrize("detector", DETECTORS)
@sizes
def test_costs_agree_with_decisions_and_bits(rng, p, m, repetition, detector):
    link = Link(rng, p, m, repetition)
    costs = link.output(detector, "costs")
    decided = uwbstc.diff_ppm_decode(link.fingers, p, m, detector, repetition=repetition)
    assert (costs[np.arange(len(costs)), decided] == 0).all()
    assert_close(link.output(detector, "bits"), soft_bits(costs))


@pytest.mark.parametrize("detector", DETECTORS)
def test_the_scale_holds_through_a_burst_and_into_the_next(rng, detector):
    link = Link(rng, 1, 2, False, deviation=0, count=300)
    decoder = link.decoder(detector, "bits")
    energy = np.linalg.norm(link.blocks[0]) ** 2
    for _ in range(2):
        assert_close(floats_from(decoder, link.fingers), energy * (4 * link.symbols - 2))


@pytest.mark.parametrize("trust", [0, 0.3, 2, 100])
@pytest.mark.parametrize(("alphabet", "count"), [(2, 8), (3, 6), (5, 4), (8, 1)])
def test_the_second_pass_equals_exhaustive_search(rng, alphabet, count, trust):
    scores = rng.exponential(size=(count, alphabet)).astype(np.float32)
    guesses = rng.integers(alphabet, size=count, dtype=np.uint8)
    penalty = trust * np.diff(np.sort(scores))[:, 0].mean()
    book = np.array(list(itertools.product(range(alphabet), repeat=count)))
    fit = scores[np.arange(count), book.cumsum(axis=1) % alphabet].sum(axis=1)
    expected = []
    for t in range(count):
        others = np.delete(book != guesses, t, axis=1).sum(axis=1)
        expected.append(least_by_value(fit + penalty * others, alphabet, count)[t])
    assert_close(_native.difference_costs(scores, guesses, trust), expected)


def test_a_second_pass_without_trust_repeats_the_first(rng):
    link = Link(rng, 3, 5, False)
    again = _native.difference_costs(link.output("tracking", "scores"), link.symbols, 0)
    np.testing.assert_array_equal(again, link.output("tracking", "costs"))
    assert _native.difference_costs(np.zeros((0, 4)), np.zeros(0), 1).shape == (0, 4)


@pytest.mark.parametrize(
    ("scores", "guesses", "trust", "message"),
    [
        ([[0, 1]], [0, 1], 1, "a row for each guess"),
        ([[0, 1]], [2], 1, "guesses must be from 0 to 1"),
        ([[0, np.nan]], [0], 1, "scores must be finite"),
        ([[0, 1]], [0], -1, "trust must be at least 0"),
        ([[0] * 257], [0], 1, "alphabet must be from 2 to 256"),
    ],
)
def test_the_second_pass_refuses_bad_input(scores, guesses, trust, message):
    with pytest.raises(ValueError, match=message):
        _native.difference_costs(scores, guesses, trust)


def test_only_tracking_has_scores(rng):
    with pytest.raises(ValueError, match="only the detector 'tracking'"):
        Link(rng, 1, 2, False).decoder("ml", "scores")
