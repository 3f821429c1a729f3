# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole MB-OFDM chain."""

from pathlib import Path

import ecma
import numpy as np
import pytest
from flowgraph import BURST, as_bytes, bursts, noise, run
from gnuradio import uwbstc
from scipy.signal import fftconvolve

FILE = np.unpackbits(np.fromfile(Path(uwbstc.SAMPLE_FILE), np.uint8))[None]


def cm1(antennas, rx=1, **options):
    options |= {"sample_rate": 528e6, "sample_type": "complex", "shadowing": "none"}
    return uwbstc.mimo_channel(antennas, rx, "cm1", **options)


def transmitter(mode):
    return [
        uwbstc.ofdm_scrambler(mode),
        uwbstc.convolutional_encoder(mode.code_rate),
        uwbstc.ofdm_interleaver(mode),
        uwbstc.ofdm_spreader(mode),
        uwbstc.ofdm_mapper(mode),
        uwbstc.ofdm_modulator(mode.tx_antennas, mode=mode),
    ]


def emulator(mode, snr_db, rx=1, **options):
    return uwbstc.channel_emulator(
        cm1(mode.tx_antennas, rx, **options),
        snr_db,
        "received",
        samples_per_symbol=mode.samples_per_tone,
        hop_offsets=mode.hop_offsets,
        hop_length=mode.symbol_length,
    )


def receiver(mode, rx=1, detector="soft"):
    if detector == "two-pass":
        middle = [uwbstc.ofdm_two_pass_decoder(mode, rx)]
    else:
        middle = [
            uwbstc.ofdm_demapper(mode, rx),
            uwbstc.ofdm_despreader(mode),
            uwbstc.ofdm_deinterleaver(mode),
            uwbstc.viterbi_decoder(mode.code_rate, detector),
        ]
    return [uwbstc.ofdm_demodulator(rx, mode=mode), *middle, uwbstc.ofdm_descrambler(mode)]


def assert_carries(bits, mode, detector="soft", snr_db=25, rx=1, **options):
    chain = [*transmitter(mode), emulator(mode, snr_db, rx, **options)]
    chain += receiver(mode, rx, detector)
    output = run(chain, bits, np.uint8).data
    filled = np.pad(bits, ((0, 0), (0, -(bits.size + 6) % mode.frame_bits)))
    np.testing.assert_array_equal(output, filled)
    assert not any(block.faults() for block in chain)


def error_rate(mode, snr_db, detector="soft", realisations=100, frames=24, **options):
    length = frames * mode.frame_bits - 6
    bits = as_bytes(np.random.default_rng(0).integers(2, size=realisations * length))
    chain = [*transmitter(mode), emulator(mode, snr_db, **options)]
    chain += receiver(mode, 1, detector)
    output = run(chain, bits, np.uint8, bursts(*range(0, bits.size, length)))
    return np.mean(output.data != bits)


@pytest.mark.parametrize("tfc", [0, 1])
@pytest.mark.parametrize("rate", ecma.RATES)
def test_every_rate_carries_a_file_over_cm1(rate, tfc):
    assert_carries(FILE, uwbstc.ofdm_mode(rate=rate, tfc=tfc))


@pytest.mark.parametrize(
    ("scheme", "training", "detector"),
    [
        ("dstfc", 6, "hard"),
        ("dstfc", 6, "two-pass"),
        ("diff-ofdm", 6, "two-pass"),
        ("stfc", 0, "soft"),
        ("stfc", 2, "soft"),
        ("ofdm", 0, "soft"),
        ("ofdm", 6, "soft"),
    ],
)
@pytest.mark.parametrize(
    "options",
    [
        {"rate": 480, "tfc": 3, "window": 2},
        {"rate": 53.3, "tfc": 8, "modulation": "8psk", "window": 0},
        {"rate": 200, "tfc": 7, "modulation": "bpsk", "fft_size": 64},
        {"rate": 400, "fft_size": 64, "interleave": False, "chirp": False},
        {"rate": 320, "tfc": 2, "fft_size": 1024, "suffix": 60},
    ],
    ids=str,
)
def test_every_scheme_works_with_every_option(scheme, training, detector, options):
    mode = uwbstc.ofdm_mode(scheme, training=training, **options)
    assert_carries(FILE[:, :9000], mode, detector, 30, rx=2)


def test_one_transmit_antenna_may_be_dead():
    assert_carries(FILE, uwbstc.ofdm_mode(), "two-pass", 15, tx_gains=[0, 1])


@pytest.mark.parametrize("chunk", [1, 10**6])
@pytest.mark.parametrize("detector", ["soft", "two-pass"])
def test_bursts_and_tags_keep_their_places(rng, detector, chunk):
    mode = uwbstc.ofdm_mode(window=3)
    bits = as_bytes(rng.integers(2, size=3000))
    tags = [*bursts(0, 1, 596, 1190), (2390, "mark", 1)]
    output = run(
        transmitter(mode) + receiver(mode, 2, detector), bits, np.uint8, tags, chunk
    )
    starts = [0, 594, 1788, 2382]
    assert (output.offsets(BURST), output.offsets("mark")) == (starts, [3582])
    expected = np.zeros(2382 + 2394)
    for start, part in zip(starts, np.split(bits[0], [1, 596, 1190]), strict=True):
        expected[start : start + len(part)] = part
    np.testing.assert_array_equal(output.data[0], expected)


@pytest.mark.parametrize("detector", ["soft", "hard", "two-pass"])
def test_the_array_functions_equal_the_blocks(rng, detector):
    mode, bits = uwbstc.ofdm_mode(rate=160, tfc=1), FILE[:, :5000]
    samples = run(transmitter(mode), bits, np.complex64).data
    np.testing.assert_allclose(uwbstc.ofdm_encode(bits[0], mode), samples, atol=1e-6)
    samples += 0.8 * noise(rng, samples.shape, np.complex64)
    decoded = run(receiver(mode, 2, detector), samples, np.uint8).data[0]
    assert np.any(decoded[:5000] != bits)
    np.testing.assert_array_equal(uwbstc.ofdm_decode(samples, mode, detector), decoded)


def test_a_burst_that_is_cut_gives_its_whole_frames():
    mode = uwbstc.ofdm_mode()
    samples = uwbstc.ofdm_encode(FILE[0], mode)[:, : 165 * 41]
    chain = receiver(mode, 2, "two-pass")
    output = run(chain, samples, np.uint8).data
    np.testing.assert_array_equal(output[:, :3500], FILE[:, :3500])
    assert chain[1].faults() == {"cut_codewords": 1}


@pytest.mark.parametrize(
    ("detector", "snr_db", "least", "most"),
    [("soft", 8.0, 1e-5, 1e-4), ("two-pass", 7.2, 0, 1e-5), ("hard", 11.4, 5e-5, 3e-4)],
)
def test_the_papers_link_reaches_its_error_rate(detector, snr_db, least, most):
    mode = uwbstc.ofdm_mode(modulation="qpsk")
    assert least <= error_rate(mode, snr_db, detector, 200) <= most


def test_the_differential_code_wins_once_an_estimate_is_stale():
    def errors(scheme, doppler):
        mode = uwbstc.ofdm_mode(scheme, modulation="qpsk", window=73)
        return error_rate(mode, 7, realisations=10, doppler=doppler)

    assert errors("stfc", 100) < errors("dstfc", 100) / 5
    assert errors("dstfc", 8580) < errors("stfc", 8580) / 5


@pytest.mark.parametrize("tx_gains", [[1, 1], [1, 0], [0, 1], [1, -1]])
@pytest.mark.parametrize("scheme", ["dstfc", "stfc"])
def test_the_pilots_remove_drift_whichever_antenna_lives(rng, scheme, tx_gains):
    mode = uwbstc.ofdm_mode(scheme, window=0)
    sent = np.array(tx_gains) @ uwbstc.ofdm_encode(FILE[0], mode)
    sent = fftconvolve(sent, [0, 0, 0, 0, 1, 0.5j])[: len(sent)]
    # A clock error of 40 ppm delays each symbol a little more than the last.
    delays = 40e-6 * 165 * np.arange(len(sent) // 165)[:, None]
    spectra = np.fft.fft(sent.reshape(-1, 165)) * np.exp(
        -2j * np.pi * np.fft.fftfreq(165) * delays
    )
    heard = np.fft.ifft(spectra).ravel() * np.exp(
        2j * np.pi * 0.04 / 128 * np.arange(len(sent))
    )
    heard += 0.25 * heard.std() * noise(rng, len(heard), complex)
    tracked, plain = (
        uwbstc.ofdm_decode([heard], mode, track=track)[: FILE.size]
        for track in (True, False)
    )
    np.testing.assert_array_equal(tracked, FILE[0])
    assert np.mean(plain != FILE[0]) > 0.01
