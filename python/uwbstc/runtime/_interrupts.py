# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps Ctrl-C and SIGTERM out of steps that could not be undone from halfway."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def interrupt_deferred() -> Iterator[None]:
    """A signal mask would not do, as any other thread can take the signal."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    arrived = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: arrived.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if arrived.is_set():
            handler(signal.SIGINT, None)


@contextmanager
def termination_noted() -> Iterator[threading.Event]:
    """SIGTERM only sets the event, so that a service can end in good order."""
    arrived = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield arrived
        return
    handler = signal.signal(signal.SIGTERM, lambda *_: arrived.set())
    try:
        yield arrived
    finally:
        signal.signal(signal.SIGTERM, handler)
