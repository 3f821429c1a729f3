# SPDX-License-Identifier: GPL-3.0-or-later
"""The coherent kernels' soft output against exhaustive search, in noise."""

import itertools

import numpy as np
import pytest
from flowgraph import noise
from gnuradio import uwbstc
from gnuradio.uwbstc import _native
from max_log import assert_close, floats_from, layout_of, least_by_value, soft_bits
from papers import alamouti_codeword

SMALL = [
    ("ppm", 1, 5, 2),
    ("antenna-permutation", 3, 4),
    ("antenna-modulation", 2, 6),
    ("multiplexing", 3, 3, 2),
    ("position-permutation", 2, 3, 2),
    ("position-combining", 2, 4),
    ("position-combining", 3, 2),
    ("cda", 2, 1, 4),
]
# Too many codewords for a table.
LARGE = [("position-permutation", 2, 5, 2), ("multiplexing", 5, 3, 2), ("cda", 2, 9)]
CHANNELS = ["plain", "overlap", "correlated"]
RX, FINGERS, COUNT = 2, 2, 24


class Link:
    """Noisy codewords, and their distances from a book of (P, codewords, slots)."""

    def __init__(self, rng, book, positions, kind, dtype=np.float32):
        lags = (2 * positions - 1,) if kind == "overlap" else ()
        self.csi = noise(rng, (RX, FINGERS, len(book), *lags), dtype)
        taps = self.csi.reshape(RX, FINGERS, len(book), -1)
        reach = taps.shape[3] // 2
        delays = np.array([np.eye(positions, k=-k) for k in range(-reach, reach + 1)])
        sent = book.reshape(*book.shape[:2], -1, positions)
        seen = np.einsum("qlpk,kmn,pctn->cqtml", taps, delays, sent, optimize=True)
        seen = seen.reshape(len(seen), RX, -1, FINGERS)
        mixing = np.eye(FINGERS)
        self.correlation = None
        if kind == "correlated":
            mixing = mixing + 0.7 * np.tril(noise(rng, mixing.shape, dtype), -1)
            self.correlation = mixing @ mixing.conj().T
        clean = seen[rng.integers(len(seen), size=COUNT)]
        heard = (clean + 1.5 * noise(rng, clean.shape, dtype) @ mixing.T).astype(dtype)
        self.fingers = np.concatenate(heard, axis=1)
        whitening = np.linalg.inv(mixing).T
        self.white, heard = seen @ whitening, heard @ whitening
        self.distances = np.array(
            [(np.abs(one - self.white) ** 2).sum(axis=(1, 2, 3)) for one in heard]
        )

    def decoder(self, code, *detector, output="costs", max_nodes=10**7, reach=np.inf):
        options = _native.search_options(max_nodes, True, reach)
        decoder = code.decoder(layout_of(self.fingers), *detector, options, output)
        if self.correlation is not None:
            decoder.set_noise_correlation(self.correlation)
        decoder.set_csi(self.csi)
        return decoder

    def output(self, *code, **options):
        return floats_from(self.decoder(*code, **options), self.fingers)


def linear_link(rng, size, kind, dtype=np.float32):
    code = uwbstc.linear_code(*size)
    symbols = np.ravel(list(itertools.product(range(code.alphabet), repeat=code.symbols)))
    book = uwbstc.linear_ppm_encode(symbols, code)
    book = book.reshape(len(book), code.alphabet**code.symbols, -1)
    link = Link(rng, book, code.positions, kind, dtype)
    expected = least_by_value(link.distances, code.alphabet, code.symbols)
    return link, _native.linear_ppm_code(code), expected


def alamouti_link(rng, m, antennas, feedback, kind, dtype=np.float32):
    pairs = itertools.product(range(m), repeat=2)
    book = np.stack([alamouti_codeword(*p, m, antennas, feedback) for p in pairs], axis=1)
    link = Link(rng, book, m, kind, dtype)
    return link, _native.alamouti_ppm_code(m, antennas, feedback)


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize("kind", CHANNELS)
@pytest.mark.parametrize("size", SMALL + LARGE, ids=str)
def test_linear_codes_equal_exhaustive_search(rng, size, kind, dtype):
    link, code, expected = linear_link(rng, size, kind, dtype)
    assert_close(link.output(code), expected)
    assert_close(link.output(code, output="bits"), soft_bits(expected))


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize("kind", CHANNELS)
@pytest.mark.parametrize(("antennas", "feedback"), [(2, 0), *((3, s) for s in range(6))])
def test_alamouti_equals_exhaustive_search(rng, antennas, feedback, kind, dtype):
    for m in (2, 4, 6):
        link, code = alamouti_link(rng, m, antennas, feedback, kind, dtype)
        expected = least_by_value(link.distances, m, 2)
        assert_close(link.output(code, "ml"), expected)
        assert_close(link.output(code, "ml", output="bits"), soft_bits(expected))


@pytest.mark.parametrize(("antennas", "feedback"), [(2, 0), (3, 1), (3, 4)])
@pytest.mark.parametrize("m", [2, 6])
def test_suboptimal_is_a_search_on_the_differences_in_pairs(rng, m, antennas, feedback):
    link, code = alamouti_link(rng, m, antennas, feedback, "plain")
    heard = np.array(np.split(link.fingers, COUNT, axis=1))
    errors = heard[:, None] - link.white
    differences = (errors[..., ::2, :] - errors[..., 1::2, :]) / np.sqrt(2)
    expected = least_by_value((differences**2).sum(axis=(2, 3, 4)), m, 2)
    assert_close(link.output(code, "suboptimal"), expected)
    assert_close(link.output(code, "suboptimal", output="bits"), soft_bits(expected))


@pytest.mark.parametrize("size", [SMALL[0], SMALL[5], LARGE[0]], ids=str)
def test_costs_are_exact_up_to_their_reach(rng, size):
    link, code, expected = linear_link(rng, size, "plain")
    columns = np.einsum("qlp,ptmkd->kdqltm", link.csi, uwbstc.linear_code(*size).dispersion)
    limit = 1.5 * (columns**2).sum(axis=(2, 3, 4, 5)).mean()
    assert 0.1 < np.mean(expected > limit) < 0.9
    assert_close(link.output(code, reach=1.5), np.minimum(expected, limit))


@pytest.mark.parametrize("feedback", range(6))
def test_alamoutis_shortcut_has_the_reach_of_its_search(rng, feedback):
    link, code = alamouti_link(rng, 4, 3, feedback, "plain")
    shortcut = link.output(code, "ml", reach=0.5)
    assert shortcut.max() < link.output(code, "ml").max()
    link.correlation = np.eye(FINGERS)
    assert_close(shortcut, link.output(code, "ml", reach=0.5))


@pytest.mark.parametrize("max_nodes", [1, 12])
def test_a_capped_search_gives_costs_of_real_codewords(rng, max_nodes):
    link, code, expected = linear_link(rng, LARGE[0], "plain")
    decoder = link.decoder(code, max_nodes=max_nodes)
    costs = floats_from(decoder, link.fingers).reshape(expected.shape)
    assert decoder.capped_codewords == COUNT
    for found, distances in zip(costs, link.distances, strict=True):
        cube = distances.reshape([10] * 4)
        found = found + cube[tuple(found.argmin(axis=1))]
        for k, value in np.ndindex(found.shape):
            assert np.abs(cube.take(value, k) - found[k, value]).min() < 1e-3


@pytest.mark.parametrize("size", [SMALL[5], LARGE[0]], ids=str)
def test_a_new_channel_gives_new_costs(rng, size):
    old, code, _ = linear_link(rng, size, "overlap")
    new, _, expected = linear_link(rng, size, "plain")
    decoder = old.decoder(code)
    floats_from(decoder, old.fingers)
    decoder.set_csi(new.csi)
    assert_close(floats_from(decoder, new.fingers), expected)


@pytest.mark.parametrize("size", [SMALL[1], SMALL[5], LARGE[0]], ids=str)
def test_soft_output_cancels_the_same_echoes(rng, size):
    code = uwbstc.linear_code(*size)
    csi = noise(rng, (2, 3, code.tx_antennas, 2 * code.positions - 1, 3))
    csi[..., 0] = 0
    slots = uwbstc.linear_ppm_encode(rng.integers(code.alphabet, size=240), code)
    fingers = uwbstc.simulate_fingers(slots, csi, code.positions, 8, seed=rng)
    options = _native.search_options(10**6, True)
    decoder = _native.linear_ppm_code(code).decoder(layout_of(fingers), options, "costs")
    decoder.set_csi(csi)
    costs = floats_from(decoder, fingers).reshape(-1, code.alphabet)
    decided = uwbstc.linear_ppm_decode(fingers, csi, code)
    np.testing.assert_array_equal(costs.argmin(axis=1), decided)


@pytest.mark.parametrize("gain", [0, 1e-30, 1e11])
@pytest.mark.parametrize("size", [SMALL[0], SMALL[5], LARGE[0]], ids=str)
def test_extreme_levels_give_usable_output(rng, size, gain):
    link, code, expected = linear_link(rng, size, "plain")
    link.csi = np.full_like(link.csi, gain)
    link.fingers *= 1e10
    link.correlation = 1e-20 * np.eye(FINGERS)
    costs = link.output(code, max_nodes=1000).reshape(expected.shape)
    assert np.isfinite(costs).all()
    assert (costs.min(axis=2) == 0).all()
    bits = link.output(code, output="bits", max_nodes=1000)
    assert np.abs(bits).max() <= np.float32(1e12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output": "llr"}, "output must be one of"),
        ({"output": "scores"}, "only differential"),
        ({"reach": 0}, "reach must be above 0"),
        ({"reach": np.nan}, "reach must be above 0"),
    ],
)
def test_bad_options_are_refused(rng, options, message):
    link, code = alamouti_link(rng, 2, 2, 0, "plain")
    with pytest.raises(ValueError, match=message):
        link.decoder(code, "ml", **options)
