# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a radio is in the stream that it sends: by its clock, or by an estimate."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import pmt

Clock = Callable[[], float]

#: After a burst a USRP must be idle for a few ticks, or the next one is late.
GUARD_SECONDS = 100e-6
_SLOWEST_CRYSTAL = 1 - 100e-6
# Drivers take samples in lumps, so a shorter wait proves nothing about the radio.
_LEAST_UNDERRUN_SECONDS = 0.005


class RadioTime(NamedTuple):
    """In two parts, as one float is too coarse for a clock that counts from 1970."""

    whole: int
    fraction: float

    @classmethod
    def from_pmt(cls, value: Any) -> "RadioTime | None":
        """None unless it is a tuple or a pair of whole seconds and a fraction."""
        if pmt.is_tuple(value) and pmt.length(value) == 2:
            whole, fraction = pmt.tuple_ref(value, 0), pmt.tuple_ref(value, 1)
        elif pmt.is_pair(value):
            whole, fraction = pmt.car(value), pmt.cdr(value)
        else:
            return None
        if not ((pmt.is_uint64(whole) or pmt.is_integer(whole)) and pmt.is_real(fraction)):
            return None
        found = cls(pmt.to_python(whole), pmt.to_double(fraction))
        return found if 0 <= found.whole < 2**62 and 0 <= found.fraction < 2**32 else None

    def to_pmt(self) -> Any:
        return pmt.make_tuple(pmt.from_uint64(self.whole), pmt.from_double(self.fraction))

    def plus(self, seconds: float) -> "RadioTime":
        carry, fraction = divmod(self.fraction + seconds, 1)
        whole = self.whole + int(carry)
        return RadioTime(whole, fraction) if whole >= 0 else ZERO

    @property
    def seconds(self) -> float:
        return self.whole + self.fraction


ZERO = RadioTime(0, 0.0)


class Timetable:
    """Gives bursts their times. Once one has a time, gr-uhd needs all to, in order."""

    def __init__(self, clock: Clock | None, margin: float, all_or_none: bool) -> None:
        """A burst follows the last one directly if that is `margin` or more from now."""
        self._clock, self._margin, self._all_or_none = clock, margin, all_or_none
        #: When the latest burst ends.
        self.free_at = -math.inf

    def place(
        self, duration: float, wanted: RadioTime | None, notice: float
    ) -> RadioTime | None:
        """An idle radio is given `notice` seconds. None means that no time is needed."""
        following = self.free_at + GUARD_SECONDS
        if wanted is not None:
            start = wanted
        elif self._clock:
            now = self._clock()
            is_idle = following < now + self._margin
            start = ZERO.plus(max(following, now + notice) if is_idle else following)
        elif self._all_or_none and following > -math.inf:
            start = ZERO.plus(following)
        else:
            return None
        self.free_at = max(self.free_at, start.seconds + duration)
        return start


class Playout:
    """Estimates how many samples a radio has sent, where its driver tells nothing.

    The radio sends at its rate, unless it has used up all that its driver has taken. The
    estimate runs a little slow, so that no crystal's error fills the driver's queue.
    """

    def __init__(self, sample_rate: float, now: Clock = time.monotonic) -> None:
        self._rate, self._now = sample_rate * _SLOWEST_CRYSTAL, now
        self._updated = now()
        self.position = 0.0

    def update(self, taken: int, needed: range) -> bool:
        """Returns whether the radio ran dry among the `needed` samples."""
        now = self._now()
        self.position += (now - self._updated) * self._rate
        self._updated = now
        is_underrun = self.position > taken + _LEAST_UNDERRUN_SECONDS * self._rate
        if is_underrun or taken not in needed:
            self.position = min(self.position, taken)
        return is_underrun and taken in needed
