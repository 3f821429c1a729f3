# SPDX-License-Identifier: GPL-3.0-or-later
"""What a measurement compares, and the visits that it is made in.

A step is a transmit gain, or an Eb/N0 on the emulator. A round is one packet of each curve,
and a visit is some rounds at one step. A pass visits every step that needs more packets.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ...burst._description import described_settings, mode_bits
from ...burst._framing import Framer, feedback_states, noise_settings
from ...burst._header import MOST_BYTES
from ...burst._settings import (
    ReceiverSettings,
    fingerprint,
    link_settings,
    stated_settings,
)
from ...link._feedback import checked_bits
from ...runtime._arguments import whole, within

PACKET_SIZE = 64
MOST_CURVES, MOST_STEPS = 32, 64
MOST_FEEDBACK_DELAY = 1000
_NAMED = ("scheme", "tx", "rx")


@dataclass(frozen=True)
class Curve:
    settings: link_settings
    receiver: ReceiverSettings = field(default_factory=ReceiverSettings)
    packet_size: int = PACKET_SIZE
    feedback_bits: int = 0
    #: In this curve's packets, between the one that gives a state and the one that uses it.
    feedback_delay: int = 0
    #: The flags that set it apart, with their values.
    varied: tuple[tuple[str, Any], ...] = ()

    def __post_init__(self) -> None:
        whole("--packet-size", self.packet_size, 1, MOST_BYTES)
        whole("--feedback-delay", self.feedback_delay, 0, MOST_FEEDBACK_DELAY)
        if checked_bits(self.feedback_bits) and feedback_states(self.settings) == 1:
            raise ValueError("--feedback-bits needs --scheme alamouti-ppm --tx 3")

    @property
    def columns(self) -> dict[str, Any]:
        """What names it in a table."""
        names = self.settings.scheme, self.settings.tx_antennas, self.receiver.rx_antennas
        return dict(zip(_NAMED, names, strict=True)) | dict(self.varied)

    @property
    def label(self) -> str:
        others = (
            f"{name.replace('_', ' ')} {value_text(value)}"
            for name, value in self.varied
            if name not in _NAMED
        )
        return ", ".join(["{scheme} {tx}x{rx}".format(**self.columns), *others])

    @property
    def bits(self) -> int:
        return 8 * self.packet_size

    @cached_property
    def samples(self) -> int:
        return Framer(self.settings).samples(self.packet_size)

    @cached_property
    def bit_energy(self) -> float:
        """Of the payload at full level, summed over the antennas."""
        sizes = noise_settings(self.settings)
        return sizes["symbol_energy"] / sizes["bits_per_symbol"]

    @cached_property
    def power(self) -> float:
        """The same, for each sample."""
        sizes = noise_settings(self.settings)
        return sizes["symbol_energy"] / sizes["samples_per_symbol"]

    @cached_property
    def is_self_describing(self) -> bool:
        """Whether a receiver that is given no settings reads its packets."""
        settings = self.settings
        if settings.burst_format == 1:
            return False
        try:
            found = described_settings(
                settings.scheme, mode_bits(settings), settings.burst_format
            )
        except ValueError:
            return False
        return fingerprint(found) == fingerprint(settings)

    def to_json(self) -> dict[str, Any]:
        return {
            "settings": stated_settings(self.settings),
            "receiver": asdict(self.receiver),
            "packet_size": self.packet_size,
            "feedback_bits": self.feedback_bits,
            "feedback_delay": self.feedback_delay,
            "varied": dict(self.varied),
        }

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Curve":
        for name, value in fields["varied"].items():
            if not (name.isidentifier() and isinstance(value, str | float | int)):
                raise ValueError(f"{name!r} is no setting")
        parts = {
            "settings": link_settings(**fields["settings"]),
            "receiver": ReceiverSettings(**fields["receiver"]),
            "varied": tuple(fields["varied"].items()),
        }
        return cls(**fields | parts)


@dataclass(frozen=True)
class Plan:
    curves: tuple[Curve, ...]
    #: In dB, rising.
    steps: tuple[float, ...]
    #: The most for each curve at each step.
    packets: int
    #: A point stops sooner if half its PER's interval is within this share of the PER.
    precision: float = 0.0

    def __post_init__(self) -> None:
        whole("the number of curves", len(self.curves), 1, MOST_CURVES)
        whole("the number of gains or SNRs", len(self.steps), 1, MOST_STEPS)
        steps = {within("each gain or SNR", step, -100, 150) for step in self.steps}
        vars(self)["steps"] = tuple(sorted(steps))
        whole("--packets", self.packets, 1, 10**9)
        within("--precision", self.precision, 0, 1)

    @property
    def tx_antennas(self) -> int:
        return max(curve.settings.tx_antennas for curve in self.curves)

    @property
    def rx_antennas(self) -> int:
        return max(curve.receiver.rx_antennas for curve in self.curves)

    @property
    def has_feedback(self) -> bool:
        return any(curve.feedback_bits for curve in self.curves)

    @cached_property
    def power(self) -> float:
        """Every curve's payload is sent with this: the weakest one's, as none can rise."""
        return min(curve.power for curve in self.curves)

    def scale(self, curve: int) -> float:
        """The amplitude that gives a curve that power."""
        return math.sqrt(self.power / self.curves[curve].power)

    def bit_energy(self, curve: int) -> float:
        return self.curves[curve].bit_energy * self.scale(curve) ** 2

    def to_json(self) -> dict[str, Any]:
        return {
            "curves": [curve.to_json() for curve in self.curves],
            "steps": list(self.steps),
            "packets": self.packets,
            "precision": self.precision,
        }

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Plan":
        whole("the number of curves", len(fields["curves"]), 1, MOST_CURVES)
        curves = tuple(map(Curve.from_json, fields["curves"]))
        return cls(curves, tuple(fields["steps"]), fields["packets"], fields["precision"])


class Visit(NamedTuple):
    step: float
    first_round: int
    rounds: int
    curves: Sequence[int]
    #: Its first packet's number on the air.
    first_sequence: int = 0

    @property
    def packets(self) -> int:
        return self.rounds * len(self.curves)


def value_text(value: Any) -> str:
    """As its flag takes it."""
    if isinstance(value, bool):
        return ("no", "yes")[value]
    return f"{value:g}" if isinstance(value, float) else str(value)
