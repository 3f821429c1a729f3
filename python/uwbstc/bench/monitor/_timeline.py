# SPDX-License-Identifier: GPL-3.0-or-later
"""The last minute of levels, SNRs and packet errors."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...burst._deframing import packet
from ...link._pattern import sequence_step
from ...runtime._arguments import Array

STEP_SECONDS, STEPS = 0.25, 256
_RATE_STEPS = 4  # an error rate needs more packets than one step has


@dataclass
class _Step:
    energies: Array
    samples: int = 0
    peak: float = 0.0
    heard: int = 0
    intact: int = 0
    missed: float = 0.0
    snr_sum: float = 0.0
    ebn0_sum: float = 0.0


class Series(NamedTuple):
    """Each has a value for every step, the oldest first. NaN means that there is none."""

    levels_db: Array  # a row for each antenna; 0 dB is a tone of amplitude 1
    peak_db: Array  # of I or Q, on any antenna
    snr_db: Array
    ebn0_db: Array
    error_rate: Array
    is_silent: Array  # no packet is known to have been sent, in the error rate's time


class Timeline:
    """One thread may add to it while another reads."""

    def __init__(self, antennas: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._antennas, self._clock = antennas, clock
        self._steps = deque((self._empty() for _ in range(STEPS + 1)), STEPS + 1)
        self._number = self._heard_in = self._now()
        self._sequence: int | None = None
        self._lock = threading.Lock()
        self.sent = self.intact = 0

    def add_samples(self, rows: Sequence[Array]) -> None:
        parts = [row.view(np.float32) for row in rows]
        energies = [np.einsum("n,n", row, row) for row in parts]
        peak = max(max(row.max(), -row.min()) for row in parts)
        with self._lock:
            step = self._present()
            step.energies += energies
            step.samples += len(rows[0])
            step.peak = max(step.peak, float(peak))

    def add_packet(self, found: packet) -> None:
        """Those that its sequence number shows as missed are spread over the silence."""
        sent, self._sequence = sequence_step(self._sequence, found.sequence), found.sequence
        with self._lock:
            step = self._present()
            step.heard += 1
            step.intact += found.is_intact
            step.snr_sum += found.snr_db
            step.ebn0_sum += found.ebn0_db
            silence = max(1, self._number - self._heard_in)
            for back in range(min(silence, STEPS + 1)):
                self._steps[-1 - back].missed += (sent - 1) / silence
            self._heard_in = self._number
            self.sent += sent
            self.intact += found.is_intact

    def silent_seconds(self) -> float:
        return (self._now() - self._heard_in) * STEP_SECONDS

    def series(self) -> Series:
        """Of the steps that are over."""
        with self._lock:
            self._present()
            steps = list(self._steps)[:-1]

        def column(name: str) -> Array:
            return np.array([getattr(step, name) for step in steps], float)

        def recent(counts: Array) -> Array:
            return np.convolve(counts, np.ones(_RATE_STEPS))[:STEPS]

        def mean(sums: Array) -> Array:
            """A step between two slow packets has the mean of those before."""
            return np.where(heard > 0, sums / heard, recent(sums) / recent(heard))

        samples, heard = column("samples"), column("heard")
        sent = recent(heard + column("missed"))
        with np.errstate(divide="ignore", invalid="ignore"):
            return Series(
                10 * np.log10(column("energies").T / samples),
                np.where(samples > 0, 20 * np.log10(column("peak")), np.nan),
                mean(column("snr_sum")),
                mean(column("ebn0_sum")),
                1 - recent(column("intact")) / sent,
                (sent == 0) & (np.cumsum(np.cumsum(samples) > 0) > _RATE_STEPS),
            )

    def _empty(self) -> _Step:
        return _Step(np.zeros(self._antennas))

    def _now(self) -> int:
        return int(self._clock() / STEP_SECONDS)

    def _present(self) -> _Step:
        passed = self._now() - self._number
        self._steps.extend(self._empty() for _ in range(min(passed, STEPS + 1)))
        self._number += passed
        return self._steps[-1]
