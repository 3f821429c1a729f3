# SPDX-License-Identifier: GPL-3.0-or-later
"""Medians, and the rows of the table."""

import os
import statistics
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from pathlib import Path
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


@contextmanager
def on_cores(count: int, first: int = 0) -> Iterator[None]:
    """This thread, and those that it starts, run on only so many cores."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(cores)[first : first + count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@cache
def directory() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


def repeated(row: Any, count: int, vlen: int = 1) -> Any:
    """A stock file source, with its stock buffer, that plays `count` items of `row`."""
    path = Path(directory().name, f"{zlib.crc32(row.tobytes())}-{count}")
    if not path.exists():
        np.resize(row, count * vlen).tofile(path)
    return blocks.file_source(row.itemsize * vlen, str(path))


def fed(rows: Sequence[Any], count: int, chain: Sequence[Any], vlen: int = 1) -> Any:
    """A flowgraph from `count` items of each row, through the chain, to null sinks."""
    graph = gr.top_block()
    for port, row in enumerate(rows):
        graph.connect(repeated(row, count, vlen), (chain[0], port))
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
