# SPDX-License-Identifier: GPL-3.0-or-later
"""One direction of any radio: the checks and the order of tuning, over a driver's calls."""

import contextlib
import time
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ..link._radio_feed import LATENCY
from ..link._radio_time import Clock
from ._tuning import Offer, Span, Tuned, Tuning

_LOCK_SECONDS = 2.0
# An RTL-SDR hangs if it is stopped before it runs, and a USRP starts only after 0.1 s.
_TRIAL_SECONDS = 0.3
_BANDWIDTH_PER_RATE = (
    1.25  # the signal fills the band, so the filter must be flat beyond it
)
_RATE_TOLERANCE = 100e-6  # the receiver follows a clock error of three times this

_Value = TypeVar("_Value")


class TooFewChannels(ValueError):
    def __init__(self, text: str, available: int) -> None:
        super().__init__(text)
        self.available = available


@contextlib.contextmanager
def refusals(what: str) -> Iterator[None]:
    """Drivers' exceptions arrive as many types."""
    try:
        yield
    except (RuntimeError, LookupError, ValueError) as error:
        raise OSError(f"{what}: {str(error).strip()}") from None


class Frontend(ABC):
    """A subclass opens its block. Channels are numbered as `tuning.channels` lists them."""

    #: The GNU Radio source or sink, and its port for each channel.
    block: Any
    ports: Sequence[int]
    name: str
    available_channels: int
    #: What a block that feeds this sink must be given.
    length_tag = ""
    clock: Clock | None = None
    needs_continuous = False
    least_latency = LATENCY  # seconds; it is known once the stream has been tried
    #: Whether the sink has an async_msgs port.
    reports_events = False
    reports_overflows = True
    is_full_duplex = True
    #: Whether its rates are those of its present master clock, which a new rate may move.
    has_master_clock = False

    def __init__(self, tuning: Tuning, transmits: bool) -> None:
        self.tuning, self.transmits = tuning, transmits
        self.ports = range(len(tuning.channels))

    @abstractmethod
    def offer(self, channel: int = 0) -> Offer: ...

    @abstractmethod
    def sources(self) -> tuple[list[str], list[str]]:
        """The names of the clock sources, and of the time sources."""

    @abstractmethod
    def tuned(self) -> Tuned: ...

    @abstractmethod
    def _set(self, setting: str, value: Any, channel: int = 0) -> None:
        """A sample_rate, antenna, bandwidth, agc, gain, clock_source or time_source."""

    @abstractmethod
    def _set_frequency(self, frequency: float, lo_offset: float, channel: int) -> None: ...

    def _is_locked(self) -> bool | None:
        """To its reference. None if the radio cannot tell."""
        return None

    def synchronise(self) -> None:  # noqa: B027
        """Gives all channels one time. It comes after the tuning of both directions."""

    def close(self) -> None:  # noqa: B027
        """Releases what the block's own end does not."""

    def try_start(self) -> None:
        """Where a block's start fails in a flowgraph, GNU Radio hangs without a word."""
        self.block.start()
        if not self.transmits:
            time.sleep(_TRIAL_SECONDS)

    def end_trial(self) -> None:
        self.block.stop()

    def tune(self) -> None:
        wanted = self.tuning
        self._choose_sources()
        for channel in range(len(wanted.channels)):
            self._set_rate(channel)
            offer = self.offer(channel)
            if wanted.frequency is not None:
                self._tune_carrier(wanted.frequency, offer.frequency, channel)
            # Some drivers choose a port when they tune, and a gain's range follows both.
            if antenna := _of_channel(wanted.antennas, channel):
                self._choose(
                    f"{wanted.prefix}antenna", "antenna", antenna, offer.antennas, channel
                )
        self.set_filters_and_gains()
        rate = self.tuned().sample_rate
        if abs(rate / wanted.sample_rate - 1) > _RATE_TOLERANCE:
            warnings.warn(
                f"this radio cannot make {wanted.sample_rate / 1e6:.9g} MS/s, and runs at "
                f"{rate / 1e6:.9g}. The other end must run at that rate too",
                stacklevel=1,
            )

    def set_filters_and_gains(self) -> None:
        """A B210 forgets both when a two-channel stream changes its master clock."""
        for channel in range(len(self.tuning.channels)):
            offer = self.offer(channel)
            self._set_filter(offer.bandwidth, channel)
            self._set_gain(offer.gain, channel)

    def check_gain(self, gain: float) -> None:
        for channel in range(len(self.tuning.channels)):
            self._check(f"{self.tuning.prefix}gain", gain, self.offer(channel).gain, "dB")

    def set_gain(self, gain: float) -> None:
        """Of all channels, also while the stream runs."""
        self.tuning = replace(self.tuning, gains=(gain,))
        for channel in range(len(self.tuning.channels)):
            self._set_gain(self.offer(channel).gain, channel)

    def _set_rate(self, channel: int) -> None:
        rate = self.tuning.sample_rate
        if self.has_master_clock:
            self._apply("--sample-rate", "sample_rate", rate, channel)
        self._check("--sample-rate", rate, self.offer(channel).sample_rate, "MS/s", 1e6)
        if not self.has_master_clock:
            self._apply("--sample-rate", "sample_rate", rate, channel)

    @property
    def _crystal(self) -> float:
        """How much higher every frequency is than the radio believes."""
        return 1 + 1e-6 * self.tuning.ppm

    def _check_channels(self) -> None:
        available, way = (
            self.available_channels,
            "transmit" if self.transmits else "receive",
        )
        if not available:
            raise TooFewChannels(f"this radio cannot {way}", available)
        if max(self.tuning.channels) >= available:
            raise TooFewChannels(
                f"this radio has only {available} {way} channel(s)", available
            )

    def _apply(self, flag: str, setting: str, value: Any, channel: int = 0) -> None:
        with refusals(f"the radio refused {flag}"):
            self._set(setting, value, channel)

    def _check(
        self, flag: str, value: float, span: Span, unit: str, scale: float = 1
    ) -> None:
        """Drivers would take the nearest value, or keep the old one, and go on."""
        if span.clipped(value) != value:
            verb = "sends" if self.transmits else "receives"
            raise ValueError(
                f"{flag} must be from {span.text(unit, scale)} when this radio {verb}, "
                f"not {value / scale:.9g} {unit}"
            )

    def _choose(
        self, flag: str, setting: str, name: str, known: list[str], channel: int = 0
    ) -> None:
        if name not in known:
            choices = f"must be one of {', '.join(known)}" if known else "has no choices"
            raise ValueError(f"on this radio, {flag} {choices}, not {name}")
        self._apply(flag, setting, name, channel)

    def _choose_sources(self) -> None:
        wanted = self.tuning
        clock_source = wanted.clock_source or wanted.reference
        if not (clock_source or wanted.time_source):
            return
        clocks, times = self.sources()
        flag = "--clock-source" if wanted.clock_source else "--reference"
        if clock_source:
            self._choose(flag, "clock_source", clock_source, clocks)
        if wanted.time_source or wanted.reference in times:
            name = wanted.time_source or wanted.reference
            self._choose("--time-source", "time_source", name, times)
        if clock_source not in ("", "internal"):
            self._await_lock(flag, clock_source)

    def _await_lock(self, flag: str, source: str) -> None:
        deadline = time.monotonic() + _LOCK_SECONDS
        while (is_locked := self._is_locked()) is False:
            if time.monotonic() > deadline:
                raise OSError(
                    f"the radio does not lock to the clock source {source}. Check its "
                    f"cable, level and frequency, or leave out {flag}"
                )
            time.sleep(0.1)
        if is_locked is None:
            warnings.warn(
                f"this radio cannot tell if it has locked to {source}", stacklevel=1
            )

    def _tune_carrier(self, frequency: float, span: Span, channel: int) -> None:
        flag, lo_offset = self.tuning.frequency_flag, self.tuning.lo_offset
        self._check(flag, frequency, span, "MHz", 1e6)
        with refusals(f"the radio refused {'--lo-offset' if lo_offset else flag}"):
            self._set_frequency(frequency / self._crystal, lo_offset, channel)

    def _set_filter(self, span: Span, channel: int) -> None:
        """A B210's filter, for one, would stay at its widest."""
        wanted = self.tuning
        if wanted.bandwidth is not None:
            self._check("--bandwidth", wanted.bandwidth, span, "MHz", 1e6)
        fitting = _BANDWIDTH_PER_RATE * wanted.sample_rate + 2 * abs(wanted.lo_offset)
        if span.most > 0:
            bandwidth = wanted.bandwidth or span.clipped(fitting)
            self._apply("--bandwidth", "bandwidth", bandwidth, channel)

    def _set_gain(self, span: Span, channel: int) -> None:
        wanted, flag = self.tuning, f"{self.tuning.prefix}gain"
        if not self.transmits:
            self._apply("--agc", "agc", wanted.agc, channel)
        if self.transmits or not wanted.agc:
            gain = _of_channel(wanted.gains, channel)
            gain = span.clipped(0) if gain is None else gain
            self._check(flag, gain, span, "dB")
            self._apply(flag, "gain", gain, channel)


def _of_channel(values: Sequence[_Value], channel: int) -> _Value | None:
    return values[channel % len(values)] if values else None
