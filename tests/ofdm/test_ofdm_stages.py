# SPDX-License-Identifier: GPL-3.0-or-later
"""Each MB-OFDM stage against its formula."""

import itertools

import ecma
import numpy as np
import pytest
from flowgraph import BURST, as_bytes, bursts, noise, run
from gnuradio import uwbstc
from papers import BITS_PER_TONE, dstfc_tones

each_rate = pytest.mark.parametrize("rate", ecma.RATES)


def points(bits, modulation):
    """A row of tones for each OFDM symbol."""
    mode = uwbstc.ofdm_mode("ofdm", modulation=modulation, training=0)
    return run(uwbstc.ofdm_mapper(mode), as_bytes(np.ravel(bits)), np.complex64).data[0]


@each_rate
def test_a_mode_has_its_rate(rate):
    mode = uwbstc.ofdm_mode(rate=rate)
    assert mode.code_rate == ecma.RATES[rate][0]
    assert 528 * mode.bits_per_tone / mode.samples_per_tone == pytest.approx(rate, abs=0.05)


@pytest.mark.parametrize(("seed", "start"), enumerate(["1000", "0100", "1110", "0010"]))
def test_the_scrambler_follows_its_recurrence_and_fills_each_burst(seed, start):
    scrambler = uwbstc.ofdm_scrambler(uwbstc.ofdm_mode(), seed)
    output = run(scrambler, as_bytes([0] * 1189), np.uint8, bursts(0, 595))
    assert output.offsets(BURST) == [0, 1194]
    x, again = np.split(output.data[0], [1194])
    assert "".join(map(str, x[:16])) == "0" * 12 + start
    np.testing.assert_array_equal(x[15:], x[1:-14] ^ x[:-15])
    np.testing.assert_array_equal(again, x[:594])


@each_rate
def test_the_interleaver_follows_its_three_stages(rng, rate):
    mode = uwbstc.ofdm_mode(rate=rate)
    _, n, _, _, copies = ecma.RATES[rate]
    order = ecma.interleaved(np.arange(6 * n // copies), rate)
    bits = rng.integers(2, size=len(order) + 7)
    blocks = np.pad(bits, (0, len(order) - 7)).reshape(2, -1)
    output = run(uwbstc.ofdm_interleaver(mode), as_bytes(bits), np.uint8).data
    np.testing.assert_array_equal(output.reshape(2, -1), blocks[:, order])
    restored = run(uwbstc.ofdm_deinterleaver(mode), np.float32([order]), np.float32).data
    np.testing.assert_array_equal(restored[0], np.arange(len(order)))
    firsts = {53.3: (30, 100), 200: (30, 190), 480: (60, 787)}
    assert firsts.get(rate) in (None, (order[1], order[n]))


def test_the_interleaver_can_be_switched_off(rng):
    bits = as_bytes(rng.integers(2, size=1200))
    interleaver = uwbstc.ofdm_interleaver(uwbstc.ofdm_mode(interleave=False))
    np.testing.assert_array_equal(run(interleaver, bits, np.uint8).data, bits)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk"])
@pytest.mark.parametrize("rate", [80, 160])
def test_spreading_repeats_the_points(rng, rate, modulation):
    mode = uwbstc.ofdm_mode(rate=rate, modulation=modulation)
    bits = rng.integers(
        2, size=140 * (50 if rate == 80 else 100) * BITS_PER_TONE[modulation]
    )
    spread = run(uwbstc.ofdm_spreader(mode), as_bytes(bits), np.uint8).data
    d = points(bits, modulation).reshape(140, -1)
    if rate == 80:
        first = second = np.hstack([d, d[:, ::-1].conj()])
    else:
        first, second = d, (1 if modulation == "bpsk" else 1j) * d[:, ::-1].conj()
    signs = ecma.polarity()[(np.arange(140) + 6) % 127, None]
    expected = np.hstack([first, signs * second]).reshape(280, 100)
    np.testing.assert_allclose(points(spread, modulation), expected, atol=1e-6)

    sums = run(uwbstc.ofdm_despreader(mode), 2 * np.float32(spread) - 1, np.float32).data
    np.testing.assert_array_equal(sums[0], (2 * bits - 1) * (4 if rate == 80 else 2))


@pytest.mark.parametrize(("scheme", "antennas"), [("dstfc", 2), ("diff-ofdm", 1)])
@pytest.mark.parametrize("tfc", ecma.TFCS)
def test_each_band_has_its_own_differential_chain(rng, scheme, antennas, tfc):
    mode = uwbstc.ofdm_mode(scheme, modulation="qpsk", tfc=tfc, window=0)
    hops = np.array([*map(int, ecma.TFCS[tfc])])
    assert mode.hop_offsets == tuple(528e6 * (hops - 2))
    bits = rng.integers(2, size=(24, 200))
    tones = run(uwbstc.ofdm_mapper(mode), as_bytes(bits.ravel()), np.complex64).data
    for band in set(hops):
        own = bits[np.resize(hops, 24) == band].reshape(-1, 200 * antennas)
        expected = dstfc_tones(own, "qpsk", 99, antennas)
        sent = tones[:, np.resize(hops, tones.shape[1]) == band]
        np.testing.assert_allclose(sent[:, -expected.shape[1] :], expected, atol=1e-5)


@pytest.mark.parametrize("modulation", BITS_PER_TONE)
def test_stfc_sends_alamoutis_matrix_after_its_training(rng, modulation):
    mode = uwbstc.ofdm_mode("stfc", modulation=modulation, window=2, training=3)
    bits = rng.integers(2, size=400 * BITS_PER_TONE[modulation])
    tones = run(uwbstc.ofdm_mapper(mode), as_bytes(bits), np.complex64).data
    windows = tones.reshape(2, 2, 4, 2, 100).transpose(1, 2, 4, 3, 0)
    np.testing.assert_array_equal(windows[:, :3], np.tile(np.eye(2), (2, 3, 100, 1, 1)))
    s1, s2 = points(bits, modulation).reshape(2, 2, 100).transpose(1, 0, 2)
    matrices = np.array([[s1, s2], [-s2.conj(), s1.conj()]]).transpose(2, 3, 0, 1)
    np.testing.assert_allclose(windows[:, 3], matrices / np.sqrt(2), atol=1e-6)


@pytest.mark.parametrize(("scheme", "antennas"), [("stfc", 2), ("ofdm", 1)])
@pytest.mark.parametrize("modulation", BITS_PER_TONE)
def test_coherent_soft_bits_equal_exhaustive_search(rng, scheme, antennas, modulation):
    mode = uwbstc.ofdm_mode(scheme, modulation=modulation, training=0)
    width = BITS_PER_TONE[modulation]
    # The bits that share tone 0, or with DCM tones 0 and 50, in each symbol of a block.
    group = [0, 1, 50, 51] if modulation == "dcm" else range(width)
    places = [100 * width * t + bit for t in range(antennas) for bit in group]
    labels = np.array(list(itertools.product((0, 1), repeat=len(places))))
    bits = np.zeros((len(labels), 100 * width * antennas), int)
    bits[:, places] = labels
    tones = run(uwbstc.ofdm_mapper(mode), as_bytes(bits.ravel()), np.complex64).data
    csi = noise(rng, (2, 100, antennas), np.complex64)
    clean = np.einsum("qkp,pctk->cqtk", csi, tones.reshape(antennas, -1, antennas, 100))
    heard = clean[rng.integers(len(clean), size=20)]
    heard += 2 * noise(rng, heard.shape, np.complex64)

    demapper = uwbstc.ofdm_demapper(mode, 2)
    demapper.set_csi(csi)
    soft = run(demapper, np.hstack([*heard]), np.float32).data.reshape(20, -1)
    distances = (np.abs(np.complex128(heard[:, None] - clean)) ** 2).sum(axis=(2, 3, 4))
    for place, label in zip(places, labels.T, strict=True):
        gaps = distances[:, label == 0].min(axis=1) - distances[:, label == 1].min(axis=1)
        np.testing.assert_allclose(soft[:, place], gaps, atol=2e-3)


def test_the_estimate_is_the_mean_of_each_windows_training(rng):
    tones = noise(rng, (2, 2, 5, 2, 100), np.complex64)  # antenna, window, block, time
    mode = uwbstc.ofdm_mode("stfc", window=3, training=3)
    soft = run(uwbstc.ofdm_demapper(mode, 2), tones.reshape(2, -1, 100), np.float32).data
    means = tones[:, :, :3].mean(axis=2).transpose(1, 0, 3, 2)
    tags = [(4 * window, "csi", means[window].ravel()) for window in range(2)]
    told = uwbstc.ofdm_demapper(uwbstc.ofdm_mode("stfc", training=0), 2)
    expected = run(told, tones[:, :, 3:].reshape(2, -1, 100), np.float32, tags).data
    np.testing.assert_allclose(soft, expected, atol=1e-4)


def test_missing_or_bad_channel_knowledge_is_counted():
    demapper = uwbstc.ofdm_demapper(uwbstc.ofdm_mode("ofdm", training=0), 1)
    tags = [(0, "csi", np.ones(99, np.complex64)), (1, "csi", np.ones(100, np.complex64))]
    soft = run(demapper, np.ones((1, 2, 100), np.complex64), np.float32, tags).data
    assert not soft[0, :200].any() and soft[0, 200:].any()
    assert demapper.faults() == {"invalid_csi": 1, "missing_csi": 1}
