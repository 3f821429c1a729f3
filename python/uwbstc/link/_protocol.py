# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link, without samples, threads or a clock of its own.

Each frame reports which of the peer's latest frames arrived. The air keeps frames in
order, so a report shows for certain which were lost, and only those PDUs are sent again.
When no report comes, a station asks for one with a frame that has no data.
"""

import heapq
import math
from collections import Counter, deque
from dataclasses import dataclass, field
from typing import NamedTuple

from ..burst._framing import feedback_states
from ..burst._header import MOST_BYTES, SEQUENCES
from ..runtime._arguments import whole, within
from ._link_header import HEADER_BYTES, REPORTED, Flags, LinkHeader, parsed
from ._queues import Reorderer, SendQueue
from ._rates import Rates

RETRANSMISSIONS = 7
RETRANSMISSION_RANGE, QUEUE_TIME_RANGE = (0, 100), (1e-3, 1e6)
COUNTERS = (
    *("acknowledged", "retransmissions", "given_up", "expired"),
    *("delivered", "duplicates", "malformed_frames", "own_frames"),
)
# In seconds.
_REPLY_DELAY = 0.003  # lets a report ride on the answer of the program above
_IDLE = 0.5  # between the questions that show an idle link to be up
_FIRST_ROUND_TRIP, _LEAST_TIMEOUT, _LONGEST_BACKOFF = 0.02, 0.01, 0.2
_LEAST_PATIENCE = 2.0  # with a peer that does not answer

_BACKOFF, _SMOOTHING = 1.5, 0.125
_DOUBTFUL_TIMEOUTS = 2  # after so many without a report, data too use the slowest mode
_LEAST_QUEUED_FRAMES, _USUAL_BYTES = 3, 1500  # TCP stalls with a shorter queue
_NEAR = 256  # a damaged frame is told from another station's by its number


class Frame(NamedTuple):
    number: int  # the burst's sequence number
    mode: int
    state: int  # of the feedback
    payload: bytes


class Heard(NamedTuple):
    """A burst with a good header."""

    number: int
    payload: bytes
    is_intact: bool
    snr_db: float
    state: int = 0  # the best for its sender
    frequency_offset: float = 0.0
    longest: float = 0.0  # how long a frame in its mode can last


@dataclass(order=True)
class _Pdu:
    sequence: int
    data: bytes = field(compare=False)
    attempts: int = field(default=0, compare=False)


class _Unreported(NamedTuple):
    number: int
    mode: int
    length: int
    ends_at: float
    asks: bool
    pdu: _Pdu | None


class Protocol:
    """Times are in seconds. `transceiver` describes the keyword arguments."""

    def __init__(
        self,
        rates: Rates,
        station: int,
        rx_antennas: int = 1,
        *,
        retransmissions: int = RETRANSMISSIONS,
        window: int = REPORTED,
        queue_limit: int = 1000,
        queue_time: float | None = None,
        latency: float = 0.0,
    ) -> None:
        """`station` is a random number of 32 bits, other than 0."""
        self._rates, self._station, self._rx_antennas = rates, station, rx_antennas
        self._retransmissions = whole(
            "retransmissions", retransmissions, *RETRANSMISSION_RANGE
        )
        self._window = whole("window", window, 1, REPORTED)
        self._queue = SendQueue(whole("queue_limit", queue_limit, 1))
        self._queue_time = (
            math.inf
            if queue_time is None
            else within("queue_time", queue_time, *QUEUE_TIME_RANGE)
        )
        self._latency = latency
        self._states = feedback_states(rates.framer(0).settings)
        self.counts: Counter[str] = Counter()
        #: The peer's latest frame, and its latest report.
        self.heard: Heard | None = None
        self.report: LinkHeader | None = None
        #: Of the latest frame with data.
        self.mode = 0

        self._number, self._sequence = station % SEQUENCES, 0  # the next of each
        self._unreported: deque[_Unreported] = deque()
        self._unsettled: dict[int, _Pdu] = {}  # by sequence, the oldest first
        self._lost: list[_Pdu] = []  # a heap
        self._answered_at, self._ask_at = -math.inf, -math.inf
        self._round_trip = self._timeout = _FIRST_ROUND_TRIP

        self._peer, self._intact, self._arrivals = 0, 0, Reorderer(0)
        self._reply_at, self._is_polled = math.inf, False
        self._peers_longest = 0.0

    def is_up(self, now: float) -> bool:
        """Whether frames have lately passed both ways."""
        return now < self._answered_at + self._patience()

    def waiting(self) -> int:
        """The PDUs that are neither acknowledged nor given up yet."""
        return len(self._queue) + len(self._unsettled)

    def offer(self, pdu: bytes, now: float) -> bool:
        """False if the queue is full."""
        self._expire(now)
        return self._queue.put(pdu, now)

    def due_at(self, now: float) -> float:
        """When next_frame will have one, unless something is offered or heard before."""
        return now if self._has_data(now) else min(self._ask_at, self._reply_at)

    def next_frame(self, now: float, backlog: float = 0.0) -> Frame | None:
        """It goes on the air `backlog` from now."""
        self._expire(now)
        if self.due_at(now) > now:
            return None
        pdu = self._next_pdu() if self._has_data(now) else None
        asks = pdu is not None or now >= self._ask_at
        payload = self._header(pdu, asks).packed() + (pdu.data if pdu else b"")
        mode, length = self._mode_for(pdu, asks, len(payload), now), len(payload)
        ends_at = now + backlog + self._rates.seconds(mode, length)
        self._unreported.append(_Unreported(self._number, mode, length, ends_at, asks, pdu))
        if asks:
            self._ask_at = ends_at + self._timeout
        if pdu:
            self.mode = mode
        elif asks:
            backed_off = min(_BACKOFF * self._timeout, _LONGEST_BACKOFF)
            self._timeout = max(self._timeout, backed_off)
        self._reply_at, self._is_polled = math.inf, False
        self._number += 1
        state = self.report.state if self.report else 0
        return Frame((self._number - 1) % SEQUENCES, mode, state, payload)

    def hear(self, heard: Heard, now: float) -> list[bytes]:
        """Returns the PDUs to deliver."""
        if not heard.is_intact:
            self._hear_damaged(heard, now)
            return []
        frame = parsed(heard.payload)
        if frame and frame[0].station == self._station:
            self.counts["own_frames"] += 1
            return []
        if not frame or (frame[0].peer == self._station and frame[0].state >= self._states):
            self.counts["malformed_frames"] += 1
            return []
        header, pdu = frame
        oldest = header.sequence - header.behind
        pdus = [] if header.station == self._peer else self._meet(header.station, oldest)
        self._note(heard)
        self._peers_longest = max(self._peers_longest, heard.longest)
        if header.flags & Flags.ASKS:
            self._reply_at = min(self._reply_at, now + _REPLY_DELAY)
            self._is_polled |= not header.flags & Flags.DATA
        if is_for_us := header.peer == self._station:
            self._take_report(header, now)
        pdus += self._arrivals.skip_to(oldest)
        # What was meant for this station before it restarted may have been delivered then.
        if header.flags & Flags.DATA and (is_for_us or header.flags & Flags.ONCE):
            self.counts["duplicates"] += not self._arrivals.put(header.sequence, pdu)
            pdus += self._arrivals.ready()
        self.counts["delivered"] += len(pdus)
        return pdus

    def _patience(self) -> float:
        """A report may have to wait behind the peer's own frames."""
        longest = max(self._rates.seconds(0, MOST_BYTES), self._peers_longest)
        return _LEAST_PATIENCE + 3 * longest + 4 * max(self._round_trip, self._latency)

    def _expire(self, now: float) -> None:
        frames = _LEAST_QUEUED_FRAMES * self._rates.seconds(self.mode, _USUAL_BYTES)
        self.counts["expired"] += self._queue.expire(now, max(self._queue_time, frames))
        forgotten = now - self._patience()
        while self._unreported and self._unreported[0].ends_at < forgotten:
            if pdu := self._unreported.popleft().pdu:
                self._give_up(pdu)

    def _oldest(self) -> int:
        return next(iter(self._unsettled), self._sequence)

    def _has_data(self, now: float) -> bool:
        if not self._retransmissions:
            return bool(self._queue)
        has_room = self._sequence - self._oldest() < self._window
        return bool(self._lost or (self._queue and has_room and self.is_up(now)))

    def _next_pdu(self) -> _Pdu:
        if self._lost:
            pdu = heapq.heappop(self._lost)
            self.counts["retransmissions"] += 1
        else:
            pdu = self._unsettled[self._sequence] = _Pdu(self._sequence, self._queue.take())
            self._sequence += 1
        pdu.attempts += 1
        return pdu

    def _header(self, pdu: _Pdu | None, asks: bool) -> LinkHeader:
        flags = Flags.ASKS * asks | Flags.DATA * bool(pdu)
        sequence = pdu.sequence if pdu else self._sequence
        behind = sequence - self._oldest()
        if not self._retransmissions:
            flags, behind = flags | Flags.ONCE, 0
        heard = self.heard or Heard(0, b"", False, 0.0)
        return LinkHeader(
            *(flags, self._station, self._peer, sequence % SEQUENCES, behind),
            *(heard.number, self._intact, heard.state, heard.snr_db, self._rx_antennas),
        )

    def _mode_for(self, pdu: _Pdu | None, asks: bool, length: int, now: float) -> int:
        """Questions and their answers must pass when the channel has just become worse."""
        if not pdu:
            return 0 if asks or self._is_polled else self._rates.choose(length)
        asked_at = next((sent.ends_at for sent in self._unreported if sent.asks), now)
        # The peer's answer may itself ride on a frame in the slowest mode.
        overdue = _DOUBTFUL_TIMEOUTS * self._timeout + self._rates.seconds(0, _USUAL_BYTES)
        is_doubtful = now > asked_at + overdue
        if is_doubtful or pdu.attempts > max(1, self._retransmissions):
            return 0
        return max(0, self._rates.choose(length) - max(0, pdu.attempts - 2))

    def _give_up(self, pdu: _Pdu) -> None:
        del self._unsettled[pdu.sequence]
        self.counts["given_up"] += 1
        if self._retransmissions:  # the peer holds later PDUs until it is told
            self._ask_at = -math.inf

    def _meet(self, peer: int, oldest: int) -> list[bytes]:
        """Returns the PDUs of the peer before, which no gap holds up any longer."""
        if self._peer:
            for pdu in [*self._unsettled.values()]:
                self._give_up(pdu)
            self._unreported.clear()
            self._lost.clear()
        rest, self._arrivals = self._arrivals.rest(), Reorderer(oldest)
        self._peer, self._intact, self.heard, self.report = peer, 0, None, None
        self._answered_at = self._ask_at = -math.inf
        self._peers_longest = 0.0
        return rest

    def _note(self, heard: Heard) -> None:
        step = (heard.number - self.heard.number) % SEQUENCES if self.heard else REPORTED
        self._intact = (self._intact << min(step, REPORTED)) % 2**REPORTED | heard.is_intact
        self.heard = heard

    def _hear_damaged(self, heard: Heard, now: float) -> None:
        """It still shows the channel, and that matters most when the state is bad."""
        may_be_own = 0 < (self._number - heard.number) % SEQUENCES <= _NEAR
        step = (heard.number - self.heard.number) % SEQUENCES if self.heard else 0
        if 0 < step <= _NEAR and not may_be_own:
            self._note(heard)
            if len(heard.payload) > HEADER_BYTES:  # reports get none, or it would never end
                self._reply_at = min(self._reply_at, now + _REPLY_DELAY)

    def _take_report(self, report: LinkHeader, now: float) -> None:
        self.report = report
        latest = self._number - 1 - (self._number - 1 - report.latest) % SEQUENCES
        settled = []
        while self._unreported and self._unreported[0].number <= latest:
            settled.append(self._unreported.popleft())
        if not settled:
            return
        self._answered_at, last = now, settled[-1]
        self._rates.note_snr(last.mode, report.snr_db, report.rx_antennas)
        if last.asks:
            self._round_trip += _SMOOTHING * (max(0, now - last.ends_at) - self._round_trip)
        self._timeout = _LEAST_TIMEOUT + 2 * self._round_trip
        if self._ask_at > -math.inf and not any(sent.asks for sent in self._unreported):
            self._ask_at = now + _IDLE
        for sent in settled:
            has_arrived = bool(report.intact >> (latest - sent.number) & 1)
            if latest - sent.number < REPORTED:
                self._rates.note_outcome(sent.mode, sent.length, has_arrived)
            if sent.pdu:
                self._settle(sent.pdu, has_arrived)

    def _settle(self, pdu: _Pdu, has_arrived: bool) -> None:
        if has_arrived:
            del self._unsettled[pdu.sequence]
            self.counts["acknowledged"] += 1
        elif pdu.attempts > self._retransmissions:
            self._give_up(pdu)
        else:
            heapq.heappush(self._lost, pdu)
