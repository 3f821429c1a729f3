# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures `uwbstc net` with ping and iperf3, between two network namespaces. Run it as
root, on an idle machine. Arguments choose among clean, lossy and restart."""

import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from gnuradio import uwbstc

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from bench import Bench
from hosts import Host, answers, received

RATE = 2e6
LOSSY_SNR_DB = 3.0  # at which about a tenth of the pings' frames are lost
MTU = 1500


def linked(bench: Bench, air: str = "") -> tuple[Host, Host]:
    hosts = Host(bench, 1), Host(bench, 2)
    for host in hosts:
        host.make_lasting_device()
        host.start_net(f"--sample-rate {RATE}", air)
    for host in hosts:
        host.net.await_text("link up")
    return hosts


def delays(found: Sequence[tuple[float, int, float]]) -> str:
    times = [delay for _, _, delay in found]
    return f"median {statistics.median(times):.0f} ms, most {max(times):.0f} ms"


def clean(bench: Bench) -> None:
    one, other = linked(bench)
    ping = one.start_ping(50, 0.1)
    ping.finish()
    print(f"idle ping: {delays(answers(ping))}")
    iperf, ping = one.start_iperf(other, "--time 10"), one.start_ping(1000, 0.2)
    rate = received(iperf)["bits_per_second"]
    ping.send_signal().wait()
    one_way = 8 * MTU * RATE / uwbstc.transmitter(uwbstc.link_settings()).burst_length(MTU)
    print(
        f"TCP: {rate / 1e3:.0f} kb/s, {100 * rate / one_way:.0f} % of the "
        f"{one_way / 1e3:.0f} that tx sends in packets of {MTU} bytes"
    )
    print(f"ping beside TCP: {delays(answers(ping))}")


def lossy(bench: Bench) -> None:
    hosts = linked(bench, f",snr={LOSSY_SNR_DB}")
    ping = hosts[0].start_ping(1000, 0.02)
    ping.finish()
    numbers = [number for _, number, _ in answers(ping)]
    lost, repeated = {*range(1, 1001)} - {*numbers}, len(numbers) - len({*numbers})
    print(f"1000 pings: {len(lost)} lost, {repeated} repeated; {delays(answers(ping))}")
    for host in hosts:
        counts = host.stop_net()
        repeats = counts["retransmissions"]
        share = repeats / (repeats + counts["acknowledged"])
        print(f"{host.address} lost {100 * share:.1f} % of its frames with data")


def restart(bench: Bench) -> None:
    one, other = linked(bench)
    ping, times = one.start_ping(5000, 0.02), []
    one.start_iperf(other, "--time 60")
    for host in (other, one) * 2:
        time.sleep(2.5)
        host.net.send_signal(signal.SIGKILL).wait()
        started = time.time()
        host.start_net(f"--sample-rate {RATE}").await_text("link up")
        while not (later := [at for at, _, _ in answers(ping) if at > started + 0.1]):
            time.sleep(0.1)
        times.append(f"{later[0] - started:.2f}")
    print(f"from a restart to the next answer to a ping: {', '.join(times)} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (clean, lossy, restart)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder, Bench(Path(folder)) as bench:
            parts[name](bench)
