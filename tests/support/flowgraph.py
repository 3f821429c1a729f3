# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs blocks in a real flowgraph, between vector sources and sinks."""

import itertools
import threading
import time
from typing import NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, gr

BURST = "burst_start"
_SUFFIX = {"uint8": "b", "float32": "f", "complex64": "c"}


class Output(NamedTuple):
    data: np.ndarray  # a row per port
    tags: list  # port 0's, as (offset, key, value)

    def offsets(self, key):
        return [offset for offset, name, _ in self.tags if name == key]


def bursts(*offsets):
    return [(offset, BURST, True) for offset in offsets]


def make_tag(offset, key, value):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.python_to_tag((int(offset), pmt.intern(key), value, pmt.PMT_F))


def source(items, tags=()):
    make = getattr(blocks, f"vector_source_{_SUFFIX[items.dtype.name]}")
    length = items.shape[1] if items.ndim == 2 else 1
    return make(items.ravel().tolist(), False, length, [make_tag(*tag) for tag in tags])


def connected(chain):
    graph = gr.top_block()
    for sender, receiver in itertools.pairwise(chain):
        for port in range(sender.output_signature().min_streams()):
            graph.connect((sender, port), (receiver, port))
    return graph


def finish(graph, chunk=10**7, timeout=60, meanwhile=lambda: None, until=None):
    """Runs until the stream ends; or, if it never does, until the condition holds."""
    graph.start(chunk)
    meanwhile()
    deadline = time.monotonic() + timeout
    if until:
        while not until() and time.monotonic() < deadline:
            time.sleep(0.01)
        graph.stop()
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(timeout)
    hung = waiter.is_alive() or time.monotonic() > deadline
    graph.stop()
    assert not hung, "the flowgraph did not end"


def run(chain, inputs, dtype, tags=(), chunk=10**7):
    """`inputs` has a row per port, each with the tags. No work call exceeds `chunk`."""
    chain = chain if isinstance(chain, list) else [chain]
    graph = connected(chain)
    for port, items in enumerate(inputs):
        graph.connect(source(items, tags), (chain[0], port))
    signature = chain[-1].output_signature()
    length = signature.sizeof_stream_item(0) // np.dtype(dtype).itemsize
    make = getattr(blocks, f"vector_sink_{_SUFFIX[np.dtype(dtype).name]}")
    sinks = [make(length) for _ in range(signature.min_streams())]
    for port, sink in enumerate(sinks):
        graph.connect((chain[-1], port), sink)
    finish(graph, chunk)

    data = np.array([sink.data() for sink in sinks], dtype)
    found = [[(tag.offset, str(tag.key)) for tag in sink.tags()] for sink in sinks]
    assert all(port == found[0] for port in found), "the ports' tags differ"
    return Output(
        data.reshape(len(sinks), -1, length) if length > 1 else data,
        [(tag.offset, str(tag.key), tag.value) for tag in sinks[0].tags()],
    )


def as_bytes(values):
    return np.array([values], np.uint8)


def noise(rng, shape, dtype=np.float32):
    """Unit variance per real dimension."""
    values = rng.standard_normal(shape)
    if np.dtype(dtype).kind == "c":
        values = values + 1j * rng.standard_normal(shape)
    return values.astype(dtype)


def through(csi, slots):
    """The slot-level model: channel (Q, L, P) and slots (P, N) give fingers (Q, N, L)."""
    return np.einsum("qlp,pn->qnl", csi, slots).astype(csi.dtype)


def sample_type(dtype):
    return "complex" if np.dtype(dtype).kind == "c" else "real"
