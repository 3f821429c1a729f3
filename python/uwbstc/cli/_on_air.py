# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands do with --radio: send packets or a tone, listen, or both."""

import argparse
import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..burst._settings import link_settings, recorded_settings
from ..link._pattern import pattern_packets
from ..link._radio_events import LOSSES
from ..link._radio_feed import RadioFeed
from ..link._transmitter import transmitter
from ..radio._frontend import Frontend
from ..radio._meters import LevelMeter, PacketMeter
from ..radio._players import Tone
from ..radio._recorder import Recorder
from ..radio._station import Station
from ..recording._sigmf import sigmf_paths
from ._flag import Flag, given
from ._flags import check_output
from ._link_flags import settings_from, wanted_settings
from ._packets import payloads_from
from ._radio_flags import (
    AGC,
    BURSTS,
    DELAYS,
    FEEDING,
    RADIO,
    RX_SIDE,
    antennas_from,
    delays_from,
    feed_options,
    open_side,
    prepare,
    seconds_flag,
    seconds_from,
    tuning_from,
)
from ._reception import Reception
from ._recordings import converting_blocks, placed
from ._report import complain
from ._status import levels_text, losses_text, packets_text, status_line

_TONE = {"tone": Flag(float, "HZ", "send a tone this far from the carrier, until stopped")}
_RECORD = {"record": Flag(Path, "RECORDING", "also keep the radio's samples, as SigMF")}
SENDING = RADIO | FEEDING | BURSTS | _TONE | seconds_flag("of a tone or of --pattern 0")
LISTENING = RADIO | AGC | _RECORD | seconds_flag("how long to listen (default: until done)")
DUPLEX = RADIO | RX_SIDE | FEEDING | BURSTS | DELAYS | AGC
LOOPING = {name: flag for name, flag in DUPLEX.items() if name not in DELAYS}
LOOPING |= _RECORD | seconds_flag("of --pattern 0")
INTERRUPTED = 130
_ECHO_SECONDS = 1.0  # of samples that loopback waits for its last packet


def run_station(
    station: Station,
    parts: Sequence[Callable[[], str]],
    is_done: Callable[[], bool] = lambda: False,
    seconds: float = math.inf,
) -> bool:
    """With the status line. Returns False after Ctrl-C, which is how a user stops it."""
    deadline = time.monotonic() + seconds
    with status_line(*parts) as show:

        def update() -> bool:
            show()
            return is_done() or time.monotonic() > deadline

        try:
            station.run(update)
        except KeyboardInterrupt:
            return False
    return True


def report_sending(feed: RadioFeed, what: str, is_cut: bool = False) -> int:
    if is_cut:
        complain(f"stopped before the end, with part of {what} sent; {losses_text(feed)}")
        return INTERRUPTED
    if any(name in feed.faults() for name in LOSSES):
        return complain(
            f"not all of {what} went out: {losses_text(feed)}. Try a lower --sample-rate "
            "or a larger --latency, and close other programs"
        )
    print(f"Sent {what}; {losses_text(feed)}.")
    return 0


def report_levels(meter: LevelMeter, gain_flag: str = "--gain") -> None:
    print(f"overflows {meter.overflows}")
    if meter.overflows:
        complain("the computer lost samples from the radio; try a lower --sample-rate")
    if meter.shortfall:
        complain(
            f"the samples fell {meter.shortfall:.1f} s behind real time, so some may be "
            "lost, which not every driver reports; try a lower --sample-rate"
        )
    if meter.has_clipped:
        complain(f"the signal reached full scale; lower {gain_flag}")


def check_recording(name: Path, others: Sequence[Path] = ()) -> None:
    for path in sigmf_paths(name):
        check_output(path, others)
        if any(path.resolve() == other.resolve() for other in others):
            raise ValueError(f"the recording would overwrite {path}; name another")


class _Sending:
    def __init__(self, arguments: argparse.Namespace, settings: link_settings) -> None:
        self._arguments, self._settings = arguments, settings
        self._payloads, self.count = payloads_from(arguments, may_be_endless=True)
        if self.count and arguments.seconds is not None:
            raise ValueError("--seconds goes with --tone or --pattern 0, which have no end")
        self._seconds = seconds_from(arguments)
        self.tuning = tuning_from(arguments, settings.tx_antennas)
        self.block = self._transmitter()  # refuses bad flags before the radio is opened

    def _transmitter(self, frontend: Frontend | None = None) -> transmitter:
        options = feed_options(self._arguments, frontend) | given(self._arguments, ["gap"])
        options |= delays_from(self._arguments)
        return transmitter(self._settings, self._payloads, **options)

    def attach(self, station: Station, frontend: Frontend) -> None:
        if self._arguments.seconds is not None:
            length = self.block.burst_length(len(next(iter(self._payloads))))
            self.count = max(
                1, round(self._seconds * frontend.tuned().sample_rate / length)
            )
            size = given(self._arguments, ["packet_size"])
            self._payloads = pattern_packets(self.count, **size)
        self.block = self._transmitter(frontend)
        station.send(frontend, self.block)

    def status(self) -> str:
        total = f" of {self.count}" if self.count else ""
        return f"packets {self.block.sent()}{total}, {losses_text(self.block)}"

    def report(self) -> int:
        what = f"{self.count or f'about {self.block.sent()}'} packets"
        return report_sending(
            self.block, what, self.count > 0 and not self.block._is_drained
        )


class _Listening(Reception):
    def __init__(
        self,
        arguments: argparse.Namespace,
        settings: link_settings | None,
        antennas: int,
        prefix: str = "",
    ) -> None:
        self.tuning = tuning_from(arguments, antennas, prefix=prefix)
        inputs = [arguments.file] if getattr(arguments, "file", None) else []
        self._record = arguments.record
        if self._record:
            check_recording(self._record, [arguments.output, *inputs])
        super().__init__(
            arguments,
            settings,
            antennas,
            inputs,
            arguments.pattern,
            self.tuning.sample_rate,
        )
        self._arguments, self._packets = arguments, PacketMeter()
        self.listeners.append(self._packets)
        self._contents = placed(arguments, self.tuning.sample_rate)
        self._contents.link = recorded_settings(settings) if settings else {}
        if fault := self._contents.placement(is_real=False).fault():
            raise ValueError(fault)

    def attach(self, station: Station, frontend: Frontend) -> None:
        sizes = len(frontend.ports), frontend.tuned().sample_rate
        station.hear(frontend, *converting_blocks(self._arguments, *sizes), self.block)
        self._meter = LevelMeter(frontend)
        station.hear(frontend, self._meter)
        if self._record:
            recorder = Recorder(self._record, frontend, self._contents)
            station.hear(frontend, recorder)
            station.callback(recorder.finish)

    def status(self) -> str:
        return f"{levels_text(self._meter)} | {packets_text(self._packets)}"

    def conclude(self) -> int:
        report_levels(self._meter, f"{self.tuning.prefix}gain")
        return self.report()


def send(arguments: argparse.Namespace) -> int:
    if arguments.tone is not None:
        return _send_tone(arguments)
    settings = settings_from(arguments)
    sending = _Sending(arguments, settings)
    with Station(arguments.radio, settings) as station:
        frontend = open_side(station, sending.tuning, True, settings)
        prepare(station)
        sending.attach(station, frontend)
        run_station(station, [sending.status])
    return sending.report()


def _send_tone(arguments: argparse.Namespace) -> int:
    if arguments.file or arguments.pattern is not None:
        raise ValueError("give only one of a file, --pattern and --tone")
    if arguments.tx_delays:
        raise ValueError("--tx-delays is for packets, not for --tone")
    antennas, seconds = antennas_from(arguments, "tx"), seconds_from(arguments)
    tuning = tuning_from(arguments, antennas)
    Tone(antennas, arguments.tone, seconds, tuning.sample_rate, **feed_options(arguments))
    with Station(arguments.radio, link_settings()) as station:
        frontend = open_side(station, tuning, True)
        prepare(station)
        options: dict[str, Any] = feed_options(arguments, frontend)
        tone = Tone(antennas, arguments.tone, seconds, **options)
        station.send(frontend, tone)
        run_station(station, [lambda: f"tone, {losses_text(tone)}"])
    return report_sending(
        tone, "the tone", arguments.seconds is not None and not tone._is_drained
    )


def listen(arguments: argparse.Namespace) -> int:
    settings, seconds = settings_from(arguments), seconds_from(arguments)
    listening = _Listening(
        arguments, wanted_settings(arguments), antennas_from(arguments, "rx")
    )
    with Station(arguments.radio, settings) as station:
        frontend = open_side(station, listening.tuning, False)
        prepare(station)
        listening.attach(station, frontend)
        run_station(station, [listening.status], listening.has_everything, seconds)
    return listening.conclude()


def loop(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    sending = _Sending(arguments, settings)
    # A B210 cannot send on two channels while it receives on one.
    antennas = antennas_from(arguments, "rx", settings.tx_antennas)
    listening = _Listening(arguments, settings, antennas, "rx_")
    with Station(arguments.radio, settings) as station:
        sink = open_side(station, sending.tuning, True, settings)
        source = open_side(station, listening.tuning, False)
        prepare(station)
        sending.attach(station, sink)
        listening.attach(station, source)
        last = math.inf

        def is_done() -> bool:
            nonlocal last
            if not sending.block._is_drained:
                return False
            heard = station.heard()
            last = min(last, heard + _ECHO_SECONDS * listening.tuning.sample_rate)
            return listening.has_everything() or heard >= last

        run_station(station, [sending.status, listening.status], is_done)
    return max(sending.report(), listening.conclude())
