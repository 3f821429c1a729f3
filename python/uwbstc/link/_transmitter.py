# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs to bursts of samples, as a block."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pmt

from .. import _native
from ..burst._framing import Framer, feedback_states
from ..burst._header import MOST_BYTES, SEQUENCES
from ..burst._settings import checked_settings, link_settings
from ..runtime._arguments import Array, positive, whole
from ..runtime._base_block import WORK_DONE, Ports, PythonBlock

_PDUS, _FEEDBACK = pmt.intern("pdus"), pmt.intern("feedback")
_TIME, _END = pmt.intern("tx_time"), pmt.intern("tx_eob")
_STARTS = pmt.intern("tx_sob"), pmt.intern(_native.BURST_TAG)
_CLOCK_LEAD = 0.2  # seconds for a burst to reach the radio
_MOST_GAP = 2**30
_ZEROS = 2**15


class transmitter(PythonBlock):
    """Sends each PDU of 0 to 4095 bytes as a burst, on an output port per antenna.

    A burst has a preamble, a header and the payload with its CRC-32. Its samples stay
    within magnitude 1. It is tagged `burst_start` and `tx_sob`, and `tx_eob` at its end. A
    `tx_time` in the PDU's metadata becomes a tag too. Between bursts there is no output.

    With three-antenna Alamouti PPM, the `feedback` port takes the receiver's state.

    Args:
        settings: a link_settings.
        source: payloads to send, such as file_packets(path). They are taken only as fast
            as they go out, so none is dropped, and the stream ends after the last.
        gap: zeros at the end of each burst.
        queue_limit: how many PDUs may wait. Further ones are dropped and counted.
        length_tag: if not empty, the key of a tag that gives each burst's length.
        clock: a function that gives the radio's time in seconds. Each burst then gets a
            `tx_time`, which keeps a radio's channels aligned.
        sample_rate: in Hz, for those times.
    """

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
    ) -> None:
        self._framer = Framer(checked_settings(settings))
        self._gap = whole("gap", gap, 0, _MOST_GAP)
        self._queue_limit = whole("queue_limit", queue_limit, 1)
        self._sample_rate = positive("sample_rate", sample_rate)
        if not isinstance(source, Iterable | None) or isinstance(source, str | bytes):
            raise ValueError(f"source must be a series of payloads, not {source!r}")
        if not (clock is None or callable(clock)):
            raise ValueError(f"clock must be a function or None, not {clock!r}")
        complex_ports = Ports(settings.tx_antennas, np.dtype(np.complex64))
        super().__init__(complex_ports._replace(number=0), complex_ports)
        self._source = None if source is None else iter(source)
        self._source_may_wait = isinstance(source, Iterator)
        self._length_key = pmt.intern(length_tag) if length_tag else None
        self._clock, self._free_at = clock, -math.inf
        self._states, self._feedback = feedback_states(settings), 0
        self._queue: deque[tuple[bytes, Any]] = deque()
        self._pieces: Iterator[Array] = iter(())
        self._piece = self._outputs.zeros(0)
        self._sent = 0
        for port, handler in (_PDUS, self._take_pdu), (_FEEDBACK, self._take_feedback):
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)

    def sent(self) -> int:
        """The packets whose bursts have begun. faults() counts those that were not sent."""
        return self._sent

    def busy_until(self) -> float:
        """The radio's time at which the latest timed burst ends."""
        return self._free_at

    def burst_length(self, payload_bytes: int) -> int:
        """In samples, with the gap."""
        length = whole("payload_bytes", payload_bytes, 0, MOST_BYTES)
        return self._framer.samples(length) + self._gap

    def _start(self) -> None:
        if self.nitems_written(0) == 0:  # the rest of an old burst would have no tags
            self._pieces, self._piece = iter(()), self._outputs.zeros(0)

    def _take_pdu(self, message: Any) -> None:
        if not (pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))):
            self._count("invalid_pdus")
            return
        time = pmt.PMT_NIL
        if pmt.is_dict(meta := pmt.car(message)):
            time = pmt.dict_ref(meta, _TIME, time)
        if not (pmt.is_null(time) or _is_time(time)):
            self._count("invalid_pdus", detail="tx_time must be a uint64 and a double")
        elif len(self._queue) >= self._queue_limit:
            self._count("dropped_pdus", detail=f"queue_limit is {self._queue_limit}")
        elif self._fits(payload := _native.bytes_of(pmt.cdr(message))):
            self._queue.append((payload, time))

    def _fits(self, payload: bytes) -> bool:
        if len(payload) > MOST_BYTES:
            detail = f"{len(payload)} bytes, where the limit is {MOST_BYTES}"
            self._count("oversized_pdus", detail=detail)
        return len(payload) <= MOST_BYTES

    def _take_feedback(self, message: Any) -> None:
        if pmt.is_integer(message) and 0 <= pmt.to_long(message) < self._states:
            self._feedback = pmt.to_long(message)
        else:
            self._count("invalid_feedback")

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        written, room = 0, len(output_items[0])
        while written < room:
            if self._piece.shape[1]:
                count = min(room - written, self._piece.shape[1])
                for port, row in zip(output_items, self._piece, strict=True):
                    port[written : written + count] = row[:count]
                self._piece = self._piece[:, count:]
                written += count
            elif (piece := next(self._pieces, None)) is not None:
                self._piece = piece
            elif self._queue:
                self._begin(*self._queue.popleft(), written)
            elif self._source is None or (written and self._source_may_wait):
                break  # deliver this burst before a generator waits for its next payload
            elif (payload := next(self._source, None)) is None:
                return written or WORK_DONE
            elif self._fits(payload):
                self._begin(bytes(payload), pmt.PMT_NIL, written)
        return written

    def _begin(self, payload: bytes, time: Any, written: int) -> None:
        length = self._framer.samples(len(payload)) + self._gap
        time = self._start_time(time, length)
        tags = [(0, key, pmt.PMT_T) for key in _STARTS] + [(length - 1, _END, pmt.PMT_T)]
        if not pmt.is_null(time):
            tags.append((0, _TIME, time))
        if self._length_key is not None:
            tags.append((0, self._length_key, pmt.from_long(length)))
        first, add_tag = self.gateway.nitems_written(0) + written, self.gateway.add_item_tag
        for port in range(self._outputs.number):
            for offset, key, value in tags:
                add_tag(port, first + offset, key, value)
        self._pieces = self._burst(payload, self._sent % SEQUENCES)
        self._sent += 1

    def _start_time(self, given: Any, length: int) -> Any:
        """Once one burst is timed, gr-uhd needs all of them to be, and in order."""
        if not pmt.is_null(given):
            start = sum(pmt.to_python(given))
        elif self._clock:
            start = max(self._free_at, self._clock() + _CLOCK_LEAD)
        elif self._length_key is not None and self._free_at > -math.inf:
            start = self._free_at
        else:
            return given
        self._free_at = max(self._free_at, start + length / self._sample_rate)
        if pmt.is_null(given):
            return pmt.make_tuple(pmt.from_uint64(int(start)), pmt.from_double(start % 1))
        return given

    def _burst(self, payload: bytes, sequence: int) -> Iterator[Array]:
        yield from self._framer.burst(payload, sequence, self._feedback)
        for start in range(0, self._gap, _ZEROS):
            yield self._outputs.zeros(min(_ZEROS, self._gap - start))


def _is_time(value: Any) -> bool:
    return bool(
        pmt.is_tuple(value)
        and pmt.length(value) == 2
        and pmt.is_uint64(pmt.tuple_ref(value, 0))
        and pmt.is_real(pmt.tuple_ref(value, 1))
        and 0 <= pmt.to_double(pmt.tuple_ref(value, 1)) < 2**32
    )
