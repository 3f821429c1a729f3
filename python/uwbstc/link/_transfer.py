# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes through a chain's flowgraph, with ideal timing."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .._arguments import Array
from .._native import BURST_TAG
from ..channel._emulator import channel_emulator
from ._schemes import Chain


@dataclass(frozen=True)
class Transfer:
    bit_errors: Array  # per burst
    bits: Array  # per burst
    samples: Array  # if asked for: a row per transmit antenna, then receive antenna 0

    @property
    def ber(self) -> float:
        return float(self.bit_errors.sum() / self.bits.sum())


def transfer(
    data: bytes,
    chain: Chain,
    snr_db: float,
    snr_type: str,
    burst_bits: int,
    keep_samples: bool = False,
) -> Transfer:
    """Send `data` in bursts of whole codewords, each on the channel's next realisation."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    width = chain.bits_per_item
    grouped = np.pad(bits, (0, -len(bits) % width)).reshape(-1, width)
    items = np.packbits(grouped, axis=1, bitorder="little").ravel()
    starts = np.arange(0, len(items), burst_bits // width)

    emulator = channel_emulator(
        chain.channel,
        snr_db,
        snr_type,
        bits_per_symbol=chain.bits_per_symbol,
        samples_per_symbol=chain.samples_per_symbol,
    )
    source = blocks.vector_source_b(items.tolist(), False, 1, [*map(_burst_tag, starts)])
    is_soft = chain.receiver[-1].output_signature().sizeof_stream_item(0) > 1
    sink = blocks.vector_sink_f() if is_soft else blocks.vector_sink_b()
    graph = gr.top_block()
    graph.handle_sigint = False
    stages = [source, *chain.transmitter, emulator, *chain.receiver, sink]
    for sender, receiver in itertools.pairwise(stages):
        for port in range(sender.output_signature().min_streams()):
            graph.connect((sender, port), (receiver, port))
    probes = _attach_probes(graph, chain, emulator) if keep_samples else []
    try:
        graph.run()
    finally:
        graph.stop()
        graph.wait()

    decoded = np.array(sink.data())[: len(items)]
    if len(decoded) < len(items):
        raise RuntimeError(f"only {len(decoded)} of {len(items)} items left the flowgraph")
    decoded = (decoded > 0 if is_soft else decoded).astype(np.uint8)
    received = np.unpackbits(decoded[:, None], axis=1, count=width, bitorder="little")
    wrong = (received.ravel()[: len(bits)] != bits).astype(int)
    return Transfer(
        np.add.reduceat(wrong, starts * width),
        np.diff(starts * width, append=len(bits)),
        np.array([probe.data() for probe in probes]),
    )


def _burst_tag(offset: int) -> Any:
    return gr.python_to_tag((int(offset), pmt.intern(BURST_TAG), pmt.PMT_T, pmt.PMT_F))


def _attach_probes(graph: Any, chain: Chain, emulator: channel_emulator) -> list[Any]:
    ports = [(chain.transmitter[-1], p) for p in range(chain.channel.tx_antennas)]
    make = blocks.vector_sink_c if chain.channel.dtype.kind == "c" else blocks.vector_sink_f
    probes = []
    for port in [*ports, (emulator, 0)]:
        probes.append(make())
        graph.connect(port, probes[-1])
    return probes
