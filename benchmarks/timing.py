# SPDX-License-Identifier: GPL-3.0-or-later
"""Medians, and the rows of the table."""

import statistics
import time
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr

RUNS = 5

#: Prepares a run, and gives the function to time and the units of work that it does.
Job = Callable[[], tuple[Callable[[], object], float]]


class Row(NamedTuple):
    name: str
    unit: str
    ours: float
    peer: float
    target: float


def speeds(*jobs: Job, runs: int = RUNS) -> list[float]:
    """Units per second. The jobs take turns, so that they meet the same machine."""
    found: list[list[float]] = [[] for _ in jobs]
    for _ in range(runs):
        for job, results in zip(jobs, found, strict=True):
            work, units = job()
            start = time.perf_counter()
            work()
            results.append(units / (time.perf_counter() - start))
    return [statistics.median(results) for results in found]


def repeated(graph: Any, row: Any, count: int, vlen: int = 1) -> Any:
    """Stock blocks with stock buffers, which play `row` over and over."""
    kind = {"uint8": "b", "float32": "f", "complex64": "c"}[row.dtype.name]
    head = blocks.head(row.itemsize * vlen, count)
    graph.connect(
        getattr(blocks, f"vector_source_{kind}")(row.ravel().tolist(), True, vlen), head
    )
    return head


def fed(rows: Sequence[Any], count: int, chain: Sequence[Any], vlen: int = 1) -> Any:
    """A flowgraph from `count` items of each row, through the chain, to null sinks."""
    graph = gr.top_block()
    for port, row in enumerate(rows):
        graph.connect(repeated(graph, row, count, vlen), (chain[0], port))
    for sender, taker in pairwise(chain):
        graph.connect(sender, taker)
    signature = chain[-1].output_signature()
    for port in range(signature.min_streams()):
        graph.connect(
            (chain[-1], port), blocks.null_sink(signature.sizeof_stream_item(port))
        )
    return graph


def noise(rng: np.random.Generator, *shape: int) -> Any:
    """Complex, with variance 1 in each part."""
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]
