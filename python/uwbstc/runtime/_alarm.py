# SPDX-License-Identifier: GPL-3.0-or-later
"""Wakes a block at a given time, which GNU Radio's scheduler cannot."""

import math
import threading
import time
from collections.abc import Callable


class Alarm:
    """Between start and stop, its thread calls `ring` at the earliest time that was set."""

    def __init__(self, ring: Callable[[], None]) -> None:
        self._ring, self._changed = ring, threading.Condition()
        self._at = math.inf
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        with self._changed:
            self._thread = None
            self._changed.notify_all()

    def set(self, at: float) -> None:
        """`at` is on the clock of time.monotonic."""
        with self._changed:
            if at < self._at:
                self._at = at
                self._changed.notify_all()

    def _run(self) -> None:
        with self._changed:
            while self._thread is threading.current_thread():
                if (wait := self._at - time.monotonic()) > 0:
                    self._changed.wait(min(wait, threading.TIMEOUT_MAX))
                else:
                    self._at = math.inf
                    self._ring()
