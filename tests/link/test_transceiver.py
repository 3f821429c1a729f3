# SPDX-License-Identifier: GPL-3.0-or-later
"""Two transceivers in a flowgraph, with the emulator between them."""

import itertools
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from flowgraph import finish, source
from gnuradio import blocks, gr, pdu, uwbstc
from packets import PDUS, air, bursts_of, heard
from packets import pdu as message
from pipe import numbered

ROOT = Path(__file__).parents[2]
LINK = uwbstc.link_settings()
QUICK = {"sample_rate": 1e8}  # so as not to wait for real time


def wired(*chains):
    graph = gr.top_block()
    for chain in chains:
        for sender, taker in itertools.pairwise(chain):
            for port in range(sender.output_signature().min_streams()):
                graph.connect((sender, port), (taker, port))
    return graph


def cable(settings, snr_db=30, **options):
    return air(settings, "awgn", snr_db, **options)


def stored(store):
    messages = map(store.get_message, range(store.num_messages()))
    return [bytes(pmt.u8vector_elements(pmt.cdr(each))) for each in messages]


def test_pdus_cross_a_fading_channel_both_ways_once_and_in_order():
    got, store, pdus = [], blocks.message_debug(), [b"", *numbered(100)]
    other = uwbstc.link_settings("ofdm", rate=200)
    a = uwbstc.transceiver(LINK, 1, got.append, retransmissions=99, **QUICK)
    b = uwbstc.transceiver(other, retransmissions=99, **QUICK)
    graph = wired([a, air(LINK, snr_db=6.8), b, air(other, snr_db=7, seed=1), a])
    graph.msg_connect((b, "pdus"), (store, "store"))
    assert all([*map(a.send, pdus), *map(b.send, pdus)])
    finish(graph, until=lambda: len(got) == store.num_messages() == len(pdus))
    assert got == stored(store) == pdus
    assert min(end.counters()["retransmissions"] for end in (a, b)) > 3
    assert a.faults() == b.faults() == {}


def test_the_port_takes_pdus_and_the_link_outlives_their_source():
    got, data = [], np.arange(200, dtype=np.uint8)
    a, b = uwbstc.transceiver(LINK), uwbstc.transceiver(LINK, 1, got.append)
    graph = wired([a, cable(LINK), b, cable(LINK), a])
    packer = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    graph.connect(source(data, [(0, "length", 100), (100, "length", 100)]), packer)
    graph.msg_connect((packer, "pdus"), (a, "pdus"))

    def post_more():
        time.sleep(0.3)
        for each in (
            pmt.PMT_T,
            message(bytes(4070)),
            message(bytes(4069), tx_time="ignored"),
        ):
            a._sender._post(PDUS, each)

    finish(graph, meanwhile=post_more, until=lambda: len(got) == 3)
    assert got == [bytes(range(100)), bytes(range(100, 200)), bytes(4069)]
    assert a.faults() == {"invalid_pdus": 1, "oversized_pdus": 1}


@pytest.mark.parametrize("spacing", [2, 18])
@pytest.mark.parametrize(("bits", "state"), [(1, 1), (2, 1), (0, 0)])
def test_feedback_over_the_air_steers_three_antennas(spacing, bits, state):
    link, got = uwbstc.link_settings("alamouti-ppm", 3, spacing=spacing), []
    a = uwbstc.transceiver(link, **QUICK)
    b = uwbstc.transceiver(LINK, 1, got.append, feedback_bits=bits, **QUICK)
    # In state 0, antennas 0 and 2 all but cancel, and only short packets pass.
    graph = wired([a, cable(link, 19, tx_gains=[1, 0.5, -1]), b, cable(LINK), a])
    for each in numbered(5, 500):
        a.send(each)
    finish(graph, until=lambda: len(got) == 5 or a.counters()["retransmissions"] > 4)
    assert a.status()["feedback"] == state
    assert (a.counters()["retransmissions"] == 0) == bool(bits)
    assert a.status()["peer_snr_db"] == pytest.approx(b.status()["snr_db"], abs=2)


def test_the_rate_follows_the_snr():
    got = []
    a = uwbstc.transceiver(LINK, adapt_rate=True, window=8, **QUICK)
    b = uwbstc.transceiver(LINK, 1, got.append, **QUICK)
    # The SNR is the Eb/N0 at 320 Mb/s, which needs about 7 dB.
    outward, rates = cable(LINK), []
    graph = wired([a, outward, b, cable(LINK), a])

    def send_at_each_snr():
        for snr_db in 25, 3, 25:
            outward.set_snr_db(snr_db)
            for each in numbered(25, 400, first=25 * len(rates)):
                a.send(each)
            deadline = time.monotonic() + 30
            while a.counters()["waiting"] and time.monotonic() < deadline:
                time.sleep(0.01)
            rates.append(a.status()["settings"].rate)

    finish(graph, meanwhile=send_at_each_snr, until=lambda: True)
    assert got == numbered(75, 400)
    assert min(rates[0], rates[2]) >= 400
    assert rates[1] <= 160


def test_a_station_that_hears_only_itself_delivers_nothing_and_is_down():
    got = []
    station = uwbstc.transceiver(LINK, 1, got.append, retransmissions=0)
    station.send(b"mine")
    graph = wired([station, cable(LINK), station])
    finish(graph, until=lambda: station.counters()["own_frames"] > 2)
    assert (got, station.status()["is_up"], station.status()["snr_db"]) == ([], False, None)


def listen(station, samples):
    """Returns what it sent, until the end of its input ended it."""
    graph, sent = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source(samples), blocks.throttle(8, 2e5), station, sent)
    finish(graph)
    return sent.data()


def test_a_link_and_a_one_way_transfer_do_not_take_each_others_packets():
    link, got = uwbstc.link_settings("ofdm"), []
    station = uwbstc.transceiver(link, 1, got.append, retransmissions=0)
    station.send(b"for the peer")
    sent = listen(station, bursts_of(link, [bytes(1000)] * 3).data[0])
    assert (got, station.counters()["other_settings"]) == ([], 3)
    payloads, listener = heard(link, sent)
    assert payloads == []
    assert "of kind 1" in listener.mismatch()


def test_a_malformed_frame_from_the_air_is_counted():
    link = uwbstc.link_settings("ofdm")
    stranger = uwbstc.transmitter(link, [b"", bytes(26), b"\2" * 99])
    stranger._framer = type(stranger._framer)(link, kind=1)
    station = uwbstc.transceiver(link)
    finish(wired([stranger, station, blocks.null_sink(8)]))
    assert (station.counters()["malformed_frames"], station.counters()["delivered"]) == (
        3,
        0,
    )


def test_it_sends_no_faster_than_its_sample_rate_and_bounds_its_queue():
    link = uwbstc.link_settings("ofdm")
    station = uwbstc.transceiver(link, retransmissions=0, queue_limit=500, sample_rate=1e5)
    assert sum(map(station.send, numbered(502))) == 500
    assert station.faults() == {"dropped_pdus": 2}
    started = time.monotonic()
    sent = listen(station, np.zeros(50_000, np.complex64))
    assert 0 < len(sent) < 1e5 * (time.monotonic() - started) + 10_000


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"settings": uwbstc.link_settings(burst_format=1)}, "needs burst_format 2"),
        ({"settings": "dstfc"}, "must be a link_settings"),
        ({"rx_antennas": 0}, "from 1 to 8, not 0"),
        ({"sink": 3}, "sink must be a function"),
        ({"window": 65}, "from 1 to 64, not 65"),
        ({"retransmissions": -1}, "from 0 to 100, not -1"),
        ({"feedback_bits": 4}, "from 0 to 3, not 4"),
        ({"queue_time": 0}, "queue_time must be from 0.001"),
        ({"adapt_rate": "yes"}, "True or False"),
        ({"sample_rate": 0}, "positive number"),
        (
            {"settings": uwbstc.link_settings("diff-ppm", 8, 8), "adapt_rate": True},
            "small enough for a header",
        ),
    ],
)
def test_bad_arguments_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        uwbstc.transceiver(**{"settings": LINK} | options)


def test_the_examples_stations_greet_each_other(tmp_path):
    script = """
import time, two_way
graph = two_way.two_way()
graph.start()
while min(end.counters()["delivered"] for end in (graph.near, graph.far)) < 3:
    time.sleep(0.05)
graph.stop()
graph.wait()
"""
    options = {"cwd": tmp_path, "timeout": 120, "check": True}
    subprocess.run(["grcc", "-o", tmp_path, ROOT / "examples/two_way.grc"], **options)
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, **options
    ).stdout
    assert all(word.hex(" ").encode() in printed for word in (b"hello", b"hi"))
