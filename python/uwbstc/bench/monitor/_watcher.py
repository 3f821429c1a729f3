# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver that keeps what a display needs, and never waits for one."""

from typing import Any

import numpy as np

from ...burst._deframing import packet
from ...burst._settings import link_settings
from ...link._receiver import receiver
from ...runtime._arguments import Array
from ...runtime._base_block import radio_buffer_items
from ._timeline import Timeline

_SNAPSHOT = 2**15  # samples of each antenna, for one spectrum
_BEHIND_SECONDS = 0.05  # of samples that wait; a fifth of what the buffer holds
_LEAST_BEHIND = 2**15  # samples


class Watcher(receiver):
    _KEEPS_SIGNALS = True

    def __init__(
        self,
        settings: link_settings | None,
        rx_antennas: int,
        sample_rate: float,
        **options: Any,
    ) -> None:
        self._rate = sample_rate
        super().__init__(
            settings, rx_antennas, self._note, sample_rate=sample_rate, **options
        )
        self._timeline = Timeline(self._inputs.number)
        self._latest: packet | None = None
        #: More samples than this wait only if the receiver falls behind a radio.
        self._most_waiting = max(_BEHIND_SECONDS * sample_rate, _LEAST_BEHIND)
        self._is_behind = self._has_stopped = False
        self._dead_antenna: int | None = None
        self._seen = 0
        self._pieces: list[Array] = []
        self._gathered = 0

    def _ask_for_large_inputs(self) -> None:
        """The display shares Python's lock, so the buffer must outlast its pauses."""
        self.set_relative_rate(2.0 / radio_buffer_items(self._rate))

    def start(self) -> bool:
        self._seen, self._has_stopped = self.nitems_read(0), False
        return super().start()

    def stop(self) -> bool:
        self._is_behind, self._has_stopped = False, True
        return super().stop()

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        count, first = min(map(len, input_items)), self.nitems_read(0)
        rows = [
            np.zeros(count, np.complex64) if antenna == self._dead_antenna else port[:count]
            for antenna, port in enumerate(input_items)
        ]
        self._is_behind = count + self._deframer.lag() > self._most_waiting
        if first + count > self._seen:
            self._observe([row[self._seen - first :] for row in rows])
            self._seen = first + count
        return super().general_work(rows, output_items)

    def _observe(self, rows: list[Array]) -> None:
        self._timeline.add_samples(rows)
        if (wanted := _SNAPSHOT - self._gathered) > 0:
            self._pieces.append(np.array([row[:wanted] for row in rows]))
            self._gathered += self._pieces[-1].shape[1]

    def _note(self, found: packet) -> None:
        self._timeline.add_packet(found)
        self._latest = found

    def _take_snapshot(self) -> Array | None:
        """Samples with a row for each antenna, if enough have come since the last."""
        if self._gathered < (1 if self._has_stopped else _SNAPSHOT):
            return None
        pieces, self._pieces = self._pieces, []
        self._gathered = 0  # last, as it hands the list back to the block's thread
        return np.hstack(pieces)
