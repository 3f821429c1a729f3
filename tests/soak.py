# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the link for a long time with faults injected. It is too long for pytest.

It fails if a wrong packet is marked good, a counter is off, or the memory grows.
"""

import argparse
import resource
import time

import numpy as np
import pmt
from gnuradio import gr, uwbstc
from support.flowgraph import connected

SIZE = 1000
SILENCE = 2**32 - 10**7  # at first, so that the packets cross 2^32 samples


class Saboteur(gr.basic_block):
    """Now and then it drops samples, with or without telling, or overwrites them."""

    def __init__(self):
        super().__init__("saboteur", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_min_output_buffer(0, 2**17)
        self.rng, self.injected = np.random.default_rng(0), 0

    def general_work(self, inputs, outputs):
        if self.nitems_written(0) < SILENCE:
            outputs[0][:] = 0
            return len(outputs[0])
        count = min(len(inputs[0]), len(outputs[0]))
        outputs[0][:count] = inputs[0][:count]
        self.consume(0, count)
        if self.rng.uniform() > count / 300_000:
            return count
        self.injected += 1
        start, kind = int(self.rng.integers(count)), self.rng.integers(6)
        if kind == 0:
            when = pmt.make_tuple(pmt.from_uint64(self.injected), pmt.from_double(0))
            self.add_item_tag(0, self.nitems_written(0), pmt.intern("rx_time"), when)
        if kind < 2:
            return start
        outputs[0][start : min(count, start + 3000)] = [np.nan, np.inf, 1e11, 0][kind - 2]
        return count


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--scheme", default="dstfc")
    arguments = parser.parse_args()
    link, meter = uwbstc.link_settings(arguments.scheme), uwbstc.pattern_meter()
    intact, offsets = [0], [-1]

    def check(found):
        meter(found)
        intact[0] += found.is_intact
        assert found.offset > offsets[0]
        offsets[0] = found.offset

    channel = uwbstc.mimo_channel(link.tx_antennas, 1, "exponential", sample_type="complex")
    sender = uwbstc.transmitter(link, uwbstc.pattern_packets(0, SIZE))
    listener, saboteur = uwbstc.receiver(link, 1, check), Saboteur()
    air = uwbstc.channel_emulator(channel, 9, **uwbstc.noise_settings(link))
    radio = uwbstc.radio_faults(
        1, clock_ppm=40, carrier_offset=0.01, dc=0.5, gain_db=-20, bits=16
    )
    graph = connected([sender, air, radio, saboteur, listener])
    graph.start()
    while listener.nitems_read(0) < SILENCE:
        time.sleep(1)
    peaks = []
    for _ in range(20):
        time.sleep(3 * arguments.minutes)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
        print(
            f"{offsets[0]} samples, {listener.counters()}, {peaks[-1]} MB",
            flush=True,
        )
    graph.stop()
    graph.wait()

    counts = listener.counters()
    print(f"{saboteur.injected} faults; {listener.packet_error_rate():.1%} of packets lost")
    assert counts["good_payloads"] == intact[0] == meter.good_packets
    assert counts["good_headers"] == meter.bits // (8 * SIZE) + counts["cut_packets"]
    assert 0 <= sender.sent() - meter.packets < 100  # those still in the buffers
    assert 0 < listener.nitems_read(0) - offsets[0] < 10**6
    assert peaks[-1] < 1.1 * peaks[4]
    assert offsets[0] > 2**32
    print("passed")


if __name__ == "__main__":
    main()
