# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that sends test packets."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import ArrayLike

from ...burst._framing import LEAD, Framer
from ...burst._settings import link_settings
from ...link._delays import AntennaDelays
from ...link._radio_events import EVENTS
from ...link._radio_feed import Load, RadioFeed, Steps
from ...runtime._arguments import Array, whole
from ._plan import MOST_CURVES
from ._records import Logbook, payload_for


class Outgoing(NamedTuple):
    settings: link_settings
    payload: bytes
    sequence: int
    scale: float = 1.0
    feedback: int = 0
    is_urgent: bool = False


def outgoing(logbook: Logbook, index: int) -> Outgoing:
    curve, record = logbook.curve(index), logbook.records[index]
    sequence = logbook.sequence(index)
    return Outgoing(
        curve.settings,
        payload_for(sequence, curve.packet_size),
        sequence,
        logbook.plan.scale(int(record["curve"])),
        int(record["feedback"]),
    )


class PacketFeed(RadioFeed):
    """Unlike a transmitter, it takes each packet's level and number from its caller."""

    def __init__(
        self,
        antennas: int,
        *,
        gap: int = 0,
        least_samples: int = 0,
        delays: ArrayLike = 0.0,
        **radio: Any,
    ) -> None:
        """Zeros bring each packet to `least_samples`, and then `gap` more follow."""
        self._gap, self._least_samples = whole("gap", gap, 0, 2**24), least_samples
        self._delays = AntennaDelays(delays, antennas)
        super().__init__(0, antennas, own_lead=LEAD, **radio)
        self._framer = lru_cache(MOST_CURVES + 1)(Framer)
        self._packets: Iterator[Outgoing | None] | None = None
        self._is_last = False
        self._unmade = self._end = 0

    def send(self, packets: Iterable[Outgoing | None], is_last: bool = False) -> None:
        """The earlier ones must have been sent. A None makes it wait, until `wake`."""
        self._packets, self._is_last = iter(packets), is_last
        self.wake()

    def wake(self) -> None:
        """The scheduler would let an idle source sleep for 250 ms."""
        self.to_basic_block()._post(EVENTS, pmt.PMT_NIL)

    def samples(self, packet_samples: int) -> int:
        """That a packet of this length takes up."""
        return max(packet_samples + self._delays.length, self._least_samples) + self._gap

    def has_sent(self, taken: int) -> bool:
        """Whether all has left the radio, whose block has taken this many samples."""
        if self._packets or self._unmade or taken < self._end:
            return False
        if self._is_continuous:
            return self._played() >= self._end
        return self.busy_until() <= (self._clock() if self._clock else math.inf)

    def _next_load(self, may_wait: bool) -> Load | None:
        if self._packets is None:
            return None
        for packet in self._packets:
            if packet is None:
                return None
            self._unmade += 1
            framer = self._framer(packet.settings)
            length = self.samples(framer.samples(len(packet.payload)))
            return Load(
                self._pieces(framer, packet, length), length, None, packet.is_urgent
            )
        self._packets = None
        return None

    def _has_ended(self) -> bool:
        return self._is_last and not self._packets

    def _pieces(self, framer: Framer, packet: Outgoing, length: int) -> Steps:
        burst = framer.burst(packet.payload, packet.sequence, packet.feedback)
        for piece in self._delays(self._on_all_ports(each, packet.scale) for each in burst):
            length -= piece.shape[1]
            yield piece
        yield from self._zeros(length)
        self._end = self._made
        self._unmade -= 1

    def _on_all_ports(self, piece: Array, scale: float) -> Array:
        rows = self._outputs.zeros(piece.shape[1])
        np.multiply(piece, np.float32(scale), out=rows[: len(piece)])
        return rows
