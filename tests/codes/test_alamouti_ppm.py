# SPDX-License-Identifier: GPL-3.0-or-later
"""Against the paper's equations, written out as printed."""

import itertools

import numpy as np
import pmt
import pytest
from flowgraph import as_bytes, bursts, noise, run, sample_type, through
from gnuradio import uwbstc
from papers import alamouti_codeword

STATES = [(2, 0), *((3, feedback) for feedback in range(6))]


def link(rng, m, count=40, antennas=2, feedback=0, dtype=np.float32, deviation=0.01):
    symbols = rng.integers(m, size=count)
    csi = noise(rng, (2, 3, antennas), dtype)
    clean = through(csi, uwbstc.alamouti_ppm_encode(symbols, m, antennas, feedback))
    return symbols, csi, clean + deviation * noise(rng, clean.shape, dtype)


@pytest.mark.parametrize(("antennas", "feedback"), STATES)
@pytest.mark.parametrize("m", [2, 4, 6])
def test_encoder_follows_the_papers_equations(m, antennas, feedback):
    pairs = list(itertools.product(range(m), repeat=2))
    encoder = uwbstc.alamouti_ppm_encoder(m, antennas, feedback)
    slots = run(encoder, as_bytes(np.ravel(pairs)), np.float32).data
    expected = np.hstack(
        [alamouti_codeword(*pair, m, antennas, feedback) for pair in pairs]
    )
    np.testing.assert_allclose(slots, expected, rtol=1e-6)


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize(("antennas", "feedback"), STATES)
@pytest.mark.parametrize("m", [2, 4, 6, 16])
@pytest.mark.parametrize("likeness", [0, 2, -2])
def test_ml_equals_exhaustive_search_in_noise(rng, m, antennas, feedback, dtype, likeness):
    # Channels that are alike, or opposite, make the term for colliding pulses matter.
    csi = noise(rng, (2, 3, antennas), dtype)
    csi[..., 1] += likeness * csi[..., 0]
    symbols = rng.integers(m, size=400)
    clean = through(csi, uwbstc.alamouti_ppm_encode(symbols, m, antennas, feedback))
    fingers = clean + float(np.linalg.norm(csi)) / 2 * noise(rng, clean.shape, dtype)
    pairs = np.array(list(itertools.product(range(m), repeat=2)))
    candidates = np.array(
        [through(csi, alamouti_codeword(*p, m, antennas, feedback)) for p in pairs]
    )
    expected = [
        pairs[(np.abs(candidates - received) ** 2).sum(axis=(1, 2, 3)).argmin()]
        for received in np.split(fingers, 200, axis=1)
    ]
    decoded = uwbstc.alamouti_ppm_decode(fingers, csi, m, antennas, feedback)
    assert np.mean(decoded != symbols) > 0.02
    np.testing.assert_array_equal(decoded, np.ravel(expected))


@pytest.mark.parametrize("m", [2, 4, 10])
def test_suboptimal_follows_equations_28_to_36(rng, m):
    _, csi, fingers = link(rng, m, 400, deviation=2)
    y = fingers.reshape(2, -1, 2, m // 2, 2, 3)
    z1, z2 = np.moveaxis(y[..., 0, :] - y[..., 1, :], 2, 0)
    h1, h2 = np.moveaxis(csi, 2, 0)[:, :, None, None]
    z = np.stack([h1 * z1 + h2 * z2, -h2 * z1 + h1 * z2], axis=2).sum(axis=(0, 4))
    z = z.reshape(-1, m // 2)
    pair = np.abs(z).argmax(axis=1)
    decoded = uwbstc.alamouti_ppm_decode(fingers, csi, m, detector="suboptimal")
    np.testing.assert_array_equal(decoded, 2 * pair + (z[np.arange(400), pair] < 0))


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize("detector", ["ml", "suboptimal"])
@pytest.mark.parametrize(("antennas", "feedback"), STATES)
def test_the_block_decodes_the_largest_alphabet(rng, antennas, feedback, detector, dtype):
    symbols, csi, fingers = link(rng, 256, 20, antennas, feedback, dtype)
    decoder = uwbstc.alamouti_ppm_decoder(
        256, 2, 3, antennas, feedback, detector, sample_type=sample_type(dtype)
    )
    decoder.set_csi(csi)
    np.testing.assert_array_equal(run(decoder, fingers, np.uint8).data[0], symbols)


def nested(array):
    if np.ndim(array) == 0:
        return pmt.to_pmt(array.item())
    return pmt.make_tuple(*map(nested, array))


@pytest.mark.parametrize("chunk", [1, 10**6])
@pytest.mark.parametrize(
    "form", [np.array, np.float64, np.complex64, np.complex128, nested]
)
def test_csi_tags_apply_from_their_codeword(rng, form, chunk):
    symbols, channels, fingers = zip(*(link(rng, 4, 6) for _ in range(3)), strict=True)
    # The last tag comes inside a codeword, so it must wait for the next.
    tags = [(at, "csi", form(csi)) for at, csi in zip((0, 24, 41), channels, strict=True)]
    decoder = uwbstc.alamouti_ppm_decoder(4, 2, 3)
    output = run(decoder, np.concatenate(fingers, axis=1), np.uint8, tags, chunk)
    np.testing.assert_array_equal(output.data[0], np.ravel(symbols))
    assert decoder.faults() == {}


def test_a_csi_tag_in_a_dropped_codeword_still_applies(rng):
    symbols, csi, fingers = link(rng, 4)
    late = np.concatenate([np.ones((2, 3, 3), np.float32), fingers], axis=1)
    tags = [(1, "csi", csi), *bursts(3)]
    output = run(uwbstc.alamouti_ppm_decoder(4, 2, 3), late, np.uint8, tags)
    np.testing.assert_array_equal(output.data[0], symbols)


def test_missing_csi_is_counted_until_it_arrives(rng, capfd):
    symbols, csi, fingers = link(rng, 4)
    decoder = uwbstc.alamouti_ppm_decoder(4, 2, 3)
    decoded = run(decoder, fingers, np.uint8, [(40, "csi", csi)], chunk=1).data[0]
    np.testing.assert_array_equal(decoded, [0] * 10 + list(symbols[10:]))
    assert decoder.faults() == {"missing_csi": 5}
    assert "".join(capfd.readouterr()).count("no channel knowledge") == 1


def test_unusable_csi_tags_are_counted_and_ignored(rng, capfd):
    symbols, csi, fingers = link(rng, 4)
    ragged = pmt.make_tuple(nested(csi[0]), nested(csi[1, :2]))
    unusable = [
        csi[:1],
        nested(csi.T.copy()[:, :1]),
        csi * np.nan,
        csi * 1j,
        "text",
        ragged,
    ]
    tags = [(0, "csi", csi), *((8 * i + 8, "csi", bad) for i, bad in enumerate(unusable))]
    decoder = uwbstc.alamouti_ppm_decoder(4, 2, 3)
    np.testing.assert_array_equal(run(decoder, fingers, np.uint8, tags).data[0], symbols)
    assert decoder.faults() == {"invalid_csi": len(unusable)}
    log = "".join(capfd.readouterr())
    assert log.count("tag is unusable") == 1
    assert "(2, 3, 2), not (6)" in log
