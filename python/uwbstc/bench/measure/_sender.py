# SPDX-License-Identifier: GPL-3.0-or-later
"""The sending end of a measurement on a radio: its gains, packets and announcements."""

import itertools
import secrets
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any

from ...link._radio_events import LOSSES
from ...radio._frontend import Frontend
from ._announcement import (
    MOST_PASS_PACKETS,
    Announcement,
    Closing,
    End,
    Opening,
    Sent,
    packets_for,
)
from ._feed import Outgoing, PacketFeed, outgoing
from ._plan import Plan, Visit
from ._records import NUMBERS, Logbook
from ._schedule import Schedule

#: A packet takes at least this long, so that a listener has the time to sound it.
LEAST_PACKET_SECONDS = 0.008
_VISIT_SECONDS = 1.0  # a fault of the radio voids a whole visit, so they are short
_MOST_ROUNDS = 50
_REPORT_SECONDS = 0.25  # for a radio to report on what it has sent
_DOUBT_SECONDS = 0.5  # the same, where its progress is only estimated
_MOST_PAUSE_SECONDS = 3.0  # around a visit
_GAIN_RESOLUTION = 0.05  # dB
_MOST_FRUITLESS_PASSES = 4

#: It yields while it waits, and its caller asks again several times a second.
Waiting = Iterator[None]


def radio_facts(frontend: Frontend) -> dict[str, Any]:
    """What the radio says that it does."""
    facts = {"name": frontend.name, "channels": list(frontend.tuning.channels)}
    return facts | frontend.tuned()._asdict()


def pause(seconds: float) -> Waiting:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        yield None


class Sender:
    """A gain changes only while nothing is being sent. Announcements get the highest."""

    def __init__(
        self, plan: Plan, frontend: Frontend, feed: PacketFeed, flags: dict[str, Any]
    ) -> None:
        """It announces the `flags` that shape its side of the bench."""
        self._plan, self._frontend, self.feed = plan, frontend, feed
        self._flags = flags
        self._rate = frontend.tuned().sample_rate
        for step in plan.steps:
            frontend.check_gain(step)
        self._lengths = [feed.samples(curve.samples) for curve in plan.curves]
        most = MOST_PASS_PACKETS // (len(plan.steps) * len(plan.curves))
        fitting = round(_VISIT_SECONDS * self._rate / sum(self._lengths))
        self._rounds = max(1, min(fitting, _MOST_ROUNDS, most))
        self._name, self._passes = secrets.token_hex(6), itertools.count()
        self._sequence = 0
        #: The gain that was asked for last.
        self.step = plan.steps[0]
        #: The packets of this pass that have gone out.
        self.sent = 0
        self._closing = Closing("", [])
        # Of the visit under way: its actual gain, and the losses before it.
        self._visit: tuple[float, Counter[str]] | None = None

    def air_seconds(self, visits: Iterable[Visit]) -> float:
        samples = (v.rounds * self._lengths[curve] for v in visits for curve in v.curves)
        return sum(samples) / self._rate

    def run(
        self,
        schedule: Schedule,
        make_pass: Callable[[Opening], Waiting],
    ) -> Waiting:
        """`make_pass` calls `send_pass`, and adds what came of it to the schedule."""
        fruitless = 0
        while visits := schedule.next_pass(self._rounds):
            before = schedule.missing()
            yield from make_pass(self._opening(visits))
            self.sent = 0
            fruitless = fruitless + 1 if schedule.missing() == before else 0
            if fruitless == _MOST_FRUITLESS_PASSES:
                raise OSError(
                    "the radios lose samples in every visit, so nothing can be counted. "
                    "Try a lower --sample-rate or a larger --latency, and close other "
                    "programs"
                )
        yield from self._announce(End())
        self._set_gain(self._plan.steps[0])

    def run_alone(self, schedule: Schedule) -> Waiting:
        """For a listener elsewhere. It repeats the visits that its own radio spoiled."""

        def make_pass(opening: Opening) -> Waiting:
            logbooks = [Logbook(self._plan, visit) for visit in opening.visits]
            closing = yield from self.send_pass(opening, map(_in_turn, logbooks))
            for visit, sent in zip(opening.visits, closing.sent, strict=True):
                if not sent.faults:
                    schedule.assume(visit)

        return self.run(schedule, make_pass)

    def send_pass(
        self, opening: Opening, packets: Iterable[Iterable[Outgoing | None]]
    ) -> Generator[None, None, Closing]:
        """`packets` has those of each visit."""
        self._closing = Closing(opening.name, [])
        yield from self._announce(opening)
        for visit, of_visit in zip(opening.visits, packets, strict=True):
            self._visit = self._set_gain(visit.step), self._losses()
            yield from self._send(of_visit)
            self.sent += visit.packets
            self._closing, self._visit = self.closing_so_far(), None
        yield from self._announce(self._closing)
        return self._closing

    def closing_so_far(self) -> Closing:
        """Of the visits of this pass that have begun."""
        if not self._visit:
            return self._closing
        gain, before = self._visit
        latest = Sent(gain, dict(self._losses() - before))
        return self._closing._replace(sent=[*self._closing.sent, latest])

    def _opening(self, visits: list[Visit]) -> Opening:
        numbered = []
        for visit in visits:
            numbered.append(visit._replace(first_sequence=self._sequence))
            self._sequence = (self._sequence + visit.packets) % NUMBERS
        seconds = 2 * self.air_seconds(visits) + _MOST_PAUSE_SECONDS * (len(visits) + 2)
        facts = radio_facts(self._frontend) | {"flags": self._flags}
        del facts["gains"]  # each visit has its own
        is_unbroken = self.feed._estimates_underruns and not self._plan.has_feedback
        name = f"{self._name}-{next(self._passes)}"
        return Opening(
            name, self._plan, numbered, seconds, self._lengths, is_unbroken, facts
        )

    def _announce(self, announcement: Announcement) -> Waiting:
        self._set_gain(self._plan.steps[-1])
        return self._send(packets_for(announcement, self._plan.tx_antennas))

    def _send(self, packets: Iterable[Outgoing | None]) -> Waiting:
        self.feed.send(packets)
        while not self.feed.has_sent(self._frontend.block.nitems_read(0)):
            yield None
        yield from pause(
            _DOUBT_SECONDS if self.feed._estimates_underruns else _REPORT_SECONDS
        )

    def _losses(self) -> Counter[str]:
        return Counter({name: self.feed.faults().get(name, 0) for name in LOSSES})

    def _set_gain(self, step: float) -> float:
        """Returns the actual gain. A radio may round upwards, but not past the highest."""
        self.step = wanted = step
        while True:
            self._frontend.set_gain(wanted)
            if (actual := max(self._frontend.tuned().gains)) <= self._plan.steps[-1] + 1e-6:
                return actual
            wanted -= _GAIN_RESOLUTION


def _in_turn(logbook: Logbook) -> Iterator[Outgoing]:
    return (outgoing(logbook, index) for index in range(logbook.visit.packets))
