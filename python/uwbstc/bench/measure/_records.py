# SPDX-License-Identifier: GPL-3.0-or-later
"""What became of each test packet."""

import math
from dataclasses import dataclass, field

import numpy as np
import scipy.fft

from ...burst._deframing import packet
from ...burst._header import SEQUENCES
from ...burst._preamble import fixed_bytes
from ...burst._sounding import Sounding, in_band, sounding_of
from ...link._feedback import best_state
from ...link._pattern import wrong_bits
from ...link._sounder import record_type
from ...runtime._arguments import Array
from ._plan import Curve, Plan, Visit

#: In place of a count of wrong bits: the header was not received; or nothing is known yet.
MISSED, UNKNOWN = -1, -2
#: Test packets are numbered modulo this, and announcements have this number.
NUMBERS = SEQUENCES - 1
#: The packet's own figures that are kept.
FIGURES = ("snr_db", "ebn0_db", "frequency_offset", "clock_ppm")
_SPECTRUM_SIZE = 256


def empty_records(count: int, rx_antennas: int) -> Array:
    """Stored measurements have these fields."""
    fields = [
        *(("curve", "u1"), ("round", "<i8"), ("feedback", "u1"), ("time", "<f8")),
        *(("errors", "<i4"), ("is_intact", "?"), ("is_clipped", "?")),
        *((name, "<f4") for name in FIGURES),
        # At each receive antenna: the links' mean power gain, and the noise per sample.
        *((name, "<f8", (rx_antennas,)) for name in ("gain", "noise")),
        *(("simulated_errors", "<i4"), ("is_simulated_intact", "?")),
    ]
    records = np.zeros(count, fields)
    records["errors"], records["simulated_errors"] = MISSED, UNKNOWN
    for name in "time", *FIGURES:
        records[name] = math.nan
    return records


def failures(records: Array) -> Array:
    return np.asarray(~records["is_intact"])


def payload_for(sequence: int, size: int) -> bytes:
    return fixed_bytes(f"pattern {sequence}", size).tobytes()


@dataclass
class Batch:
    """One visit's packets, in the order in which they were sent."""

    step: float
    records: Array
    #: By curve, a row for each packet that was heard.
    soundings: dict[int, Array] = field(default_factory=dict)
    #: How often the radios lost samples, by kind. If they did, its packets do not count.
    faults: dict[str, int] = field(default_factory=dict)
    #: The transmit gain as the radio reported it.
    actual_step: float | None = None
    #: It tells a visit that is heard again, in a recording.
    name: str = ""
    #: The index of the run that made it, in its folder.
    run: int = 0
    #: A checksum of the choice of soundings that its simulation used.
    simulated_on: int | None = None

    @property
    def level(self) -> float:
        """The step, as exactly as it is known."""
        return self.step if self.actual_step is None else self.actual_step


class Logbook:
    """One visit, while its packets arrive. Until one does, it counts as missed."""

    def __init__(self, plan: Plan, visit: Visit, sounds: bool = True) -> None:
        self.plan, self.visit, self.sounds = plan, visit, sounds
        self.records = records = empty_records(visit.packets, plan.rx_antennas)
        records["curve"] = np.tile(visit.curves, visit.rounds)
        records["round"] = visit.first_round + np.arange(visit.packets) // len(visit.curves)
        #: The feedback state that each packet asks for, or MISSED.
        self.advice = np.full(visit.packets, MISSED)
        #: Where each began in the receiver's stream.
        self.offsets = np.full(visit.packets, MISSED, np.int64)
        self._soundings: dict[int, Sounding] = {}

    def curve(self, index: int) -> Curve:
        return self.plan.curves[int(self.records["curve"][index])]

    def sequence(self, index: int) -> int:
        return (self.visit.first_sequence + index) % NUMBERS

    def index_of(self, found: packet) -> int | None:
        """None unless it is one of this visit's packets."""
        index = (found.sequence - self.visit.first_sequence) % NUMBERS
        if found.sequence == NUMBERS or index >= len(self.records) or not found.settings:
            return None
        curve = self.curve(index)
        heard = found.settings.scheme, found.settings.tx_antennas, len(found.data)
        sent = curve.settings.scheme, curve.settings.tx_antennas, curve.packet_size
        return index if heard == sent else None

    def enter(self, index: int, found: packet, is_clipped: bool) -> None:
        record = self.records[index]
        errors = wrong_bits(found.data, payload_for(found.sequence, len(found.data)))
        for name in FIGURES:
            record[name] = getattr(found, name)
        if self.sounds:
            self._enter_sounding(index, sounding_of(found))
        if (state := best_state(found, self.curve(index).feedback_bits)) is not None:
            self.advice[index] = state
        record["is_intact"] = found.is_intact and not errors
        record["errors"], record["is_clipped"] = errors, is_clipped
        self.offsets[index] = found.offset

    def _enter_sounding(self, index: int, sounding: Sounding) -> None:
        record = self.records[index]
        scale = self.plan.scale(int(record["curve"]))
        taps, error = sounding.taps / np.float32(scale), sounding.error / scale**2
        self._soundings[index] = sounding._replace(taps=taps, error=error)
        power = np.abs(in_band(scipy.fft.fft(taps, _SPECTRUM_SIZE))) ** 2
        # The estimate lacks the energy of its own error.
        record["gain"][: len(taps)] = power.mean(axis=(1, 2)) + error.mean(axis=1)
        record["noise"][: len(taps)] = sounding.noise

    def batch(self, count: int | None = None) -> Batch:
        """Of the first `count` packets, or of all."""
        records, soundings = self.records[:count].copy(), {}
        for curve in self.visit.curves:
            heard = (records["curve"] == curve) & (records["errors"] != MISSED)
            if rows := [self._soundings[index] for index in np.flatnonzero(heard).tolist()]:
                soundings[curve] = np.array([*map(tuple, rows)], record_type(rows[0]))
        return Batch(self.visit.step, records, soundings)
