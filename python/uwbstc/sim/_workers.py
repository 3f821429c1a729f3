# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: this computer's cores, or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from ..runtime._arguments import whole
from ..runtime._interrupts import interrupt_deferred

_CONNECT_SECONDS = 10


@contextmanager
def open_workers(workers: int, scheduler: str) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it runs at once. 0 workers means every core."""
    if scheduler:
        with _cluster(scheduler) as opened:
            yield opened
        return
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    )
    count = whole("workers", workers, 0, 1024) or cores or 1
    # Forking lets a script or a notebook sweep without a guard around its main code.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _prepare_worker)
    try:
        with interrupt_deferred():
            pool.submit(int).result()  # the first task forks every worker
        yield pool, count
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("a scheduler needs Dask; install python3-distributed") from None
    with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        yield client.get_executor(pure=False), max(1, sum(client.nthreads().values()))
