# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc net: with ping and iperf3 between two hosts, and on the test radio."""

import os
import signal

import pytest
from bench import CARRIER, OTHER_CARRIER, radio
from command import COMMAND, in_process
from gnuradio.uwbstc.link import _tun
from hosts import DEVICE, Host, answers, can_make_hosts, received

# The command, with a device that needs no rights. It greets, and shows what it is given.
WITHOUT_TUN = """
import contextlib, sys
from gnuradio.uwbstc.cli import _net, main

class Device(contextlib.ExitStack):
    name, mtu, written, refused = "none", 1500, 0, 0
    def __init__(self, name, mtu):
        super().__init__()
        self.greeting = name
    def forward_to(self, send):
        for number in range(20):
            send(f"{self.greeting}{number}".encode())
    def write(self, pdu):
        self.heard = [*getattr(self, "heard", []), pdu.decode()]
        if len(self.heard) == 20:
            sys.stdout.write(f"heard {' '.join(self.heard)}.\\n")
    def check(self):
        pass

_net.Tun = Device
sys.exit(main(sys.argv[1:]))
"""

NOT_IP = """
import subprocess
from gnuradio.uwbstc.link._tun import Tun

with Tun("t0") as device:
    subprocess.run(["ip", "link", "set", "t0", "up"], check=True)
    for pdu in b"", b"\\0" * 40, b"\\xff":
        device.write(pdu)
    print("refused", device.refused)
"""


def test_ping_and_iperf3_cross_a_lossy_link_and_a_restart(bench):
    if not (os.environ.get("CI") or can_make_hosts()):
        pytest.skip("network namespaces need root")
    one, other = Host(bench, 1), Host(bench, 2)
    # The queue is long enough for a busy computer to cost no ping.
    flags, noise = "--sample-rate 1e6 --queue-time 20", ",snr=3"
    other.make_lasting_device()
    one.start_net(f"{flags} --mtu 1400", noise)
    other.start_net(flags, noise)
    one.net.await_text("link up")
    assert "mtu 1400" in one.run(f"ip link show {DEVICE}")
    assert one.run("ip -oneline address") == one.run("ip route show table all") == ""
    one.configure()

    ping = one.start_ping(150, 0.015)
    ping.finish()
    numbers = [number for _, number, _ in answers(ping)]
    assert numbers == [*range(1, max(150, len(numbers)) + 1)]
    counts = one.stop_net()
    assert counts["retransmissions"] > 3
    assert counts["given up"] == counts["malformed frames"] == 0
    assert DEVICE not in one.run("ip link")

    one.make_lasting_device()
    one.start_net("--sample-rate 1e6 --adapt-rate")
    ping = one.start_ping(5000, 0.05).await_text("icmp_seq")
    other.net.send_signal(signal.SIGKILL).wait()
    other.start_net("--sample-rate 1e6")
    iperf = one.start_iperf(other, "--bytes 100K --length 10K --window 32K")
    assert received(iperf)["bytes"] > 30_000
    ping.send_signal().wait()
    numbers = [number for _, number, _ in answers(ping)]
    assert numbers == sorted(set(numbers))

    other.run(f"ip link delete {DEVICE}")
    assert f"device {DEVICE} is gone" in other.net.finish(2)
    assert "refused 3" in bench.python(NOT_IP).finish()


@pytest.mark.parametrize(("driver", "model"), [("uhd", "b210"), ("soapy", "lime")])
def test_two_radios_send_and_listen_on_separate_frequencies(bench, driver, model):
    def station(name, sends, listens):
        line = (
            f"net --radio {radio(driver, model)} --device {name} --sample-rate 5e5 "
            f"--tx-frequency {sends} --rx-frequency {listens} --latency 0.1 "
            "--queue-time 60"
        )
        return bench.python(WITHOUT_TUN, *line.split())

    a, b = station("a", CARRIER, OTHER_CARRIER), station("b", OTHER_CARRIER, CARRIER)
    for program, peer in (a, "b"), (b, "a"):
        program.await_text(f"heard {' '.join(f'{peer}{n}' for n in range(20))}.")
    for program, number in (a, signal.SIGINT), (b, signal.SIGTERM):
        assert "own frames 0" in program.send_signal(number).finish()
    assert "sends 0.5 MS/s at 1200 MHz" in a.text
    assert "receives 0.5 MS/s at 1300 MHz" in a.text


def test_the_status_line_says_why_the_link_is_down(bench):
    line = "net --sample-rate 2e5 --seconds 1.2 --radio zmq:tx=ipc://a,rx=ipc://a"
    text = bench.python(WITHOUT_TUN, *line.split()).finish()
    assert "link DOWN, hears only itself" in text


def test_without_the_right_it_says_what_is_needed(bench):
    drop = ["setpriv", "--bounding-set=-net_admin"] if os.geteuid() == 0 else []
    line = "net --radio zmq:tx=ipc://a,rx=ipc://b --seconds 0"
    text = bench.launch(*drop, *COMMAND, *line.split()).finish(2)
    assert ("CAP_NET_ADMIN" if os.path.exists("/dev/net/tun") else "/dev/net/tun") in text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "give --radio"),
        ("--radio zmq:", "There is no"),
        ("--radio uhd:driver=testradio --tx-frequency 1e9", "or --rx-frequency"),
        ("--radio zmq: --rx-frequency -1", "--rx-frequency must be a positive"),
        ("--radio zmq: --device a/b", "--device must be"),
        ("--radio zmq: --mtu 4070", "from 68 to 4069"),
        ("--radio zmq: --burst-format 1", "needs burst_format 2"),
        ("--radio zmq: --queue-time 0", "--queue-time must be"),
        ("--radio zmq: --retransmissions -1", "--retransmissions must be"),
        ("--radio zmq: --arq-window 0", "from 1 to 64"),
        ("--radio zmq: --tx-delays 1,2,3", "delays must be one real number, or 2"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_opened(
    tmp_path, monkeypatch, flags, cause
):
    monkeypatch.setattr(
        _tun, "_CLONE", str(tmp_path / "absent")
    )  # it comes before the radio
    result = in_process(tmp_path, f"net {flags}")
    assert result.returncode == 2
    assert cause in result.stderr
