# SPDX-License-Identifier: GPL-3.0-or-later
"""Against the paper's matrices and its DCM table."""

import itertools

import numpy as np
import pytest
from flowgraph import as_bytes, noise, run
from gnuradio import uwbstc
from papers import BITS_PER_TONE, dstfc_tones, tone_code

MODES = [(name, 2) for name in BITS_PER_TONE] + [("bpsk", 1), ("qpsk", 1), ("8psk", 1)]


def received(rng, tones, rx, deviation):
    clean = np.einsum("qpk,ptk->qtk", noise(rng, (rx, len(tones), 100), complex), tones)
    return (clean + deviation * noise(rng, clean.shape, complex)).astype(np.complex64)


@pytest.mark.parametrize("window", [2, 4, 100])
@pytest.mark.parametrize(("modulation", "antennas"), MODES)
def test_mapper_follows_the_papers_matrices(rng, modulation, antennas, window):
    bits = rng.integers(2, size=(7, antennas * 100 * BITS_PER_TONE[modulation]))
    mapper = uwbstc.dstfc_mapper(modulation, window, tx_antennas=antennas)
    tones = run(mapper, as_bytes(bits.ravel()), np.complex64).data
    np.testing.assert_allclose(
        tones, dstfc_tones(bits, modulation, window, antennas), atol=1e-6
    )


@pytest.mark.parametrize("rx", [1, 3])
@pytest.mark.parametrize(("modulation", "antennas"), MODES)
def test_soft_bits_equal_exhaustive_search_in_noise(rng, modulation, antennas, rx):
    matrices, places = tone_code(modulation, antennas)
    bits = rng.integers(2, size=5 * places.size)
    tones = received(
        rng, uwbstc.dstfc_map(bits, modulation, 9, tx_antennas=antennas), rx, 1.5
    )
    labels = np.array(list(itertools.product((0, 1), repeat=places.shape[1])))
    expected = np.zeros((5, places.size))
    for number, (before, now) in enumerate(
        itertools.pairwise(np.split(tones.T, 6, axis=1))
    ):
        # The difference has noise of variance 2 N0, so N0 times the LLR is half of this.
        distances = (np.abs(now - matrices[:, None] @ before) ** 2).sum(axis=(2, 3))
        for bit, label in enumerate(labels.T):
            gap = distances[label == 0].min(axis=0) - distances[label == 1].min(axis=0)
            expected[number, places[:, bit]] = gap / 2
    demapper = uwbstc.dstfc_demapper(modulation, 9, rx, tx_antennas=antennas)
    soft = run(demapper, tones, np.float32).data[0]
    assert 0.02 < np.mean((soft > 0) != bits) < 0.48
    np.testing.assert_allclose(soft, expected.ravel(), atol=1e-4)


@pytest.mark.parametrize(("modulation", "antennas"), MODES)
def test_the_channel_may_change_between_windows(rng, modulation, antennas):
    bits = rng.integers(2, size=7 * antennas * 100 * BITS_PER_TONE[modulation])
    tones = uwbstc.dstfc_map(bits, modulation, 4, tx_antennas=antennas)
    windows = np.split(tones, [4 * antennas, 8 * antennas], axis=1)
    heard = np.concatenate([received(rng, part, 2, 0.001) for part in windows], axis=1)
    soft = uwbstc.dstfc_demap(heard, modulation, 4, tx_antennas=antennas)
    np.testing.assert_array_equal(soft > 0, bits)


@pytest.mark.parametrize("modulation", ["qpsk", "dcm"])
def test_power_does_not_drift_in_a_long_window(rng, modulation):
    # Plain float32 arithmetic would be off by about 1e-3 after this many blocks.
    bits = rng.integers(2, size=400 * 20_000, dtype=np.uint8)
    tones = uwbstc.dstfc_map(bits, modulation, 10**6)
    np.testing.assert_allclose((np.abs(tones[:, -200:]) ** 2).sum(axis=0), 1, atol=1e-6)
    np.testing.assert_array_equal(uwbstc.dstfc_demap(tones, modulation, 10**6) > 0, bits)
