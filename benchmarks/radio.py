# SPDX-License-Identifier: GPL-3.0-or-later
"""Time on the air, and a lone PDU's delay, on the test radio."""

import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests/support"))
from bench import CARRIER, Bench, radio

RADIOS = ("uhd", "b210"), ("uhd", "x310"), ("soapy", "lime")
RATE = 5e6
LONE_PDUS = f"""
import sys, time, pmt
from gnuradio import gr, soapy, uhd, uwbstc
driver, address = sys.argv[1].split(":")
if driver == "uhd":
    sink = uhd.usrp_sink(address, uhd.stream_args("fc32", channels=[0, 1]), "n")
    sink.set_samp_rate({RATE})
    sink.set_center_freq({CARRIER}, 0)
    options = dict(length_tag="n", clock=lambda: sink.get_time_now().get_real_secs())
else:
    sink = soapy.sink(address, "fc32", 2, "", "", [""], [""])
    sink.set_sample_rate(0, {RATE})
    sink.set_frequency(0, {CARRIER})
    options = dict(continuous=True)
sender = uwbstc.transmitter(uwbstc.link_settings(), sample_rate={RATE}, **options)
graph = gr.top_block()
for port in range(2):
    graph.connect((sender, port), (sink, port))
graph.start()
time.sleep(0.5)
for _ in range(50):
    print("posted", time.monotonic())
    sender._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(100, 0)))
    time.sleep(0.1013)
graph.stop()
graph.wait()
"""


def on_the_air(address: str, flags: str) -> str:
    with tempfile.TemporaryDirectory() as folder, Bench(Path(folder)) as bench:
        bench.start(f"tx --radio {address} {flags}").wait()
        losses = {kind: len(found) for kind, found in bench.losses().items()}
        return f"{100 * bench.air_share():.1f} % on the air, losses: {losses or 'none'}"


def delays(address: str) -> str:
    """From posting a PDU to its preamble's first sample on the cable."""
    with tempfile.TemporaryDirectory() as folder, Bench(Path(folder)) as bench:
        lines = bench.python(LONE_PDUS, address).finish().splitlines()
        found = []
        for line in (line for line in lines if line.startswith("posted")):
            first = round((float(line.split()[1]) - bench.epoch) * RATE)
            sent = np.flatnonzero(bench.cable()[first:][: round(0.1 * RATE), 0])
            found.append(1e3 * sent[0] / RATE if len(sent) else np.inf)
        return f"median {statistics.median(found):.1f} ms, longest {max(found):.1f}"


def main() -> None:
    for driver, model in RADIOS:
        address = radio(driver, model)
        for flags in (
            "--sample-rate 5e6 --pattern 1000",
            "--sample-rate 20e6 --pattern 2000",
            "--sample-rate 20e6 --pattern 8000 --packet-size 50",
        ):
            print(f"{model}, {flags}: {on_the_air(address, flags)}", flush=True)
        print(f"{model}, 50 lone PDUs: {delays(address)}", flush=True)


if __name__ == "__main__":
    main()
