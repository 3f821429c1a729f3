# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a long series of tasks on workers, with few of them in memory."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from typing import Any

from ...sim._workers import Workers

_TASKS_PER_WORKER = 2


def results_in_order(workers: Workers, tasks: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
    """A task is a function and its arguments."""
    running: deque[Future[Any]] = deque()
    for task in tasks:
        running.append(workers.submit(*task))
        if len(running) >= _TASKS_PER_WORKER * workers.width():
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
