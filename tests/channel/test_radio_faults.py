# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from flowgraph import noise, run
from gnuradio import uwbstc


def test_the_defaults_change_nothing(rng):
    sent = noise(rng, (2, 300), np.complex64)
    np.testing.assert_array_equal(
        run(uwbstc.radio_faults(2), sent, np.complex64).data, sent
    )


@pytest.mark.parametrize("chunk", [17, 10**6])
@pytest.mark.parametrize("ppm", [-900, 0, 40])
def test_a_tone_is_sampled_at_the_faulty_clocks_times(ppm, chunk):
    def tone(times):
        return np.exp(2j * np.pi * 0.44 * times)

    faults = uwbstc.radio_faults(
        2, clock_ppm=ppm, delays=[0.37, 12], carrier_offset=-0.01, phases=[0, 90]
    )
    sent = np.complex64([tone(np.arange(30_000))] * 2)
    output = run(faults, sent, np.complex64, [(29_000, "mark", 1)], chunk)
    n = np.arange(round(30_000 * (1 + ppm / 1e6)))
    times = n / (1 + ppm / 1e6) - np.array([[0.37], [12]])
    expected = tone(times) * np.exp(-2j * np.pi * 0.01 * n) * np.array([[1], [1j]])
    np.testing.assert_allclose(output.data[:, 40:-40], expected[:, 40:-40], atol=0.02)
    assert output.offsets("mark") == [round(29_000 * (1 + ppm / 1e6))]


def test_the_converters_faults_follow_their_formulas(rng):
    sent = noise(rng, (1, 1000), np.complex64)
    faults = uwbstc.radio_faults(
        1, iq_gain_db=1, iq_phase=10, dc=1 - 2j, gain_db=-20, clip=0.25
    )
    q = 10**0.05 * (np.cos(np.pi / 18) * sent.imag + np.sin(np.pi / 18) * sent.real)
    expected = np.clip(0.1 * (sent.real + 1), -0.25, 0.25) + 1j * np.clip(
        0.1 * (q - 2), -0.25, 0.25
    )
    np.testing.assert_allclose(run(faults, sent, np.complex64).data, expected, atol=1e-6)

    parts = run(uwbstc.radio_faults(1, bits=3), sent, np.complex64).data.view(np.float32)
    assert np.unique(4 * parts).tolist() == list(range(-4, 4))
    assert np.abs(parts - sent.view(np.float32).clip(-1, 0.75)).max() <= 0.125


@pytest.mark.parametrize("spread", [0, 5])
def test_the_exponential_channel_has_its_delay_spread(spread):
    channel = uwbstc.mimo_channel(
        8, 8, uwbstc.exponential_channel(spread), sample_type="complex"
    )
    power = np.mean(
        [np.abs(channel.response(n).taps) ** 2 for n in range(10)], axis=(0, 1, 2)
    )
    delays = np.arange(len(power))
    assert power.sum() == pytest.approx(1)
    assert np.sqrt(power @ delays**2 - (power @ delays) ** 2) == pytest.approx(
        spread, abs=0.3
    )


@pytest.mark.parametrize("chunk", [10**6, 97])
@pytest.mark.parametrize("scheme", ["dstfc", "ppm"])
def test_only_the_start_of_each_burst_is_lost(scheme, chunk):
    settings = uwbstc.link_settings(
        scheme, **({"positions": 16} if scheme == "ppm" else {})
    )
    sent = run(uwbstc.transmitter(settings, [b"one", b"two"]), [], np.complex64)
    faults = uwbstc.radio_faults(settings.tx_antennas, lost_start=300)
    expected = sent.data.copy()
    for start in sent.offsets("tx_sob"):
        expected[:, start + 64 : start + 364] = 0
    heard = run(faults, list(sent.data), np.complex64, chunk=chunk).data
    np.testing.assert_array_equal(heard, expected)


def test_a_jammer_and_tones_have_their_levels():
    options = {"gains": [1, 0], "noise": [0, 3], "tones": [0.25, -0.125], "tone_level": 0.5}
    rows = list(np.ones((2, 2**16), np.complex64))
    heard = run(uwbstc.radio_faults(2, **options), rows, np.complex64, chunk=999).data
    spectra = np.abs(np.fft.fft(heard)) / 2**16
    lines = spectra[:, [0, 2**14, -(2**13)]]
    np.testing.assert_allclose(lines, [[1, 0.5, 0.5], [0, 0.5, 0.5]], atol=0.04)
    np.testing.assert_allclose(np.mean(np.abs(heard) ** 2, axis=1), [1.5, 9.5], rtol=0.02)
