# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs blocks in a row, so that Ctrl-C and errors reach the caller."""

import itertools
import threading
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr

from ._base_block import PythonBlock
from ._interrupts import interrupt_deferred

_POLL_SECONDS = 0.1


def run_chain(stages: Sequence[Any], is_done: Callable[[], bool] = lambda: False) -> None:
    """Runs until the stream ends, or until `is_done`, which is asked now and then."""
    graph = gr.top_block()
    graph.handle_sigint = False
    for sender, taker in itertools.pairwise(stages):
        ours = (
            sender.output_signature()
            if isinstance(sender, PythonBlock)
            else taker.input_signature()
        )
        for port in range(ours.min_streams()):
            graph.connect((sender, port), (taker, port))
    ended = threading.Event()

    def wait() -> None:
        graph.wait()
        ended.set()

    waiter = threading.Thread(target=wait, daemon=True)
    try:
        with interrupt_deferred():
            graph.start()
            waiter.start()
        while not (ended.wait(_POLL_SECONDS) or is_done()):
            pass
    finally:
        if waiter.ident is not None:
            graph.stop()
            ended.wait()
    for stage in stages:
        if isinstance(stage, PythonBlock) and stage._failure:
            raise stage._failure
