# SPDX-License-Identifier: GPL-3.0-or-later
import itertools

import ecma
import numpy as np
import pytest
from flowgraph import BURST, as_bytes, bursts, run
from gnuradio import fec, uwbstc
from gnuradio.uwbstc import _native

each_rate = pytest.mark.parametrize("code_rate", ecma.KEPT)


def decoded(soft, code_rate, decisions="soft"):
    """Each row is a burst."""
    tags = bursts(*range(0, soft.size, soft.shape[1]))
    decoder = uwbstc.viterbi_decoder(code_rate, decisions)
    output = run(decoder, np.float32(soft).reshape(1, -1), np.uint8, tags)
    return output.data.reshape(len(soft), -1)


def heard(rng, bits, code_rate, ebn0_db, fading=False):
    levels = np.array([2.0 * ecma.encoded(row, code_rate) - 1 for row in bits])
    gains = rng.rayleigh(0.5**0.5, levels.shape) if fading else 1
    deviation = np.sqrt(levels.shape[1] / bits.shape[1] / 2) * 10 ** (-ebn0_db / 20)
    return gains * (gains * levels + deviation * rng.standard_normal(levels.shape))


@each_rate
@pytest.mark.parametrize("chunk", [1, 10**6])
def test_bursts_of_any_length_are_encoded_and_decoded(rng, code_rate, chunk):
    lengths = [1, 2, 3, 4, 5, 1193, 1194, 1200, 1201, 2400, *range(7, 50)]
    parts = [rng.integers(2, size=length) for length in lengths]
    starts = np.cumsum([0, *lengths[:-1]]).tolist()
    marks = [(starts[8] + 1200, "mark", 1), (starts[9] + 1230, "mark", 2)]
    bits = as_bytes(np.concatenate(parts))
    encoder = uwbstc.convolutional_encoder(code_rate)
    coded = run(encoder, bits, np.uint8, bursts(*starts) + marks, chunk)
    expected = np.concatenate([ecma.encoded(part, code_rate) for part in parts])
    np.testing.assert_array_equal(coded.data[0], expected)

    soft = 2 * np.float32(coded.data) - 1
    output = run(uwbstc.viterbi_decoder(code_rate), soft, np.uint8, coded.tags, chunk)
    np.testing.assert_array_equal(output.data, bits)
    assert output.offsets(BURST) == starts
    assert output.offsets("mark") == [offset for offset, _, _ in marks]


@each_rate
def test_short_bursts_equal_exhaustive_search(rng, code_rate):
    messages = np.array(list(itertools.product((0, 1), repeat=9)))
    words = np.array([2 * ecma.encoded(row, code_rate) - 1 for row in messages])
    sent = rng.integers(len(words), size=300)
    soft = words[sent] * rng.choice([1, -1], (300, words.shape[1]), p=[0.8, 0.2])
    scores = soft @ words.T
    chosen = decoded(soft, code_rate) @ 2 ** np.arange(9)[::-1]
    assert np.mean(chosen != sent) > 0.1
    np.testing.assert_array_equal(scores[np.arange(300), chosen], scores.max(axis=1))


@pytest.mark.parametrize(
    ("code_rate", "ebn0_db", "fading"),
    [
        ("1/3", 1.5, 0),
        ("1/2", 2, 0),
        ("5/8", 2.5, 0),
        ("3/4", 3, 0),
        ("1/2", 4.5, 1),
        ("3/4", 7, 1),
    ],
)
def test_it_is_within_a_tenth_of_a_decibel_of_floating_point(code_rate, ebn0_db, fading):
    bits = np.random.default_rng(0).integers(2, size=(100, 3000))
    ours, weaker = (
        heard(np.random.default_rng(1), bits, code_rate, snr, fading)
        for snr in (ebn0_db, ebn0_db - 0.1)
    )
    errors = np.sum(decoded(ours, code_rate) != bits)
    assert 200 < errors < np.sum(ecma.float_viterbi(weaker, code_rate, 3000) != bits)


def test_it_agrees_with_gr_fec(rng):
    # gr-fec's decoder is fixed to 133 and 171, which it writes in reverse as 109 and 79.
    arguments = (2000, 7, 2, [109, 79], 0)
    bits = rng.integers(2, size=(50, 2000))
    encoder = fec.encoder(fec.cc_encoder_make(*arguments, fec.CC_TERMINATED), 1, 1)
    theirs = run(encoder, as_bytes(bits.ravel()), np.uint8).data
    tags = bursts(*range(0, bits.size, 2000))
    ours = run(uwbstc.convolutional_encoder(), as_bytes(bits.ravel()), np.uint8, tags).data
    np.testing.assert_array_equal(ours, theirs)

    soft = heard(rng, bits, "1/2", 2.5)
    decoder = fec.decoder(fec.cc_decoder.make(*arguments, -1, fec.CC_TERMINATED), 1, 1)
    levels = as_bytes(np.clip(np.round(128 + 48 * soft.ravel()), 0, 255))
    theirs = run(decoder, levels, np.uint8).data.reshape(-1, 2000)
    ours = decoded(soft, "1/2")[: len(theirs)]
    errors = np.sum(theirs != bits[: len(theirs)])
    assert errors > 50
    assert np.sum(ours != bits[: len(theirs)]) < 1.2 * errors
    assert np.sum(ours != theirs) < errors


def test_hard_decisions_use_only_the_signs(rng):
    bits = rng.integers(2, size=(10, 2000))
    soft = heard(rng, bits, "1/2", 3)
    hard = decoded(soft, "1/2", "hard")
    np.testing.assert_array_equal(hard, decoded(np.sign(soft), "1/2"))
    assert np.sum(hard != bits) > 10 * np.sum(decoded(soft, "1/2") != bits)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e9])
def test_neither_the_scale_nor_an_outlier_matters(rng, scale):
    bits = rng.integers(2, size=(2, 3000))
    soft = scale * heard(rng, bits, "1/2", 6)
    soft[:, ::1000] = np.where(soft[:, ::1000] > 0, 1e12, -1e12)
    soft[:, 5::7] = 0
    np.testing.assert_array_equal(decoded(soft, "1/2"), bits)


@pytest.mark.parametrize("decisions", ["soft", "hard"])
@pytest.mark.parametrize("value", [np.nan, -np.inf, 2e12])
@pytest.mark.parametrize("place", [0, 3001, -1])
def test_an_unusable_soft_bit_is_counted_and_read_as_zero(rng, decisions, value, place):
    soft = np.float32(heard(rng, rng.integers(2, size=(1, 3001)), "1/2", 0))
    soft[0, place] = 0
    expected = decoded(soft, "1/2", decisions)
    soft[0, place] = value
    decoder = uwbstc.viterbi_decoder("1/2", decisions)
    np.testing.assert_array_equal(run(decoder, soft, np.uint8).data, expected)
    assert decoder.faults() == {"invalid_samples": 1}


@each_rate
@pytest.mark.parametrize("ebn0_db", [-10, 0, 4])  # paths merge ever sooner
def test_every_instruction_set_gives_the_same_bits(rng, code_rate, ebn0_db):
    soft = heard(rng, rng.integers(2, size=(3, 3001)), code_rate, ebn0_db, fading=True)
    targets = _native.simd_targets()
    assert targets.keys() & {"SCALAR", "EMU128"}
    results = []
    try:
        for target in targets.values():
            _native.use_simd_target(target)
            results.append(decoded(soft, code_rate))
    finally:
        _native.use_simd_target(0)
    assert all(np.array_equal(result, results[0]) for result in results)
