# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual radio: its cables, channel and noise, its messages and its real time."""

import re
import signal
import time

import numpy as np
import pytest
from command import in_process
from gnuradio import uwbstc
from gnuradio.uwbstc.radio._virtual_air import VirtualAir
from gnuradio.uwbstc.radio._virtual_wire import Message, unpacked
from hypothesis import given
from hypothesis import strategies as st

LOOP = "zmq:tx=ipc://air,rx=ipc://air"


def air(antennas, **options):
    return VirtualAir(antennas, 528e6, uwbstc.link_settings(), **options)


def test_with_no_channel_it_is_a_set_of_cables():
    sent = np.array([[1], [3], [8]], np.complex64)
    assert air(3).carry(sent).tolist() == sent.tolist()
    assert air(2).carry(sent).tolist() == [[4.5], [3]]
    assert air(3).carry(sent[:2]).tolist() == [[1], [3], [1]]


def test_a_channel_is_the_emulators_whatever_the_pieces(rng):
    sent = rng.standard_normal((2, 600)).view(complex).astype(np.complex64)
    through = air(1, channel="cm1", seed=4)
    pieces = [
        *map(through.carry, np.split(sent, [1, 9, 200], axis=1)),
        through.silence(500),
    ]
    channel = uwbstc.mimo_channel(
        2, 1, "cm1", sample_rate=528e6, sample_type="complex", seed=4
    )
    expected = sum(map(np.convolve, channel.response().taps[0], sent))
    heard = np.hstack(pieces)[0]
    np.testing.assert_allclose(heard, np.pad(expected, (0, 800))[:800], atol=1e-4)


def test_the_snr_is_that_of_the_flag(tmp_path):
    flags = "loopback --pattern 30 --sample-rate 1e6 --rx 1"
    lines = f"{flags} --channel awgn --snr 20", f"{flags} --radio {LOOP},snr=20"
    results = [in_process(tmp_path, line) for line in lines]
    assert [result.returncode for result in results] == [0, 0]
    emulated, virtual = (float(re.search(r"mean SNR (\S+)", r.stdout)[1]) for r in results)
    assert virtual == pytest.approx(emulated, abs=0.5)


def test_it_keeps_real_time_with_nobody_at_the_other_end(tmp_path):
    started = time.monotonic()
    result = in_process(tmp_path, "record --radio zmq:rx=ipc://air --seconds 0.7 -o rec")
    assert time.monotonic() - started > 0.7
    assert "1 channel(s) of 3500000 samples" in result.stdout


def test_a_listener_that_falls_behind_overflows(bench):
    recorder = bench.start("record --radio zmq:rx=ipc://air --sample-rate 1e5").listening()
    recorder.send_signal(signal.SIGSTOP)
    time.sleep(2.5)
    recorder.send_signal(signal.SIGCONT).await_text("overflows 1")
    recorder.send_signal().finish(1)


def test_a_sender_that_stalls_has_an_underrun_and_another_rate_is_named(bench):
    listener = bench.start("rx --pattern --radio zmq:rx=ipc://air --sample-rate 2e5")
    line = "tx --pattern 2 --scheme ppm --radio zmq:tx=ipc://air --sample-rate 2.5e5"
    listener.listening()
    sender = bench.start(line).listening().send_signal(signal.SIGSTOP)
    time.sleep(1)
    assert "underruns 1" in sender.send_signal(signal.SIGCONT).finish(1)
    assert "give --sample-rate 250000" in listener.text


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tx --radio zmq:rx=ipc://air", "needs an endpoint, as in zmq:tx="),
        ("tx --radio zmq:tx=5528", "cannot use 5528"),
        ("tx --radio zmq:tx=ipc://precious", "a file that is no socket"),
        ("rx --radio zmq:rx=ipc://air,noise=3", "takes tx=, rx=, channel=, snr=, seed="),
        ("rx --radio zmq:rx=ipc://air,snr=high", "snr must be a number"),
        ("rx --radio zmq:rx=ipc://air,channel=cm9", "'cm4'"),
    ],
)
def test_a_bad_address_is_refused(tmp_path, line, cause):
    (tmp_path / "precious").write_text("data")
    result = in_process(tmp_path, f"{line} --pattern 1")
    assert (result.returncode, (tmp_path / "precious").read_text()) == (2, "data")
    assert cause in result.stderr


@given(st.integers(0, 60), st.binary(max_size=9), st.integers(0, 9))
def test_a_damaged_message_is_refused_or_holds_only_its_own_bytes(place, patch, cut):
    whole = Message(np.ones((2, 3), np.complex64), True, 1e6, 7).packed()
    assert unpacked(whole)[1:] == (True, 1e6, 7)
    damaged = whole[:place] + patch + whole[place + cut :]
    message = unpacked(damaged)
    assert message is None or message.samples.nbytes == len(damaged) - 24
