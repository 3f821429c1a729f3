# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs tasks on a Dask cluster, whose workers can come and go."""

import importlib
import math
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from .._native import VERSION

_T = TypeVar("_T")
_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 0.5


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._threads, self._counted_at = -1, -math.inf

    def width(self) -> int:
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            threads = sum(self._client.nthreads().values())
            if self._threads and not threads:
                warnings.warn("the cluster has no workers; waiting for one", stacklevel=1)
            self._threads, self._counted_at = threads, time.monotonic()
        return max(1, self._threads)  # a cluster that grows on demand needs to see a task

    def submit(self, function: Callable[..., _T], /, *arguments: Any) -> Future[_T]:
        # Every task checks, as a worker can join at any time. Dask sends a nested function
        # whole, so this one runs whatever is installed there, and before anything of ours
        # is unpickled.
        def batch(release: str, call: bytes) -> Any:
            from distributed import get_worker

            worker = f"the worker at {get_worker().address}"
            try:
                # The package first: threads that begin at one of its modules would find
                # the others half loaded.
                importlib.import_module("gnuradio.uwbstc")
                from .._native import VERSION as installed
            except ImportError as error:
                raise ValueError(f"{worker} cannot import gr-uwbstc: {error}") from None
            if installed != release:
                raise ValueError(
                    f"{worker} has gr-uwbstc {installed}, and this computer has {release}; "
                    "install the same release on both"
                )
            try:
                work, values = pickle.loads(call)
            except (ImportError, AttributeError) as error:
                raise ValueError(
                    f"{worker} has another build of gr-uwbstc {release} ({error}); install "
                    "this computer's there"
                ) from None
            return work(*values)

        call = pickle.dumps((function, arguments))
        task: Future[_T] = self._executor.submit(batch, VERSION, call)
        return task


@contextmanager
def open_cluster(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise ValueError("a scheduler needs Dask; install python3-distributed") from None
    with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        try:
            yield Cluster(client)
        except KilledWorker as error:
            raise OSError(
                "every worker that took one of the batches died, perhaps for lack of "
                f"memory; see the log of {error.last_worker.address}, and run again to "
                "go on"
            ) from None
        except (CancelledError, CommClosedError):
            raise OSError(
                f"the scheduler at {address} stopped, or cancelled a batch; run again to "
                "go on"
            ) from None
