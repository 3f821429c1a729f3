# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual radio's sink and source, which keep real time."""

import math
import time
from typing import Any

import numpy as np
import pmt

from ..link._radio_events import EVENTS, event_message
from ..link._radio_time import ZERO
from ..runtime._arguments import Array
from ..runtime._base_block import Ports, PythonBlock
from ._virtual_air import VirtualAir
from ._virtual_wire import MOST_SAMPLES, Message, unpacked

_COMPLEX = np.dtype(np.complex64)
_END, _TIME, _RATE = map(pmt.intern, ("tx_eob", "rx_time", "rx_rate"))
_QUEUE_SECONDS, _MOST_QUEUED = 0.25, 2**22  # how far a sender may run ahead
_BREAK_SECONDS = 0.25  # a listener waits this long for the rest of a burst
_OVERFLOW_SECONDS = 2.0  # how far a listener may fall behind
_LISTENER_SECONDS = 2.0  # a new sender waits this long to be heard
_STEP_SECONDS = 0.002


class VirtualSink(PythonBlock):
    """Sends ahead of real time, by as much as a radio's queue would hold."""

    def __init__(self, socket: Any, channels: int, sample_rate: float) -> None:
        super().__init__(Ports(channels, _COMPLEX), Ports(0, _COMPLEX))
        self._socket, self._rate = socket, sample_rate
        self.gains = np.ones((channels, 1), np.float32)
        self._free_at = -math.inf
        self._is_in_burst = False
        self.message_port_register_out(EVENTS)

    def await_listener(self) -> None:
        """Connecting takes a moment, in which the first packets would be lost."""
        self._socket.poll(1000 * _LISTENER_SECONDS)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def stop(self) -> bool:
        time.sleep(max(0, self._free_at - time.monotonic()))
        return super().stop()

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        count, first = min(MOST_SAMPLES, *map(len, input_items)), self.nitems_read(0)
        now = time.monotonic()
        if self._is_in_burst and now > self._free_at + _BREAK_SECONDS:
            self.message_port_pub(EVENTS, event_message("underflow"))
        ahead = min(_QUEUE_SECONDS, _MOST_QUEUED / self._rate)
        time.sleep(max(0, self._free_at - now - ahead))
        self._is_in_burst = not self.get_tags_in_window(0, count - 1, count, _END)
        samples = self.gains * np.array([port[:count] for port in input_items])
        self._socket.send(
            Message(samples, not self._is_in_burst, self._rate, first).packed()
        )
        self._free_at = max(self._free_at, now) + count / self._rate
        self.consume_each(count)
        return 0


class VirtualSource(PythonBlock):
    """Gives what has arrived at the sample rate, and silence when nothing has."""

    def __init__(
        self, socket: Any, air: VirtualAir, channels: int, sample_rate: float
    ) -> None:
        super().__init__(Ports(0, _COMPLEX), Ports(channels, _COMPLEX))
        self._socket, self._air, self._rate = socket, air, sample_rate
        self.gains = np.ones((channels, 1), np.float32)

    def _start(self) -> None:
        self._started, self._position = time.monotonic(), 0
        self._forget_sender()

    def _forget_sender(self) -> None:
        self._arrived = self._outputs.zeros(0)
        self._next_index: int | None = None
        self._is_in_burst, self._must_tag = False, True

    def _due(self) -> int:
        return int((time.monotonic() - self._started) * self._rate) - self._position

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        time.sleep(max(0, _STEP_SECONDS - self._due() / self._rate))
        if (due := self._due()) > _OVERFLOW_SECONDS * self._rate:
            self._position += due
            while self._socket.poll(0):
                self._socket.recv()
            self._forget_sender()
        room, written = max(1, min(self._due(), len(output_items[0]))), 0
        while written < room:
            heard = self._next_samples(room - written)
            if self._must_tag:
                self._tag(written)
            for port, row, gain in zip(output_items, heard, self.gains, strict=True):
                np.multiply(row, gain, out=port[written : written + len(row)])
            written += heard.shape[1]
            self._position += heard.shape[1]
        return written

    def _next_samples(self, most: int) -> Array:
        if not (self._arrived.shape[1] or self._receive()):
            return self._air.silence(most)
        taken, self._arrived = self._arrived[:, :most], self._arrived[:, most:]
        return taken

    def _receive(self) -> bool:
        patience = _BREAK_SECONDS if self._is_in_burst else 0
        self._is_in_burst = False
        if not self._socket.poll(1000 * patience):
            return False
        if (message := unpacked(self._socket.recv())) is None:
            self._count("invalid_messages")
            return False
        if message.sample_rate != self._rate:
            self._count(
                "other_rate", detail=f"give --sample-rate {message.sample_rate:.9g}"
            )
        if self._next_index is not None and message.first > self._next_index:
            self._must_tag = True  # the sockets' queues have overflowed
        self._next_index = message.first + message.samples.shape[1]
        self._arrived = self._air.carry(message.samples)
        self._is_in_burst = not message.ends_burst
        return True

    def _tag(self, written: int) -> None:
        self._must_tag = False
        tags = (
            (_TIME, ZERO.plus(self._position / self._rate).to_pmt()),
            (_RATE, pmt.from_double(self._rate)),
        )
        for port in range(self._outputs.number):
            for key, value in tags:
                self.add_item_tag(port, self.nitems_written(port) + written, key, value)
