# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps with the fingers on the strongest paths."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import uwbstc
from gnuradio.uwbstc._native import place_fingers
from gnuradio.uwbstc.impulse._placement import strongest_delays
from scipy.stats import norm


def through(tmp_path, rays, **settings):
    """A channel with these gains, at delays in samples."""
    taps = np.zeros(max(rays) + 1)
    taps[list(rays)] = list(rays.values())
    np.save(tmp_path / "h.npy", taps)
    return uwbstc.experiment(
        "ppm",
        positions=2,
        channel=str(tmp_path / "h.npy"),
        trim=False,
        normalise=False,
        finger_placement="strongest",
        **settings,
    )


def assert_distance(setup, squared):
    """Two signals this far apart, in white noise, at an Eb/N0 of 6 dB."""
    expected = norm.sf(np.sqrt(squared * 10**0.6 / 2))
    bound, simulated = uwbstc.sweep(
        [replace(setup, level="bound"), setup], 6, budget=100, precision=0, workers=1
    )
    assert bound.ser.value == pytest.approx(expected, rel=0.02)
    assert simulated.ser.value == pytest.approx(expected, rel=0.06)


def test_the_rule_is_the_packet_radios(rng):
    waveform = uwbstc.ppm_waveform(2, [1.0], 64)
    for _ in range(20):
        taps = rng.normal(size=(2, 3, 64))
        ours = strongest_delays(waveform, uwbstc.impulse_response(taps), 5, 4, 64)
        np.testing.assert_equal(ours / 2, place_fingers((taps**2).sum(axis=(0, 1)), 0, 5))


@pytest.mark.parametrize(("fingers", "energy"), [(1, 0.64), (2, 0.89), (30, 0.98)])
def test_the_fingers_collect_the_strongest_rays(tmp_path, fingers, energy):
    rays = {3: 0.3, 53: -0.8, 203: 0.5}  # none is on the grid from time 0
    assert_distance(through(tmp_path, rays, fingers=fingers), 2 * energy)


@pytest.mark.filterwarnings("ignore:the paths of")
def test_no_finger_lies_in_the_next_position(tmp_path):
    setup = through(tmp_path, {6: 0.7, 40: 2}, fingers=1, pulse="rrc", spacing=32)
    assert_distance(setup, 2 * 0.49)


def test_fingers_that_meet_another_positions_share_their_noise(tmp_path):
    # The positions are as far apart as the rays, so one correlator serves both of them.
    setup = through(tmp_path, {3: 0.8, 53: 0.6}, fingers=2, position_spacing=2.5)
    assert_distance(setup, 0.8**2 + (0.8 - 0.6) ** 2 + 0.6**2)


def test_the_bound_holds_where_the_noise_changes_with_the_channel():
    # For two codewords the union bound is exact.
    setup = uwbstc.experiment(
        "ppm", positions=2, fingers=3, position_spacing=0.5, finger_placement="strongest"
    )
    curves = [setup, replace(setup, level="bound"), replace(setup, finger_placement="grid")]
    simulated, bound, grid = uwbstc.sweep(curves, 10, budget=100, precision=0, workers=1)
    assert simulated.ser.value == pytest.approx(bound.ser.value, rel=0.06)
    assert simulated.ser.value < 0.6 * grid.ser.value


def test_with_short_frames_no_finger_lies_in_the_next(tmp_path):
    # The late ray is the stronger, and falls between the pulses of the next frame.
    setup = through(tmp_path, {3: 0.7, 153: 2}, fingers=1, position_spacing=0.5, frame=5)
    (point,) = uwbstc.sweep(setup, 6, budget=50, workers=1)
    assert point.ser.value == pytest.approx(norm.sf(np.sqrt(0.49 * 10**0.6)), rel=0.06)
