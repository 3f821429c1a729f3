# SPDX-License-Identifier: GPL-3.0-or-later
"""Coded symbols of any alphabet, and frames, against their definitions."""

import itertools

import numpy as np
import pytest
from gnuradio.uwbstc._native import symbol_coding
from gnuradio.uwbstc.burst._frames import Frames

ALPHABETS = {2: (1, 1), 3: (2, 3), 5: (4, 9), 6: (2, 5), 7: (3, 8), 8: (1, 3), 255: (1, 7)}


def costs_in_noise(rng, symbols, alphabet, deviation):
    return -np.float32(
        np.eye(alphabet)[symbols]
        + deviation * rng.standard_normal((len(symbols), alphabet))
    )


def test_the_symbols_are_the_k7_codes_bits_read_by_columns(rng):
    data = np.frombuffer(rng.bytes(7), np.uint8)
    bits = np.append(np.unpackbits(data), [0] * 6)
    generators = [[int(tap) for tap in f"{g:07b}"] for g in (0o133, 0o171)]
    coded = np.array([np.convolve(bits, g)[:62] % 2 for g in generators]).T.ravel()
    by_columns = np.concatenate([coded[column::12] for column in range(12)])
    expected = by_columns.reshape(-1, 2) @ [2, 1]
    assert symbol_coding(4, "1/2").symbols(data.tobytes()).tolist() == expected.tolist()


@pytest.mark.parametrize(("alphabet", "group"), ALPHABETS.items())
def test_soft_bits_equal_exhaustive_search(rng, alphabet, group):
    digits, bits = group
    costs = np.float32(rng.random((3 * digits, alphabet)))
    values = list(itertools.product(range(alphabet), repeat=digits))[: 2**bits]
    expected = []
    for rows in costs.reshape(3, digits, alphabet):
        totals = np.array([rows[range(digits), value].sum() for value in values])
        for place in reversed(range(bits)):
            is_one = np.arange(2**bits) >> place & 1 == 1
            expected.append(totals[~is_one].min() - totals[is_one].min())
    np.testing.assert_allclose(
        symbol_coding(alphabet, "1/2").soft_bits(costs), expected, atol=1e-6
    )


@pytest.mark.parametrize("code_rate", ["1/3", "1/2", "5/8", "3/4"])
@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_wrong_symbols_are_corrected(rng, alphabet, code_rate):
    coding = symbol_coding(alphabet, code_rate)
    for length in 4, 5, 149, 150, 601:
        data = rng.bytes(length)
        symbols = coding.symbols(data)
        assert len(symbols) == coding.count(length)
        costs = costs_in_noise(rng, symbols, alphabet, 0.25 if alphabet < 10 else 0.2)
        assert coding.data(costs, length) == data
    assert (costs.argmin(axis=1) != symbols).any()
    assert 8 * length / len(symbols) == pytest.approx(coding.bits_per_symbol(), rel=0.01)


@pytest.mark.parametrize("length", [40, 1028])
def test_interleaving_spreads_a_run_of_wrong_bits(rng, length):
    coding, data = symbol_coding(2, "1/2"), rng.bytes(length)
    bits = coding.symbols(data)
    bits[100 : 100 + int(len(bits) ** 0.5)] ^= 1
    assert coding.data(-np.eye(2)[bits], length) == data


def test_hopping_keeps_each_repetition_in_its_frame_and_the_energy_whole():
    frames = Frames(positions=2, frame_slots=6, repetitions=8, hopping=3)
    slots = frames.spread(np.float32([[0, 1, 1, 0]])).reshape(2, 8, 6)
    hops = slots[1].argmax(axis=1)
    assert (slots[0].argmax(axis=1) == hops + 1).all() and len(set(hops)) > 2
    assert np.count_nonzero(slots) == 16 and (slots**2).sum() == pytest.approx(2)
    assert Frames(2, 6, 8, hopping=4).starts.tolist() != frames.starts.tolist()
