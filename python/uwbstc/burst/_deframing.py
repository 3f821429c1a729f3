# SPDX-License-Identifier: GPL-3.0-or-later
"""From a stream of samples to the packets in it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from .. import _native
from ..runtime._arguments import Array
from . import _preamble
from ._header_signal import HEADER_SIGNALS
from ._recognition import Link, Recogniser
from ._settings import MOST_ANTENNAS, ReceiverSettings, link_settings

COUNTERS = ("detections", "good_headers", "good_payloads", "other_settings", "cut_packets")
# Without settings. Two soundings show a burst of any size, unless those antennas are dead.
_TX_ANTENNAS_TO_TRY = [2, MOST_ANTENNAS]
_MOST_FED = 2**18  # between two deliveries


@dataclass(frozen=True)
class packet:
    """What a receiver made of one burst with a good header.

    Attributes:
        data: the payload.
        is_intact: whether its CRC is right.
        sequence: the transmitter's count of packets, modulo 65536.
        offset: the sample at which the preamble began.
        time: the same in seconds, on the radio's clock if `rx_time` tags give it.
        snr_db: of the payload, per sample and receive antenna.
        ebn0_db: the received energy per bit and antenna, over N0.
        frequency_offset: of the carrier, in Hz.
        clock_ppm: how much faster the receiver's clock ran. Short packets give only noise.
        profile: the power of the echoes at 128 delays; the first path is at index 16.
        channel: for a coherent scheme, (Q, fingers or tones, P); otherwise None.
        settings: the link_settings that it was sent with.
        samples: its length, from the preamble's start to the payload's end.
        antennas: the receive antennas that had it, and were used.
        skews: for each receive antenna, the samples by which it was late, and was shifted.
        tx_skews: the same for each transmit antenna, as far as the channel shows it. It is
            not corrected. A silent antenna has NaN.
        tones: the frequencies of the steady tones that were cancelled, in Hz.
    """

    data: bytes
    is_intact: bool
    sequence: int
    offset: int
    time: float
    snr_db: float
    ebn0_db: float
    frequency_offset: float
    clock_ppm: float
    profile: Array
    channel: Array | None
    settings: link_settings | None = None
    samples: int = 0
    antennas: tuple[int, ...] = ()
    skews: tuple[int, ...] = ()
    tx_skews: tuple[float, ...] = ()
    tones: tuple[float, ...] = ()
    #: What a dump holds, if the receiver keeps it.
    _signals: dict[str, Any] = field(default_factory=dict, repr=False)


class Deframer:
    """The native deframer, with the settings and the units that its results need.

    With `workers`, packets may come from a later call than the one that completed them.
    `drops` lets it drop packets that they cannot keep up with.
    """

    def __init__(
        self,
        settings: link_settings | None,
        rx_antennas: int,
        fingers: int = ReceiverSettings.fingers,
        detector: str = ReceiverSettings.detector,
        dump: Callable[[dict[str, Any]], None] | None = None,
        keep_signals: bool = False,
        kind: int = 0,
        workers: int = 0,
        drops: bool = False,
    ) -> None:
        own = ReceiverSettings(rx_antennas, fingers, detector)
        self.rx_antennas = own.rx_antennas
        keep_signals = keep_signals or dump is not None
        self._recognise = Recogniser(settings, own, keep_signals, kind)
        plan = _native.burst_plan(
            self.rx_antennas,
            _preamble.soundings(MOST_ANTENNAS).T,
            [settings.tx_antennas] if settings else _TX_ANTENNAS_TO_TRY,
            [signal.native() for signal in HEADER_SIGNALS],
            keep_signals,
        )
        self._native = _native.deframer(plan, self._recognise.native_link, workers, drops)
        self._dump = dump
        #: The COUNTERS, dropped_packets and invalid_samples.
        self.counts: Counter[str] = Counter()
        #: Why the latest foreign packet could not be read.
        self.mismatch = ""
        self.sample_rate = 1.0
        self._offset, self._time = 0, 0.0

    def restart(self, offset: int, time: float, is_continuous: bool = False) -> None:
        """The next sample has this offset and time. What was not finished is forgotten.

        In a continuous stream, samples go on coming after a burst.
        """
        self._native.finish(is_continuous)
        self._native.take()
        self._offset, self._time = offset, time

    def feed(self, rows: Sequence[Array] | Array) -> Iterator[packet]:
        for start in range(0, len(rows[0]), _MOST_FED):
            self._native.feed([row[start : start + _MOST_FED] for row in rows])
            yield from self.results()

    def wait(self, seconds: float) -> bool:
        """For the workers. Returns whether they may give more, without more samples."""
        return self._native.wait(round(1e6 * seconds))

    def finish(self) -> Iterator[packet]:
        """The packets that end with the stream. One that the end spoils counts as cut."""
        self._native.finish(False)
        return self.results()

    def rest(self) -> None:
        """Ends the workers' threads, until more samples come."""
        self._native.rest()

    def is_waiting(self) -> bool:
        """Whether a packet waits for samples, in case a late antenna has it too."""
        return self._native.is_waiting()

    def lag(self) -> int:
        """The samples that wait for the workers."""
        return self._native.lag()

    def skews(self) -> list[int]:
        """How late each antenna was last seen to be."""
        return self._native.skews()

    def results(self) -> Iterator[packet]:
        reports, counts, foreign = self._native.take()
        for name, count in counts.items():
            self.counts[name] += count
        if foreign:
            self.mismatch = str(self._recognise(foreign))
        for report in reports:
            if found := self._packet(*report):
                self.counts["good_payloads"] += found.is_intact
                yield found

    def _packet(
        self,
        kind: bytes,
        data: bytes,
        is_intact: bool,
        sequence: int,
        start: int,
        samples: int,
        frequency: float,
        signal: float,
        noise: float,
        drift: float,
        profile: Array,
        channel: Array | None,
        antennas: tuple[int, ...],
        skews: tuple[int, ...],
        tx_skews: tuple[float, ...],
        tones: tuple[float, ...],
        signals: dict[str, Any],
    ) -> packet | None:
        """From the fields of a burst_report. One without a kind is only for the dump."""
        link = self._recognise(kind) if kind else None
        if signals:
            signals |= {
                "offset": self._offset + start,
                "frequency": frequency,
                "noise": noise,
            }
            if isinstance(link, Link):
                signals["front_scale"] = link.front_scale
            if self._dump:
                self._dump(signals)
        if not isinstance(link, Link):
            return None
        snr_db = 10 * math.log10(signal / noise)
        profile *= link.profile_scale
        hertz = self.sample_rate / (2 * math.pi)
        return packet(
            data,
            is_intact,
            sequence,
            self._offset + start,
            self._time + start / self.sample_rate,
            snr_db + link.snr_db,
            snr_db + link.ebn0_db,
            frequency * hertz,
            1e6 * drift / (samples - link.payload_start),
            profile,
            None if channel is None else channel * link.channel_scale,
            link.settings,
            samples,
            antennas,
            skews,
            tx_skews,
            tones and tuple(tone * hertz for tone in tones),
            signals,
        )
