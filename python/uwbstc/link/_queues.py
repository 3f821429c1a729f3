# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a two-way link's PDUs wait: to be sent, and to be delivered in order."""

import math
from collections import deque

from ..burst._header import SEQUENCES
from ._link_header import REPORTED

_BURST_FACTOR = 4  # for so many times its limit, a queue may be too slow


class SendQueue:
    """A burst of PDUs passes whole, but a queue that stays slow loses its oldest.

    TCP fills any queue until it loses a packet, so only that keeps its delay low.
    """

    def __init__(self, most_pdus: int) -> None:
        self._most_pdus = most_pdus
        self._waiting: deque[tuple[float, bytes]] = deque()
        self._is_standing = False
        self._slow_since = math.inf

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, pdu: bytes, now: float) -> bool:
        """False if there is no room."""
        if has_room := len(self._waiting) < self._most_pdus:
            self._waiting.append((now, pdu))
        return has_room

    def take(self) -> bytes:
        return self._waiting.popleft()[1]

    def expire(self, now: float, limit: float) -> int:
        """Drops what has waited over `limit` in a standing queue, and returns how many."""
        wait = now - self._waiting[0][0] if self._waiting else 0
        if wait <= limit:
            self._slow_since = math.inf
            self._is_standing &= wait > limit / 2
            return 0
        self._slow_since = min(self._slow_since, now - wait + limit)
        self._is_standing |= now > self._slow_since + _BURST_FACTOR * limit
        before = len(self._waiting)
        while self._is_standing and self._waiting and now - self._waiting[0][0] > limit:
            self._waiting.popleft()
        return before - len(self._waiting)


class Reorderer:
    """Holds the PDUs that follow a gap, until it is filled or the sender gives up."""

    def __init__(self, first: int) -> None:
        self._expected = first  # it counts on, where sequence numbers wrap round
        self._held: dict[int, bytes] = {}

    def _unwrapped(self, sequence: int) -> int:
        """A sender is never more than a window behind."""
        earliest = self._expected - REPORTED
        return earliest + (sequence - earliest) % SEQUENCES

    def skip_to(self, sequence: int) -> list[bytes]:
        """Nothing before this will come any more."""
        self._expected = max(self._expected, self._unwrapped(sequence))
        passed = sorted(number for number in self._held if number < self._expected)
        return [*map(self._held.pop, passed), *self.ready()]

    def put(self, sequence: int, pdu: bytes) -> bool:
        """False if it has come before."""
        number = self._unwrapped(sequence)
        if is_new := number >= self._expected and number not in self._held:
            self._held[number] = pdu
        return is_new

    def ready(self) -> list[bytes]:
        pdus = []
        while self._expected in self._held:
            pdus.append(self._held.pop(self._expected))
            self._expected += 1
        return pdus

    def rest(self) -> list[bytes]:
        """All that it holds, once the sender is gone."""
        return [self._held.pop(number) for number in sorted(self._held)]
