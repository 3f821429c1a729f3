# SPDX-License-Identifier: GPL-3.0-or-later
"""Two hosts, each an empty network namespace, that only `uwbstc net` joins."""

import json
import re
import subprocess

from command import COMMAND

DEVICE = "uwb0"


def can_make_hosts():
    return subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode == 0


class Host:
    """Its namespace ends with its bench. Its programs meet the peer's over ipc://."""

    def __init__(self, bench, number):
        self._bench, self._number = bench, number
        self.address, self.peer = f"192.0.2.{number}", f"192.0.2.{3 - number}"
        holder = bench.launch("sh", "-c", "echo $$ is ready; exec sleep 3600")
        pid = holder.await_text("is ready").text.split()[0]
        self._enter = ["nsenter", f"--net=/proc/{pid}/ns/net"]

    def launch(self, line):
        return self._bench.launch(*self._enter, *line.split())

    def run(self, line):
        return self.launch(line).finish()

    def start_net(self, flags="", air=""):
        radio = f"zmq:tx=ipc://from-{self._number},rx=ipc://from-{3 - self._number}{air}"
        words = f"net --radio {radio} --device {DEVICE} {flags}".split()
        self.net = self._bench.launch(*self._enter, *COMMAND, *words)
        return self.net

    def make_lasting_device(self):
        self.run(f"ip tuntap add dev {DEVICE} mode tun")
        self.configure()

    def configure(self):
        self.run(f"ip address add {self.address}/24 dev {DEVICE}")
        self.run(f"ip link set {DEVICE} up")

    def stop_net(self):
        """Returns the counters of its closing line."""
        line = self.net.send_signal().finish().splitlines()[-1]
        return {name: int(count) for name, count in re.findall(r"(\w[a-z ]*) (\d+)", line)}

    def start_ping(self, count, interval, flags=""):
        """It goes on until `count` answers have come, so none is cut off at the end."""
        return self.launch(
            f"ping -n -D -c {count} -i {interval} -w 100 {flags} {self.peer}"
        )

    def start_iperf(self, server, flags):
        server.launch("iperf3 --server --one-off --forceflush").await_text("listening")
        return self.launch(f"iperf3 --client {self.peer} --json {flags}")


def answers(ping):
    """For each: when it came, as time.time has it; its number; and its delay in ms."""
    found = re.findall(r"\[([\d.]+)\].* icmp_seq=(\d+) .*time=([\d.]+)", ping.text)
    return [(float(at), int(number), float(delay)) for at, number, delay in found]


def received(iperf):
    """The server's sums."""
    return json.loads(iperf.finish())["end"]["sum_received"]
