# SPDX-License-Identifier: GPL-3.0-or-later
"""What the monitor's user can change while it runs, and the test packets that it sends."""

import contextlib
import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...burst._description import described_settings, mode_bits
from ...burst._framing import noise_settings
from ...burst._schemes import SCHEMES
from ...burst._settings import fingerprint, link_settings
from ...channel._emulator import SNR_LABELS, channel_emulator, noise_density
from ...link._pattern import pattern_packets
from ...link._radio_feed import Load
from ...link._transmitter import transmitter
from ...radio._frontend import Frontend
from ...runtime._arguments import Array
from ...runtime._flowgraph import run_chain
from ._watcher import Watcher

# The emulator's pace leaves most of a core free.
_MOST_PACKETS_PER_SECOND, _MOST_SAMPLES_PER_SECOND = 50, 2e6
_LONGEST_WAIT = 1.0  # seconds, so that the flowgraph can stop
_AHEAD_SECONDS = 0.5
_HELD_SAMPLES = 256  # a packet's closing zeros, some of which a resampler keeps back
_SNR_RANGE_DB = -10, 40


class Choice(NamedTuple):
    """The first option is chosen at the start."""

    label: str
    options: Sequence[str]
    apply: Callable[[int], None]


class Slider(NamedTuple):
    label: str
    least: float
    most: float
    value: float
    apply: Callable[[float], None]


class Sender(transmitter):
    """A transmitter with an antenna that can fail. The others keep their power.

    A radio's queue can hold many seconds, by which the controls would act late. So it keeps
    only a little ahead of the radio.
    """

    dead_antenna: int | None = None
    _packet_samples = 0

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        written = super().general_work(input_items, output_items)
        if (dead := self.dead_antenna) is not None:
            output_items[dead][: max(0, written)] = 0
        return written

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        time.sleep(min(max(0, self._seconds_ahead() - _AHEAD_SECONDS), _LONGEST_WAIT))
        return super()._work(input_items, output_items)

    def _next_load(self, may_wait: bool) -> Load | None:
        if load := super()._next_load(may_wait):
            self._packet_samples = load.length
        return load

    def _seconds_ahead(self) -> float:
        if self._is_continuous:
            return (self._made - self._played()) / self._rate
        if self._clock:  # the latest burst may have only begun
            return self.busy_until() - self._packet_samples / self._rate - self._clock()
        return 0


def offered_links(first: link_settings, ports: int) -> list[link_settings]:
    """It, and the other schemes that fit; but only it, if its header cannot describe it."""
    links = [first]
    for name, scheme in SCHEMES.items():
        if name != first.scheme and _describes_itself(first):
            # A scheme may need more antennas. It can warn of its diversity once chosen.
            with contextlib.suppress(ValueError), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                antennas = min(ports, scheme.tx_antennas)
                links.append(link_settings(name, antennas, preset=first.preset))
    return links


def _describes_itself(settings: link_settings) -> bool:
    try:
        read = described_settings(
            settings.scheme, mode_bits(settings), settings.burst_format
        )
    except ValueError:
        return False
    return settings.burst_format > 1 and fingerprint(read) == fingerprint(settings)


def scheme_control(
    links: Sequence[link_settings], apply: Callable[[link_settings], None]
) -> Choice:
    return Choice("Scheme", [link.scheme for link in links], lambda n: apply(links[n]))


def dead_antenna_control(watcher: Watcher, sender: Sender | None = None) -> Choice:
    senders = range(sender._outputs.number if sender else 0)
    options: dict[str, tuple[int | None, int | None]] = {"none": (None, None)}
    options |= {f"TX {p}": (p, None) for p in senders}
    options |= {f"RX {q}": (None, q) for q in range(watcher._inputs.number)}

    def apply(number: int) -> None:
        sending, watcher._dead_antenna = list(options.values())[number]
        if sender:
            sender.dead_antenna = sending

    return Choice("Dead antenna", list(options), apply)


def gain_control(frontend: Frontend) -> Slider:
    """The channels keep their differences. A transmitter's gains only go down."""
    gains = frontend.tuned().gains
    spans = [frontend.offer(channel).gain for channel in range(len(gains))]

    def apply(first: float) -> None:
        for channel, (gain, span) in enumerate(zip(gains, spans, strict=True)):
            frontend._apply(
                "the gain", "gain", span.clipped(gain + first - gains[0]), channel
            )

    side, most = ("TX", gains[0]) if frontend.transmits else ("RX", spans[0].most)
    return Slider(f"{side} gain (dB)", spans[0].least, most, gains[0], apply)


class Emulation:
    """Test packets for an emulator, at a pace that a person can follow."""

    def __init__(
        self,
        links: Sequence[link_settings],
        ports: int,
        emulator: channel_emulator,
        packet_size: int,
    ) -> None:
        """The emulator has the noise settings of the first link."""
        self._links, self._emulator = links, emulator
        self._link, self._snr_db = links[0], emulator._snr_db
        widest = link_settings("diff-ppm", ports)  # it only sets the number of ports
        self.sender = Sender(widest, self._paced(pattern_packets(0, packet_size)))

    def controls(self) -> list[Choice | Slider]:
        scheme = scheme_control(self._links, lambda link: setattr(self, "_link", link))
        if self._snr_db == math.inf:
            return [scheme]
        least, most = _SNR_RANGE_DB
        snr = Slider(
            f"{SNR_LABELS[self._emulator._snr_type]} (dB)",
            min(least, self._snr_db),
            max(most, self._snr_db),
            self._snr_db,
            lambda snr_db: setattr(self, "_snr_db", snr_db),
        )
        return [scheme, snr]

    def run(
        self, air: Sequence[Any], watcher: Watcher, is_done: Callable[[], bool]
    ) -> None:
        """`air` has the emulator, and any blocks around it."""
        watcher._most_waiting = math.inf  # these samples can wait
        run_chain([self.sender, *air, watcher], is_done)

    def _paced(self, payloads: pattern_packets) -> Iterator[bytes]:
        """The controls act between packets, as each scheme needs its own noise level."""
        due, link, surplus_db = 0.0, None, 0.0
        for payload in payloads:
            time.sleep(min(max(0, due - time.monotonic()), _LONGEST_WAIT))
            self._await_emulator()
            if link is not self._link:
                link = self._link
                self.sender.set_settings(link)
                surplus_db = self._noise_db(self._links[0]) - self._noise_db(link)
            self._emulator.set_snr_db(self._snr_db + surplus_db)
            seconds = self.sender.burst_length(len(payload)) / _MOST_SAMPLES_PER_SECOND
            due = time.monotonic() + max(seconds, 1 / _MOST_PACKETS_PER_SECOND)
            yield payload

    def _await_emulator(self) -> None:
        deadline = time.monotonic() + _LONGEST_WAIT
        sent = self.sender.nitems_written(0) - _HELD_SAMPLES
        while self._emulator.nitems_read(0) < sent and time.monotonic() < deadline:
            time.sleep(0.002)

    def _noise_db(self, link: link_settings) -> float:
        """That which gives this link an SNR of 0 dB."""
        sizes: dict[str, Any] = noise_settings(link)
        energy = sizes.pop("symbol_energy")
        density = noise_density(
            0, self._emulator._snr_type, np.ones(1), **sizes, is_complex=True
        )
        return 10 * math.log10(energy * density[0])
