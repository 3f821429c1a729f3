# SPDX-License-Identifier: GPL-3.0-or-later
"""Files and packets through the real gr-uhd and gr-soapy blocks, and over ZeroMQ.

The radios keep real time, so the rates are low and the queues deep: a busy computer must
pass. benchmarks/radio.py measures how fast it can go.
"""

import re

import pytest
from bench import radio

SLOW = "--sample-rate 2.5e5"
LINKS = {
    "uhd": (f"{radio('uhd', 'x310')} --latency 1", radio("uhd", "x310")),
    "soapy": (radio("soapy", "lime"), radio("soapy", "lime")),
    "zmq": ("zmq:tx=ipc://air", "zmq:rx=ipc://air,channel=exponential,snr=30"),
}


def cross(bench, rng, size, sender, listener, both=""):
    (bench.directory / "sent").write_bytes(data := rng.bytes(size))
    hearing = bench.start(f"rx -o got --radio {listener} {both}").listening()
    text = bench.run(f"tx sent --radio {sender} {both}")
    hearing.finish(timeout=30)
    assert (bench.directory / "got").read_bytes() == data
    assert bench.losses() == {}
    return text


@pytest.mark.parametrize("driver", LINKS)
@pytest.mark.parametrize(
    ("scheme", "size"), [("dstfc", 10**6), ("diff-ppm", 8000), ("alamouti-ppm", 8000)]
)
def test_a_file_crosses_byte_for_byte(bench, rng, driver, scheme, size):
    flags = f"--scheme {scheme} --sample-rate 2e6"
    text = cross(bench, rng, size, *LINKS[driver], flags)
    assert f"Sent {-(-size // 1001)} packets; late bursts 0, underruns 0" in text
    assert driver == "zmq" or bench.air_share() > 0.9


@pytest.mark.parametrize(
    ("sender", "listener", "flags"),
    [
        (radio("uhd", "b210"), f"{radio('uhd', 'b210')} --rx 2", SLOW),
        # Neither has a pulse per second, and both round the rate.
        (
            radio("uhd", "n210"),
            radio("uhd", "n210"),
            "--scheme diff-ofdm --sample-rate 3e5",
        ),
        # Both come up with their AGC on, which would clip.
        (radio("soapy", "bladerf"), radio("soapy", "bladerf"), "--sample-rate 6e5"),
        # The file is shorter than the sender's buffer, which goes out only when it is full.
        (
            radio("soapy", "hackrf"),
            radio("soapy", "rtlsdr"),
            "--scheme diff-ofdm --sample-rate 1e6",
        ),
    ],
    ids=["b210", "n210", "bladerf", "hackrf to rtlsdr"],
)
def test_each_kind_of_radio_carries_a_file(bench, rng, sender, listener, flags):
    cross(bench, rng, 5000, sender, listener, flags)


def test_short_packets_share_bursts_and_keep_the_radio_on_the_air(bench):
    flags = "--pattern 600 --packet-size 10 --sample-rate 10e6 --latency 2"
    bench.run(f"tx --radio {radio('uhd', 'x310')} {flags}")
    assert (bench.losses(), bench.air_share() > 0.9) == ({}, True)
    assert bench.events("burst")[-1][1] < bench.now()


@pytest.mark.parametrize(
    ("flag", "status"), [("--turn-on 0", 1), ("", 0), ("--continuous", 0)]
)
def test_a_radio_needs_time_to_turn_on(bench, flag, status):
    flags = "--pattern 1 --sample-rate 10e6 --latency 0.5 --rx 1 --scheme diff-ofdm"
    bench.run(f"loopback --radio {radio('uhd', 'x310')} {flags} {flag}", status)


def test_a_continuous_transmission_is_one_burst(bench, rng):
    sender, listener = LINKS["uhd"]
    cross(bench, rng, 20_000, f"{sender} --continuous", listener, "--sample-rate 1e6")
    assert len(bench.events("burst")) == 1


@pytest.mark.parametrize(
    ("driver", "model", "counts"),
    [
        ("uhd", "b210", r"late bursts [1-9]\d*, underruns [1-9]"),
        ("soapy", "bladerf", r"late bursts 0, underruns [1-9]"),
    ],
)
def test_a_stall_is_counted_and_gives_status_1(bench, driver, model, counts):
    stalling = radio(driver, model, fault="stall", after=500_000, seconds=1)
    text = bench.run(f"tx --radio {stalling} --pattern 60 --sample-rate 1e6", 1)
    assert bench.events("underrun")
    assert re.search(f"not all of 60 packets went out: {counts}", text)
    assert "Sent" not in text


@pytest.mark.parametrize("driver", ["uhd", "soapy"])
def test_loopback_uses_both_directions_of_one_radio(bench, rng, driver):
    (bench.directory / "sent").write_bytes(data := rng.bytes(3000))
    flags = f"{SLOW} --gain 3 --rx-gain 2,1 --rx-antenna TX/RX --latency 0.2"
    text = bench.run(f"loopback sent -o got --radio {radio(driver, 'b210')} {flags}")
    assert (bench.directory / "got").read_bytes() == data
    assert re.search("sends .* gain 3, 3 dB", text)
    assert re.search("receives .* gain 2, 1 dB; antenna TX/RX, TX/RX", text)


def test_a_pattern_runs_until_it_is_stopped(bench):
    sender = bench.start(f"tx --pattern 0 --radio {LINKS['uhd'][0]} {SLOW}").listening()
    text = bench.run(f"rx --pattern 20 --radio {LINKS['uhd'][1]} {SLOW}")
    assert "packet error rate 0 " in text
    assert "Sent about" in sender.send_signal().finish()


def test_a_file_that_is_interrupted_is_not_called_sent(bench):
    (bench.directory / "sent").write_bytes(bytes(10**7))
    sender = bench.start(f"tx sent --radio {LINKS['soapy'][0]} {SLOW}").listening()
    assert "before the end" in sender.send_signal().finish(130)


def test_a_pattern_ends_though_its_last_packet_is_lost(bench):
    sender, listener = LINKS["zmq"]
    hearing = bench.start(f"rx --pattern 4 --radio {listener} {SLOW}").listening()
    bench.run(f"tx --pattern 3 --radio {sender} {SLOW}")
    assert "0.25 (1 of 4)" in hearing.finish(1)


BLOCKS = """
import sys, time, pmt
from gnuradio import blocks, gr, uhd, uwbstc
radio = uhd.usrp_sink(sys.argv[1], uhd.stream_args("fc32", channels=[0, 1]), "n")
radio.set_samp_rate(1e6)
clock = lambda: radio.get_time_now().get_real_secs()
sender = uwbstc.transmitter(
    uwbstc.link_settings(), length_tag="n", clock=clock, sample_rate=1e6, latency=0.5
)
graph = gr.top_block()
for port in range(2):
    graph.connect((sender, port), (radio, port))
graph.msg_connect((radio, "async_msgs"), (sender, "async_msgs"))

def post(seconds=None):
    meta = pmt.make_dict()
    if seconds is not None:
        pair = pmt.cons(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))
        meta = pmt.dict_add(meta, pmt.intern("tx_time"), pair)
    sender._post(pmt.intern("pdus"), pmt.cons(meta, pmt.make_u8vector(9, 0)))

now = clock()
for seconds in now - 1, now + 2, None, now + 2.25:
    post(seconds)
sender._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
graph.run()
print("left", sender.busy_until() - clock() < 0, sender.faults())
"""


def test_timed_pdus_go_out_at_their_times_and_a_late_one_is_counted(bench):
    text = bench.python(BLOCKS, radio("uhd", "x310").removeprefix("uhd:")).finish()
    assert "left True {'late_bursts': 1}" in text
    first, second, third = bench.events("burst")
    assert second[0] - first[1] == pytest.approx(100e-6, abs=3e-6)
    assert third[0] - first[0] == pytest.approx(0.25, abs=3e-6)
