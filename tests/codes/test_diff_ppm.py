# SPDX-License-Identifier: GPL-3.0-or-later
"""Against the paper's matrices and equations, written out as printed."""

import itertools

import numpy as np
import pytest
from flowgraph import as_bytes, noise, run, sample_type, through
from gnuradio import uwbstc
from numpy.linalg import matrix_power
from papers import diff_ppm_slots, matrix_a

SIZES = [(1, 2), (1, 5), (2, 2), (2, 4), (3, 2), (3, 5), (4, 3)]
DETECTORS = ["ml", "simplified", "peak", "tracking"]


def noisy_link(rng, p, m, dtype, deviation, count=300, rx=2, fingers=3):
    symbols = rng.integers(p * m, size=count)
    slots = uwbstc.diff_ppm_encode(symbols, p, m)
    clean = through(noise(rng, (rx, fingers, p), dtype), slots)
    return symbols, clean + deviation * noise(rng, clean.shape, dtype)


def blocks_of(fingers, p, m):
    """The matrices Y of eq. 2."""
    rx, _, count = fingers.shape
    return fingers.transpose(1, 0, 2).reshape(-1, p * m, rx * count).astype(complex)


def search(blocks, p, m, step=1):  # eq. 14
    codewords = [matrix_power(matrix_a(p, m), i) for i in range(0, p * m, step)]
    return [
        np.argmin([np.linalg.norm(now - c @ before) for c in codewords])
        for before, now in itertools.pairwise(blocks)
    ]


def peaks_of(block, p, m):  # eq. 41
    return (np.abs(block) ** 2).sum(axis=1).reshape(p, m).argmax(axis=1)


@pytest.mark.parametrize(("p", "m"), [*SIZES, (1, 256), (16, 16), (128, 2)])
def test_encoder_follows_the_papers_matrices(rng, p, m):
    symbols = [p * m - 1, *rng.integers(p * m, size=12)]
    output = run(uwbstc.diff_ppm_encoder(p, m), as_bytes(symbols), np.float32)
    np.testing.assert_array_equal(output.data, diff_ppm_slots(symbols, p, m))
    np.testing.assert_array_equal(uwbstc.diff_ppm_encode(symbols, p, m), output.data)


def test_the_papers_worked_example():
    e1, e2, e3, e4 = np.eye(4)
    off = np.zeros(4)
    antenna_1 = [e1, off, off, e1, e3, off, e2, off, off, e4]
    antenna_2 = [off, e1, e2, off, off, e3, off, e2, e1, off]
    output = run(uwbstc.diff_ppm_encoder(2, 4), as_bytes([1, 3, 6, 5]), np.float32)
    np.testing.assert_array_equal(output.data, [np.ravel(antenna_1), np.ravel(antenna_2)])


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize(("p", "m"), SIZES)
def test_ml_equals_exhaustive_search_in_noise(rng, p, m, dtype):
    symbols, fingers = noisy_link(rng, p, m, dtype, 2)
    decoder = uwbstc.diff_ppm_decoder(p, m, 2, 3, sample_type=sample_type(dtype))
    decoded = run(decoder, fingers, np.uint8).data[0]
    assert np.mean(decoded != symbols) > 0.02
    np.testing.assert_array_equal(decoded, search(blocks_of(fingers, p, m), p, m))


@pytest.mark.parametrize("chunk", [1, 7, 10**6])
def test_ml_decides_the_same_in_batches_of_any_size(rng, chunk):
    fingers = noise(rng, (2, 8 * 300, 4))
    fingers[1, 8 * 100 + 3, 2] = 0
    expected = search(blocks_of(fingers, 2, 4), 2, 4)
    fingers[1, 8 * 100 + 3, 2] = np.nan
    decoder = uwbstc.diff_ppm_decoder(2, 4, 2, 4)
    decoded = run(decoder, fingers, np.uint8, chunk=chunk).data[0]
    np.testing.assert_array_equal(decoded, expected)
    assert decoder.faults() == {"invalid_samples": 1}


@pytest.mark.parametrize(("p", "m"), SIZES)
def test_peak_maximises_equation_44(rng, p, m):
    _, fingers = noisy_link(rng, p, m, np.float32, 1.5)
    blocks = blocks_of(fingers, p, m).real
    for block in blocks:
        block *= np.eye(m)[peaks_of(block, p, m)].reshape(-1, 1)
    codewords = [matrix_power(matrix_a(p, m), i) for i in range(p * m)]
    expected = [
        np.argmax([np.sum(now * (c @ before)) for c in codewords])
        for before, now in itertools.pairwise(blocks)
    ]
    np.testing.assert_array_equal(uwbstc.diff_ppm_decode(fingers, p, m, "peak"), expected)


@pytest.mark.parametrize(("p", "m"), SIZES)
def test_simplified_follows_equations_48_to_52(rng, p, m):
    _, fingers = noisy_link(rng, p, m, np.float32, 1.5)
    expected = []
    for before, now in itertools.pairwise(blocks_of(fingers, p, m).real):
        old, new = peaks_of(before, p, m), peaks_of(now, p, m)
        x_old, x_new = before[np.arange(p) * m + old], now[np.arange(p) * m + new]
        d = np.array([(x_new * np.roll(x_old, k, axis=0)).sum(axis=1) for k in range(p)])
        k = d.sum(axis=1).argmax()
        votes = (new - np.roll(old, k) - (np.arange(p) < k)) % m
        expected.append(np.bincount(votes, d[k], m).argmax() * p + k)
    decoded = uwbstc.diff_ppm_decode(fingers, p, m, "simplified")
    np.testing.assert_array_equal(decoded, expected)


@pytest.mark.parametrize("memory", [0.97, 0.5])
@pytest.mark.parametrize(("p", "m"), SIZES)
def test_tracking_follows_its_definition(rng, p, m, memory):
    _, fingers = noisy_link(rng, p, m, np.float32, 2)
    blocks = blocks_of(fingers, p, m).real
    reference, *rest = (
        blocks.reshape(-1, p, m, 6).transpose(0, 2, 1, 3).reshape(blocks.shape)
    )
    windows = (np.arange(p * m)[:, None] + np.arange(p)) % (p * m)
    shifts = [0]
    for block in rest:
        pulses = windows[(reference[windows] ** 2).sum(axis=(1, 2)).argmax()]
        aligned = [np.roll(block, -j, axis=0) for j in range(p * m)]
        shifts.append(np.argmax([np.sum(y[pulses] * reference[pulses]) for y in aligned]))
        reference = memory * reference + aligned[shifts[-1]]
    decoder = uwbstc.diff_ppm_decoder(p, m, 2, 3, "tracking", memory=memory)
    decoded = run(decoder, fingers, np.uint8).data[0]
    np.testing.assert_array_equal(decoded, np.diff(shifts) % (p * m))


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize(("p", "m"), [*SIZES, (1, 256), (16, 16), (128, 2)])
def test_every_detector_is_right_in_weak_noise(rng, p, m, detector):
    symbols, fingers = noisy_link(rng, p, m, np.complex64, 0.05, count=40)
    np.testing.assert_array_equal(uwbstc.diff_ppm_decode(fingers, p, m, detector), symbols)


@pytest.mark.parametrize("detector", DETECTORS)
def test_only_simplified_fails_on_equal_channels(rng, detector):
    symbols = rng.integers(8, size=200)
    fingers = through(np.ones((1, 1, 2), np.float32), uwbstc.diff_ppm_encode(symbols, 2, 4))
    is_right = np.array_equal(uwbstc.diff_ppm_decode(fingers, 2, 4, detector), symbols)
    assert is_right == (detector != "simplified")


def test_tracking_makes_far_fewer_errors_than_ml(rng):
    symbols, fingers = noisy_link(rng, 2, 4, np.float32, 1.2, count=5000, fingers=6)
    ml, tracking = (
        np.sum(uwbstc.diff_ppm_decode(fingers, 2, 4, name) != symbols)
        for name in ("ml", "tracking")
    )
    assert ml > 100
    assert tracking < ml / 3


def test_tracking_recovers_from_an_abrupt_change_of_channel(rng):
    symbols = rng.integers(8, size=600)
    halves = np.split(uwbstc.diff_ppm_encode(symbols, 2, 4), [300 * 8], axis=1)
    fingers = np.concatenate([through(noise(rng, (1, 8, 2)), s) for s in halves], axis=1)
    fingers += 0.2 * noise(rng, fingers.shape)
    decoded = uwbstc.diff_ppm_decode(fingers, 2, 4, "tracking")
    np.testing.assert_array_equal(decoded[400:], symbols[400:])


def test_ml_error_rate_matches_the_closed_form():
    # For 1x1 2-PPM the two slots' difference is DBPSK with half the energy. With one
    # complex finger that errs with probability exp(-Es / (2 N0)) / 2.
    rng = np.random.default_rng(2)
    symbols, n0 = rng.integers(2, size=200_000), 0.125
    clean = through(
        np.full((1, 1, 1), 1j, np.complex64), uwbstc.diff_ppm_encode(symbols, 1, 2)
    )
    fingers = clean + np.sqrt(n0 / 2) * noise(rng, clean.shape, np.complex64)
    errors = np.mean(uwbstc.diff_ppm_decode(fingers, 1, 2) != symbols)
    assert errors == pytest.approx(np.exp(-1 / (2 * n0)) / 2, rel=0.1)


@pytest.mark.parametrize(("p", "m"), SIZES)
def test_repetition_sends_one_position_from_each_antenna_in_turn(rng, p, m):
    symbols = rng.integers(m, size=20)
    blocks = [np.kron(np.eye(p), np.eye(m)[s % m]) for s in np.cumsum([0, *symbols])]
    encoder = uwbstc.diff_ppm_encoder(p, m, repetition=True)
    np.testing.assert_array_equal(
        run(encoder, as_bytes(symbols), np.float32).data, np.hstack(blocks)
    )


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize(("p", "m"), SIZES)
def test_repetition_is_decoded(rng, p, m, detector):
    symbols = rng.integers(m, size=200)
    clean = through(
        noise(rng, (2, 3, p)), uwbstc.diff_ppm_encode(symbols, p, m, repetition=True)
    )
    decoder = uwbstc.diff_ppm_decoder(p, m, 2, 3, detector, repetition=True)
    np.testing.assert_array_equal(
        run(decoder, clean + 0.05 * noise(rng, clean.shape), np.uint8).data[0], symbols
    )
    noisy = clean + 2 * noise(rng, clean.shape)
    decoded = uwbstc.diff_ppm_decode(noisy, p, m, detector, repetition=True)
    assert decoded.max() < m
    if detector == "ml":
        np.testing.assert_array_equal(decoded, search(blocks_of(noisy, p, m), p, m, step=p))
