# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiving end of rx and loopback."""

import argparse
import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from ..burst._deframing import packet
from ..burst._settings import link_settings
from ..link._files import file_assembler
from ..link._pattern import pattern_meter
from ..link._receiver import receiver
from ..link._sounder import ChannelSaver, SoundingReceiver
from ..recording._sigmf import Recording
from . import _report
from ._bench_faults import BenchFaults
from ._channel_report import save_channels
from ._flag import Flag, given, integer
from ._flags import check_output
from ._link_flags import ANTENNAS, RECEIVER

_IDLE_SECONDS = 3  # without a packet, after which a test pattern has ended

_BLOCK = {
    "workers": Flag(integer, "N", "threads that decode (default: one for each core)"),
    "dump": Flag(str, "DIRECTORY", "save each detection's inner signals there"),
}
_SOUNDING = {
    "save_channels": Flag(
        Path, "FILE.npy", "save each packet's MIMO response, as --channel reads it"
    )
}
RECEIVING = ANTENNAS | RECEIVER | _BLOCK | _SOUNDING


class Reception:
    """A receiver, and the file or the error rates that it gives."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        settings: link_settings | None,
        antennas: int,
        inputs: Sequence[Path],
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
        options = given(arguments, RECEIVER | _BLOCK)
        options["real_time"] = bool(getattr(arguments, "radio", None))
        self.block = (SoundingReceiver if arguments.save_channels else receiver)(
            settings, antennas, self._take, sample_rate=sample_rate or 1, **options
        )
        #: Each is given every packet with a good header.
        self.listeners: list[Callable[[packet], None]] = []
        self._saver: ChannelSaver | None = None
        if path := arguments.save_channels:
            _check_channels(path, [arguments.output, *inputs])
            self._saver = ChannelSaver(path)
            self.listeners.append(self._saver)
        self._sample_rate = sample_rate
        self._bench = BenchFaults()
        self.listeners.append(self._bench)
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
        def shown(frequency: float) -> str:
            if self._sample_rate is not None:
                return f"{frequency:.0f} Hz"
            share = frequency / (recording.placement().ratio if recording else 1)
            return f"{share:.5f} of the sample rate"

        _report.report_counters(self.block)
        if self._heard:
            snr_db, offset = self._snr_sum / self._heard, self._offset_sum / self._heard
            print(f"mean SNR {snr_db:.1f} dB per sample, carrier offset {shown(offset)}")
        for line in self._bench.lines(self.block, shown):
            print(line)
        if self._saver:
            save_channels(self._saver, self._sample_rate)
        counts = self.block.counters()
        if isinstance(self._sink, pattern_meter) and self._sink.packets:
            if not counts["good_payloads"]:
                _report.report_cure(self._settings, recording)
            return _report.report_pattern(self._sink, self._pattern)
        if isinstance(self._sink, file_assembler) and counts["good_payloads"]:
            return _report.report_file(self._sink, self._output)
        return _report.report_silence(self.block, self._settings, recording)


def _check_channels(path: Path, others: Sequence[Path]) -> None:
    check_output(path, [])
    if any(path.resolve() == other.resolve() for other in others):
        raise ValueError(f"--save-channels would overwrite {path}; name another")
