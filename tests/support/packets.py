# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends packets through flowgraphs."""

import numpy as np
import pmt
from flowgraph import connected, finish, run, source
from gnuradio import uwbstc

PDUS = pmt.intern("pdus")


def pdu(data, **meta):
    return pmt.cons(pmt.to_pmt(meta), pmt.init_u8vector(len(data), list(data)))


def air(settings, model="exponential", snr_db=np.inf, rx=1, **options):
    channel = uwbstc.mimo_channel(
        settings.tx_antennas, rx, model, sample_type="complex", **options
    )
    return uwbstc.channel_emulator(channel, snr_db, **uwbstc.noise_settings(settings))


def carried(settings, payloads, middle=(), rx=1, chunk=10**7, gap=0, **options):
    packets = []
    listener = uwbstc.receiver(settings, rx, packets.append, **options)
    sender = uwbstc.transmitter(settings, payloads, gap=gap)
    finish(connected([sender, *middle, listener]), chunk, timeout=200)
    return packets


def intact(packets):
    return [found.data for found in packets if found.is_intact]


def bursts_of(settings, payloads, **options):
    return run(uwbstc.transmitter(settings, payloads, **options), [], np.complex64)


def heard(settings, samples, **options):
    packets = []
    listener = uwbstc.receiver(settings, 1, packets.append, **options)
    graph = connected([listener])
    graph.connect(source(np.complex64(samples)), listener)
    finish(graph)
    return intact(packets), listener
