# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement whose sender and listener are in one process."""

import contextlib
import time
from collections import defaultdict, deque
from collections.abc import Iterator

from ...burst._deframing import packet
from ...runtime._interrupts import interrupt_deferred
from ._announcement import Closing, Opening, announcement_in
from ._feed import Outgoing, outgoing
from ._folder import Folder
from ._hearing import Ear, choices_for
from ._pass import Pass
from ._plan import MOST_FEEDBACK_DELAY, Plan
from ._records import MISSED, Logbook
from ._sender import Sender, Waiting

_LAG_SECONDS = 3.0  # of samples, after which a closing that was not heard will not come
_FLIGHT_SECONDS = 0.25  # for a finished visit to leave the radios and the receiver
_FEEDBACK_SECONDS = 0.5  # that a packet waits for its feedback


class BothEnds:
    """The listener needs no announcement, and the sender learns each packet's fate."""

    def __init__(
        self, plan: Plan, folder: Folder, sender: Sender, sample_rate: float
    ) -> None:
        """`sample_rate` is the listening radio's."""
        self._folder, self._sender, self._rate = folder, sender, sample_rate
        self.ears = [
            Ear(choice, plan.rx_antennas, self._take, full_scale=1, sample_rate=sample_rate)
            for choice in choices_for(plan.curves)
        ]
        self._pass: Pass | None = None
        # When the pass began, and the listener's sample then.
        self._origin = 0.0, 0
        # About where each of its visits began in the listener's stream, and the last ended.
        self._bounds: list[int] = []
        self._closed: dict[Ear, str] = {}
        self._reached = 0  # by all receivers; a block cannot be asked once it has stopped
        self._has_feedback = plan.has_feedback
        # By curve: the packets whose feedback is still to be used, and the state in use.
        self._pending: dict[int, deque[tuple[Logbook, int]]] = defaultdict(
            lambda: deque(maxlen=MOST_FEEDBACK_DELAY + 1)
        )
        self._states: dict[int, int] = defaultdict(int)

    def run(self) -> Waiting:
        for _ in self._sender.run(self._folder.schedule, self._make_pass):
            self._reached = min(ear.receiver.nitems_read(0) for ear in self.ears)
            yield None

    def finish_early(self) -> None:
        """Stores what is known of a pass that is still under way."""
        if self._pass:
            reached = self._reached - _FLIGHT_SECONDS * self._rate
            whole = sum(end <= reached for end in self._bounds[1:])
            self._store(self._pass, self._sender.closing_so_far(), whole)

    def _store(self, ended: Pass, closing: Closing, whole: int | None = None) -> None:
        with interrupt_deferred():
            self._pass = None
            for ear in self.ears:
                ended.mark_clipped(ear, self._bounds)
            for batch in ended.batches(closing, self.ears[0].tap.gaps, whole):
                self._folder.add(batch)

    def _now(self) -> int:
        """The sample that is on the air, which a busy listener has not read yet."""
        then, offset = self._origin
        by_clock = offset + round((time.monotonic() - then) * self._rate)
        return max(int(self.ears[0].tap.nitems_read(0)), by_clock)

    def _make_pass(self, opening: Opening) -> Waiting:
        offset = self.ears[0].tap.nitems_read(0)
        self._origin, self._bounds = (time.monotonic(), offset), []
        self._pass = ongoing = Pass(opening, offset)
        closing = yield from self._sender.send_pass(opening, self._visits(ongoing))
        latest = self.ears[0].tap.nitems_read(0) + _LAG_SECONDS * self._rate
        for ear in self.ears:
            while (
                self._closed.get(ear) != opening.name
                and ear.receiver.nitems_read(0) < latest
            ):
                yield None
        self._store(ongoing, closing)

    def _visits(self, ongoing: Pass) -> Iterator[Iterator[Outgoing | None]]:
        """The sender asks for the next when the one before has gone out."""
        for logbook in ongoing.logbooks:
            self._bounds.append(self._now())
            yield self._packets(logbook)
        self._bounds.append(self._now())

    def _take(self, ear: Ear, found: packet) -> None:
        with contextlib.suppress(ValueError):
            if isinstance(announcement := announcement_in(found), Closing):
                self._closed[ear] = announcement.name
        if current := self._pass:
            ear.enter(current.logbooks, found)
        if self._has_feedback:
            self._sender.feed.wake()

    def _packets(self, logbook: Logbook) -> Iterator[Outgoing | None]:
        for index, number in enumerate(logbook.records["curve"].tolist()):
            if (curve := logbook.curve(index)).feedback_bits:
                pending = self._pending[number]
                if len(pending) > curve.feedback_delay:
                    yield from self._await_state(number, *pending.popleft(), logbook)
                pending.append((logbook, index))
                logbook.records["feedback"][index] = self._states[number]
            yield outgoing(logbook, index)._replace(is_urgent=self._has_feedback)

    def _await_state(
        self, curve: int, source: Logbook, index: int, now: Logbook
    ) -> Waiting:
        """If that packet is missed, the state stays as it was."""
        round_seconds = self._sender.air_seconds([now.visit._replace(rounds=1)])
        wait = (1 + now.plan.curves[curve].feedback_delay) * round_seconds
        deadline = time.monotonic() + wait + _FEEDBACK_SECONDS
        while (
            source is now and source.advice[index] == MISSED and time.monotonic() < deadline
        ):
            yield None
        if source.advice[index] != MISSED:
            self._states[curve] = int(source.advice[index])
