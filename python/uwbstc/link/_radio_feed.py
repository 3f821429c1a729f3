# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of the blocks that feed a radio: times, tags, zeros and a safe end."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pmt

from .. import _native
from ..runtime._arguments import Array, positive, within
from ..runtime._base_block import WORK_DONE, Ports, PythonBlock, radio_buffer_items
from ._radio_events import EVENTS, faults_in
from ._radio_time import GUARD_SECONDS, Clock, Playout, RadioTime, Timetable

LATENCY = 0.01
TURN_ON = 64e-6

_TIME, _START, _END = map(pmt.intern, ("tx_time", "tx_sob", "tx_eob"))
_PACKET = pmt.intern(_native.BURST_TAG)
_ENDLESS = 2**62  # the length of a continuous transmission
_PIECE = 2**15  # samples: a radio gets the start of a burst while the rest is made
_MOST_OVERHEAD = 0.05  # of the time, for the guard and turning on
_UNHURRIED_NOTICE = 0.2  # seconds for the buffers to fill, when no PDU waits
_IDLE_STEP, _LONGEST_SLEEP = 0.002, 0.005  # seconds between zeros; a PDU waits meanwhile
_REPORT_SECONDS = 0.25  # gr-uhd passes a radio's report on within 0.2 s
_PLAYOUT_DOUBT = 0.5  # seconds by which a radio may lag behind the estimate
_LARGEST_DRIVER_BUFFER = 2**17  # samples; a HackRF's. It goes out only when it is full
_PATIENCE = 1.0  # seconds to wait for a radio that makes no progress

#: A piece of the output. None ends the present call of work.
Steps = Iterator[Array | None]


class Load(NamedTuple):
    """Samples that must go out without a break, such as a packet."""

    pieces: Iterable[Array | None]
    length: int = 0  # only bursts need it
    time: RadioTime | None = None
    is_urgent: bool = False


class RadioFeed(PythonBlock):
    """Sends a subclass's loads. `transmitter` describes the arguments."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        *,
        length_tag: str = "",
        clock: Clock | None = None,
        sample_rate: float = 1e6,
        latency: float = LATENCY,
        turn_on: float | None = None,
        continuous: bool = False,
        own_lead: int = 0,
    ) -> None:
        """Each load begins with `own_lead` zeros, which count towards `turn_on`."""
        if not (clock is None or callable(clock)):
            raise ValueError(f"clock must be a function or None, not {clock!r}")
        if not isinstance(continuous, bool | np.bool_):
            raise ValueError(f"continuous must be True or False, not {continuous!r}")
        self._latency = within("latency", latency, 0.001, 10)
        self._has_radio = bool(clock or continuous or turn_on is not None)
        self._turn_on = within("turn_on", TURN_ON if turn_on is None else turn_on, 0, 1)
        ports = Ports(outputs, np.dtype(np.complex64))
        super().__init__(ports._replace(number=inputs), ports)
        self._clock, self._is_continuous, self._own_lead = clock, continuous, own_lead
        self._length_key = pmt.intern(length_tag) if length_tag else None
        self._estimates_underruns = continuous and not clock
        self.set_sample_rate(sample_rate)
        self._begin_stream()
        self.message_port_register_in(EVENTS)
        self.set_msg_handler(EVENTS, self._take_event)

    def set_sample_rate(self, sample_rate: float) -> None:
        """Give the radio's actual rate, before the flowgraph starts."""
        self._rate = positive("sample_rate", sample_rate)
        self._lead = self._least_burst = 0
        buffered = radio_buffer_items(self._rate)
        if self._has_radio:
            self._lead = max(0, self._samples(self._turn_on) - self._own_lead)
            overhead = self._turn_on + GUARD_SECONDS
            self._least_burst = self._samples(overhead / _MOST_OVERHEAD)
            for port in range(self._outputs.number):
                self.set_min_output_buffer(port, buffered)
            # A driver takes few samples at a time, and each time would call into Python.
            self.set_min_noutput_items(_PIECE)
        # A full buffer must never look like an idle radio.
        self._margin = min(self._latency, buffered / self._rate / 4)
        self._timetable = Timetable(self._clock, self._margin, self._length_key is not None)

    def busy_until(self) -> float:
        """The radio's time at which the latest timed burst ends."""
        return self._timetable.free_at

    def _next_load(self, may_wait: bool) -> Load | None:
        """None if there is none just now. Unless `may_wait`, it must not block."""
        raise NotImplementedError

    def _has_ended(self) -> bool:
        """Whether no load will follow."""
        raise NotImplementedError

    def _is_holding_back(self) -> bool:
        """Whether a load is ready, and waits only for the radio to catch up."""
        return False

    def _take_event(self, message: Any) -> None:
        for fault in faults_in(message):
            self._count(fault)

    def _start(self) -> None:
        # In new buffers, the rest of an old burst would have no tags.
        if self.nitems_written(0) == 0:
            self._begin_stream()

    def _begin_stream(self) -> None:
        self._steps = self._stream() if self._is_continuous else self._bursts()
        self._piece = self._outputs.zeros(0)
        self._untimed: list[tuple[int, Load]] = []  # bursts begun in this call of work
        self._made = self._made_before_call = 0
        self._playout: Playout | None = None
        self._needed = range(0)  # the samples of the loads that may not have gone out
        self._is_drained = False  # whether all has gone out
        self._origin = 0.0  # the radio's time of a continuous stream's first sample

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        self._made_before_call, room = self._made, len(output_items[0])
        room = min(room, _PIECE) if self._has_radio else room
        self._follow_playout()
        written = 0
        while written < room:
            if not self._piece.shape[1]:
                if (piece := next(self._steps, None)) is None:
                    break
                self._piece = piece
            count = min(room - written, self._piece.shape[1])
            for port, row in zip(output_items, self._piece, strict=True):
                port[written : written + count] = row[:count]
            self._piece = self._piece[:, count:]
            written += count
            self._made += count
        self._give_times()
        return WORK_DONE if self._is_drained and not written else written

    def _give_times(self) -> None:
        """It comes last, so that making a burst takes none of the radio's notice."""
        for offset, burst in self._untimed:
            notice = max(self._latency, 0 if burst.is_urgent else _UNHURRIED_NOTICE)
            wanted = burst.time and burst.time.plus(-self._lead / self._rate)
            if start := self._timetable.place(burst.length / self._rate, wanted, notice):
                self._tag(offset, _TIME, start.to_pmt())
                self._origin = start.seconds
        self._untimed.clear()

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._rate)

    def _tag(self, offset: int, key: Any, value: Any = pmt.PMT_T) -> None:
        for port in range(self._outputs.number):
            self.gateway.add_item_tag(port, offset, key, value)

    def _zeros(self, count: int) -> Steps:
        for start in range(0, count, _PIECE):
            yield self._outputs.zeros(min(_PIECE, count - start))

    def _taken(self) -> int:
        """How many samples the radio's block has read."""
        detail = self.gateway.detail()
        detail.stop_perf_counters(0, 0)
        unread = detail.pc_output_buffers_full(0) * self.max_output_buffer(0)
        return self._made_before_call - round(float(unread))

    def _take(self) -> Load | None:
        return self._next_load(may_wait=self._made == self._made_before_call)

    def _open_burst(self, burst: Load) -> None:
        self._tag(self._made, _START)
        if self._length_key is not None:
            self._tag(self._made, self._length_key, pmt.from_long(burst.length))
        if burst.time or self._clock or self._length_key is not None:
            self._untimed.append((self._made, burst))

    def _bursts(self) -> Steps:
        """Short loads that wait share a burst, so that little time goes to turning on."""
        waiting = None
        while (first := waiting or self._take()) or not self._has_ended():
            if first is None:
                yield None
                continue
            loads, waiting, length = [first], None, self._lead + first.length
            while length < self._least_burst and (load := self._next_load(may_wait=False)):
                if load.time:
                    waiting = load
                    break
                loads.append(load)
                length += load.length
            self._open_burst(first._replace(length=length))
            self._tag(self._made + length - 1, _END)
            yield from self._zeros(self._lead)
            for load in loads:
                self._tag(self._made, _PACKET)
                yield from load.pieces
        if self._clock and self._made:
            yield from self._wait_for_radio(self._clock)
        self._is_drained = True

    def _wait_for_radio(self, clock: Clock) -> Steps:
        """Until the last burst has gone out, and the radio has had time to report on it."""
        yield None
        state, deadline = None, math.inf
        while time.monotonic() < deadline:
            previous, state = state, (min(clock(), self.busy_until()), self._taken())
            if state != previous:
                is_sent = state == (self.busy_until(), self._made)
                deadline = time.monotonic() + (_REPORT_SECONDS if is_sent else _PATIENCE)
            yield None

    def _stream(self) -> Steps:
        """One burst without end, with zeros wherever there is no load."""
        self._open_burst(Load((), _ENDLESS))
        if self._clock:
            yield from self._zeros(max(1, self._lead))
            yield None  # it gets its time
        else:
            self._playout = Playout(self._rate)
            yield from self._zeros(max(self._lead, self._samples(_UNHURRIED_NOTICE)))
        is_flushed = True
        while (load := self._take()) or not self._has_ended():
            if load:
                yield from self._send_in_stream(load)
                is_flushed = bool(self._clock)
            elif is_flushed or self._is_holding_back():
                yield from self._idle(self._latency)
            else:  # a driver keeps the load's end until its buffer is full
                yield from self._zeros(self._samples(self._latency))
                is_flushed = True
        end = self._made
        yield from self._zeros(1 if self._clock else _LARGEST_DRIVER_BUFFER)
        end += self._samples(_REPORT_SECONDS if self._clock else _PLAYOUT_DOUBT)
        while self._played() < end:
            yield from self._idle(max(self._latency, _UNHURRIED_NOTICE))
        self._is_drained = True

    def _send_in_stream(self, load: Load) -> Steps:
        if self._clock and load.time:
            wait = self._samples(load.time.seconds - self._origin) - self._made
            if wait < 0:
                self._count("late_bursts")
                return
            yield from self._zeros(wait)
        elif self._clock:  # what lies behind the clock would be dropped
            yield from self._zeros(
                self._played() + self._samples(self._margin) - self._made
            )
        is_joined = self._played() < self._needed.stop
        self._needed = range(self._needed.start if is_joined else self._made, _ENDLESS)
        self._tag(self._made, _PACKET)
        yield from load.pieces
        self._needed = range(self._needed.start, self._made)

    def _idle(self, seconds: float) -> Steps:
        """Keeps this far ahead of the radio. No further, as a load waits behind it all."""
        if self._made == self._made_before_call:
            surplus = (self._made - self._played()) / self._rate - seconds
            time.sleep(min(_IDLE_STEP + max(0, surplus), self._latency / 2, _LONGEST_SLEEP))
            self._follow_playout()
            missing = self._played() + self._samples(seconds) - self._made
            # With no output at all, the scheduler would sleep for 250 ms.
            yield from self._zeros(max(1, missing))
        yield None

    def _follow_playout(self) -> None:
        if self._playout and self._playout.update(self._taken(), self._needed):
            self._count("underruns")

    def _played(self) -> int:
        if self._clock:
            return self._samples(self._clock() - self._origin)
        return int(self._playout.position) if self._playout else 0
