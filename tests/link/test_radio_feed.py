# SPDX-License-Identifier: GPL-3.0-or-later
"""What the transmitter does for a radio: times, bursts, zeros and counts."""

import threading
import time

import numpy as np
import pmt
import pytest
from flowgraph import connected, finish
from gnuradio import blocks, uwbstc
from gnuradio.uwbstc.link._radio_time import Playout, RadioTime, Timetable

LINK = uwbstc.link_settings("diff-ofdm")
PDUS = pmt.intern("pdus")


def pdu(tx_time=None):
    meta = pmt.make_dict()
    if tx_time is not None:
        meta = pmt.dict_add(meta, pmt.intern("tx_time"), tx_time)
    return pmt.cons(meta, pmt.make_u8vector(9, 0))


def output_of(sender, messages=(), **options):
    """The samples, and each key's tags as {offset: value}."""
    for message in messages:
        sender._post(PDUS, message)
    if messages:
        sender._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    finish(connected([sender, sink := blocks.vector_sink_c()]), **options)
    tags = {}
    for tag in sink.tags():
        tags.setdefault(str(tag.key), {})[tag.offset] = pmt.to_python(tag.value)
    return np.array(sink.data()), tags


def test_a_lone_pdu_is_timed_within_20_ms():
    sender = uwbstc.transmitter(LINK, length_tag="n", clock=lambda: 7.0)
    (start,) = output_of(sender, [pdu()])[1]["tx_time"].values()
    assert 7.005 < sum(start) < 7.02


@pytest.mark.parametrize("join", [pmt.make_tuple, pmt.cons])
def test_a_pdus_time_is_that_of_its_packet_and_later_ones_follow_it(join):
    sender = uwbstc.transmitter(LINK, length_tag="n", turn_on=1064e-6)
    timed = pdu(join(pmt.from_uint64(1_800_000_000), pmt.from_double(0.5 + 1e-9)))
    tags = output_of(sender, [timed, pdu(), pdu(), timed])[1]
    length = 1000 + 3 * sender.burst_length(9)
    assert tags["n"] == {0: length, length: 1000 + sender.burst_length(9)}
    assert tags["tx_time"][0] == (1_800_000_000, pytest.approx(0.499 + 1e-9, abs=1e-12))


def test_short_packets_share_bursts_each_of_which_begins_with_the_turn_on_time():
    options = {"length_tag": "n", "clock": lambda: 0, "sample_rate": 20e6, "turn_on": 1e-4}
    sender = uwbstc.transmitter(LINK, [b"x"] * 100, **options)
    samples, tags = output_of(sender)
    starts, lengths = np.array(list(tags["n"].items())).T
    assert (len(tags["burst_start"]), lengths.sum()) == (100, len(samples))
    assert list(tags["tx_sob"]) == starts.tolist()
    assert list(tags["tx_eob"]) == (starts + lengths - 1).tolist()
    assert {np.flatnonzero(samples[start:])[0] for start in starts} == {2000}
    times = np.array([sum(time) for time in tags["tx_time"].values()])
    np.testing.assert_allclose(np.diff(times), lengths[:-1] / 20e6 + 100e-6)
    assert ((lengths[:-1] - 2000) / 20e6 / np.diff(times)).min() > 0.94


def test_a_length_tag_alone_gives_each_packet_its_own_burst():
    sender = uwbstc.transmitter(LINK, [b"x"] * 3, length_tag="n", sample_rate=20e6)
    assert [*output_of(sender)[1]["n"].values()] == [sender.burst_length(1)] * 3


def test_a_continuous_stream_puts_a_timed_pdu_on_its_sample_and_counts_a_late_one():
    options = {"clock": time.monotonic, "continuous": True, "sample_rate": 1e5}
    sender = uwbstc.transmitter(LINK, **options)
    wanted = RadioTime(0, time.monotonic()).plus(2)
    tags = output_of(sender, [pdu(wanted.to_pmt()), pdu(wanted.to_pmt())])[1]
    (offset,), (origin,) = tags["burst_start"], tags["tx_time"].values()
    assert sum(origin) + offset / 1e5 == pytest.approx(wanted.seconds, abs=1e-5)
    assert (list(tags["tx_sob"]), sender.faults()) == ([0], {"late_bursts": 1})


def test_zeros_keep_to_real_time_while_a_generator_waits():
    def payloads():
        yield b"first"
        threading.Event().wait(1)
        yield b"second"

    sender = uwbstc.transmitter(LINK, payloads(), continuous=True, sample_rate=1e5)
    started = time.monotonic()
    samples, tags = output_of(sender)
    first, second = tags["burst_start"]
    assert second - first > 0.3e5
    # It ends with enough zeros to fill a driver's buffer.
    assert len(samples) - second > 2**17
    assert len(samples) - 2**17 < (time.monotonic() - started) * 1e5


def test_a_burst_follows_directly_unless_the_radio_has_fallen_idle():
    now = [10.0]
    table = Timetable(lambda: now[0], margin=0.01, all_or_none=True)
    starts = []
    for now[0] in 10, 10.1, 11.18, 12.195:
        starts.append(table.place(0.5 if now[0] < 11 else 1, None, notice=0.2).seconds)
    assert starts == pytest.approx([10.2, 10.7001, 11.2002, 12.395])


def test_only_a_long_wait_among_needed_samples_is_an_underrun():
    now = [0.0]
    playout = Playout(1000, lambda: now[0])
    found = []
    for now[0], taken in (
        (1, 100),
        (1.1, 300),
        (1.204, 300),
        (1.3, 300),
        (1.4, 900),
        (9, 900),
    ):
        found.append(playout.update(taken, needed=range(200, 900)))
    assert found == [False, False, False, True, False, False]


@pytest.mark.parametrize(
    "options", [{"latency": 0}, {"turn_on": -1}, {"continuous": "no"}, {"sample_rate": 0}]
)
def test_bad_values_are_refused(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        uwbstc.transmitter(LINK, **options)
