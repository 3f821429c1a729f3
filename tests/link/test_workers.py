# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's threads: their results' order, and what happens when they fall behind."""

import os
import threading
import time
from functools import cache

import numpy as np
import pytest
from flowgraph import connected, finish, noise, source
from gnuradio import blocks, uwbstc
from gnuradio.uwbstc.burst._deframing import Deframer
from gnuradio.uwbstc.burst._framing import Framer
from packets import bursts_of, intact

LINKS = [("dstfc", "none"), ("stfc", "fast"), ("diff-ppm", "sturdy"), ("cda", "fast")]


@cache
def hard_stream():
    """Mixed schemes and lengths near their limits, some cut, with every fault."""
    rng, parts = np.random.default_rng(0), []
    framers = [Framer(uwbstc.link_settings(name, preset=preset)) for name, preset in LINKS]
    for number in range(120):
        framer, size = framers[rng.integers(4)], rng.choice([0, 30, 200])
        burst = np.hstack([*framer.burst(rng.bytes(size), number)])
        heard = noise(rng, (3, 2), np.complex64) @ burst
        parts.append(heard[:, : 3000 if number % 9 == 4 else None])
    rows = np.hstack(parts)
    rows[1] = np.roll(rows[1], 3333)
    rows[:, 400_000:700_000] += np.exp(0.5j * np.arange(300_000)).astype(np.complex64)
    return rows + 0.25 * noise(rng, rows.shape, np.complex64)


def outcome(workers, piece):
    deframer, rows, packets = Deframer(None, 3, workers=workers), hard_stream(), []
    for start in range(0, rows.shape[1], piece):
        packets += deframer.feed(rows[:, start : start + piece])
    packets += deframer.finish()
    fields = [
        (p.sequence, p.data, p.is_intact, p.offset, p.snr_db, p.skews, p.tones, p.clock_ppm)
        for p in packets
    ]
    return fields, deframer.counts


@pytest.mark.parametrize(
    ("workers", "piece"), [(0, 777), (1, 10**7), (3, 4099), (16, 10**5)]
)
def test_the_results_are_the_same_for_any_threads_and_pieces(workers, piece):
    fields, counts = outcome(0, 10**7)
    assert 40 < counts["good_payloads"] < len(fields) and counts["cut_packets"] > 3
    assert outcome(workers, piece) == (fields, counts)


def heard_by(listener, rows):
    graph = connected([listener])
    for port, row in enumerate(rows):
        graph.connect(source(row), (listener, port))
    return graph


def test_every_pdu_is_out_before_the_flowgraph_ends_and_the_threads_end_with_it():
    settings, threads = uwbstc.link_settings(), set()
    rows = bursts_of(settings, uwbstc.pattern_packets(200, 50)).data
    listener = uwbstc.receiver(
        settings, 2, lambda _: threads.add(threading.get_ident()), workers=8
    )
    graph, store = heard_by(listener, rows), blocks.message_debug()
    graph.msg_connect((listener, "pdus"), (store, "store"))
    before = set(os.listdir("/proc/self/task"))
    finish(graph)
    assert store.num_messages() == 200 and len(threads) == 1
    deadline = time.monotonic() + 20  # the scheduler's own threads take a moment
    while set(os.listdir("/proc/self/task")) - before:
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_radios_packets_are_dropped_and_counted_when_decoding_is_too_slow(rng):
    """Eight antennas fill the queue soonest, and this code is very slow to decode."""
    settings, count = uwbstc.link_settings("cda", 3, 4, 2, 2, code_rate="1/2"), 150
    deframer = Deframer(settings, 8, workers=1, drops=True)
    framer, mixing = Framer(settings), noise(rng, (8, 3), np.complex64)
    bursts = [np.hstack([*framer.burst(bytes(200), number)]) for number in range(count)]
    packets = [*deframer.feed(mixing @ np.hstack(bursts)), *deframer.finish()]
    numbers = [found.sequence for found in packets]
    assert numbers == sorted(numbers) and 10 < len(intact(packets)) == len(packets) < count
    # A dropped packet is not searched, so chance matches in its payload count too.
    assert count <= len(packets) + deframer.counts["dropped_packets"] < 1.1 * count


def test_a_file_that_is_larger_than_the_queue_is_never_thinned_out(rng):
    settings, count = uwbstc.link_settings("cda", 2, 4, 2, 2), 100
    deframer, framer = Deframer(settings, 8, workers=1), Framer(settings)
    bursts = [np.hstack([*framer.burst(bytes(500), number)]) for number in range(count)]
    rows = noise(rng, (8, 2), np.complex64) @ np.hstack(bursts)
    packets = [*deframer.feed(rows), *deframer.finish()]
    assert [found.sequence for found in packets if found.is_intact] == list(range(count))
