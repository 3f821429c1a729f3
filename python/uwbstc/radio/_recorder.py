# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's samples to SigMF, with its settings and the places of its overflows."""

import math
import time
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import pmt

from ..link._radio_time import RadioTime
from ..recording._samples import FileSink
from ..recording._sigmf import Recording, sigmf_paths, write_metadata
from ..runtime._arguments import Array
from ._frontend import Frontend
from ._meters import RESTART_TAG

_TIME = pmt.intern("rx_time")
_SAVE_SECONDS = 1.0  # so that a killed command leaves its overflows on record


class Recorder(FileSink):
    """Each overflow begins a new capture segment."""

    def __init__(
        self, name: Path, frontend: Frontend, contents: Recording, seconds: float = math.inf
    ) -> None:
        """`contents` may say what the signal is, and where it lies."""
        tuned = frontend.tuned()
        super().__init__(sigmf_paths(name)[1], len(frontend.ports))
        self._name, self._rate = name, tuned.sample_rate
        self._frequency = tuned.frequency or frontend.tuning.frequency
        self._most = round(min(seconds * self._rate, 2**62))
        self._recording = replace(contents, sample_rate=self._rate)
        self._recording.hardware = {"core:hw": frontend.name}
        if not frontend.tuning.agc:
            self._recording.hardware["uwbstc:gain_db"] = tuned.gains
        self._first: tuple[RadioTime | None, float] | None = None  # radio's and host's time
        self._save()

    @property
    def gaps(self) -> int:
        return len(self._recording.captures) - 1

    def is_full(self) -> bool:
        return self.position >= self._most

    def finish(self) -> None:
        """Once the flowgraph has stopped."""
        self._save()

    def _save(self) -> None:
        write_metadata(
            self._name, self._inputs.number, self._recording, "A radio's samples"
        )
        self._saved_at, self._is_saved = time.monotonic(), True

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        waiting = min(map(len, input_items))
        if not (count := min(waiting, self._most - self.position)):
            self.consume_each(waiting)
            return 0
        starts = {tag.offset for tag in self.get_tags_in_window(0, 0, count, RESTART_TAG)}
        times = {
            tag.offset: tag.value for tag in self.get_tags_in_window(0, 0, count, _TIME)
        }
        for start in sorted(starts | ({0} if self._first is None else set())):
            age = (self.position + waiting - start) / self._rate
            radio_time = RadioTime.from_pmt(times.get(start, pmt.PMT_NIL))
            self._begin_capture(start, radio_time, time.time() - age)
        result = super()._work([port[:count] for port in input_items], output_items)
        if not self._is_saved and time.monotonic() > self._saved_at + _SAVE_SECONDS:
            self._save()
        return result

    def _begin_capture(self, start: int, radio_time: RadioTime | None, utc: float) -> None:
        capture: dict[str, Any] = {"core:sample_start": start}
        if self._first is None:
            self._first, self._recording.captures = (radio_time, utc), []
        else:
            capture["uwbstc:overflow"] = True
        first_time, first_utc = self._first
        if radio_time and first_time:
            elapsed = radio_time.plus(-first_time.fraction).seconds - first_time.whole
            capture["core:global_index"] = max(start, round(elapsed * self._rate))
            utc = first_utc + elapsed
        if self._frequency:
            capture["core:frequency"] = self._frequency
        moment = datetime.fromtimestamp(utc, timezone.utc)
        capture["core:datetime"] = moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        self._recording.captures.append(capture)
        self._is_saved = False
