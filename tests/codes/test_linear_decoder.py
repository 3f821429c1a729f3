# SPDX-License-Identifier: GPL-3.0-or-later
"""Every maximum-likelihood path against exhaustive search, in noise."""

import itertools

import numpy as np
import pytest
from flowgraph import as_bytes, noise, run, sample_type
from gnuradio import uwbstc
from hypothesis import given, settings
from hypothesis import strategies as st
from max_log import least_by_value, soft_bits

CODES = [
    ("ppm", 1, 4, 2),
    ("multiplexing", 3, 3, 2),
    ("antenna-permutation", 3, 4),
    ("antenna-modulation", 2, 6),
    ("antenna-modulation", 3, 4),
    ("position-permutation", 2, 3, 2),
    ("position-combining", 2, 2, 4),
    ("position-combining", 3, 2),
    ("cda", 2, 1, 4),
]
COUNT = 30


@st.composite
def links(draw):
    """A seed, and a receiver with white or shared noise and any kind of overlap."""
    return {
        "seed": draw(st.integers(0, 2**32)),
        "rx": draw(st.integers(1, 2)),
        "fingers": draw(st.integers(1, 3)),
        "finger_spacing": draw(st.integers(1, 4)),
        "overlap": draw(st.sampled_from(["none", "positions", "frames"])),
        "dtype": draw(st.sampled_from([np.float32, np.complex64])),
        "n0": draw(st.sampled_from([0.05, 0.5, 5])),
    }


def check_against_search(
    encode, decode, sizes, seed, rx, fingers, finger_spacing, overlap, dtype, n0
):
    """The search is on samples, in white noise, so it shares no model with the decoder."""
    antennas, positions, alphabet, symbols = sizes
    rng = np.random.default_rng(seed)
    spacing = 16 if overlap == "none" else 2
    frame = positions * spacing + (0 if overlap == "frames" else 16)
    waveform = uwbstc.ppm_waveform(
        positions, noise(rng, 2, dtype), spacing, frame_length=frame
    )
    pulse, taps = waveform.pulse, noise(rng, (rx, antennas, 6), dtype) / 2
    rake = uwbstc.rake(
        waveform,
        rx,
        fingers,
        finger_spacing,
        overlap=overlap,
        sample_type=sample_type(dtype),
    )

    book = np.array(list(itertools.product(range(alphabet), repeat=symbols)))
    slots = encode(book.ravel()).reshape(antennas, len(book), -1)
    starts = [
        n // positions * frame + n % positions * spacing for n in range(slots.shape[2])
    ]

    def placed(shape, start):
        return np.pad(shape, (start, starts[-1] + 20 - start - len(shape)))

    echoes = [
        [[placed(np.convolve(link, pulse), s) for s in starts] for link in row]
        for row in taps
    ]
    candidates = np.einsum("pcs,qpsn->cqn", slots, np.array(echoes), optimize=True)
    templates = np.array(
        [[placed(pulse, s + f * finger_spacing) for f in range(fingers)] for s in starts]
    )
    flat = templates.reshape(-1, templates.shape[2]).astype(complex)
    seen = np.linalg.pinv(flat.conj(), 1e-6) @ flat.conj()  # projects onto the correlators
    visible = candidates @ seen.T

    csi, correlation = rake.csi(uwbstc.impulse_response(taps)), rake.noise_correlation()
    is_white = (
        overlap != "frames" and np.count_nonzero(np.abs(correlation) > 1e-6) == fingers
    )
    for sent in rng.integers(len(book), size=COUNT):
        samples = candidates[sent] + np.sqrt(n0 / 2) * noise(
            rng, candidates[0].shape, dtype
        )
        heard = np.einsum("qn,sln->qsl", samples, templates.conj()).astype(dtype)
        shared = None if is_white else correlation
        # Each codeword is sent alone, so there are no others to allow for.
        decoded = decode(heard, csi, noise_correlation=shared, cancel_echoes=False)
        distances = (np.abs(samples @ seen.T - visible) ** 2).sum(axis=(1, 2))
        chosen = np.ravel_multi_index(tuple(decoded), [alphabet] * symbols)
        assert distances[chosen] <= distances.min() * (1 + 1e-4) + 1e-6  # ties are allowed
    # The last codeword's soft bits depend on the distances of many others.
    soft = decode(heard, csi, noise_correlation=shared, cancel_echoes=False, soft=True)
    expected = soft_bits(least_by_value(distances, alphabet, symbols))
    np.testing.assert_allclose(soft, expected, atol=1e-3 * distances.max())


@pytest.mark.parametrize("size", CODES, ids=str)
@settings(max_examples=30)
@given(link=links())
def test_linear_codes_equal_exhaustive_search(size, link):
    code = uwbstc.linear_code(*size)
    check_against_search(
        lambda symbols: uwbstc.linear_ppm_encode(symbols, code),
        lambda *heard, **options: uwbstc.linear_ppm_decode(*heard, code, **options),
        (code.tx_antennas, code.positions, code.alphabet, code.symbols),
        **link,
    )


@pytest.mark.parametrize(
    ("antennas", "feedback"), [(2, 0), *((3, state) for state in range(6))]
)
@settings(max_examples=30)
@given(link=links(), m=st.sampled_from([2, 4, 6]))
def test_alamouti_equals_exhaustive_search(antennas, feedback, link, m):
    check_against_search(
        lambda symbols: uwbstc.alamouti_ppm_encode(symbols, m, antennas, feedback),
        lambda *heard, **options: uwbstc.alamouti_ppm_decode(
            *heard, m, antennas, feedback, **options
        ),
        (antennas, m, m, 2),
        **link,
    )


@settings(max_examples=20)
@given(link=links())
def test_a_users_own_code_equals_exhaustive_search(link):
    code = uwbstc.dispersion_code(
        noise(np.random.default_rng(link["seed"]), (2, 2, 3, 3, 2)), 2
    )
    check_against_search(
        lambda symbols: uwbstc.linear_ppm_encode(symbols, code),
        lambda *heard, **options: uwbstc.linear_ppm_decode(*heard, code, **options),
        (2, 3, 4, 3),
        **link,
    )


def received(rng, code, csi, n0, codewords=20):
    symbols = rng.integers(code.alphabet, size=codewords * code.symbols)
    slots = uwbstc.linear_ppm_encode(symbols, code)
    return symbols, uwbstc.simulate_fingers(slots, csi, code.positions, n0, seed=rng)


def decode_in_flowgraph(code, csi, fingers, **options):
    decoder = uwbstc.linear_ppm_decoder(code, *csi.shape[:2], **options)
    decoder.set_csi(csi)
    return decoder, run(decoder, fingers, np.uint8).data[0]


@pytest.mark.parametrize("n", range(2, 7))
@pytest.mark.parametrize(
    ("name", "m", "a"),
    [("position-permutation", 7, 2), ("position-combining", 4, 1), ("cda", 2, 2)],
)
def test_every_antenna_count_decodes(rng, name, n, m, a):
    code, csi = uwbstc.linear_code(name, n, m, a), noise(rng, (n, 2, n))
    symbols, fingers = received(rng, code, csi, 0.002)
    decoder, decoded = decode_in_flowgraph(code, csi, fingers)
    np.testing.assert_array_equal(decoded, symbols)
    assert decoder.faults() == {}


@pytest.mark.parametrize(
    ("name", "lags", "needs_search"),
    [
        ("antenna-permutation", (), False),
        ("antenna-permutation", (9,), False),
        ("antenna-modulation", (), False),
        ("antenna-modulation", (9,), True),
    ],
)
def test_independent_symbols_are_decided_without_a_search(rng, name, lags, needs_search):
    code, csi = uwbstc.linear_code(name, 2, 5), noise(rng, (2, 3, 2, *lags))
    symbols, fingers = received(rng, code, csi, 0.01)
    decoder, decoded = decode_in_flowgraph(code, csi, fingers)
    np.testing.assert_array_equal(decoded, symbols)
    assert (decoder.visited_nodes() > 0) == needs_search


@pytest.mark.parametrize("hold", [1, 2])
@pytest.mark.parametrize(("symbols", "fingers"), [(3, 3), (9, 9), (13, 13), (13, 4)])
def test_a_channel_that_keeps_changing_equals_exhaustive_search(
    rng, symbols, fingers, hold
):
    """With few fingers, a channel's first search is given up for one in a better order."""
    dispersion = np.eye(symbols).reshape(symbols, 1, 1, symbols, 1)
    code = uwbstc.dispersion_code(dispersion, amplitudes=2)
    book = np.array(list(itertools.product((0, 1), repeat=symbols)))
    channels = noise(rng, (100, fingers, symbols))
    candidates = (2 * book - 1) @ channels.repeat(hold, axis=0).swapaxes(1, 2)
    sent = rng.integers(len(book), size=len(candidates))
    heard = candidates[np.arange(len(sent)), sent] + noise(rng, (len(sent), fingers))
    best = ((candidates - heard[:, None]) ** 2).sum(axis=2).argmin(axis=1)
    assert np.any(best != sent)

    tags = [
        (hold * i, "csi", np.float32(channel.ravel() / code.scale))
        for i, channel in enumerate(channels)
    ]
    decoder = uwbstc.linear_ppm_decoder(code, 1, fingers)
    decoded = run(decoder, np.float32([heard]), np.uint8, tags).data
    np.testing.assert_array_equal(decoded.reshape(-1, symbols), book[best])


def test_the_cap_bounds_the_search_and_gives_the_best_so_far(rng, capfd):
    code, csi = uwbstc.linear_code("position-combining", 4, 4, 2), noise(rng, (1, 1, 4))
    _, fingers = received(rng, code, csi, 1)
    distances = []
    for cap in (1, 100, 3000):
        decoder, decoded = decode_in_flowgraph(code, csi, fingers, max_nodes=cap)
        assert decoder.faults() == {"capped_codewords": 20}
        assert decoder.visited_nodes() == 20 * max(cap, code.symbols)
        again = uwbstc.simulate_fingers(uwbstc.linear_ppm_encode(decoded, code), csi, 4)
        distances.append(((fingers - again) ** 2).reshape(20, -1).sum(axis=1))
    assert (np.diff(distances, axis=0) <= 1e-5).all()
    assert distances[2].sum() < distances[0].sum()
    assert "".join(capfd.readouterr()).count("reached max_nodes") == 3
    with pytest.warns(RuntimeWarning, match="20 codewords reached max_nodes"):
        uwbstc.linear_ppm_decode(fingers, csi, code, max_nodes=100)


def test_an_all_zero_channel_gives_zeros(rng):
    code = uwbstc.linear_code("position-permutation", 3, 5, 2)
    _, decoded = decode_in_flowgraph(code, np.zeros((1, 2, 3)), noise(rng, (1, 30, 2)))
    np.testing.assert_array_equal(decoded, [0] * 18)


@pytest.mark.parametrize("csi", [[1, 1], [1, 0], [1e-20, -1e-20], [1e11, 1e3]])
def test_a_singular_channel_gives_a_codeword_that_fits(rng, csi):
    code, csi = uwbstc.linear_code("multiplexing", 2, 4), np.float32([[csi]])
    _, fingers = received(rng, code, csi, 0)
    _, decoded = decode_in_flowgraph(code, csi, fingers)
    again = uwbstc.simulate_fingers(uwbstc.linear_ppm_encode(decoded, code), csi, 4)
    np.testing.assert_allclose(again, fingers, atol=1e-6 * np.abs(csi).max())


@pytest.mark.parametrize("channel", ["cm2", "room"])
@pytest.mark.parametrize("size", [*CODES, ("alamouti-ppm", 2, 4)], ids=str)
def test_each_code_crosses_the_channel_at_sample_level(rng, size, channel):
    code = uwbstc.linear_code(*size)
    waveform = uwbstc.ppm_waveform(
        code.positions, uwbstc.gaussian_pulse(20e9), 10, frame_length=2000
    )
    emulator = uwbstc.channel_emulator(
        uwbstc.mimo_channel(code.tx_antennas, 2, channel),
        40,
        bits_per_symbol=code.rate,
        block_length=10 * code.durations * waveform.symbol_length,
    )
    chain = [
        uwbstc.linear_ppm_encoder(code),
        uwbstc.pulse_shaper(waveform, code.tx_antennas),
        emulator,
        uwbstc.rake(waveform, 2, 12, overlap="positions"),
        uwbstc.linear_ppm_decoder(code, 2, 12),
    ]
    symbols = as_bytes(rng.integers(code.alphabet, size=50 * code.symbols))
    np.testing.assert_array_equal(run(chain, symbols, np.uint8).data, symbols)
    assert chain[-1].faults() == {}
