# SPDX-License-Identifier: GPL-3.0-or-later
"""Each of the packet receiver's estimators, alone."""

import numpy as np
import pytest
from flowgraph import noise
from gnuradio.uwbstc import _native
from gnuradio.uwbstc.burst import _preamble
from gnuradio.uwbstc.burst._fingers import place_fingers
from gnuradio.uwbstc.burst._packing import Packing


def turned(samples, frequency):
    return samples * np.exp(1j * frequency * np.arange(samples.shape[-1]))


def detections(samples):
    detector = _native.preamble_detector(len(samples), 0)
    return detector.scan(np.complex64(samples), 0)


@pytest.mark.parametrize("gains", [[1, 0], [0, 1], [1, 1], [1, -1]])
@pytest.mark.parametrize("frequency", [-0.063, 0, 0.063])
def test_the_detector_finds_a_preamble_at_0_db_under_dc(rng, gains, frequency):
    sent = np.array([gains]) @ _preamble.preamble(2) / np.linalg.norm(gains) / 0.55
    heard = turned(np.pad(sent, ((0, 0), (2003, 3000))), frequency)
    (found,) = detections(1e-3 * (heard + noise(rng, heard.shape, complex) / 2**0.5 + 3j))
    assert abs(found.position - 2003) < 40
    assert found.frequency == pytest.approx(frequency, abs=4e-3)
    assert found.quality == pytest.approx(0.5, abs=0.13)


def test_the_refined_frequency_is_near_its_bound(rng):
    periods = turned(_preamble.preamble(1)[:, 20:660] / 0.55, 0.05) + 2
    errors = [
        _native.refined_frequency(
            (periods + 0.2 * noise(rng, periods.shape, complex)).T, 320, 0.057
        )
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


def test_the_sounder_separates_antennas_and_delays():
    sequences = _preamble.soundings(2)
    heard = sum(
        gain * np.roll(np.pad(sequences[p], (0, 512)), delay)
        for p, delay, gain in [(0, 100, 1j), (1, 107, 0.7)]
    )
    responses = _native.sounder(sequences.T, 512).responses(
        turned(heard, 0.06)[:, None], 0.06
    )
    np.testing.assert_allclose(responses[[100, 107], [0, 1]], [1j, 0.7], atol=0.1)
    profile = _native.delay_profile(responses, 1)
    assert np.flatnonzero(profile.power > 0.03).tolist() == [100, 107]
    assert profile.floor < 2 * 1.49 / 512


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
    assert place_fingers(power + 0.01, 0.02, 10).tolist() == [2.5, 14.5]
    assert place_fingers(power, 0, 1).tolist() == [2.5]
    assert place_fingers(power, 9, 10).tolist() == [2.5]


def test_every_alphabet_packs_bytes_at_under_three_percent_loss(rng):
    for alphabet in range(2, 257):
        packing = Packing(alphabet)
        for length in (4, 11, 500):
            data = np.maximum(
                rng.integers(256, size=length, dtype=np.uint8), 255 * (length == 11)
            )
            symbols = packing.symbols(data)
            assert len(symbols) == packing.count(length) and symbols.max() < alphabet
            np.testing.assert_array_equal(packing.data(symbols, length), data)
        assert 0.97 * len(symbols) * np.log2(alphabet) < 8 * 500
