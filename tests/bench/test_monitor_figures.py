# SPDX-License-Identifier: GPL-3.0-or-later
"""What the monitor computes for its plots. None of it needs Qt."""

from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from flowgraph import connected, finish, noise, run, source
from gnuradio import uwbstc
from gnuradio.uwbstc.bench.monitor._controls import offered_links
from gnuradio.uwbstc.bench.monitor._decisions import constellation, margins
from gnuradio.uwbstc.bench.monitor._timeline import STEP_SECONDS, Timeline
from gnuradio.uwbstc.burst._schemes import SCHEMES
from gnuradio.uwbstc.burst._settings import pulse_code
from packets import air

LEVELS = np.array([-3, -1, 1, 3]) / 10**0.5
POINTS = {
    "qpsk": np.exp(0.5j * np.pi * (np.arange(4) + 0.5)),
    "dcm": np.add.outer(LEVELS, 1j * LEVELS).ravel(),
}
PAYLOAD = bytes(range(250))


def watched(settings, samples):
    block = uwbstc.monitor(settings, len(samples))
    graph = connected([block])
    for port, row in enumerate(samples):
        graph.connect(source(np.complex64(row)), (block, port))
    finish(graph)
    return block


def received(settings, *channel, payload=PAYLOAD, feedback=0, **options):
    sender = uwbstc.transmitter(settings, [payload])
    sender._take_feedback(pmt.from_long(feedback))
    return run([sender, air(settings, *channel, **options)], [], np.complex64).data


def margins_in(settings, samples):
    return margins(watched(settings, samples)._latest, settings, pulse_code(settings))


@pytest.mark.parametrize(
    ("scheme", "modulation", "window"),
    [
        ("dstfc", "dcm", 0),
        ("dstfc", "qpsk", 3),
        ("stfc", "dcm", 0),
        ("ofdm", "dcm", 4),
        ("diff-ofdm", "qpsk", 0),
    ],
)
def test_the_constellation_is_the_modulations(scheme, modulation, window):
    settings = uwbstc.link_settings(scheme, modulation=modulation, window=window)
    found = watched(settings, received(settings, "exponential", 45, rx=2))._latest
    distances = np.abs(constellation(found, settings)[:, None] - POINTS[modulation])
    assert np.mean(distances.min(axis=1) < 0.05) > 0.97
    assert len(set(distances.argmin(axis=1))) == len(POINTS[modulation])


def test_binary_ppms_margins_spread_as_in_theory():
    """The two positions differ by the pulse's amplitude, and by noise of variance N0."""
    settings = uwbstc.link_settings("ppm", positions=2)
    gaps = margins_in(settings, received(settings, "awgn", 16))
    assert gaps.std() == pytest.approx(10 ** (-16 / 20), rel=0.1)


@pytest.mark.parametrize(
    "options",
    [
        {"scheme": "diff-ppm"},
        {"scheme": "diff-ppm", "preset": "sturdy"},
        {"scheme": "alamouti-ppm", "preset": "fast"},
        {"scheme": "position-combining"},
        {"scheme": "ppm", "amplitudes": 4, "spacing": 4},
    ],
    ids=str,
)
def test_margins_close_as_the_noise_grows(options):
    settings = uwbstc.link_settings(**options)
    clean, noisy = (
        np.percentile(margins_in(settings, received(settings, "exponential", snr, rx=2)), 2)
        for snr in (35, 9)
    )
    assert noisy < 0.75 * clean
    assert clean > 0.15


def test_margins_follow_the_weight_of_a_noisy_antenna(rng):
    """A wrong level would bring amplitudes near their neighbours."""
    settings = uwbstc.link_settings("ppm", positions=2, amplitudes=4)
    samples = received(settings, "awgn", 35, rx=2)
    clean = margins_in(settings, samples)
    samples[1] += 0.1 * noise(rng, samples.shape[1], np.complex64)
    assert np.median(np.abs(margins_in(settings, 0.01 * samples) - clean)) < 0.1


def test_margins_find_the_feedback_state():
    settings = uwbstc.link_settings("alamouti-ppm", 3)
    for state in 0, 4:
        gaps = margins_in(settings, received(settings, "exponential", 35, feedback=state))
        assert gaps.std() < 0.1


def test_levels_count_each_sample_once():
    tone = np.exp(0.1j * np.arange(50_000))
    block = watched(None, [0.1 * tone, 0.5 * tone])
    steps = block._timeline._steps
    assert sum(step.samples for step in steps) == len(tone)
    energies = sum(step.energies for step in steps)
    assert energies / len(tone) == pytest.approx([0.01, 0.25], rel=1e-3)
    assert block._take_snapshot()[1] == pytest.approx(0.5 * tone[: 2**15], abs=1e-6)
    assert block._take_snapshot() is None


def test_the_timeline_spreads_lost_packets_over_the_silence():
    step = 0
    timeline = Timeline(1, lambda: (step + 0.5) * STEP_SECONDS)

    def live(steps, is_heard, is_intact=True):
        nonlocal step
        for _ in range(steps):
            timeline.add_samples([np.full(10, 0.1, np.complex64)])
            if is_heard:
                figures = {"snr_db": 7, "ebn0_db": 9, "is_intact": is_intact}
                timeline.add_packet(SimpleNamespace(sequence=step, **figures))
            step += 1
        return timeline.series()

    series = live(20, True)
    assert [series.levels_db[0, -1], series.peak_db[-1]] == pytest.approx([-20, -20])
    assert (series.snr_db[-1], series.ebn0_db[-1], series.error_rate[-1]) == (7, 9, 0)
    assert np.isnan([series.levels_db[0, -21], series.error_rate[-21]]).all()
    assert not series.is_silent.any()

    series = live(20, False)
    assert series.is_silent[-16:].all()
    assert np.isnan([series.snr_db[-16:], series.error_rate[-16:]]).all()

    series = live(10, True)
    assert not series.is_silent.any()
    assert series.error_rate[-26:-10].tolist() == [1] * 16
    assert (timeline.sent, timeline.intact) == (50, 30)
    assert live(2, True, is_intact=False).error_rate[-1] == 0.5


def test_the_schemes_on_offer_fit_the_antennas():
    first = uwbstc.link_settings("diff-ppm", positions=8)
    assert offered_links(first, 2)[0] is first
    assert {link.scheme for link in offered_links(first, 2)} == set(SCHEMES)
    single = offered_links(uwbstc.link_settings("ofdm"), 1)
    assert {link.tx_antennas for link in single} == {1}
    assert {"diff-ppm", "ppm", "diff-ofdm"} <= {link.scheme for link in single}
    assert len(offered_links(uwbstc.link_settings(burst_format=1), 2)) == 1
