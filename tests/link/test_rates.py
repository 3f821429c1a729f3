# SPDX-License-Identifier: GPL-3.0-or-later
"""The choice of a mode, on a made-up channel whose best mode is known."""

import functools
import math
import random

import pytest
from gnuradio import uwbstc
from gnuradio.uwbstc.link._protocol import Heard
from gnuradio.uwbstc.link._rates import modes_of
from pipe import End, Pipes, numbered

MODES = modes_of(uwbstc.link_settings())
RATES = [mode.rate for mode in MODES]
# The SNR per sample in dB that each rate needs here, which no constant of the link's gives.
NEEDS = dict(zip(RATES, [-1, 0.7, 2.2, 4, 5.5, 7, 9, 11], strict=True))


def channel(snr_db, fastest=480, loss=0.0):
    draw = random.Random(1).random

    def ear(sender, frame):
        rate = RATES[frame.mode]
        if snr_db < NEEDS[rate] - 3:
            return None
        share = (1 - loss) / (1 + math.exp((NEEDS[rate] - snr_db) / 0.3))
        is_intact = rate <= fastest and draw() < share
        return Heard(frame.number, frame.payload, is_intact, snr_db + draw() - 0.5)

    return ear


def carried(pipes, ear, seconds=4):
    """The PDUs that a busy link delivers."""
    a, b = pipes.ends
    a.ear = b.ear = ear
    before = len(b.delivered)
    for side in 0, 1:
        pipes.offer(side, numbered(130 * seconds, 1500))
    pipes.run(seconds)
    return len(b.delivered) - before


def adaptive(**options):
    return Pipes(End(0x1000, MODES, **options), End(0x9000, MODES, **options))


@functools.cache
def at_fixed_rate(rate):
    modes = [uwbstc.link_settings(rate=rate)]
    return carried(Pipes(End(0x1000, modes), End(0x9000, modes)), channel(40))


@pytest.mark.parametrize(
    ("snr_db", "fastest", "loss", "best"),
    [
        (0, 480, 0, 53.3),
        (5, 480, 0, 160),
        (8, 480, 0, 320),
        (30, 480, 0, 480),
        (30, 480, 0.1, 480),
        (30, 200, 0, 200),
    ],
)
def test_after_a_second_it_carries_nearly_what_the_best_mode_does(
    snr_db, fastest, loss, best
):
    pipes, ear = adaptive(), channel(snr_db, fastest, loss)
    carried(pipes, ear, seconds=1)
    assert carried(pipes, ear) > 0.8 * (1 - loss) * at_fixed_rate(best)
    assert pipes.ends[0].counts["given_up"] == 0


@pytest.mark.parametrize("retransmissions", [0, 7])
def test_it_follows_a_sudden_fade_and_its_end(retransmissions):
    pipes = adaptive(retransmissions=retransmissions)
    for snr_db, best in (30, 480), (1.7, 80), (30, 480):
        assert carried(pipes, channel(snr_db)) > 0.7 * at_fixed_rate(best)
    assert not retransmissions or pipes.ends[0].counts["given_up"] == 0


def test_the_modes_keep_the_scheme_and_what_else_was_given():
    assert RATES == [53.3, 80, 106.7, 160, 200, 320, 400, 480]
    given = uwbstc.link_settings("alamouti-ppm", 3, 4, spacing=2)
    modes = modes_of(given)
    assert {(mode.scheme, mode.tx_antennas, mode.positions) for mode in modes} == {
        ("alamouti-ppm", 3, 4)
    }
    assert (len(modes), modes[0].spacing, modes[-1]) == (8, 32, given)
    assert min(mode.spacing for mode in modes_of(uwbstc.link_settings("diff-ppm"))) == 18


def test_in_a_fixed_frame_only_the_code_rate_changes():
    modes = modes_of(uwbstc.link_settings("ppm", positions=4, frame_length=288))
    assert {mode.spacing for mode in modes} == {32}
    assert [mode.code_rate for mode in modes] == ["1/3", "1/2", "3/4", "none"]
