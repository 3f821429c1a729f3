# SPDX-License-Identifier: GPL-3.0-or-later
"""Each of the packet receiver's estimators, alone."""

import numpy as np
import pytest
from flowgraph import noise
from gnuradio.uwbstc import _native
from gnuradio.uwbstc.burst import _preamble


def turned(samples, frequency):
    return samples * np.exp(1j * frequency * np.arange(samples.shape[-1]))


def heard_preamble(rng, gains, frequency=0, snr_db=0, lost=0):
    """It begins at position 2003, as the first 40 samples precede position 0."""
    sent = np.array([gains]) @ _preamble.preamble(2) / np.linalg.norm(gains) / 0.55
    sent[:, :lost] = 0
    heard = turned(np.pad(sent, ((0, 0), (2043, 3000))), frequency)
    return heard + noise(rng, heard.shape, complex) * 10 ** (-snr_db / 20) / 2**0.5


def acquired(rows):
    seen = max(_native.find_preambles(rows), key=lambda seen: seen.quality)
    return _native.acquire(rows, seen, _preamble.soundings(2).T)


@pytest.mark.parametrize("gains", [[1, 0], [0, 1], [1, 1], [1, -1]])
@pytest.mark.parametrize("frequency", [-0.063, 0, 0.063])
def test_the_detector_finds_a_preamble_at_0_db_under_dc(rng, gains, frequency):
    (found,) = _native.find_preambles(1e-3 * (heard_preamble(rng, gains, frequency) + 3j))
    assert abs(found.position - 2003) < 40
    assert found.frequency == pytest.approx(frequency, abs=4e-3)
    assert found.quality == pytest.approx(0.5, abs=0.13)


@pytest.mark.parametrize("lost", range(0, 301, 60))
@pytest.mark.parametrize("share", [-0.05, -0.0375, -0.0125, 0.001, 0.025, 0.05])
def test_acquisition_finds_the_start_and_the_whole_carrier_offset(rng, lost, share):
    (burst,) = acquired(heard_preamble(rng, [1, 1j], 2 * np.pi * share, 3, lost))
    assert burst.start == 2003
    assert burst.frequency == pytest.approx(2 * np.pi * share, abs=1.5e-3)


def test_the_detector_sees_through_tones_and_past_a_jammed_antenna(rng):
    (good,) = heard_preamble(rng, [1, 1j], snr_db=3)
    tones = sum(turned(np.full(len(good), 10.0), frequency) for frequency in (-2, 0.3, 1.1))
    (found,) = _native.find_preambles([100 * noise(rng, len(good), complex), good + tones])
    assert abs(found.position - 2003) < 40


def test_antennas_are_grouped_by_their_timing_and_those_without_signal_left_out(rng):
    rows = [np.roll(heard_preamble(rng, [1, 1j])[0], late) for late in (0, 90, 3)]
    bursts = acquired(np.array([*rows, 100 * noise(rng, len(rows[0]), complex)]))
    assert sorted((b.start, b.antennas) for b in bursts) == [(2003, [0, 2]), (2093, [1])]


def test_the_refined_frequency_is_near_its_bound(rng):
    periods = turned(_preamble.preamble(1)[0, 20:660] / 0.55, 0.05) + 2
    errors = [
        _native.refined_frequency(periods + 0.2 * noise(rng, 640, complex), 320, 0.057)
        - 0.05
        for _ in range(300)
    ]
    bound = np.sqrt(0.08 / 320) / 320
    assert 0.85 * bound < np.sqrt(np.mean(np.square(errors))) < 1.2 * bound


def test_dc_and_noise_are_unbiased(rng):
    estimates = [
        _native.dc_and_noise(noise(rng, (10, 2), complex) + np.array([1j, 5]))
        for _ in range(2000)
    ]
    dc, power = (np.mean(values, axis=0) for values in zip(*estimates, strict=True))
    np.testing.assert_allclose([*dc, *power], [1j, 5, 2, 2], atol=0.05)


def test_only_clearly_noisier_antennas_are_turned_down():
    weights = _native.noise_weights(np.array([2, 2.5, 300, 0]), 1e-9)
    np.testing.assert_allclose(weights, [1, 1, 0.1, 1])


def delayed_preambles(gains, delays):
    sent = np.fft.fft(np.pad(_preamble.preamble(2), ((0, 0), (2040, 3000)))) / 0.55
    turns = np.exp(-2j * np.pi * np.outer(delays, np.fft.fftfreq(sent.shape[1])))
    heard = np.fft.ifft(np.array([gains]) @ (sent * turns))
    return heard + 0.05 * noise(np.random.default_rng(0), heard.shape, complex)


def test_the_sounder_separates_antennas_and_delays():
    (burst,) = acquired(turned(delayed_preambles([1j, 0.7], [0, 7]), 0.06))
    first, second = np.abs(burst.responses).argmax(axis=0)
    taps = burst.responses[[first, second], [0, 1]]
    np.testing.assert_allclose(taps / taps[0] * abs(taps[0]), [1, -0.7j], atol=0.1)
    profile = _native.delay_profile((np.abs(burst.responses) ** 2).sum(axis=1), 2)
    assert np.flatnonzero(profile.power > 0.03).tolist() == [first, first + 7]
    assert profile.floor < 2 * 1.49 / 512


@pytest.mark.parametrize("delays", [[0, 0], [0, 0.25], [3.5, 0], [0.3, 17.6]])
def test_the_transmit_skew_is_measured_to_a_fraction_of_a_sample(delays):
    (burst,) = acquired(delayed_preambles([1j, 0.7], delays))
    skews = _native.transmit_skews(burst.responses, 2)
    np.testing.assert_allclose(skews, np.subtract(delays, min(delays)), atol=0.2)


def test_a_silent_transmit_antenna_has_no_skew():
    (burst,) = acquired(delayed_preambles([0, 1], [0, 5]))
    np.testing.assert_equal(_native.transmit_skews(burst.responses, 2), [np.nan, 0])


def test_tones_are_found_and_cancelled(rng):
    frequencies, hiss = [2.5, -0.0123, 1.0], noise(rng, 8192, complex) / 2**0.5
    levels = np.outer([30, 2, 0.25], np.ones(8192))
    heard = hiss + 5 + sum(map(turned, levels, frequencies))
    tones = _native.find_tones(heard[:2048], np.zeros(104))
    np.testing.assert_allclose([tone.frequency for tone in tones], frequencies, atol=6e-4)
    error = (_native.cancel_tones(tones, heard) - 5 - hiss)[1024:-1024]
    assert np.var(error) < 0.005


def test_a_faint_tone_counts_only_if_the_silence_has_it_too(rng):
    tone, hiss = 0.12 * np.exp(0.7j * np.arange(2048)), 0.03 * noise(rng, 104, complex)
    heard = tone + noise(rng, 2048, complex) / 2**0.5
    (found,) = _native.find_tones(heard, tone[:104] + hiss)
    assert found.frequency == pytest.approx(0.7, abs=2e-3)
    assert not _native.find_tones(heard, hiss)


def test_noise_with_a_channels_ripple_seldom_has_a_tone(rng):
    rows = noise(rng, (500, 2048), complex)
    found = [
        _native.find_tones(row + np.roll(row, 37), 0.1 * noise(rng, 104, complex))
        for row in rows
    ]
    assert sum(map(bool, found)) <= 10


def test_the_echo_window_takes_the_most_energy_that_fits():
    profile = np.zeros(100)
    profile[[5, 40, 41, 50, 58, 90]] = 0.5, 0.001, 1, 0.3, 0.2, 0.9
    assert _native.echo_window(profile, 20) == (41, 58)
    assert _native.echo_window(profile, 10) == (41, 50)


def test_fingers_go_on_the_peaks_and_not_on_noise():
    half_samples = np.arange(56)
    power = (
        np.sinc((half_samples - 5) / 4) ** 2 + 0.5 * np.sinc((half_samples - 29) / 4) ** 2
    )
    assert _native.place_fingers(power + 0.01, 0.02, 10) == [2.5, 14.5]
    assert _native.place_fingers(power, 0, 1) == [2.5]
    assert _native.place_fingers(power, 9, 10) == [2.5]


def test_every_alphabet_packs_bytes_at_under_three_percent_loss(rng):
    for alphabet in range(2, 257):
        packing = _native.symbol_packing(alphabet)
        for length in (4, 11, 500):
            data = np.maximum(
                rng.integers(256, size=length, dtype=np.uint8), 255 * (length == 11)
            ).tobytes()
            symbols = packing.symbols(data)
            assert len(symbols) == packing.count(length) and symbols.max() < alphabet
            assert packing.data(symbols, length) == data
        assert 0.97 * len(symbols) * np.log2(alphabet) < 8 * 500
