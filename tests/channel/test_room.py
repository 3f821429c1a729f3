# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import uwbstc

PULSE = uwbstc.gaussian_pulse(20e9)


def heard(spacing, count, **options):
    channel = uwbstc.mimo_channel(
        2, 2, uwbstc.room_channel(spacing, **options), shadowing="none"
    )
    for number in range(count):
        yield np.apply_along_axis(np.convolve, 2, channel.response(number).taps, PULSE)


def test_correlation_falls_as_the_antennas_move_apart():
    def correlations(spacing):
        pairs = [
            (np.corrcoef(*h[0])[0, 1], np.corrcoef(*h[:, 0])[0, 1])
            for h in heard(spacing, 40)
        ]
        return np.abs(pairs).mean(axis=0)

    none, close, apart, far = map(correlations, (0, 0.005, 0.05, 0.5))
    np.testing.assert_allclose(none, 1, atol=1e-6)
    assert (close > 0.9).all()
    assert (close > 2 * apart).all()
    assert (apart > far).all()
    assert (far < 0.12).all()


def test_relative_delays_span_the_time_that_light_needs_between_the_antennas():
    def onset(link):
        return np.argmax(np.abs(link) > 0.25 * np.abs(link).max()) / 20e9

    delays = [onset(h[0, 1]) - onset(h[0, 0]) for h in heard(0.3, 60, line_of_sight=True)]
    assert np.percentile(delays, [2, 98]) == pytest.approx([-1e-9, 1e-9], rel=0.15)


def test_links_have_unit_energy_and_a_larger_room_has_later_echoes():
    def mean_delay(size):
        powers = [h[0, 0] ** 2 for h in heard(0.1, 60, size=size)]
        assert np.mean([power.sum() for power in powers]) == pytest.approx(1, rel=0.1)
        return np.mean(
            [np.average(np.arange(len(power)), weights=power) for power in powers]
        )

    assert mean_delay((20, 15, 6)) > 1.3 * mean_delay((4, 3, 2.5))
