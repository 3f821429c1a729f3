# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs to bursts of samples, as a block."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import ArrayLike

from .. import _native
from ..burst._framing import LEAD, Framer, feedback_states
from ..burst._header import MOST_BYTES, SEQUENCES
from ..burst._settings import (
    changed_arguments,
    checked_settings,
    link_settings,
    stated_settings,
)
from ..runtime._arguments import Array, whole
from ._delays import AntennaDelays
from ._radio_feed import LATENCY, Load, RadioFeed, Steps
from ._radio_time import RadioTime

_PDUS, _FEEDBACK = pmt.intern("pdus"), pmt.intern("feedback")
_TIME, _SETTINGS = pmt.intern("tx_time"), pmt.intern("tx_settings")
_MOST_GAP = 2**30
_READ_AHEAD = 16  # payloads
_KEPT_SETTINGS = 32


class Request(NamedTuple):
    """A packet to send. For what is None, the block's own value applies."""

    payload: bytes
    time: RadioTime | None = None
    framer: Framer | None = None
    sequence: int | None = None
    feedback: int | None = None


class transmitter(RadioFeed):
    """Sends each PDU of 0 to 4095 bytes as a packet, on an output port per antenna.

    A packet has a preamble, a header and the payload with its CRC-32. Its samples stay
    within magnitude 1, and the first is tagged `burst_start`. A burst is tagged `tx_sob`,
    and `tx_eob` at its end. Between bursts there is no output. A burst is one packet; for a
    radio, packets that wait share a burst if turning on would take over 5 % of the time.

    A PDU's metadata may have a `tx_time`: whole seconds and a fraction, as a tuple or pair.
    It may have `tx_settings`: a dictionary of link_settings' arguments, for that PDU alone.
    They change the block's settings; or, if they name a scheme, that scheme's defaults.

    For a USRP, give `length_tag`, `clock` and `sample_rate`, and connect the sink's
    `async_msgs` port to this block's. For SoapySDR, give `sample_rate` and `continuous`.
    The stream then ends only when all has gone out, and faults() counts `late_bursts`,
    `underruns` and `lost_transfers`.

    With three-antenna Alamouti PPM, the `feedback` port takes the receiver's state.

    Args:
        settings: a link_settings.
        source: payloads to send, such as file_packets(path). They are taken only as fast
            as they go out, so none is dropped, and the stream ends after the last.
        gap: zeros at the end of each packet.
        queue_limit: how many PDUs may wait. Further ones are dropped and counted.
        length_tag: if not empty, the key of a tag that gives each burst's length.
        clock: a function that gives the radio's time in seconds. Each burst then gets a
            `tx_time`, which keeps a radio's channels aligned.
        sample_rate: the radio's actual one, in Hz.
        latency: the seconds that a PDU is given to reach an idle radio. More helps a busy
            computer.
        turn_on: the seconds of zeros before a burst's preamble, while the radio turns on.
            None means 64 microseconds with a clock. There are always at least 64 zeros.
        continuous: send one burst without end, with zeros between the packets.
        delays: in samples, which need not be whole: one for all antennas, or one each, up
            to 4096. They make up for unequal cables. A packet grows by the largest.
    """

    _MOST_BYTES = MOST_BYTES  # of a PDU

    def __init__(
        self,
        settings: link_settings,
        source: Iterable[bytes] | None = None,
        *,
        gap: int = 0,
        queue_limit: int = 1000,
        length_tag: str = "",
        clock: Callable[[], float] | None = None,
        sample_rate: float = 1e6,
        latency: float = LATENCY,
        turn_on: float | None = None,
        continuous: bool = False,
        delays: ArrayLike = 0.0,
    ) -> None:
        self._framer = Framer(checked_settings(settings))
        self._gap = whole("gap", gap, 0, _MOST_GAP)
        self._delays = AntennaDelays(delays, settings.tx_antennas)
        self._queue_limit = whole("queue_limit", queue_limit, 1)
        if not isinstance(source, Iterable | None) or isinstance(source, str | bytes):
            raise ValueError(f"source must be a series of payloads, not {source!r}")
        super().__init__(
            0,
            settings.tx_antennas,
            length_tag=length_tag,
            clock=clock,
            sample_rate=sample_rate,
            latency=latency,
            turn_on=turn_on,
            continuous=continuous,
            own_lead=LEAD,
        )
        self._source: Iterator[bytes | None] | None = None
        self._is_live = isinstance(source, Iterator)  # it may wait for its next payload
        if source is not None:
            self._source = (
                _never_waiting(source) if self._is_live and continuous else iter(source)
            )
        self._source_may_wait = self._is_live and not continuous
        self._is_exhausted = False
        self._feedback = 0
        self._queue: deque[Request] = deque()
        self._framer_for = lru_cache(_KEPT_SETTINGS)(_framer_for)
        self._sent = 0
        for port, handler in (_PDUS, self._take_pdu), (_FEEDBACK, self._take_feedback):
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)

    def set_settings(self, settings: link_settings) -> None:
        """For the packets that have not begun. Ports that they do not need give zeros."""
        self._framer = self._fitting(Framer(checked_settings(settings)))

    def _fitting(self, framer: Framer) -> Framer:
        whole("tx_antennas", framer.settings.tx_antennas, 1, self._outputs.number)
        return framer

    def sent(self) -> int:
        """The packets whose bursts have begun. faults() counts those that were not sent."""
        return self._sent

    def burst_length(self, payload_bytes: int) -> int:
        """A packet's samples, with the gap and `delays`, but no longer `turn_on`."""
        length = whole("payload_bytes", payload_bytes, 0, MOST_BYTES)
        return self._samples_of(self._framer, length)

    def _samples_of(self, framer: Framer, length: int) -> int:
        return framer.samples(length) + self._delays.length + self._gap

    def _start(self) -> None:
        self._is_exhausted = False
        super()._start()

    def _take_pdu(self, message: Any) -> None:
        if not (pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))):
            self._count("invalid_pdus")
            return
        try:
            request = self._request(message)
        except (TypeError, ValueError) as error:
            self._count("invalid_pdus", detail=str(error))
            return
        self._offer(request)

    def _offer(self, request: Request) -> bool:
        if not self._fits(request.payload):
            return False
        if not (is_taken := self._enqueue(request)):
            self._count("dropped_pdus", detail=f"queue_limit is {self._queue_limit}")
        return is_taken

    def _enqueue(self, request: Request) -> bool:
        if has_room := len(self._queue) < self._queue_limit:
            self._queue.append(request)
        return has_room

    def _request(self, pdu: Any) -> Request:
        request = Request(_native.bytes_of(pmt.cdr(pdu)))
        if pmt.is_null(meta := pmt.car(pdu)) or not pmt.is_dict(meta):
            return request
        if not pmt.is_null(given := pmt.dict_ref(meta, _TIME, pmt.PMT_NIL)):
            if (time := RadioTime.from_pmt(given)) is None:
                raise ValueError("tx_time must be a uint64 and a double")
            request = request._replace(time=time)
        if not pmt.is_null(given := pmt.dict_ref(meta, _SETTINGS, pmt.PMT_NIL)):
            if not isinstance(values := pmt.to_python(given), dict):
                raise ValueError("tx_settings must be a dictionary")
            if "scheme" not in values:
                values = changed_arguments(stated_settings(self._framer.settings), values)
            request = request._replace(framer=self._fitting(self._framer_for(**values)))
        return request

    def _fits(self, payload: bytes) -> bool:
        if len(payload) > self._MOST_BYTES:
            detail = f"{len(payload)} bytes, where the limit is {self._MOST_BYTES}"
            self._count("oversized_pdus", detail=detail)
        return len(payload) <= self._MOST_BYTES

    def _take_feedback(self, message: Any) -> None:
        states = feedback_states(self._framer.settings)
        if pmt.is_integer(message) and 0 <= pmt.to_long(message) < states:
            self._feedback = pmt.to_long(message)
        else:
            self._count("invalid_feedback")

    def _next_load(self, may_wait: bool) -> Load | None:
        if self._queue:
            return self._load(self._queue.popleft(), is_urgent=True)
        if self._source is None or (self._source_may_wait and not may_wait):
            return None
        for payload in self._source:
            if payload is None:
                return None
            if self._fits(payload):
                return self._load(Request(bytes(payload)), self._is_live)
        self._is_exhausted = True
        return None

    def _has_ended(self) -> bool:
        return self._is_exhausted and not self.nmsgs(_PDUS)

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        # Once the PDUs' sender has ended, the scheduler would stop this block at its first
        # pause, though the radio has not sent everything.
        if self._source is None and self.gateway.finished():
            self.gateway.clear_finished()
            self._is_exhausted = True
        return super()._work(input_items, output_items)

    def _load(self, request: Request, is_urgent: bool) -> Load:
        framer = request.framer or self._framer
        sequence = self._sent if request.sequence is None else request.sequence
        state = self._feedback if request.feedback is None else request.feedback
        state = state if feedback_states(framer.settings) > 1 else 0
        self._sent += 1
        return Load(
            self._pieces(framer, request.payload, sequence % SEQUENCES, state),
            self._samples_of(framer, len(request.payload)),
            request.time,
            is_urgent,
        )

    def _pieces(self, framer: Framer, payload: bytes, sequence: int, state: int) -> Steps:
        unused = self._outputs.number - framer.settings.tx_antennas
        yield from self._delays(
            np.pad(piece, ((0, unused), (0, 0))) if unused else piece
            for piece in framer.burst(payload, sequence, state)
        )
        yield from self._zeros(self._gap)


def _framer_for(**values: Any) -> Framer:
    return Framer(link_settings(**values))


def _never_waiting(source: Iterable[bytes]) -> Iterator[bytes | None]:
    """Gives None while the source waits, so that a continuous stream goes on meanwhile."""
    ready: queue.Queue[bytes | Exception] = queue.Queue(_READ_AHEAD)

    def read() -> None:
        try:
            for payload in source:
                ready.put(bytes(payload))
            ready.put(StopIteration())
        except Exception as error:
            ready.put(error)

    threading.Thread(target=read, daemon=True).start()
    while True:
        item = None if ready.empty() else ready.get()
        if isinstance(item, StopIteration):
            return
        if isinstance(item, Exception):
            raise item
        yield item
