# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiving end of rx and loopback."""

import argparse
import math
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from ..burst._deframing import packet
from ..burst._settings import link_settings
from ..link._files import file_assembler
from ..link._pattern import pattern_meter
from ..link._receiver import receiver
from ..recording._sigmf import Recording
from . import _report
from ._flag import Flag, given
from ._flags import check_output
from ._link_flags import ANTENNAS, RECEIVER

_IDLE_SECONDS = 3  # without a packet, after which a test pattern has ended

_DUMP = {"dump": Flag(str, "DIRECTORY", "save each detection's inner signals there")}
RECEIVING = ANTENNAS | RECEIVER | _DUMP


class Reception:
    """A receiver, and the file or the error rates that it gives."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        settings: link_settings | None,
        antennas: int,
        inputs: Iterable[Path],
        pattern: int | None,
        sample_rate: float | None,
    ) -> None:
        """`sample_rate` is that of the signal, or None if it is unknown."""
        self._settings, self._output, self._pattern = (
            settings,
            arguments.output,
            pattern or 0,
        )
        self._sink: file_assembler | pattern_meter = pattern_meter()
        if pattern is None:
            check_output(arguments.output, inputs)
            self._sink = file_assembler(arguments.output)
        options = given(arguments, [*RECEIVER, "dump"])
        self.block = receiver(
            settings, antennas, self._take, sample_rate=sample_rate or 1, **options
        )
        #: Each is given every packet with a good header.
        self.listeners: list[Callable[[packet], None]] = []
        self._knows_rate = sample_rate is not None
        self._heard = 0
        self._heard_at = math.inf
        self._snr_sum = self._offset_sum = 0.0

    def _take(self, found: packet) -> None:
        for take in self._sink, *self.listeners:
            take(found)
        self._heard, self._heard_at = self._heard + 1, time.monotonic()
        self._snr_sum += found.snr_db
        self._offset_sum += found.frequency_offset

    def has_everything(self) -> bool:
        if isinstance(self._sink, pattern_meter):
            has_ended = time.monotonic() > self._heard_at + _IDLE_SECONDS
            return self._pattern > 0 and (has_ended or self._sink.packets >= self._pattern)
        return self._sink.size is not None and not self._sink.missing()

    def report(self, recording: Recording | None = None) -> int:
        _report.report_counters(self.block)
        if self._heard:
            snr_db, offset = self._snr_sum / self._heard, self._offset_sum / self._heard
            shown = f"{offset:.0f} Hz"
            if not self._knows_rate:
                share = offset / (recording.placement().ratio if recording else 1)
                shown = f"{share:.5f} of the sample rate"
            print(f"mean SNR {snr_db:.1f} dB per sample, carrier offset {shown}")
        counts = self.block.counters()
        if isinstance(self._sink, pattern_meter) and self._sink.packets:
            if not counts["good_payloads"]:
                _report.report_cure(self._settings, recording)
            return _report.report_pattern(self._sink, self._pattern)
        if isinstance(self._sink, file_assembler) and counts["good_payloads"]:
            return _report.report_file(self._sink, self._output)
        return _report.report_silence(self.block, self._settings, recording)
