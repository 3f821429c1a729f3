# SPDX-License-Identifier: GPL-3.0-or-later
"""Responses with a lead and a noise floor, from Python and through the commands."""

import warnings

import numpy as np
import pytest
from command import in_process
from command import uwbstc as command
from flowgraph import noise, run
from gnuradio import uwbstc
from responses import as_a_radio_stores, echoes

pytestmark = pytest.mark.filterwarnings("ignore:.*kept taps")


@pytest.fixture
def measure(tmp_path):
    def measured(array, **options):
        np.save(tmp_path / "h.npy", array)
        return uwbstc.measured_channel(tmp_path / "h.npy", **{"normalise": False} | options)

    return measured


def first_paths(response):
    return ((abs(response.taps) > 0.5).argmax(axis=2) - response.precursor).ravel().tolist()


def played(measured, number=0, **options):
    return uwbstc.mimo_channel(2, 1, measured, sample_type="complex", **options).response(
        number
    )


@pytest.mark.parametrize("noise_db", [-25, -40, -60, -np.inf])
@pytest.mark.parametrize("part", [np.asarray, np.real])
def test_the_lead_and_the_noise_go_and_the_echoes_stay(measure, rng, noise_db, part):
    clean = echoes(rng, 4, 100, decay=10)
    stored = part(as_a_radio_stores(rng, clean, [745, 752, 748, 760], noise_db=noise_db))
    with pytest.warns(
        UserWarning, match=r"kept taps 74\d to \d+ of 1016, and dropped the lead"
    ):
        measured = measure(stored)
    first, length = measured.first_tap, measured.taps.shape[1]
    assert 740 <= first <= 745
    assert first + length < 880
    np.testing.assert_array_equal(measured.taps, stored[:, first : first + length])
    lost = np.sum(abs(clean[3, first + length - 760 :]) ** 2)
    assert lost < 0.02 * np.sum(abs(clean[3]) ** 2)


@pytest.mark.parametrize(
    ("align_links", "expected"), [(True, [[0, 0], [0, 0]]), (False, [[0, 7], [400, 3]])]
)
def test_links_keep_their_relative_delays_unless_they_are_aligned(
    measure, rng, align_links, expected
):
    stored = as_a_radio_stores(rng, echoes(rng, 4), [300, 307, 700, 303], noise_db=-30)
    responses = [
        played(measure(stored, normalise=False), n, align_links=align_links) for n in (0, 1)
    ]
    assert [*map(first_paths, responses)] == expected
    assert responses[0].precursor == responses[1].precursor  # as the emulator needs


def test_the_noise_between_distant_links_takes_no_share_of_the_energy(measure, rng):
    stored = as_a_radio_stores(rng, echoes(rng, 2), [100, 900], noise_db=-25)
    taps = played(measure(stored, normalise=True)).taps
    assert np.sum(abs(taps) ** 2) / 2 == pytest.approx(1, abs=0.04)


def test_trim_off_keeps_the_file_whole(measure, rng):
    stored = as_a_radio_stores(rng, echoes(rng, 2), [745, 750])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        response = played(measure(stored, trim=False))
    np.testing.assert_allclose(response.taps[0], stored, rtol=1e-6)
    assert response.precursor == 0


def test_weak_paths_far_from_the_strongest_stay_and_a_spike_of_noise_goes(measure, rng):
    stored = as_a_radio_stores(
        rng, [[0.15, *[0] * 59, 1, *[0] * 199, 0.05]], [400], 1016, -55
    )
    stored[0, 20] = 6 * 10 ** (-55 / 20)
    measured = measure(stored)
    assert measured.first_tap == 400
    assert 261 <= measured.taps.shape[1] < 280


def test_a_dead_link_does_not_hold_the_lead(measure, rng):
    stored = as_a_radio_stores(rng, echoes(rng, 3) * [[1], [0], [0]], [745] * 3)
    stored[2] = 0
    assert measure(stored).first_tap in range(741, 746)


@pytest.mark.parametrize("decay", [20, 40])
def test_echoes_that_fade_slowly_are_not_taken_for_noise(measure, rng, decay):
    stored = echoes(rng, 1, 128, decay)
    np.testing.assert_array_equal(measure(stored).taps[:, :96], stored[:, :96])


@pytest.mark.parametrize("model", ["cm1", "cm4"])
@pytest.mark.parametrize(("sample_type", "rate"), [("complex", 1e9), ("real", 20e9)])
def test_a_models_own_responses_keep_their_energy(measure, model, sample_type, rate):
    channel = uwbstc.mimo_channel(1, 1, model, sample_rate=rate, sample_type=sample_type)
    for number in range(10):
        taps = channel.response(number).taps[0]
        assert np.sum(abs(measure(taps).taps) ** 2) > 0.998 * np.sum(abs(taps) ** 2)


@pytest.mark.parametrize("shape", [(6, 40), (3, 1, 2, 40)])
def test_the_seed_picks_a_realisation(measure, rng, shape):
    stored = echoes(rng, 6)
    measured = measure(stored.reshape(shape))
    for seed, first in (0, 0), (1, 2), (2, 4), (2**62, 2):
        np.testing.assert_allclose(
            played(measured, seed=seed).taps[0], stored[first:][:2], 1e-6
        )


@pytest.mark.parametrize("length", [5, 3000])
def test_the_emulators_tail_completes_the_convolution(rng, length):
    channel = uwbstc.mimo_channel(1, 1, "cm3", sample_rate=1e9, sample_type="complex")
    taps, lead = channel.response().taps[0, 0], channel.response().precursor
    sent = noise(rng, (1, length), np.complex64)
    emulator = uwbstc.channel_emulator(channel, tail=len(taps) - 1 - lead)
    heard = run(emulator, sent, np.complex64).data[0]
    np.testing.assert_allclose(heard, np.convolve(sent[0], taps)[lead:], atol=1e-4)


def succeed(directory, line):
    result = in_process(directory, line)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


@pytest.mark.parametrize("flags", ["", "--trim no", "--trim no --delay 3000 --skew 2"])
def test_loopback_loses_no_packet_to_a_long_response(tmp_path, rng, flags):
    np.save(
        tmp_path / "h.npy", as_a_radio_stores(rng, echoes(rng, 2), [1500] * 2, 2000, -70)
    )
    assert "good payloads 3" in succeed(
        tmp_path, f"loopback --pattern 3 --channel h.npy {flags}"
    )


def test_channel_gives_all_the_echoes_of_the_realisation_that_the_seed_picks(tmp_path, rng):
    stored = as_a_radio_stores(rng, echoes(rng, 3), [745] * 3)
    np.savez(tmp_path / "h.npz", cir=stored.T, other=stored)
    succeed(tmp_path, "tx --pattern 1 --scheme ofdm -o a")
    flags = "--variable cir --time-axis 0 --trim no --normalise no --seed 2 --snr inf"
    said = succeed(tmp_path, f"channel a -o b --channel h.npz {flags}")
    sent, heard = (
        np.fromfile(tmp_path / f"{name}.sigmf-data", np.complex64) for name in "ab"
    )
    np.testing.assert_allclose(heard, np.convolve(sent, stored[2]), atol=1e-4)
    assert f"of {len(heard)} samples" in said


@pytest.mark.parametrize(
    "line",
    [
        "demo sent --scheme dstfc",
        "sweep --vary scheme=dstfc,diff-ppm --pulse rrc --snr 9 --budget 100 --burst 50",
    ],
)
def test_a_command_says_once_what_it_dropped(tmp_path, rng, line):
    np.save(tmp_path / "h.npy", as_a_radio_stores(rng, echoes(rng, 2), [745, 750]))
    (tmp_path / "sent").write_bytes(b"abc")
    result = command(tmp_path, *line.split(), "--channel", "h.npy")
    assert result.returncode == 0, result.stderr
    assert result.stderr.count("kept taps") == 1


def error_rate(path, scheme, **options):
    settings = {"pulse": "rrc"} if scheme == "diff-ppm" else {}
    setup = uwbstc.experiment(scheme, channel=str(path), **settings, **options)
    return uwbstc.sweep(setup, 9 + 3 * bool(settings), budget=100, workers=1)[0].ber.value


@pytest.mark.parametrize("scheme", ["dstfc", "diff-ppm"])
def test_a_sweep_gives_the_error_rates_of_the_echoes_alone(tmp_path, rng, scheme):
    clean = echoes(rng, 4, 24, decay=3)
    np.save(tmp_path / "clean.npy", clean)
    stored = as_a_radio_stores(rng, clean, [745, 752, 748, 760])
    np.savez(tmp_path / "h.npz", cir=stored.T, other=stored)
    options = {"variable": "cir", "time_axis": 0}
    expected = error_rate(tmp_path / "clean.npy", scheme, trim=False)
    assert 1e-3 < expected < 0.1
    trimmed = error_rate(tmp_path / "h.npz", scheme, **options)
    assert trimmed == pytest.approx(expected, rel=0.15)
    with pytest.warns(UserWarning, match=r"come after 14\d\d ns"):
        assert error_rate(tmp_path / "h.npz", scheme, trim=False, **options) > 0.4


def test_a_sweep_stores_the_files_options(tmp_path, rng):
    np.savez(tmp_path / "h.npz", cir=echoes(rng, 2).T, other=np.ones(9))
    flags = "--channel h.npz --variable cir --time-axis -2 --channel-carrier 5e9"
    succeed(tmp_path, f"sweep --snr 9 --budget 50 --burst 50 --workers 1 {flags}")
    setup = uwbstc.read_sweep(tmp_path / "sweep.csv")[0].setup
    assert (setup.variable, setup.time_axis, setup.channel_carrier) == ("cir", -2, 5e9)


def test_the_last_packet_of_a_trial_outlasts_a_long_response(tmp_path, rng):
    np.save(
        tmp_path / "h.npy", as_a_radio_stores(rng, echoes(rng, 2), [1500] * 2, 2000, -70)
    )
    options = {"channel": str(tmp_path / "h.npy"), "trim": False, "burst": 80}
    setup = uwbstc.experiment("dstfc", level="packet", **options)
    assert uwbstc.sweep(setup, 30, budget=50, workers=1)[0].per == 0
