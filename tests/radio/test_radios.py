# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet radio against stand-ins for the hardware."""

import time

import numpy as np
import pmt
import pytest
import stand_in
from command import in_process
from flowgraph import connected, finish, source
from gnuradio import uhd, uwbstc


@pytest.fixture
def bench(monkeypatch):
    return stand_in.install(monkeypatch.setattr)


def usrp_sink(length_tag=""):
    return uhd.usrp_sink(
        "", uhd.stream_args(cpu_format="fc32", channels=[0, 1]), length_tag
    )


@pytest.mark.parametrize("radio", ["uhd:type=b200", "soapy:driver=lime"])
def test_a_file_goes_from_one_radio_to_another(bench, tmp_path, rng, radio):
    (tmp_path / "sent").write_bytes(rng.bytes(5000))
    flags = f"--radio {radio} --frequency 2.4e9 --gain 12 --sample-rate 1e5 --rate 200"
    assert in_process(tmp_path, f"tx sent {flags}").returncode == 0
    assert (len(bench.bursts), bench.violations) == (5, [])
    assert time.monotonic() - bench.radios[0].epoch > bench.radios[0].free_at
    assert bench.radios[0].is_timed == radio.startswith("uhd")
    assert in_process(tmp_path, f"rx -o got --rx 2 --seconds 60 {flags}").returncode == 0
    assert (tmp_path / "got").read_bytes() == (tmp_path / "sent").read_bytes()
    for device in bench.radios:
        tunings = [call[1:] for call in device.calls if "freq" in call[0]]
        assert [sorted(call) for call in tunings] == [[0, 2.4e9], [1, 2.4e9]]
        assert device.rate == 1e5


def test_a_pattern_ends_though_its_last_packet_is_lost(bench, tmp_path):
    flags = "--radio uhd --frequency 1e9 --pattern 4"
    in_process(tmp_path, f"tx {flags}")
    bench.bursts.pop()
    result = in_process(tmp_path, f"rx {flags}")
    assert (result.returncode, "0.25 (1 of 4)" in result.stdout) == (1, True)


@pytest.mark.parametrize("clock", [None, lambda: 0])
def test_bursts_after_a_timed_pdu_follow_it(bench, clock):
    sender = uwbstc.transmitter(uwbstc.link_settings(), length_tag="n", clock=clock)
    when = pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(0.5))
    for meta in (pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), when), pmt.PMT_NIL):
        sender._post(pmt.intern("pdus"), pmt.cons(meta, pmt.make_u8vector(9, 0)))
    finish(connected([sender, usrp_sink("n")]), until=lambda: len(bench.bursts) == 2)
    assert bench.violations == []
    assert sender.busy_until() == pytest.approx(1.5 + 2e-6 * sender.burst_length(9))


def test_an_overflow_loses_one_packet_and_the_time_stays_right(bench):
    settings, packets = uwbstc.link_settings("diff-ppm"), []
    sender = uwbstc.transmitter(settings, uwbstc.pattern_packets(3, 50))
    finish(connected([sender, usrp_sink()]))
    assert (len(bench.bursts), bench.violations) == (3, [])
    length = sender.burst_length(50)
    bench.lost = range(length + 4000, 2 * length - 99)
    radio = uhd.usrp_source("", uhd.stream_args(cpu_format="fc32", channels=[0]))
    radio.set_samp_rate(4e6)
    listener = uwbstc.receiver(settings, 1, packets.append)
    graph = connected([radio, listener])
    finish(graph, until=lambda: len(packets) == 2)
    assert [(found.sequence, found.is_intact) for found in packets] == [(0, 1), (2, 1)]
    assert listener.counters()["cut_packets"] == 1
    assert listener.packet_error_rate() == pytest.approx(1 / 3)
    times = [7 + (64 + number * length) / 4e6 for number in (0, 2)]
    assert [found.time for found in packets] == pytest.approx(times, abs=1e-6)


@pytest.mark.parametrize(
    ("level", "tags", "rule"),
    [
        (0, [], "outside any burst"),
        (2, [(0, "n", 9)], "exceeds full scale"),
        (1, [(0, "n", 9)], "tail is cut"),
        (0, [(0, "n", 9), (4, "n", 5)], "inside another"),
        (0, [(0, "n", 9), (4, "tx_time", (1, 0.5))], "not on a burst's first"),
    ],
)
def test_the_stand_in_notices_broken_rules(bench, level, tags, rule):
    graph = connected([sink := usrp_sink("n")])
    for port in range(2):
        graph.connect(source(np.full(9, level, np.complex64), tags), (sink, port))
    finish(graph)
    assert any(rule in violation for violation in bench.violations)


def test_the_stand_in_takes_only_the_real_signatures(bench):
    with pytest.raises(TypeError):
        usrp_sink().set_gain("high", 0)
    with pytest.raises(TypeError):
        usrp_sink().set_samp_rate(1e6, 0)
    with pytest.raises(AttributeError):
        usrp_sink().set_sample_rate(1e6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--radio uhd", "needs --frequency"),
        ("--radio hackrf --frequency 1e9", "'uhd', 'soapy', not 'hackrf'"),
        ("--radio uhd --frequency 1e9 --rate 7", "rate must be one of"),
    ],
)
def test_bad_flags_are_refused_before_a_radio_is_opened(bench, tmp_path, flags, message):
    result = in_process(tmp_path, f"tx --pattern 1 {flags}")
    assert (result.returncode, bench.radios) == (2, [])
    assert message in result.stderr
