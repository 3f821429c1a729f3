# SPDX-License-Identifier: GPL-3.0-or-later
"""From a stream of samples to the packets in it."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from ..runtime._arguments import Array
from . import _preamble
from ._header import CHECK_BYTES, LEVELS, Header
from ._header_signal import FORMAT_1, LONG, SHORT, HeaderReader, HeaderSignal
from ._history import MOST_APPENDED, History
from ._levels import Levels
from ._preamble import Acquisition
from ._recognition import Link, Recogniser
from ._settings import MOST_ANTENNAS, ReceiverSettings, link_settings

COUNTERS = ("detections", "good_headers", "good_payloads", "other_settings", "cut_packets")
_MOST_DELAY = _native.acquirer.most_delay
_FLUSH = 4096  # zeros, which bring the last header and payload within the readers' reach
_USUAL_ANTENNAS = 2
_MOST_CLOCK_ERROR = 300e-6
_EARLY_HEADERS, _LATE_HEADERS = (SHORT, FORMAT_1), (LONG,)
_PROFILE_START, _PROFILE_LENGTH = -16, 128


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
    #: What a dump holds, if the receiver keeps it.
    _signals: dict[str, Any] = field(default_factory=dict, repr=False)


class _Burst(NamedTuple):
    acquisition: Acquisition
    header: Header
    levels: Levels
    link: Link
    signals: dict[str, Array]

    @property
    def samples(self) -> int:
        payload = self.link.form.samples(self.header.length + CHECK_BYTES)
        return self.levels.signal.payload_start + payload

    @property
    def end(self) -> int:
        """An end this early allows for the largest drift that the trackers follow."""
        return self.acquisition.start + int((1 - _MOST_CLOCK_ERROR) * self.samples)


class Deframer:
    """The search for preambles never pauses, so a broken packet cannot hide the next."""

    def __init__(
        self,
        settings: link_settings | None,
        rx_antennas: int,
        fingers: int = ReceiverSettings.fingers,
        detector: str = ReceiverSettings.detector,
        dump: Callable[[dict[str, Any]], None] | None = None,
        keep_signals: bool = False,
        kind: int = 0,
    ) -> None:
        own = ReceiverSettings(rx_antennas, fingers, detector)
        self.rx_antennas = own.rx_antennas
        self._keep_signals = keep_signals or dump is not None
        self._recognise = Recogniser(settings, own, self._keep_signals, kind)
        # The numbers of transmit antennas to look for. The latest packet's comes first.
        self._tx_antennas = settings.tx_antennas if settings else _USUAL_ANTENNAS
        self._other_antennas = () if settings else (_USUAL_ANTENNAS, MOST_ANTENNAS)
        self._acquirer = cache(lambda count: _native.acquirer(_preamble.soundings(count).T))
        self._read_header = HeaderReader(self.rx_antennas)
        self._dump = dump
        self._burst: _Burst | None = None
        self.counts: Counter[str] = Counter()
        self.invalid_values = 0
        #: Why the latest foreign packet could not be read.
        self.mismatch = ""
        self.sample_rate = 1.0
        self.restart(0, 0)

    def restart(self, offset: int, time: float) -> None:
        """The next sample has this offset and time, and does not follow the last one."""
        self._abandon()
        self._history = History(self.rx_antennas)
        self._offset, self._time = offset, time
        self._origin = self._history.end
        self._detector = _native.preamble_detector(self.rx_antennas, self._origin // 2)
        self._detections: deque[_native.detection] = deque()
        self._awaited: Sequence[HeaderSignal] = _EARLY_HEADERS  # after the first detection

    def feed(self, rows: Sequence[Array]) -> Iterator[packet]:
        history = self._history
        for start in range(0, len(rows[0]), MOST_APPENDED):
            needed = self._burst.link.reader.position() if self._burst else history.end
            piece = [row[start : start + MOST_APPENDED] for row in rows]
            self.invalid_values += history.append(piece, needed)
            self._detections += self._detector.scan(history.samples, history.first)
            while self._has_header():
                if burst := self._examine():
                    if self._burst and self._burst.end <= burst.acquisition.start:
                        yield from self._advance()
                    self._begin(burst)
            yield from self._advance()

    def finish(self) -> Iterator[packet]:
        """The packets that end with the stream. One that the end spoils counts as cut."""
        end = self._offset + self._history.end - self._origin
        unread = self._unread_headers()
        for found in self.feed(list(np.zeros((self.rx_antennas, _FLUSH), np.complex64))):
            if found.is_intact or found.offset + found.samples <= end:
                yield found
            else:
                self.counts["cut_packets"] += 1
        self.counts["cut_packets"] += self._unread_headers() - unread
        self._abandon()

    def _unread_headers(self) -> int:
        counts = self.counts
        return counts["detections"] - counts["good_headers"] - counts["other_settings"]

    def _has_header(self) -> bool:
        latest = self._history.end - self._awaited[0].payload_start - _MOST_DELAY
        return bool(self._detections) and self._detections[0].position <= latest

    def _acquire(self, antennas: int) -> Acquisition | None:
        history = self._history
        return self._acquirer(antennas).acquire(
            history.samples, history.first, self._detections[0]
        )

    def _examine(self) -> _Burst | None:
        """A detection stays in the queue until all kinds of header have been tried."""
        acquisition = found = None
        for antennas in dict.fromkeys([self._tx_antennas, *self._other_antennas]):
            if trial := self._acquire(antennas):
                found = self._read_header(self._history, trial, self._awaited)
                acquisition = trial if found else acquisition or trial
            if found:
                break
        if acquisition and not found and self._awaited is _EARLY_HEADERS:
            self._awaited = _LATE_HEADERS
            return None
        burst = self._burst_from(acquisition, antennas, found) if acquisition else None
        self._detections.popleft()
        self._awaited = _EARLY_HEADERS
        return burst

    def _burst_from(
        self,
        acquisition: Acquisition,
        antennas: int,
        found: tuple[HeaderSignal, Header] | None,
    ) -> _Burst | None:
        self.counts["detections"] += 1
        link = self._recognise(found[1]) if found else None
        if isinstance(link, str):
            self.counts["other_settings"] += 1
            self.mismatch = link
        if found is None or not isinstance(link, Link):
            self._write_dump(acquisition, self._front_signals(acquisition, SHORT))
            return None
        self.counts["good_headers"] += 1
        self._tx_antennas = link.settings.tx_antennas
        if antennas != self._tx_antennas:
            acquisition = self._acquire(self._tx_antennas) or acquisition
        signal, header = found
        levels = Levels(signal, LEVELS[header.level])
        return _Burst(
            acquisition, header, levels, link, self._front_signals(acquisition, signal)
        )

    def _front_signals(
        self, acquisition: Acquisition, signal: HeaderSignal
    ) -> dict[str, Array]:
        if not self._keep_signals:
            return {}
        front = self._history.view(acquisition.start, signal.payload_start).copy()
        responses = acquisition.responses.T
        return {
            "front": front,
            "responses": responses.reshape(len(front), -1, responses.shape[1]),
        }

    def _begin(self, burst: _Burst) -> None:
        self._abandon()
        self._burst, header = burst, burst.header
        offset, length = burst.levels.signal.payload_start, header.length + CHECK_BYTES
        burst.link.reader.start(burst.acquisition, offset, length, header.feedback)

    def _abandon(self) -> None:
        if self._burst:
            self.counts["cut_packets"] += 1
            self._write_dump(self._burst.acquisition, self._burst.signals)
        self._burst = None

    def _advance(self) -> Iterator[packet]:
        if self._burst is None or not self._burst.link.reader.advance(self._history):
            return
        burst, self._burst = self._burst, None
        for decoded in burst.link.reader.attempts():
            data = decoded[:-CHECK_BYTES]
            if is_intact := decoded[-CHECK_BYTES:] == burst.header.check(data):
                self.counts["good_payloads"] += 1
                break
        signals = {}
        if self._keep_signals:
            inner = burst.signals | burst.link.reader.signals()
            inner["front_scale"] = np.asarray(burst.levels.front_scale)
            signals = self._write_dump(burst.acquisition, inner)
        yield self._packet(burst, data, is_intact, signals)

    def _packet(
        self, burst: _Burst, data: bytes, is_intact: bool, signals: dict[str, Any]
    ) -> packet:
        found, levels, (settings, form, reader) = (
            burst.acquisition,
            burst.levels,
            burst.link,
        )
        preamble_power = (levels.front_scale * _preamble.AMPLITUDE) ** 2
        gain = (
            found.signal / settings.tx_antennas / preamble_power * levels.payload_scale**2
        )
        channel = reader.channel()
        esn0 = gain * form.symbol_energy / found.noise
        delays = np.arange(_PROFILE_LENGTH) + _PROFILE_START + found.start - found.origin
        profile = found.profile.power.take(delays, mode="wrap") + found.profile.floor
        return packet(
            data,
            is_intact,
            burst.header.sequence,
            self._offset + found.start - self._origin,
            self._time + (found.start - self._origin) / self.sample_rate,
            snr_db=10 * math.log10(esn0 / form.samples_per_symbol),
            ebn0_db=10 * math.log10(esn0 / form.bits_per_symbol),
            frequency_offset=found.frequency / (2 * math.pi) * self.sample_rate,
            clock_ppm=1e6 * reader.delay() / form.samples(len(data) + CHECK_BYTES),
            profile=profile / preamble_power,
            channel=None if channel is None else channel / np.float32(levels.payload_scale),
            settings=settings,
            samples=burst.samples,
            _signals=signals,
        )

    def _write_dump(self, found: Acquisition, signals: dict[str, Array]) -> dict[str, Any]:
        estimates = {"frequency": found.frequency, "dc": found.dc, "noise": found.noise}
        offset = self._offset + found.start - self._origin
        everything = {"offset": offset, **estimates, **signals}
        if self._dump:
            self._dump(everything)
        return everything
