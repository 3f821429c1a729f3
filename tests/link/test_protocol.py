# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-way link's protocol alone."""

import struct

import numpy as np
import pytest
from gnuradio import uwbstc
from gnuradio.uwbstc.link._protocol import Heard
from hypothesis import given, settings
from hypothesis import strategies as st
from pipe import End, Pipes, deaf, intact, lossy, numbered

A, B, C = 0x1111_1000, 0x2222_8000, 0x3333_C000
THREE_ANTENNAS = [uwbstc.link_settings("alamouti-ppm", 3, spacing=2)]


def pair(loss=0.0, seed=0, **options):
    a, b = End(A, **options), End(B, **options)
    a.ear, b.ear = lossy(loss, seed), lossy(loss, seed + 1)
    return a, b, Pipes(a, b)


def frame(flags=3, station=B, peer=A, sequence=0, behind=0, state=0, pdu=b"", version=1):
    """As docs/formats.md has it."""
    fields = version, flags, station, peer, sequence, behind, 0, 0, state, 41, 2
    return struct.pack("<BBIIHBHQBbB", *fields) + pdu


def hear(end, payload, number=0):
    return end.protocol.hear(Heard(number, payload, True, 9.0), 0)


def is_in_order_without_repeats(pdus):
    return pdus == sorted(set(pdus))


@pytest.mark.parametrize(("loss", "window"), [(0, 64), (0.1, 64), (0.1, 1), (0.25, 8)])
def test_pdus_come_once_and_in_order_both_ways(loss, window):
    a, b, pipes = pair(loss, window=window)
    pdus = [b"", *numbered(998), bytes(4069)]
    pipes.offer(0, pdus), pipes.offer(1, pdus)
    pipes.run(60)
    for end in a, b:
        assert end.delivered == pdus
        assert (end.counts["acknowledged"], end.protocol.waiting()) == (1000, 0)
        # Only what was lost is sent again, so each PDU goes out 1 / (1 - loss) times.
        assert end.counts["duplicates"] == 0
        assert end.counts["retransmissions"] == pytest.approx(
            1000 * loss / (1 - loss), rel=0.3
        )


def test_the_window_keeps_the_air_busy_through_losses():
    a, b, pipes = pair(0.1)
    pipes.offer(0, numbered(1000, 1500))
    pipes.run(10)
    assert len(b.delivered) > 0.87 * 10 / a.rates.seconds(0, 1526)


def test_no_more_than_the_window_is_under_way():
    a, b, pipes = pair(window=5)
    pipes.run(1)
    a.ear = deaf
    pipes.offer(0, numbered(20))
    pipes.run(10)
    assert b.delivered == numbered(5)
    assert (a.counts["given_up"], a.protocol.waiting()) == (5, 15)
    assert not a.protocol.is_up(pipes.now)
    a.ear = intact
    pipes.run(1)
    assert b.delivered == numbered(20)


def test_a_pdu_that_never_arrives_is_given_up_and_holds_up_no_other():
    a, b, pipes = pair(retransmissions=3)
    b.ear = lambda sender, sent: None if b"cursed" in sent.payload else intact(sender, sent)
    pipes.offer(0, [b"first", b"cursed", b"last"])
    pipes.run(0.3)
    assert b.delivered == [b"first", b"last"]
    assert sum(b"cursed" in sent.payload for sent in a.frames) == 4
    assert (a.counts["given_up"], a.counts["acknowledged"]) == (1, 2)


@pytest.mark.parametrize("retransmissions", [0, 1, 2])
def test_what_is_missing_is_what_was_given_up(retransmissions):
    a, b, pipes = pair(0.3, retransmissions=retransmissions)
    pipes.offer(0, numbered(1000))
    pipes.run(30)
    assert is_in_order_without_repeats(b.delivered)
    assert 1000 - len(b.delivered) == a.counts["given_up"]
    expected = 1000 * 0.3 ** (retransmissions + 1)
    assert a.counts["given_up"] == pytest.approx(expected, abs=3 * expected**0.5)


def test_without_retransmission_no_way_back_is_needed():
    a, b, pipes = pair(retransmissions=0)
    a.ear = deaf
    pipes.stream(0, numbered(200), 0.01)
    assert b.delivered == numbered(200)


def test_reports_may_wait_behind_a_slow_peers_long_frames():
    slow = uwbstc.link_settings("diff-ppm", preset="sturdy", repetitions=4)
    a, b = End(A), End(B, [slow])
    pipes, b.ear = Pipes(a, b), lossy(0.1, 1)
    assert b.rates.seconds(0, 4095) > 8
    pipes.offer(0, numbered(200)), pipes.offer(1, numbered(10, 4069))
    pipes.run(200)
    assert (b.delivered, a.delivered) == (numbered(200), numbered(10, 4069))
    assert a.counts["given_up"] == b.counts["given_up"] == 0


def test_sequence_numbers_wrap_round():
    a, b, pipes = pair(0.1)
    a.protocol._sequence, a.protocol._number = 65500, 65400
    pipes.offer(0, numbered(300))
    pipes.run(5)
    assert b.delivered == numbered(300)


def test_a_peer_may_start_late():
    a, b, pipes = pair()
    pipes.ends[1] = None
    pipes.offer(0, numbered(100))
    pipes.run(30)
    assert len(a.frames) < 30 * 6
    pipes.ends[1] = b
    pipes.run(0.4)
    assert b.delivered == numbered(100)


@pytest.mark.parametrize("pause", [0, 0.5, 10])
@pytest.mark.parametrize("side", [0, 1], ids=["the sender", "the receiver"])
def test_either_end_may_restart(side, pause):
    a, b, pipes = pair(0.1, queue_time=0.1)
    pipes.stream(0, numbered(100), 0.005)
    pipes.ends[side] = None
    pipes.run(pause)
    pipes.ends[side] = restarted = End(C)
    restarted.ear, started = lossy(0.1, 7), pipes.now
    pipes.stream(0, numbered(200, first=100), 0.005)
    pipes.run(1)
    delivered = b.delivered + restarted.delivered
    assert is_in_order_without_repeats(delivered)
    # The first few may go to a receiver whose restart is not known yet.
    assert delivered[-190:] == numbered(190, first=110)
    assert pipes.ends[1].delivered_at[-190] < started + 0.2
    assert not side or a.counts["given_up"] >= 300 - len(delivered)


def test_a_restarted_end_does_not_deliver_what_it_delivered_before():
    a, b, pipes = pair()
    pipes.run(1)
    a.ear = deaf
    pipes.offer(0, [b"pay once"])
    pipes.run(0.1)
    pipes.ends[1], a.ear = (restarted := End(C)), intact
    pipes.run(3)
    assert (b.delivered, restarted.delivered) == ([b"pay once"], [])
    assert hear(End(C), frame(peer=A, pdu=b"for another")) == []


def test_its_own_frames_are_ignored_whole_or_damaged():
    a, _, pipes = pair(modes=THREE_ANTENNAS, retransmissions=0)
    pipes.run(1)
    before = a.protocol.heard
    a.protocol.offer(b"mine", 1)
    own = a.protocol.next_frame(1)
    for is_intact in True, False:
        assert a.protocol.hear(Heard(own.number, own.payload, is_intact, 60, 5), 1) == []
    assert (a.counts["own_frames"], a.protocol.heard) == (1, before)


def test_each_frame_carries_back_the_state_and_the_snr_even_of_a_damaged_one():
    a, b, pipes = pair(modes=THREE_ANTENNAS)
    b.ear = lambda sender, sent: intact(sender, sent, 12.3, state=4)
    pipes.run(1)
    assert (a.frames[0].state, a.frames[-1].state, a.protocol.report.snr_db) == (0, 4, 12.5)
    b.ear = lambda _, sent: Heard(sent.number, sent.payload, sent.state == 3, -99.0, 3)
    pipes.offer(0, [b"data"])
    pipes.run(0.05)
    assert (b.delivered, a.protocol.report.snr_db) == ([b"data"], -64)


def test_a_standing_queue_is_short_and_a_burst_passes_whole():
    a, b, pipes = pair(queue_time=0.1)
    pipes.run(1)
    pipes.offer(0, burst := numbered(35, 1500))
    pipes.run(1)
    assert b.delivered == burst
    started, b.delivered, b.delivered_at = pipes.now, [], []
    pipes.stream(0, numbered(1000, 1500), 0.006)  # twice what the link carries
    offered_at = [started + 0.006 * int.from_bytes(p[:4], "big") for p in b.delivered]
    delays = np.subtract(b.delivered_at, offered_at)
    assert delays.max() < 0.52
    assert delays[100:].max() < 0.12
    assert len(b.delivered) > 490
    assert a.counts["acknowledged"] + a.counts["expired"] + a.protocol.waiting() == 1035


def test_the_queue_is_bounded_while_the_peer_is_away():
    a = End(A, queue_limit=10, queue_time=0.1)
    pipes = Pipes(a, None)
    assert pipes.offer(0, numbered(12)) == [True] * 10 + [False] * 2
    pipes.run(1)
    assert (a.counts["expired"], a.protocol.waiting()) == (10, 0)


def test_the_documented_layout_is_read():
    end = End(A)
    assert hear(end, frame(sequence=8, behind=1, pdu=b"second")) == []
    assert hear(end, frame(sequence=7, pdu=b"first"), 2) == [b"first", b"second"]
    assert hear(end, frame(sequence=7, pdu=b"first"), 3) == []
    assert (end.protocol.report.snr_db, end.counts["duplicates"]) == (20.5, 1)
    reply = struct.unpack("<BBIIHBHQBbB", end.protocol.next_frame(1).payload)
    assert reply == (1, 2, A, B, 0, 0, 3, 0b1011, 0, 18, 1)


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        frame()[:-1],
        frame()[:-1] + b"\0",
        frame(version=2),
        frame(flags=8),
        frame(flags=2, pdu=b"unannounced"),
        frame(station=0),
        frame(behind=64),
        frame(state=1),
    ],
)
def test_a_malformed_frame_is_counted_and_dropped(payload):
    end = End(A)
    assert hear(end, payload) == []
    assert (end.counts["malformed_frames"], end.protocol.heard) == (1, None)


@settings(max_examples=settings().max_examples // 3)
@given(st.lists(st.tuples(st.integers(0, 25), st.binary(max_size=4)), max_size=12))
def test_no_frame_from_the_air_wedges_the_link(damages):
    a, b, pipes = pair()
    pipes.offer(1, numbered(30))
    for place, patch in damages:
        pipes.run(0.004)
        real = b.frames[-1]
        forged = real.payload[:place] + patch + real.payload[place + len(patch) :]
        a.protocol.hear(Heard(real.number, forged, True, 20.0), pipes.now)
    pipes.run(3)
    for side in 0, 1:
        pipes.offer(side, numbered(100, first=1000))
    pipes.run(1)
    assert a.delivered[-1:] == b.delivered[-1:] == numbered(1, first=1099)
