# SPDX-License-Identifier: GPL-3.0-or-later
"""Feedback in packet-level sweeps."""

import pytest
from command import in_process
from gnuradio import uwbstc

FLAT = {"channel": "exponential", "delay_spread": 0.01, "level": "packet", "burst": 48}


def symbol_error_rate(**options):
    setup = uwbstc.experiment("alamouti-ppm", 3, **FLAT, **options)
    (point,) = uwbstc.sweep(setup, snr_db=10, budget=50, precision=0.01, workers=1)
    return point.ser.value


def test_feedback_gains_until_the_channel_has_moved_on():
    moving = {"doppler": 1000}  # a cycle lasts 50 packets
    open_loop = symbol_error_rate(**moving)
    fresh = symbol_error_rate(**moving, feedback_bits=3)
    stale = symbol_error_rate(**moving, feedback_bits=3, feedback_delay=1000)
    assert fresh < 0.5 * min(open_loop, stale), (open_loop, fresh, stale)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--level packet --feedback-bits 1", "feedback_bits must be"),
        ("--level packet --feedback-delay 1", "is for alamouti-ppm with 3 antennas"),
        ("--level packet --tx 3 --feedback-bits 4", "from 0 to 3, not 4"),
        ("--tx 3 --feedback-bits 1 --feedback-delay 1", "level 'packet' does"),
    ],
)
def test_feedback_that_cannot_be_had_is_refused(tmp_path, flags, cause):
    result = in_process(tmp_path, f"sweep --scheme alamouti-ppm --snr 9 {flags}")
    assert result.returncode == 2
    assert cause in result.stderr
