# SPDX-License-Identifier: GPL-3.0-or-later
import re

import pytest
from command import in_process
from gnuradio import uwbstc


def test_the_papers_examples():
    assert uwbstc.bit_rate([5, 10], 24.7) == pytest.approx([14e6, 3.5e6], rel=0.015)
    assert uwbstc.bit_rate(10, 24.7, path_exponent=3, loss_db=8) == pytest.approx(
        3.5e6 / 2 / (4 * 3.1416 * 10 * 3.976 / 0.2998), rel=0.015
    )
    assert uwbstc.coherence_time(5 / 3.6, 3.432e9) == pytest.approx(26.62e-3, rel=0.002)
    assert uwbstc.coherence_time(250, 10.296e9) == pytest.approx(49.3e-6, rel=0.002)


def test_the_command_gives_the_window_and_the_room_under_each_mask(tmp_path):
    text = in_process(
        tmp_path, "budget --speed 250 --carrier 10.296e9 --low 6e9 --high 8.5e9"
    ).stdout
    assert "78 blocks, or 26 when hopping" in text
    peaks = dict(re.findall(r"(FCC indoor|EU generic) +peak +(\S+)", text))
    # The pulse is 10 dB down at 6 GHz, below which the EU allows -70 dBm/MHz.
    assert peaks == {"FCC indoor": "-41.3", "EU generic": "-60.0"}
    assert (tmp_path / "budget.png").exists()
    assert "speed must be from" in in_process(tmp_path, "budget --speed 0").stderr
