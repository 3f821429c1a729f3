# SPDX-License-Identifier: GPL-3.0-or-later
"""From a stream of samples to the packets in it."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from ..runtime._arguments import Array
from . import _preamble
from ._framing import CHECK_BYTES, feedback_states, payload_format
from ._header import FORMAT_VERSION, PAYLOAD_START, Header, HeaderReader
from ._history import MOST_APPENDED, History
from ._preamble import Acquisition
from ._schemes import SCHEMES
from ._settings import ReceiverSettings, fingerprint, link_settings

COUNTERS = ("detections", "good_headers", "good_payloads", "other_settings", "cut_packets")
_MOST_DELAY = _native.acquirer.most_delay
_FLUSH = 4096  # zeros, which bring the last header and payload within the readers' reach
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


class _Burst(NamedTuple):
    acquisition: Acquisition
    header: Header
    end: int
    signals: dict[str, Array]


class Deframer:
    """The search for preambles never pauses, so a broken packet cannot hide the next."""

    def __init__(
        self,
        settings: link_settings,
        rx_antennas: int,
        fingers: int = ReceiverSettings.fingers,
        detector: str = ReceiverSettings.detector,
        dump: Callable[[dict[str, Any]], None] | None = None,
    ) -> None:
        own = ReceiverSettings(rx_antennas, fingers, detector)
        self.rx_antennas = own.rx_antennas
        self._settings, self._fingerprint = settings, fingerprint(settings)
        self._format = payload_format(settings)
        self._reader = self._format.reader(
            self.rx_antennas,
            own.fingers,
            SCHEMES[settings.scheme].detector(own.detector),
            keep_signals=dump is not None,
        )
        self._acquirer = _native.acquirer(_preamble.soundings(settings.tx_antennas).T)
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

    def feed(self, rows: Sequence[Array]) -> Iterator[packet]:
        history = self._history
        for start in range(0, len(rows[0]), MOST_APPENDED):
            needed = self._reader.position() if self._burst else history.end
            piece = [row[start : start + MOST_APPENDED] for row in rows]
            self.invalid_values += history.append(piece, needed)
            self._detections += self._detector.scan(history.samples, history.first)
            latest = history.end - PAYLOAD_START - _MOST_DELAY
            while self._detections and self._detections[0].position <= latest:
                if burst := self._examine(self._detections.popleft()):
                    if self._burst and self._burst.end <= burst.acquisition.start:
                        yield from self._advance()
                    self._begin(burst)
            yield from self._advance()

    def finish(self) -> Iterator[packet]:
        """The packets that end with the stream. One that the end spoils counts as cut."""
        end = self._offset + self._history.end - self._origin
        unread = self._unread_headers()
        for found in self.feed(list(np.zeros((self.rx_antennas, _FLUSH), np.complex64))):
            length = PAYLOAD_START + self._format.samples(len(found.data) + CHECK_BYTES)
            if found.is_intact or found.offset + length <= end:
                yield found
            else:
                self.counts["cut_packets"] += 1
        self.counts["cut_packets"] += self._unread_headers() - unread
        self._abandon()

    def _unread_headers(self) -> int:
        counts = self.counts
        return counts["detections"] - counts["good_headers"] - counts["other_settings"]

    def _examine(self, detection: _native.detection) -> _Burst | None:
        history = self._history
        acquisition = self._acquirer.acquire(history.samples, history.first, detection)
        if acquisition is None:
            return None
        self.counts["detections"] += 1
        signals = {}
        if self._dump:
            front = self._history.view(acquisition.start, PAYLOAD_START).copy()
            responses = acquisition.responses.T.reshape(
                len(front), self._settings.tx_antennas, -1
            )
            signals = {"front": front, "responses": responses}
        header = self._read_header(self._history, acquisition)
        if header is None or not self._accepts(header):
            self._write_dump(acquisition, signals)
            return None
        self.counts["good_headers"] += 1
        length = PAYLOAD_START + self._format.samples(header.length + CHECK_BYTES)
        # An end this early allows for the largest drift that the trackers follow.
        return _Burst(
            acquisition, header, acquisition.start + int(0.9997 * length), signals
        )

    def _accepts(self, header: Header) -> bool:
        names = {scheme.number: name for name, scheme in SCHEMES.items()}
        ours, theirs = self._settings.scheme, names.get(header.scheme, "an unknown scheme")
        if header.version != FORMAT_VERSION:
            self.mismatch = (
                f"they have packet format {header.version}, not {FORMAT_VERSION}"
            )
        elif theirs != ours:
            self.mismatch = f"they were sent with {theirs}, not {ours}"
        elif header.fingerprint != self._fingerprint or header.feedback >= feedback_states(
            self._settings
        ):
            self.mismatch = f"they were sent with other settings of {ours}"
        else:
            return True
        self.counts["other_settings"] += 1
        return False

    def _begin(self, burst: _Burst) -> None:
        self._abandon()
        self._burst, header = burst, burst.header
        self._reader.start(burst.acquisition, header.length + CHECK_BYTES, header.feedback)

    def _abandon(self) -> None:
        if self._burst:
            self.counts["cut_packets"] += 1
            self._write_dump(self._burst.acquisition, self._burst.signals)
        self._burst = None

    def _advance(self) -> Iterator[packet]:
        if self._burst is None or not self._reader.advance(self._history):
            return
        burst, self._burst = self._burst, None
        for decoded in self._reader.attempts():
            data = decoded[:-CHECK_BYTES]
            if is_intact := decoded[-CHECK_BYTES:] == burst.header.check(data):
                self.counts["good_payloads"] += 1
                break
        if self._dump:
            self._write_dump(burst.acquisition, burst.signals | self._reader.signals())
        yield self._packet(burst, data, is_intact)

    def _packet(self, burst: _Burst, data: bytes, is_intact: bool) -> packet:
        found, form = burst.acquisition, self._format
        gain = found.signal / self._settings.tx_antennas / _preamble.AMPLITUDE**2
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
            clock_ppm=1e6 * self._reader.delay() / form.samples(len(data) + CHECK_BYTES),
            profile=profile / _preamble.AMPLITUDE**2,
            channel=self._reader.channel(),
        )

    def _write_dump(self, found: Acquisition, signals: dict[str, Array]) -> None:
        if self._dump:
            estimates = {"frequency": found.frequency, "dc": found.dc, "noise": found.noise}
            offset = self._offset + found.start - self._origin
            self._dump({"offset": offset, **estimates, **signals})
