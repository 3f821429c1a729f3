# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs flowgraphs so that Ctrl-C and errors reach the caller."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr

from ._base_block import PythonBlock
from ._interrupts import interrupt_deferred

_POLL_SECONDS = 0.1
_ABORT_SECONDS = 2.0  # that Ctrl-C waits for a flowgraph to finish starting


def connect_chain(graph: Any, stages: Sequence[Any]) -> None:
    for sender, taker in itertools.pairwise(stages):
        ours = (
            sender.output_signature()
            if isinstance(sender, PythonBlock)
            else taker.input_signature()
        )
        for port in range(ours.min_streams()):
            graph.connect((sender, port), (taker, port))


def run_chain(stages: Sequence[Any], is_done: Callable[[], bool] = lambda: False) -> None:
    """Runs blocks in a row, as run_graph does."""
    graph = gr.top_block()
    connect_chain(graph, stages)
    run_graph(graph, stages, is_done)


def run_graph(
    graph: Any,
    stages: Sequence[Any],
    is_done: Callable[[], bool],
    start_timeout: float = math.inf,
) -> None:
    """Runs until the stream ends, or until `is_done`, which is asked now and then.

    If a block's start throws, GNU Radio's own never returns. So another thread calls it,
    and after `start_timeout` seconds this raises TimeoutError.
    """
    graph.handle_sigint = False
    started, ended = threading.Event(), threading.Event()
    errors: list[Exception] = []

    def run() -> None:
        try:
            graph.start()
            started.set()
            graph.wait()
        except Exception as error:
            errors.append(error)
        ended.set()

    runner = threading.Thread(target=run, daemon=True)
    deadline = time.monotonic() + start_timeout
    try:
        with interrupt_deferred():
            runner.start()
        while not (ended.wait(_POLL_SECONDS) or _failures(stages)):
            if started.is_set() and is_done():
                break
            if not started.is_set() and time.monotonic() > deadline:
                raise TimeoutError("the flowgraph did not start")
    finally:
        if runner.ident is not None and not errors and started.wait(_ABORT_SECONDS):
            graph.stop()
            ended.wait()
    if errors := errors + _failures(stages):
        raise errors[0]


def _failures(stages: Sequence[Any]) -> list[Exception]:
    return [s._failure for s in stages if isinstance(s, PythonBlock) and s._failure]
