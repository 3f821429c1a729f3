# SPDX-License-Identifier: GPL-3.0-or-later
"""The pulses, the powers and the baselines that the papers' figures need."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import uwbstc
from gnuradio.uwbstc import experiment, sweep
from scipy.integrate import quad
from scipy.stats import chi2, ncx2, norm

ON_AWGN = {"fingers": 1, "channel": "awgn", "burst": 2000}


def ser(setup, snr_db):
    return sweep(setup, snr_db, precision=0, budget=50, workers=1)[0].ser.value


def gaussian(tau):
    return lambda t: (1 - 4 * np.pi * (t / tau) ** 2) * np.exp(-2 * np.pi * (t / tau) ** 2)


def bandpass(t):
    """Its spectrum is 10 dB down, 1 GHz from 4.1 GHz."""
    return np.exp(-2 * (np.pi * t) ** 2 / np.log(10)) * np.cos(2 * np.pi * 4.1 * t)


@pytest.mark.parametrize(
    ("settings", "shape", "spacing"),
    [
        ({"pulse": "bandpass"}, bandpass, 0.25),
        ({"pulse": "bandpass"}, bandpass, 0.35),
        ({"pulse_width": 1, "pulse_tau": 0.24}, gaussian(0.24), 0.15),
        ({"pulse_width": 1}, gaussian(0.4), 0.15),
    ],
)
def test_overlapping_pulses_err_as_their_correlation_says(settings, shape, spacing):
    times = np.linspace(-3, 3, 6001)
    correlation = shape(times) @ shape(times - spacing) / np.sum(shape(times) ** 2)
    setup = experiment("ppm", positions=2, position_spacing=spacing, **settings, **ON_AWGN)
    expected = norm.sf(np.sqrt((1 - correlation) * 10**0.3))
    assert ser(setup, 3) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    ("setup", "power", "factor"),
    [
        (experiment("antenna-permutation", 3, positions=5), "antenna", 3),
        (experiment("antenna-permutation", 3, positions=5), "pulse", 3),
        (experiment("antenna-modulation", 2, positions=8), "antenna", 2),
        (experiment("antenna-modulation", 2, positions=8), "pulse", 8),
        (experiment("diff-ppm", 4), "pulse", 1),
        (experiment("dstfc"), "antenna", 2),
    ],
)
def test_power_for_each_antenna_or_pulse_is_more_in_total(setup, power, factor):
    setup = replace(setup, burst=96)
    expected = ser(setup, 10 * np.log10(factor))
    assert ser(replace(setup, power=power), 0) == pytest.approx(expected) and expected > 0


@pytest.mark.parametrize(("tx", "rx"), [(1, 1), (2, 3)])
def test_energy_detection_meets_the_closed_form(tx, rx):
    setup = experiment("energy-detection", tx, rx, 4, snr_type="esn0", **ON_AWGN)
    snr_db, freedom = 10 - 9 * (tx > 1), tx * rx
    signal = 2 * freedom * 10 ** (snr_db / 10)
    right = quad(lambda x: ncx2.pdf(x, freedom, signal) * chi2.cdf(x, freedom) ** 3, 0, 200)
    assert ser(setup, snr_db) == pytest.approx(1 - right[0], rel=0.06)


def test_the_golden_code_on_separate_links_is_orthogonal_ppm(tmp_path):
    np.save(tmp_path / "h.npy", np.eye(2)[None, :, :, None] * [1, 0, 0])
    setup = experiment(
        "perfect", 2, 2, 2, fingers=1, channel=str(tmp_path / "h.npy"), normalise=False
    )
    assert ser(setup, 3) == pytest.approx(norm.sf(np.sqrt(10**0.3)), rel=0.07)
    with pytest.raises(ValueError, match="not 'perfect'"):
        uwbstc.link_settings("perfect")
