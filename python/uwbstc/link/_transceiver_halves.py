# SPDX-License-Identifier: GPL-3.0-or-later
"""The two blocks inside a transceiver, which share its protocol."""

import math
import threading
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import pmt

from .. import _native
from ..burst._deframing import packet
from ..burst._framing import Framer
from ..burst._header import MOST_BYTES
from ..burst._settings import link_settings
from ..runtime._alarm import Alarm
from ._feedback import best_state
from ._link_header import KIND, MOST_PDU_BYTES
from ._protocol import Heard, Protocol
from ._radio_feed import Load
from ._rates import Rates
from ._receiver import receiver
from ._transmitter import Request, transmitter

DELIVERED, _WAKE, _SYSTEM = map(pmt.intern, ("delivered", "wake", "system"))
_LEAD = 2  # times the latency: while a radio has that much to send, no frame is made
_UNREAD_SAMPLES = 2**13  # that a block may leave in its input until more come


class transceiver_tx(transmitter):
    """Makes each frame just before it is due, so that it carries the latest report."""

    _MOST_BYTES = MOST_PDU_BYTES

    def __init__(
        self, settings: link_settings, protocol: Protocol, rates: Rates, **options: Any
    ) -> None:
        self.protocol, self._rates = protocol, rates
        super().__init__(settings, **options)
        #: Whoever uses the protocol holds it.
        self.lock = threading.Lock()
        self.alarm = Alarm(lambda: self._post(_WAKE, pmt.PMT_T))
        self.is_deaf = False
        self._free_at = -math.inf
        self.message_port_register_in(_WAKE)
        # The link outlives a sender of PDUs, whose end the system port would announce.
        for port in _WAKE, _SYSTEM:
            self.set_msg_handler(port, self._ignore)

    def _ignore(self, message: Any) -> None:
        pass

    def set_sample_rate(self, sample_rate: float) -> None:
        super().set_sample_rate(sample_rate)
        self._rates.sample_rate = self._rate

    def _start(self) -> None:
        self.is_deaf = False
        self.alarm.start()
        super()._start()

    def stop(self) -> bool:
        self.alarm.stop()
        return super().stop()

    def send(self, payload: bytes) -> bool:
        if is_taken := self._offer(Request(payload)):
            self._post(_WAKE, pmt.PMT_T)
        return is_taken

    def _request(self, pdu: Any) -> Request:
        return Request(_native.bytes_of(pmt.cdr(pdu)))

    def _enqueue(self, request: Request) -> bool:
        with self.lock:
            return self.protocol.offer(request.payload, time.monotonic())

    def _has_ended(self) -> bool:
        return self.is_deaf

    def _is_holding_back(self) -> bool:
        with self.lock:
            return self.protocol.due_at(now := time.monotonic()) <= now

    def _backlog(self, now: float) -> float:
        """How long the samples that are made will last, by each sign that there is."""
        if self._is_continuous:
            return (self._made - self._played()) / self._rate
        unread = (self._made - self._taken() - _UNREAD_SAMPLES) / self._rate
        timed = self.busy_until() - self._clock() if self._clock else 0
        return max(0, self._free_at - now, unread, timed)

    def _next_load(self, may_wait: bool) -> Load | None:
        now = time.monotonic()
        with self.lock:
            due_at = self.protocol.due_at(now)
        if self.is_deaf or due_at > now:
            self.alarm.set(due_at)
            return None
        if (excess := (backlog := self._backlog(now)) - _LEAD * self._latency) > 0:
            self.alarm.set(now + excess)
            return None
        with self.lock:
            frame = self.protocol.next_frame(now, backlog)
        if frame is None:  # its PDU has just expired
            return self._next_load(may_wait)
        framer = self._rates.framer(frame.mode)
        request = Request(frame.payload, None, framer, frame.number, frame.state)
        load = self._load(request, is_urgent=True)
        self._free_at = max(self._free_at, now) + (self._lead + load.length) / self._rate
        return load


class transceiver_rx(receiver):
    _KIND = KIND

    def __init__(
        self,
        settings: link_settings | None,
        rx_antennas: int,
        sender: transceiver_tx,
        sink: Callable[[bytes], None] | None,
        feedback_bits: int,
        **options: Any,
    ) -> None:
        super().__init__(settings, rx_antennas, self._hear, **options)
        self._sender, self._pdu_sink, self._state_bits = sender, sink, feedback_bits
        self.message_port_register_out(DELIVERED)

    def stop(self) -> bool:
        is_stopped = super().stop()
        self._sender.is_deaf = True
        self._sender.alarm.set(-math.inf)
        return is_stopped

    def _hear(self, found: packet) -> None:
        sender, now = self._sender, time.monotonic()
        state = best_state(found, self._state_bits) or 0
        longest = _most_samples(found.settings) / sender._rate
        heard = Heard(
            found.sequence,
            found.data,
            found.is_intact,
            found.snr_db,
            state,
            found.frequency_offset,
            longest,
        )
        with sender.lock:
            pdus = sender.protocol.hear(heard, now)
            sender.alarm.set(sender.protocol.due_at(now))
        for pdu in pdus:
            if self._pdu_sink:
                self._pdu_sink(pdu)
            if not pmt.is_null(self.message_subscribers(DELIVERED)):
                message = pmt.cons(pmt.make_dict(), _native.u8vector(pdu))
                self.message_port_pub(DELIVERED, message)


@lru_cache(16)
def _most_samples(settings: link_settings) -> int:
    return Framer(settings).samples(MOST_BYTES)
