# SPDX-License-Identifier: GPL-3.0-or-later
"""Soundings against the emulator's true taps, and their figures against closed forms."""

import tracemalloc

import numpy as np
import pytest
from command import in_process
from flowgraph import connected, finish
from gnuradio import uwbstc
from gnuradio.uwbstc.burst._channel_statistics import ChannelStatistics
from gnuradio.uwbstc.burst._sounding import Sounding, sounding_of
from gnuradio.uwbstc.link._sounder import ChannelSaver, SoundingReceiver
from scipy.optimize import minimize_scalar
from scipy.special import j0

FREQUENCIES = np.linspace(-0.4, 0.4, 401)


def spectra(taps):
    return taps @ np.exp(-2j * np.pi * np.outer(np.arange(taps.shape[-1]), FREQUENCIES))


def error_db(estimate, truth, fits_gain=False):
    """In the band, after one delay and one phase for all links."""
    found, wanted = spectra(estimate), spectra(truth)
    product = (found * wanted.conj()).sum(axis=(0, 1))

    def match(delay):
        return np.exp(2j * np.pi * np.multiply.outer(delay, FREQUENCIES)) @ product

    delays = np.arange(-100, 100, 0.25)
    rough = delays[np.abs(match(delays)).argmax()]
    best = minimize_scalar(lambda d: -abs(match(d)), bounds=(rough - 0.3, rough + 0.3))
    own, true = np.sum(np.abs(found) ** 2), np.sum(np.abs(wanted) ** 2)
    if fits_gain:
        return 10 * np.log10(1 - best.fun**2 / own / true)
    return 10 * np.log10((own + true + 2 * best.fun) / true)


def channel(tx, rx, model, **options):
    return uwbstc.mimo_channel(
        tx, rx, model, sample_rate=528e6, sample_type="complex", **options
    )


def packets_over(air, settings, snr_db, count=4, faults=(), **options):
    noise = uwbstc.noise_settings(settings) | options
    emulator = uwbstc.channel_emulator(air, snr_db, "received", **noise)
    packets = []
    listener = SoundingReceiver(settings, air.rx_antennas, packets.append)
    sender = uwbstc.transmitter(settings, [b"x"] * count)
    finish(connected([sender, emulator, *faults, listener]), 10**7)
    assert len(packets) == count
    return packets


@pytest.mark.parametrize(
    "scheme, tx, rx, model",
    [
        ("dstfc", 2, 2, "cm1"),
        ("dstfc", 2, 1, "cm3"),
        ("dstfc", 2, 2, "room"),
        ("ofdm", 1, 2, "cm4"),
        ("alamouti-ppm", 3, 1, "cm2"),
        ("diff-ppm", 4, 2, "exponential"),
        ("repetition", 8, 1, "cm1"),
    ],
)
def test_the_error_is_under_minus_25_db_at_an_snr_of_40(scheme, tx, rx, model):
    air = channel(tx, rx, model, align_links=model != "cm2")
    radio = uwbstc.radio_faults(rx, carrier_offset=0.004, clock_ppm=20, delays=3.4, dc=0.3)
    packets = packets_over(air, uwbstc.link_settings(scheme, tx), 40, faults=[radio])
    errors = [
        error_db(sounding_of(found).response(), air.response(number).taps)
        for number, found in enumerate(packets)
    ]
    assert max(errors) < -25


def test_a_weak_link_and_the_antennas_skews_are_kept():
    taps = np.zeros((2, 2, 30), complex)
    taps[0, 0, 0], taps[0, 1, 9], taps[1, 0, 20], taps[1, 1, 29] = 1, 0.03j, -0.5, 0.7j
    found = packets_over(channel(2, 2, taps), uwbstc.link_settings(), 40, 1)[0]
    response = sounding_of(found).response()
    peaks = np.abs(response).argmax(axis=2)
    values = np.take_along_axis(response, peaks[..., None], 2)[..., 0]
    assert (peaks - peaks[0, 0]).tolist() == [[0, 9], [20, 29]]
    np.testing.assert_allclose(values / values[0, 0], taps.sum(axis=2), atol=0.003)


def test_a_receive_antenna_that_is_far_behind_keeps_its_delay():
    radio = uwbstc.radio_faults(2, delays=[0, 700])
    air, settings = channel(2, 2, "awgn"), uwbstc.link_settings()
    found = packets_over(air, settings, 30, 1, [radio], tail=1000)[0]
    peaks = np.abs(sounding_of(found).response()).argmax(axis=2)
    assert (peaks - peaks[0, 0]).tolist() == [[0, 0], [700, 700]]


def test_at_a_low_snr_the_noise_and_the_stated_error_are_right():
    air, settings = channel(2, 1, "exponential"), uwbstc.link_settings()
    soundings = [*map(sounding_of, packets_over(air, settings, 10, 40))]
    sizes = uwbstc.noise_settings(settings)
    noise = sizes["symbol_energy"] / sizes["samples_per_symbol"] / 10
    assert np.mean([each.noise for each in soundings]) == pytest.approx(noise, rel=0.06)
    errors = [
        10 ** (error_db(each.taps, air.response(number).taps) / 10)
        for number, each in enumerate(soundings)
    ]
    stated = np.mean([each.error for each in soundings])
    assert np.mean(errors) < 0.04
    assert stated == pytest.approx(np.mean(errors), rel=0.35)


@pytest.mark.filterwarnings("ignore:.*kept taps")
def test_noisy_responses_play_with_their_links_still_aligned(tmp_path):
    saver = ChannelSaver(tmp_path / "h.npy")
    sturdy = uwbstc.link_settings("alamouti-ppm", preset="sturdy")
    for found in packets_over(channel(2, 2, "exponential"), sturdy, -14, 60):
        saver(found)
    played = channel(2, 2, saver.write()[2])
    for number in range(60):
        power = np.abs(played.response(number).taps) ** 2
        assert np.ptp(power @ np.arange(power.shape[2]) / power.sum(axis=2)) < 12


def figures_of(responses, spacing=1000):
    statistics = ChannelStatistics()
    for number, taps in enumerate(responses):
        quiet = np.zeros(len(taps))
        sounding = Sounding(taps, 0, quiet.astype(int), quiet, np.zeros(taps.shape[:2]))
        statistics.add(sounding, number * spacing)
    return statistics.figures()


def ray(delay):
    return np.sinc(np.arange(160) - delay)


def test_a_cable_has_no_spread_and_is_steady_whatever_the_clocks_do():
    rng = np.random.default_rng(1)
    links = [ray(60 + rng.uniform(0, 3)) * np.exp(6j * rng.uniform()) for _ in range(20)]
    figures = figures_of([np.array([[link, 1j * link]]) for link in links])
    assert figures.delay_spread < 0.15
    assert figures.tx_correlation == pytest.approx(1)
    assert figures.rx_correlation is None
    assert figures.coherence_time is None
    assert [lag for lag, _ in figures.time_correlation] == [1000, 2000, 4000, 8000, 16000]
    assert min(value for _, value in figures.time_correlation) > 0.999


def test_two_equal_rays_spread_by_half_their_distance():
    first, second = ray(40), ray(52)
    figures = figures_of([np.array([[first + second], [first + 1j * second]])])
    assert figures.delay_spread == pytest.approx(6, abs=0.1)
    assert figures.rx_correlation == pytest.approx(0.5**0.5, abs=0.03)


def test_the_coherence_time_is_that_of_clarkes_model():
    air = channel(2, 2, uwbstc.exponential_channel(12), doppler=1e3)
    figures = figures_of([air.response(time=4000 * n).taps for n in range(300)], 4000)
    assert j0(2 * np.pi * 1e3 * figures.coherence_time / 528e6) == pytest.approx(
        0.9, abs=0.03
    )


def test_rx_saves_what_channel_plays_with_no_flag(tmp_path):
    """There are more packets than taps."""
    for line in (
        "tx --pattern 170 --packet-size 1 -o sent",
        "channel sent -o heard --rx 2 --channel cm2 --snr 40 --seed 3",
        "rx heard --save-channels h.npy",
    ):
        assert (result := in_process(tmp_path, line)).returncode == 0, result.stderr
    assert "The channel is steady" in result.stdout
    assert "between the receive antennas" in result.stdout
    saved, truth = np.load(tmp_path / "h.npy"), channel(2, 2, "cm2", seed=3).response().taps
    assert saved.shape == (170, 2, 2, 160)
    assert error_db(saved[-1], truth) < -25
    with pytest.warns(UserWarning, match="kept taps"):
        played = channel(2, 2, tmp_path / "h.npy", align_links=False).response(7).taps
    assert error_db(played, truth, fits_gain=True) < -25


def test_an_array_with_time_first_is_still_not_guessed(tmp_path):
    air = channel(2, 2, uwbstc.exponential_channel(10))
    responses = np.array([air.response(number).taps for number in range(40)])
    np.save(tmp_path / "h.npy", responses.T)
    with pytest.raises(ValueError, match="give time_axis"):
        uwbstc.measured_channel(tmp_path / "h.npy")


@pytest.mark.parametrize(
    "flags, text",
    [("h.mat", "must end in .npy"), ("no/h.npy", "no directory"), ("x.npy", "overwrite")],
)
def test_a_bad_name_is_refused_before_any_work(tmp_path, flags, text):
    np.save(tmp_path / "x.npy", np.zeros(9000, np.complex64))
    result = in_process(tmp_path, f"rx x.npy --save-channels {flags}")
    assert result.returncode == 2
    assert text in result.stderr


def test_each_antenna_count_gets_a_file_and_memory_stays_flat(tmp_path):
    one, two = (
        packets_over(channel(tx, 1, "awgn"), uwbstc.link_settings("diff-ppm", tx), 30, 1)[0]
        for tx in (1, 2)
    )
    saver = ChannelSaver(tmp_path / "h.npy")
    saver(one)
    saver(two)
    tracemalloc.start()
    for _ in range(150):
        saver(two)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 150 * 2 * 160 * 8 / 2
    shapes = {path.name: np.load(path).shape for path in saver.write().values()}
    assert shapes == {"h.npy": (151, 1, 2, 160), "h-1tx.npy": (1, 1, 1, 160)}
