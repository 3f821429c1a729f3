# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: this computer's cores, or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from ..runtime._arguments import whole
from ..runtime._cores import usable_cores
from ..runtime._interrupts import interrupt_deferred
from ._cluster import open_cluster

_T = TypeVar("_T")


class Workers(Protocol):
    def width(self) -> int:
        """How many tasks they can now run at once."""

    def submit(self, function: Callable[..., _T], /, *arguments: Any) -> Future[_T]: ...


class _Processes(ProcessPoolExecutor):
    def __init__(self, count: int) -> None:
        # Forking lets a script or a notebook sweep without a guard around its main code.
        super().__init__(count, multiprocessing.get_context("fork"), _prepare_worker)
        self._count = count

    def width(self) -> int:
        return self._count


@contextmanager
def open_workers(workers: int, scheduler: str) -> Iterator[Workers]:
    """0 workers means every core. The loss of workers becomes an OSError."""
    if scheduler:
        with open_cluster(scheduler) as cluster:
            yield cluster
        return
    pool = _Processes(whole("workers", workers, 0, 1024) or usable_cores())
    try:
        with interrupt_deferred():
            pool.submit(int).result()  # the first task forks every worker
        yield pool
    except BrokenExecutor:
        raise OSError(
            "a worker died, perhaps for lack of memory; run again to go on"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    warnings.simplefilter("ignore", UserWarning)  # the check before the sweep gave them

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
