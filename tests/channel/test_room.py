# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import uwbstc

PULSE = uwbstc.gaussian_pulse(20e9)


def heard(spacing, count, align_links=True, **options):
    room = uwbstc.room_channel(spacing, **options)
    channel = uwbstc.mimo_channel(2, 2, room, shadowing="none", align_links=align_links)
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


def onsets(align_links):
    """When the direct ray's pulse rises on each link, in seconds from time 0."""
    zero = uwbstc.mimo_channel(1, 1, "room").response().precursor + len(PULSE) / 2
    rises = [
        np.argmax(np.abs(h) > 0.25 * np.abs(h).max(axis=2, keepdims=True), axis=2)
        for h in heard(0.3, 60, align_links, line_of_sight=True)
    ]
    return (np.array(rises) - zero) / 20e9


def test_aligned_links_each_begin_at_time_0():
    assert np.abs(onsets(True)).max() < 0.25e-9  # within the pulse


def test_a_finger_at_time_0_collects_as_much_on_every_link_as_with_one_antenna():
    centre = uwbstc.mimo_channel(1, 1, "room").response().precursor + len(PULSE) // 2

    def energies(spacing):
        windows = [h[..., centre - 5 : centre + 5] for h in heard(spacing, 60)]
        return np.mean((np.array(windows) @ PULSE) ** 2, axis=0)

    np.testing.assert_allclose(energies(0.1), energies(0), rtol=0.2)


def test_otherwise_each_receive_antenna_does_and_transmit_antennas_keep_their_delays():
    times = onsets(False)
    assert np.abs(times.min(axis=2)).max() < 0.25e-9
    delays = times[..., 1] - times[..., 0]  # light needs 1 ns between the antennas
    assert np.percentile(delays, [2, 98]) == pytest.approx([-1e-9, 1e-9], rel=0.15)


def test_links_have_unit_energy_and_a_larger_room_has_later_echoes():
    def mean_delay(size):
        powers = [h[0, 0] ** 2 for h in heard(0.1, 60, size=size)]
        assert np.mean([power.sum() for power in powers]) == pytest.approx(1, rel=0.1)
        return np.mean(
            [np.average(np.arange(len(power)), weights=power) for power in powers]
        )

    assert mean_delay((20, 15, 6)) > 1.3 * mean_delay((4, 3, 2.5))


@pytest.mark.parametrize(
    "options", [{}, {"align_links": False, "finger_placement": "strongest"}], ids=str
)
def test_more_antennas_err_less_even_with_one_finger(options):
    options = options | {"channel": "room", "fingers": 1, "position_spacing": 0.5}
    sizes = ("ppm", 1, 1), ("ppm", 1, 2), ("antenna-permutation", 2, 2)
    setups = [uwbstc.experiment(*size, level="bound", **options) for size in sizes]
    one, two_receive, two_by_two = (
        point.ser.value
        for point in uwbstc.sweep(setups, 21, budget=100, precision=0, workers=1)
    )
    assert two_receive < one / 4
    assert two_by_two < one
