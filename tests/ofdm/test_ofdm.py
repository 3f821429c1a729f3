# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from ecma import polarity
from flowgraph import BURST, as_bytes, bursts, noise, run
from gnuradio import uwbstc

# ECMA-368's mapping: runs of data indices, each with its offset to the tone number.
RUNS = [1, 9, 9, 9, 9, 9, 4, 4, 9, 9, 9, 9, 9, 1]
TONES = np.arange(100) + np.repeat(np.arange(-56, -42), RUNS)
WAVES = np.exp(2j * np.pi * np.outer(TONES, np.arange(128)) / 128) / np.sqrt(128)


@pytest.mark.parametrize("chunk", [1, 200, 10**6])
def test_the_modulator_sums_the_tones_and_appends_zeros(rng, chunk):
    tones = noise(rng, (2, 3, 100), np.complex64)
    output = run(uwbstc.ofdm_modulator(2), tones, np.complex64, [(2, "mark", 1)], chunk)
    expected = np.pad(tones @ WAVES, ((0, 0), (0, 0), (0, 37))).reshape(2, -1)
    np.testing.assert_allclose(output.data, expected, atol=1e-5)
    assert output.offsets("mark") == [330]


@pytest.mark.parametrize("chunk", [1, 200, 10**6])
@pytest.mark.parametrize("overlap", [0, 10, 37])
def test_overlap_add_turns_echoes_into_a_gain_per_tone(rng, overlap, chunk):
    tones = noise(rng, (2, 3, 100), np.complex64)
    taps = noise(rng, (2, 2, overlap + 1), np.complex64)
    chain = [
        uwbstc.ofdm_modulator(2),
        uwbstc.channel_emulator(uwbstc.mimo_channel(2, 2, taps, sample_type="complex")),
        uwbstc.ofdm_demodulator(2, overlap),
    ]
    output = run(chain, tones, np.complex64, [(2, "mark", 1)], chunk)
    expected = np.einsum("qpk,ptk->qtk", np.fft.fft(taps, 128)[..., TONES], tones)
    np.testing.assert_allclose(output.data, expected, atol=1e-4)
    assert output.offsets("mark") == [2]


def test_a_burst_restarts_the_symbol_timing(rng):
    tones = noise(rng, (1, 2, 100), np.complex64)
    samples = run(uwbstc.ofdm_modulator(1), tones, np.complex64).data
    demodulator = uwbstc.ofdm_demodulator(1)
    output = run(
        demodulator, np.hstack([samples[:, :200], samples]), np.complex64, bursts(200)
    )
    np.testing.assert_allclose(output.data, tones[:, [0, 0, 1]], atol=1e-5)
    assert output.offsets(BURST) == [1]
    assert demodulator.faults() == {"cut_symbols": 1}


def test_a_whole_link_meets_the_closed_form_on_awgn(rng):
    # DBPSK errs with probability exp(-Eb/N0) / 2, and overlap-add brings in more noise.
    bits, ebn0 = as_bytes(rng.integers(2, size=200_000)), 4
    channel = uwbstc.mimo_channel(1, 1, "awgn", sample_type="complex")
    chain = [
        uwbstc.dstfc_mapper("bpsk", 25, tx_antennas=1),
        uwbstc.ofdm_modulator(1),
        uwbstc.channel_emulator(channel, 10 * np.log10(ebn0)),
        uwbstc.ofdm_demodulator(1),
        uwbstc.dstfc_demapper("bpsk", 25, 1, tx_antennas=1),
    ]
    errors = np.mean((run(chain, bits, np.float32).data > 0) != bits)
    assert errors == pytest.approx(np.exp(-ebn0 * 128 / 165) / 2, rel=0.06)


def spectra(mode, tones):
    samples = run(uwbstc.ofdm_modulator(len(tones), mode=mode), tones, np.complex64).data
    symbols = samples.reshape(len(tones), -1, mode.symbol_length)
    assert not symbols[..., mode.fft_size :].any()
    return np.fft.fft(symbols[..., : mode.fft_size], norm="ortho")


@pytest.mark.parametrize("rate", [53.3, 200, 320])
def test_a_mode_adds_guards_and_pilots_that_the_antennas_share_out(rng, rate):
    tones = noise(rng, (2, 260, 100), np.complex64)
    expected = np.zeros((2, 260, 128), complex)
    expected[..., TONES] = tones
    expected[..., -61:-56], expected[..., 57:62] = tones[..., :5], tones[..., 95:]
    upper = np.array([-1, -1, 1, -1, -1, 1]) * (1 + 1j) / np.sqrt(2)
    values = np.append((upper.conj() if rate < 100 else upper)[::-1], upper)
    signs = polarity()[np.arange(260) // (2 if rate < 300 else 1) % 127]
    assert (
        "".join("-+"[sign > 0] for sign in polarity()[:16].tolist()) == "++++---+----++-+"
    )
    for index, value in enumerate(values):
        expected[index % 2, :, 10 * index - 55] = signs * value
    sent = spectra(uwbstc.ofdm_mode(rate=rate, chirp=False), tones)
    np.testing.assert_allclose(sent, expected, atol=1e-5)


@pytest.mark.parametrize("size", [64, 128, 256, 512, 1024])
def test_every_size_has_the_stated_energy_and_a_low_peak(size):
    mode = uwbstc.ofdm_mode("ofdm", fft_size=size)
    assert mode.data_tones == size * 100 // 128
    spectrum = spectra(mode, np.ones((1, 1, mode.data_tones), np.complex64))
    energy = np.sum(np.abs(spectrum) ** 2)
    assert energy == pytest.approx(mode.symbol_length / mode.samples_per_tone, rel=1e-5)
    assert np.abs(np.fft.ifft(spectrum, norm="ortho")).max() < 2.5
