# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from flowgraph import BURST, bursts, noise, run, sample_type
from gnuradio import uwbstc
from scipy.special import j0

each_dtype = pytest.mark.parametrize("dtype", [np.float32, np.complex64])


def cm1(dtype, **options):
    return uwbstc.mimo_channel(
        2, 3, "cm1", sample_rate=1e9, sample_type=sample_type(dtype), **options
    )


@each_dtype
@pytest.mark.parametrize("chunk", [1, 50, 10**6])
def test_each_sample_is_convolved_with_the_tagged_channel(rng, dtype, chunk):
    sent, channel = noise(rng, (2, 700), dtype), cm1(dtype)
    emulator = uwbstc.channel_emulator(channel, block_length=200)
    output = run(emulator, sent, dtype, [*bursts(10, 450), (699, "mark", 1)], chunk)
    changes = [0, 10, 210, 410, 450, 650]
    assert output.offsets("cir") == changes
    assert (output.offsets(BURST), output.offsets("mark")) == ([10, 450], [699])

    expected = np.zeros((3, 700), dtype)
    values = [value for _, key, value in output.tags if key == "cir"]
    for number, (start, stop) in enumerate(zip(changes, [*changes[1:], 700], strict=True)):
        response = uwbstc.impulse_response.from_pmt(values[number])
        np.testing.assert_array_equal(response.taps, channel.response(number).taps)
        part = np.pad(sent[:, start:stop], ((0, 0), (start, 700 - stop)))
        for q, p in np.ndindex(3, 2):
            expected[q] += np.convolve(part[p], response.taps[q, p])[response.precursor :][
                :700
            ]
    np.testing.assert_allclose(output.data, expected, atol=2e-5)


@pytest.mark.parametrize("length", [0, 1, 5, 24, 25])
def test_a_stream_shorter_than_the_precursor_comes_out_whole(length):
    impulse = np.eye(2, length, dtype=np.float32) * np.float32([[1], [0]])
    channel = cm1(np.float32)
    output = run(uwbstc.channel_emulator(channel), impulse, np.float32)
    response = channel.response()
    np.testing.assert_allclose(
        output.data, response.taps[:, 0, response.precursor :][:, :length], atol=1e-6
    )


def test_bursts_can_be_ignored():
    emulator = uwbstc.channel_emulator(cm1(np.float32), burst_tag="")
    output = run(emulator, np.ones((2, 99), np.float32), np.float32, bursts(0, 50))
    assert (output.offsets("cir"), output.offsets(BURST)) == ([0], [0, 50])


@each_dtype
def test_noise_depends_on_the_seed_and_not_on_the_buffer_size(dtype):
    silence = np.zeros((2, 500), dtype)
    first, chunked, other = (
        run(
            uwbstc.channel_emulator(cm1(dtype, seed=seed), 0), silence, dtype, (), chunk
        ).data
        for seed, chunk in [(1, 10**6), (1, 7), (2, 10**6)]
    )
    np.testing.assert_array_equal(first, chunked)
    assert not np.any(first == other)


@each_dtype
@pytest.mark.parametrize(("snr_type", "n0"), [("esn0", 0.1), ("ebn0", 0.025)])
def test_noise_is_white_with_variance_half_n0(dtype, snr_type, n0):
    emulator = uwbstc.channel_emulator(cm1(dtype), 30, snr_type, bits_per_symbol=4)
    emulator.set_snr_db(10)
    heard = run(emulator, np.zeros((2, 100_000), dtype), dtype).data
    parts = np.vstack([heard.real, heard.imag]) if dtype is np.complex64 else heard
    covariance = np.cov(np.vstack([parts[:, 1:], parts[:, :-1]])) / (n0 / 2)
    np.testing.assert_allclose(covariance, np.eye(len(covariance)), atol=0.02)


@each_dtype
def test_received_snr_holds_for_each_realisation_and_antenna(rng, dtype):
    sent = noise(rng, (2, 120_000), dtype)
    sent /= np.sqrt(2 * 1.65 * np.mean(np.abs(sent) ** 2))
    options = {"samples_per_symbol": 1.65, "block_length": 40_000}
    clean, noisy = (
        run(
            uwbstc.channel_emulator(cm1(dtype), snr, "received", **options), sent, dtype
        ).data
        for snr in (np.inf, 7)
    )
    signal, added = (np.var(x.reshape(3, 3, -1), axis=2) for x in (clean, noisy - clean))
    np.testing.assert_allclose(10 * np.log10(signal / added), 7, atol=0.2)


def test_all_bands_come_from_the_same_rays():
    options = {"sample_type": "complex", "seed": 3}
    wide = uwbstc.mimo_channel(1, 1, "cm2", sample_rate=4 * 528e6, **options).response()
    narrow = uwbstc.mimo_channel(1, 1, "cm2", sample_rate=528e6, **options)

    def spectrum(response, cycles):
        delays = np.arange(response.taps.shape[2]) - response.precursor
        return np.exp(-2j * np.pi * np.outer(cycles, delays)) @ response.taps[0, 0]

    inside = np.linspace(-0.4, 0.4, 30)
    for band in (-1, 0, 1):
        np.testing.assert_allclose(
            spectrum(narrow.response(offset=band * 528e6), inside),
            spectrum(wide, (band + inside) / 4),
            atol=0.02,
        )


@pytest.mark.parametrize("chunk", [7, 10**6])
def test_a_hopping_receiver_hears_only_its_present_band(rng, chunk):
    sent, channel, hops = (
        noise(rng, (2, 500), np.complex64),
        cm1(np.complex64),
        [1e9, 0, 0, -1e9],
    )
    emulator = uwbstc.channel_emulator(channel, hop_offsets=hops, hop_length=30)
    output = run(emulator, sent, np.complex64, (), chunk)
    tuned = np.resize(np.repeat(hops, 30), 500)
    expected = np.zeros((3, 500), complex)
    for _, _, value in output.tags:
        band = uwbstc.impulse_response.from_pmt(value)
        np.testing.assert_array_equal(band.taps, channel.response(offset=band.offset).taps)
        for q, p in np.ndindex(3, 2):
            heard = np.convolve(sent[p] * (tuned == band.offset), band.taps[q, p])
            expected[q] += heard[band.precursor :][:500] * (tuned == band.offset)
    np.testing.assert_allclose(output.data, expected, atol=2e-5)


@pytest.mark.parametrize("chunk", [33, 10**6])
def test_a_moving_channel_is_played_and_tagged_as_it_is_at_each_sample(chunk):
    channel = cm1(np.complex64, doppler=5e4)
    sent = np.zeros((2, 1500), np.complex64)
    sent[1, [50, 1050]] = 1
    output = run(uwbstc.channel_emulator(channel), sent, np.complex64, (), chunk)
    for time in (50, 1050):
        response = channel.response(time=time)
        heard = output.data[:, time - response.precursor :][:, :80]
        np.testing.assert_allclose(heard, response.taps[:, 1, :80], atol=1e-5)
    assert output.offsets("cir") == list(range(0, 1500, 200))
    told = uwbstc.impulse_response.from_pmt(output.tags[3][2])
    np.testing.assert_array_equal(told.taps, channel.response(time=600).taps)
    np.testing.assert_allclose(
        channel.response().taps, cm1(np.complex64).response().taps, atol=1e-6
    )


@pytest.mark.parametrize("model", ["cm1", "room"])
def test_doppler_decorrelates_the_channel_as_in_clarkes_model(model):
    channel = uwbstc.mimo_channel(
        1, 1, model, sample_rate=1e8, sample_type="complex", shadowing="none", doppler=1e4
    )
    cycles = np.array([0, 0.1, 0.25, 0.383, 0.6])
    products = np.zeros(len(cycles), complex)
    for number in range(100):
        taps = [channel.response(number, time=1e4 * cycle).taps for cycle in cycles]
        products += [np.vdot(taps[0], later) for later in taps]
    np.testing.assert_allclose(products / products[0], j0(2 * np.pi * cycles), atol=0.1)
