# SPDX-License-Identifier: GPL-3.0-or-later
"""What is asked of one direction of a radio, what it offers, and what it then does."""

from dataclasses import dataclass
from typing import NamedTuple

from ..burst._settings import MOST_ANTENNAS
from ..runtime._arguments import positive, whole, within

SAMPLE_RATE = 5e6


@dataclass(frozen=True)
class Tuning:
    """Frequencies are in Hz. `gains` and `antennas` have one value, or one per channel."""

    channels: tuple[int, ...] = (0,)
    sample_rate: float = SAMPLE_RATE
    frequency: float | None = None
    gains: tuple[float, ...] = ()
    antennas: tuple[str, ...] = ()
    bandwidth: float | None = None
    lo_offset: float = 0.0
    ppm: float = 0.0
    agc: bool = False
    subdevice: str = ""
    clock_source: str = ""
    time_source: str = ""
    #: The clock source, and the time source too if it has a pulse per second.
    reference: str = ""
    #: What the flags for the gain and the antenna begin with, for messages.
    prefix: str = "--"
    frequency_flag: str = "--frequency"

    def __post_init__(self) -> None:
        count = whole("the number of channels", len(self.channels), 1, MOST_ANTENNAS)
        for channel in self.channels:
            whole("each of --channels", channel, 0, 63)
        if len(set(self.channels)) < count:
            raise ValueError("--channels names a channel twice")
        positive("--sample-rate", self.sample_rate)
        optional = {self.frequency_flag: self.frequency, "--bandwidth": self.bandwidth}
        for flag, value in optional.items():
            if value is not None:
                positive(flag, value)
        for gain in self.gains:
            within(f"{self.prefix}gain", gain, -200, 200)
        for name, values in ("gain", self.gains), ("antenna", self.antennas):
            if len(values) not in (0, 1, count):
                raise ValueError(
                    f"{self.prefix}{name} has {len(values)} values, for {count} channel(s)"
                )
        if self.agc and self.gains:
            raise ValueError(f"give either --agc or {self.prefix}gain")
        within("--lo-offset", self.lo_offset, -1e9, 1e9)
        within("--ppm", self.ppm, -1000, 1000)


class Span(NamedTuple):
    least: float
    most: float

    def clipped(self, value: float) -> float:
        return min(max(value, self.least), self.most)

    def text(self, unit: str, scale: float = 1) -> str:
        return f"{self.least / scale:.7g} to {self.most / scale:.7g} {unit}"


class Offer(NamedTuple):
    """Of one channel."""

    antennas: list[str]
    gain: Span
    sample_rate: Span
    frequency: Span
    bandwidth: Span


class Tuned(NamedTuple):
    """What the radio says that it does. A virtual one may have no frequency."""

    sample_rate: float
    frequency: float | None
    gains: list[float]
    antennas: list[str]
    bandwidth: float
