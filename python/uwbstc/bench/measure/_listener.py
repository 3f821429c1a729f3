# SPDX-License-Identifier: GPL-3.0-or-later
"""The listening half of a measurement, on a radio or a recording."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...burst._deframing import packet
from ...burst._settings import ReceiverSettings
from ._announcement import Announcement, Closing, End, Opening, announcement_in
from ._folder import Bench, Folder
from ._hearing import Choice, Ear
from ._pass import Pass
from ._records import Batch

_PATIENCE_SECONDS = 10.0  # beyond a pass's own length, for the sender's next announcement


def radio_bench(sender: dict[str, Any], conditions: dict[str, Any]) -> Bench:
    """`conditions` are the flags of this process. A sending half announces its own."""
    frequency = sender["frequency"] and round(sender["frequency"], -3)
    rate = float(f"{sender['sample_rate']:.6g}")
    flags = {f"the_sender's_{name}": v for name, v in sender.get("flags", {}).items()}
    return Bench("radio", rate, False, {"frequency": frequency} | conditions | flags)


class Listener:
    """Follows a sender that is elsewhere, by its announcements."""

    def __init__(
        self,
        folder: Folder,
        own: ReceiverSettings,
        sample_rate: float,
        facts: dict[str, Any],
        conditions: dict[str, Any],
        warn: Callable[[str], Any],
    ) -> None:
        """`facts` describe its radio or recording, and `conditions` are as in a Bench."""
        self._folder, self._own, self._warn = folder, own, warn
        self._facts, self._conditions = facts, conditions
        self.ear = Ear(
            Choice(own), own.rx_antennas, self._take, full_scale=1, sample_rate=sample_rate
        )
        self._lock = threading.Lock()
        self._pass: Pass | None = None
        self._finished: deque[tuple[Opening, list[Batch]]] = deque()
        self._names = {batch.name for batch in folder.batches}
        self._sender = self._complaint = ""
        self._deadline = math.inf
        self.has_begun = self.has_ended = False
        #: Batches that the folder had already.
        self.repeats = 0

    def has_lost_sender(self) -> bool:
        return time.monotonic() > self._deadline

    def store(self) -> None:
        """Call it now and then. The receiver's thread must not wait for the disk."""
        while self._finished:
            opening, batches = self._finished.popleft()
            if self._sender != (sender := opening.name.rpartition("-")[0]):
                bench = radio_bench(opening.sender, self._conditions)
                facts = {"sender": opening.sender} | self._facts
                self._folder.begin(opening.plan, bench, facts)
                self._sender, self.has_begun = sender, True
            for batch in batches:
                if batch.name in self._names:
                    self.repeats += 1
                else:
                    self._names.add(batch.name)
                    self._folder.add(batch)

    def finish(self) -> None:
        with self._lock:
            self._close(None)
        self.store()

    def _take(self, ear: Ear, found: packet) -> None:
        try:
            announcement = announcement_in(found)
        except ValueError as error:
            if self._complaint != (text := f"an announcement cannot be used: {error}"):
                self._complaint = text
                self._warn(text)
            return
        with self._lock:
            if announcement:
                self._follow(announcement, found.offset)
            elif self._pass:
                ear.enter(self._pass.logbooks, found)

    def _follow(self, announcement: Announcement, offset: int) -> None:
        current = self._pass.opening if self._pass else None
        is_current = current is not None and announcement.name == current.name
        if isinstance(announcement, Opening):
            if not is_current:
                self._close(None)
                plan = announcement.plan
                curves = tuple(replace(curve, receiver=self._own) for curve in plan.curves)
                opening = announcement._replace(plan=replace(plan, curves=curves))
                self._pass = Pass(opening, offset)
                self._finished.append((opening, []))
                self._deadline = time.monotonic() + opening.seconds + _PATIENCE_SECONDS
                self.has_ended = False
        elif isinstance(announcement, End):
            self._close(None, offset)
            self.has_ended = True
        elif current:
            fits = is_current and len(announcement.sent) == len(current.visits)
            self._close(announcement if fits else None, offset)

    def _close(self, closing: Closing | None, offset: float = math.inf) -> None:
        if self._pass:
            self._pass.mark_clipped(self.ear)
            gaps = [gap for gap in self.ear.tap.gaps if gap <= offset]
            self._finished.append((self._pass.opening, self._pass.batches(closing, gaps)))
            self._pass = None
