# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole transmitters, receivers and the emulator, in flowgraphs."""

import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pmt
from gnuradio import analog, blocks, digital, filter, gr, uwbstc
from timing import Row, fed, noise, on_cores, repeated, speeds

PACKET_SIZE = 300  # for us and the peer alike
THE_THREE = ("dstfc", "diff-ppm", "alamouti-ppm")
ALL_SCHEMES = (
    *(*THE_THREE, "stfc", "ofdm", "diff-ofdm", "ppm", "repetition", "multiplexing", "cda"),
    *(
        "antenna-permutation",
        "antenna-modulation",
        "position-permutation",
        "position-combining",
    ),
)


def recorded(chain: list[Any], ports: int) -> Any:
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(ports)]
    for sender, taker in pairwise(chain):
        for port in range(taker.input_signature().min_streams()):
            graph.connect((sender, port), (taker, port))
    for port, sink in enumerate(sinks):
        graph.connect((chain[-1], port), sink)
    graph.run()
    return np.array([sink.data() for sink in sinks], np.complex64)


def _stock_transmitter() -> list[Any]:
    tagger = blocks.stream_to_tagged_stream(1, 1, PACKET_SIZE, "length")
    return [tagger, digital.ofdm_tx(packet_length_tag_key="length", bps_payload=2)]


def stock_bursts() -> Any:
    data = np.random.default_rng(0).integers(256, size=200 * PACKET_SIZE).tolist()
    return recorded([blocks.vector_source_b(data), *_stock_transmitter()], 1)[0]


def heard(link: Any, size: int = PACKET_SIZE) -> tuple[Any, int]:
    """Back-to-back packets on two antennas, and the samples of each.

    They have echoes, a carrier offset and noise.
    """
    length = uwbstc.transmitter(link).burst_length(size)
    count = max(1, 500_000 // length)
    channel = uwbstc.mimo_channel(link.tx_antennas, 2, "exponential", sample_type="complex")
    chain = [
        uwbstc.transmitter(link, uwbstc.pattern_packets(count, size)),
        uwbstc.channel_emulator(channel, 18, **uwbstc.noise_settings(link)),
        uwbstc.radio_faults(2, carrier_offset=0.003, dc=0.1),
    ]
    return recorded(chain, 2), length


def receiving(
    scheme: str, size: int = PACKET_SIZE, samples: int = 20_000_000, **settings: Any
) -> Any:
    link = uwbstc.link_settings(scheme, **settings)
    rows, length = heard(link, size)
    packets = max(1, samples // length)

    def job() -> Any:
        listener = uwbstc.receiver(link, 2, lambda _: None)
        graph = fed(rows, packets * length, [listener])

        def work() -> None:
            graph.run()
            assert listener.counters()["good_payloads"] == packets

        return work, packets * length

    return job


def modes() -> Iterator[str]:
    yield "Coded and dense PPM: 2x2 receivers, MS/s"
    for scheme, settings in (
        ("alamouti-ppm", {"preset": "sturdy"}),
        ("diff-ppm", {"preset": "sturdy"}),
        ("alamouti-ppm", {"positions": 8, "spacing": 2}),
        ("alamouti-ppm", {"preset": "fast"}),
        ("position-combining", {"preset": "fast"}),
    ):
        (speed,) = speeds(receiving(scheme, samples=8_000_000, **settings), runs=3)
        yield f"  {scheme:20}{settings!s:36}{speed / 1e6:6.1f}"


def sending(scheme: str) -> Any:
    link = uwbstc.link_settings(scheme)
    length = uwbstc.transmitter(link).burst_length(PACKET_SIZE)
    payloads = list(uwbstc.pattern_packets(30_000_000 // length, PACKET_SIZE))
    return fed([], 0, [uwbstc.transmitter(link, payloads)]).run, len(payloads) * length


def transmitters() -> Iterator[Row]:
    data = np.random.default_rng(0).integers(256, size=32 * PACKET_SIZE, dtype=np.uint8)
    samples = len(stock_bursts()) / 200 * 2000

    def stock() -> Any:
        return fed([data], 2000 * PACKET_SIZE, _stock_transmitter()).run, samples

    # The stock chain spreads over all cores and ours does not, so both get one.
    with on_cores(1):
        peer, *ours = speeds(stock, *(partial(sending, scheme) for scheme in THE_THREE))
    for scheme, speed in zip(THE_THREE, ours, strict=True):
        yield Row(
            f"{scheme} transmitter / ofdm_tx, one core", "MS/s", speed / 1e6, peer / 1e6, 10
        )


def emulator() -> Iterator[Row]:
    channel = uwbstc.mimo_channel(2, 2, "cm4", sample_rate=528e6, sample_type="complex")
    rows, count = noise(np.random.default_rng(0), 2, 50_000), 8_000_000

    def ours() -> Any:
        return fed(rows, count, [uwbstc.channel_emulator(channel, 20)]).run, count

    def stock() -> Any:
        graph, taps = gr.top_block(), channel.response().taps
        sources = [repeated(row, count) for row in rows]
        for q in range(2):
            adder = blocks.add_cc()
            for p, source in enumerate(sources):
                graph.connect(
                    source, filter.fft_filter_ccc(1, taps[q, p].tolist()), (adder, p)
                )
            graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 0.1, q + 1), (adder, 2))
            graph.connect(adder, blocks.null_sink(8))
        return graph.run, count

    found = speeds(ours, stock)
    yield Row(
        "2x2 CM4 emulator / fft_filter and noise_source",
        "MS/s",
        found[0] / 1e6,
        found[1] / 1e6,
        3,
    )


def schemes() -> Iterator[str]:
    warnings.simplefilter("ignore", uwbstc.DiversityWarning)
    yield "Receiver with two antennas, and transmitter, in MS/s"
    for scheme in ALL_SCHEMES:
        found = speeds(
            receiving(scheme, samples=10_000_000), partial(sending, scheme), runs=3
        )
        yield f"  {scheme:22}{found[0] / 1e6:6.0f}{found[1] / 1e6:6.0f}"
    for size in (100, 1500, 4095):
        (speed,) = speeds(receiving("dstfc", size, 10_000_000), runs=3)
        yield f"  {f'dstfc, {size} bytes':22}{speed / 1e6:6.0f}"


def latency() -> Iterator[str]:
    yield f"From posting a PDU of {PACKET_SIZE} bytes to its delivery, without air time"
    for scheme in THE_THREE:
        link, arrived, times = uwbstc.link_settings(scheme), threading.Semaphore(0), []
        sender = uwbstc.transmitter(link)
        listener = uwbstc.receiver(link, 2, lambda _, arrived=arrived: arrived.release())
        graph = gr.top_block()
        for port in range(2):
            graph.connect((sender, port), (listener, port))
        message = pmt.cons(pmt.make_dict(), pmt.make_u8vector(PACKET_SIZE, 0))
        graph.start()
        for _ in range(21):
            start = time.perf_counter()
            sender._post(pmt.intern("pdus"), message)
            assert arrived.acquire(timeout=10)
            times.append(time.perf_counter() - start)
        graph.stop()
        graph.wait()
        yield f"  {scheme:22}{1e3 * statistics.median(times):6.1f} ms"


def memory() -> Iterator[str]:
    def command(directory: str, line: str) -> tuple[float, float]:
        """Its seconds, and its peak in MB. getrusage would count this process's too."""
        code = "from gnuradio.uwbstc.cli import main; assert main() == 0; "
        code += "print(open('/proc/self/status').read())"
        start = time.perf_counter()
        text = subprocess.check_output(
            [sys.executable, "-c", code, *line.split()], cwd=directory
        )
        return time.perf_counter() - start, int(text.split(b"VmHWM:")[1].split()[0]) / 1024

    yield "uwbstc rx on a 2x2 dstfc recording"
    with tempfile.TemporaryDirectory() as directory:
        for packets in (1, 1500, 15_000):
            command(directory, f"tx --pattern {packets} --packet-size {PACKET_SIZE}")
            seconds, peak = command(directory, "rx sent")
            size = os.path.getsize(f"{directory}/sent.sigmf-data") / 1e6
            yield f"  {size:6.0f} MB of samples {seconds:6.2f} s {peak:6.0f} MB of memory"
