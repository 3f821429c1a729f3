# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import uwbstc


def spectrum_db(pulse, frequencies, sample_rate):
    turns = np.outer(frequencies, np.arange(len(pulse))) / sample_rate
    return 20 * np.log10(np.abs(np.exp(-2j * np.pi * turns) @ pulse))


def test_the_default_is_the_papers_pulse():
    u = (np.arange(20) - 9.5) / 40e9 / 0.2e-9
    expected = (1 - 4 * np.pi * u**2) * np.exp(-2 * np.pi * u**2)
    np.testing.assert_allclose(
        uwbstc.gaussian_pulse(40e9), expected / np.linalg.norm(expected)
    )


@pytest.mark.parametrize("order", range(10))
def test_each_gaussian_pulse_is_the_derivative_of_the_last(order):
    slope = np.gradient(uwbstc.gaussian_pulse(1e12, 1e-9, order, tau=0.3e-9))
    pulse = uwbstc.gaussian_pulse(1e12, 1e-9, order + 1, tau=0.3e-9)
    assert abs(slope @ pulse) / np.linalg.norm(slope) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("sample_rate", "baseband", "centre"), [(20e9, False, 4.1e9), (4e9, True, 0)]
)
def test_the_bandpass_pulse_is_10_db_down_at_its_edges(sample_rate, baseband, centre):
    pulse = uwbstc.bandpass_pulse(sample_rate, baseband=baseband)
    low, peak, high = spectrum_db(pulse, centre + np.array([-1e9, 0, 1e9]), sample_rate)
    assert [low - peak, high - peak] == pytest.approx([-10, -10], abs=0.05)
    assert np.linalg.norm(pulse) == pytest.approx(1)


def test_root_raised_cosines_a_chip_apart_are_orthogonal():
    pulse = uwbstc.rrc_pulse(4, 0.35, 16)
    np.testing.assert_allclose(
        np.correlate(pulse, pulse, "full")[::4], np.eye(33)[16], atol=0.003
    )
