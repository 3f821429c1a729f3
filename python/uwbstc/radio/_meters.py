# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user sets gains by: levels, clipping, overflows, and the latest packets."""

import math
import threading
import time
from typing import NamedTuple

import numpy as np
import pmt

from ..burst._deframing import packet
from ..link._pattern import sequence_step
from ..runtime._arguments import Array
from ..runtime._base_block import Ports, PythonBlock
from ._frontend import Frontend

#: Both gr-uhd and gr-soapy tag the first sample with it, and the first after an overflow.
RESTART_TAG = pmt.intern("rx_rate")
_FULL_SCALE = 0.98  # an 8-bit converter's largest value is just under 1
_LEAST_SHORTFALL = 0.25  # seconds; less may only be waiting in the queues
_CRYSTAL_ERROR = 100e-6
_FLOOR_DB = -150.0


class Level(NamedTuple):
    """Of one antenna. 0 dB is a tone of amplitude 1, which just reaches full scale."""

    mean_db: float
    peak_db: float  # of I or Q
    clipped: float  # the share of I and Q values at full scale


class LevelMeter(PythonBlock):
    def __init__(self, frontend: Frontend) -> None:
        ports = Ports(len(frontend.ports), np.dtype(np.complex64))
        super().__init__(ports, ports._replace(number=0))
        self.overflows = 0
        self.has_clipped = False
        #: How many seconds the samples are behind real time, if that is enough to
        #: suspect an overflow that the driver would not report. Otherwise 0.
        self.shortfall = 0.0
        self._rate, self._is_told = frontend.tuned().sample_rate, frontend.reports_overflows
        self._started = math.inf
        self._lock = threading.Lock()
        self._clear()

    def levels(self) -> list[Level]:
        """Since the last call."""
        with self._lock:
            count = max(1, self._samples)
            sums = zip(self._energies, self._peaks, self._clipped, strict=True)
            found = [
                Level(_decibels(energy / count), _decibels(peak**2), clipped / (2 * count))
                for energy, peak, clipped in sums
            ]
            self._clear()
        return found

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def _clear(self) -> None:
        self._samples = 0
        self._energies, self._peaks, self._clipped = np.zeros((3, self._inputs.number))

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        count = min(map(len, input_items))
        tags = self.get_tags_in_window(0, 0, count, RESTART_TAG)
        self.overflows += sum(tag.offset > 0 for tag in tags)
        with self._lock:
            for channel, port in enumerate(input_items):
                parts = port[:count].view(np.float32)
                peak = max(parts.max(), -parts.min())
                self._energies[channel] += np.einsum("n,n", parts, parts)
                self._peaks[channel] = max(self._peaks[channel], peak)
                if peak >= _FULL_SCALE:
                    self._clipped[channel] += np.count_nonzero(np.abs(parts) >= _FULL_SCALE)
                    self.has_clipped = True
            self._samples += count
        self._compare_with_time(self.nitems_read(0) + count)
        self.consume_each(count)
        return 0

    def _compare_with_time(self, samples: int) -> None:
        duration = samples / self._rate
        start = time.monotonic() - duration
        self._started = min(self._started, start)
        is_short = start - self._started > _LEAST_SHORTFALL + _CRYSTAL_ERROR * duration
        is_suspect = is_short and not (self._is_told or self.overflows)
        self.shortfall = start - self._started if is_suspect else 0


class PacketMeter:
    """A receiver's sink. Losses are counted from the first packet heard to the latest."""

    def __init__(self) -> None:
        self.intact = self._sent = 0
        self._sequence: int | None = None
        self._recent: list[tuple[float, float]] = []

    def __call__(self, found: packet) -> None:
        self._sent += sequence_step(self._sequence, found.sequence)
        self._sequence = found.sequence
        self.intact += found.is_intact
        self._recent.append((found.snr_db, found.frequency_offset))

    @property
    def lost(self) -> int:
        return self._sent - self.intact

    def means(self) -> tuple[float, float] | None:
        """The SNR in dB and the carrier offset in Hz, since the last call."""
        recent, self._recent = self._recent, []
        return tuple(np.mean(recent, axis=0)) if recent else None


def _decibels(power: float) -> float:
    return max(_FLOOR_DB, 10 * math.log10(power)) if power > 0 else _FLOOR_DB
