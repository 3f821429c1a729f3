# SPDX-License-Identifier: GPL-3.0-or-later
"""The state that a receiver asks for, against a search of all codewords and in packets."""

import itertools

import numpy as np
import pmt
import pytest
from flowgraph import connected, finish, noise
from gnuradio import blocks, uwbstc
from gnuradio.uwbstc.burst._frames import Frames
from gnuradio.uwbstc.link._feedback import best_state
from packets import air


def heard_on(taps, settings, snr_db):
    return uwbstc.packet(b"", True, 0, 0, 0, snr_db, 0, 0, 0, np.ones(1), taps, settings)


def chernoff_bound(taps, settings, state, esn0):
    """From each codeword's chips, convolved with the channel."""
    count, step = settings.positions, settings.spacing // 2
    slots = settings.frame_length // settings.spacing or count
    frames = Frames(count, slots, settings.repetitions, settings.hopping)
    arrivals = []
    for symbols in itertools.product(range(count), repeat=2):
        sent = frames.spread(uwbstc.alamouti_ppm_encode(symbols, count, 3, state))
        chips = np.kron(sent, np.eye(step)[0])
        arrivals.append(np.hstack([sum(map(np.convolve, chips, h.T)) for h in taps]))
    n0 = np.sum(abs(taps) ** 2) / len(taps) / 3 / esn0
    pairs = itertools.permutations(arrivals, 2)
    return sum(np.exp(-np.sum(abs(a - b) ** 2) / (4 * n0)) for a, b in pairs)


@pytest.mark.parametrize(
    "options",
    [
        {"positions": 2, "spacing": 2},
        {"positions": 4, "spacing": 4},
        {"positions": 2, "spacing": 2, "frame_length": 12, "repetitions": 3, "hopping": 5},
    ],
)
def test_where_pulses_overlap_the_state_has_the_least_bound(rng, options):
    settings = uwbstc.link_settings("alamouti-ppm", 3, **options)
    samples, unlike_the_paper = uwbstc.noise_settings(settings)["samples_per_symbol"], 0
    for esn0 in [1, 3, 10] * 4:
        taps = noise(rng, (2, 6, 3), np.complex64)
        found = heard_on(taps, settings, 10 * np.log10(esn0 / samples))
        bounds = [chernoff_bound(taps, settings, state, esn0) for state in range(6)]
        for bits in 1, 2, 3:
            assert best_state(found, bits) == np.argmin(bounds[: 2 * bits])
        unlike_the_paper += np.argmin(bounds) != uwbstc.alamouti_ppm_feedback(taps)
    assert unlike_the_paper


@pytest.mark.parametrize("positions", [2, 16])
def test_an_echo_that_fills_the_other_position_is_seen(positions):
    """Antenna 2 is antenna 0 one position later, so no finger shows their likeness."""
    settings = uwbstc.link_settings("alamouti-ppm", 3, positions, spacing=2)
    taps = np.zeros((1, 32, 3), np.complex64)
    taps[0, 0, 0] = taps[0, 1, 2] = 1
    found = heard_on(taps, settings, 10 * np.log10(10 / (2 * positions)))
    assert (best_state(found, 1), uwbstc.alamouti_ppm_feedback(taps, 1)) == (1, 0)
    assert best_state(heard_on(0 * taps, settings, 0), 3) == 0


@pytest.mark.parametrize("spacing", [2, 32])
@pytest.mark.parametrize(("bits", "states"), [(0, []), (1, [1]), (2, [2]), (3, [5])])
def test_the_port_names_the_best_state_that_the_bits_allow(spacing, bits, states):
    settings = uwbstc.link_settings("alamouti-ppm", 3, spacing=spacing)
    listener, store = uwbstc.receiver(feedback_bits=bits), blocks.message_debug()
    channel = air(settings, "awgn", 25, tx_gains=[0.7, -1, -0.4])
    graph = connected([uwbstc.transmitter(settings, [bytes(30)]), channel, listener])
    graph.msg_connect((listener, "feedback"), (store, "store"))
    finish(graph)
    heard = [store.get_message(n) for n in range(store.num_messages())]
    assert [*map(pmt.to_long, heard)] == states
