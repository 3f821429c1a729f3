# SPDX-License-Identifier: GPL-3.0-or-later
"""The receivers that a plan needs, and where their stream had gaps or was clipped."""

import bisect
import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import pmt

from ...burst._deframing import packet
from ...burst._settings import ReceiverSettings, link_settings
from ...link._receiver import receiver
from ...link._sounder import SoundingReceiver
from ...runtime._arguments import Array
from ...runtime._base_block import Ports, PythonBlock
from ._plan import Curve
from ._records import MISSED, Logbook

_TIME = pmt.intern("rx_time")
_NEARLY = 0.98  # of full scale; an 8-bit converter's largest value is just under it
_BEYOND = 1.25  # times that, which no converter gives, even through a filter
_STRETCH = 256  # samples, to which clipping is located
_KEPT_STRETCHES = 2**20  # a pass's worth: about a minute of clipping at 5 MS/s


class Tap(PythonBlock):
    """Passes on the first of its inputs, and notes where they had gaps or were clipped."""

    def __init__(self, inputs: int, outputs: int, full_scale: float) -> None:
        dtype = np.dtype(np.complex64)
        super().__init__(Ports(inputs, dtype), Ports(outputs, dtype))
        #: The offsets of the samples that followed lost ones.
        self.gaps: list[int] = []
        self._limit = _NEARLY * full_scale
        self._clipped = array("q")

    def is_clipped(self, offset: int, samples: int) -> bool:
        clipped, last = self._clipped, (offset + samples) // _STRETCH
        index = bisect.bisect_left(clipped, offset // _STRETCH)
        return index < len(clipped) and clipped[index] <= last

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        count = min(len(output_items[0]), *map(len, input_items))
        tags = self.get_tags_in_window(0, 0, count)
        self.gaps += [tag.offset for tag in tags if tag.offset and pmt.eq(tag.key, _TIME)]
        for port, output in enumerate(output_items):
            output[:count] = input_items[port][:count]
            for tag in tags:
                self.add_item_tag(port, tag.offset, tag.key, tag.value)
        if self._limit < math.inf and count:
            self._find_clipping([row[:count].view(np.float32) for row in output_items])
        self.consume_each(count)
        return count

    def _find_clipping(self, rows: list[Array]) -> None:
        peaks = [max(row.max(), -row.min()) for row in rows]
        loud = [row for row, peak in zip(rows, peaks, strict=True) if peak >= self._limit]
        if max(peaks) > _BEYOND * self._limit:  # a virtual radio, or a file of floats
            self._limit, self._clipped = math.inf, array("q")
        elif loud:
            parts = np.hstack([np.flatnonzero(np.abs(row) >= self._limit) for row in loud])
            if len(self._clipped) > 2 * _KEPT_STRETCHES:
                self._clipped = self._clipped[-_KEPT_STRETCHES:]
            stretches = (self.nitems_read(0) + parts // 2) // _STRETCH
            self._clipped.extend(np.unique(stretches).tolist())


class Choice(NamedTuple):
    """What a receiver is given. Curves that agree in it share one."""

    own: ReceiverSettings
    settings: link_settings | None = None

    @classmethod
    def of(cls, curve: Curve) -> "Choice":
        return cls(curve.receiver, None if curve.is_self_describing else curve.settings)


class Ear:
    """A receiver behind its tap. It gives `take` each packet."""

    def __init__(
        self,
        choice: Choice,
        inputs: int,
        take: Callable[["Ear", packet], None],
        *,
        full_scale: float,
        sample_rate: float,
        sounds: bool = True,
        workers: int = 0,
    ) -> None:
        self._choice = choice
        self.tap = Tap(inputs, choice.own.rx_antennas, full_scale)
        self.receiver = (SoundingReceiver if sounds else receiver)(
            choice.settings,
            sink=lambda found: take(self, found),
            sample_rate=sample_rate,
            workers=workers,
            **asdict(choice.own),
        )
        self.stages: list[Any] = [self.tap, self.receiver]

    def enter(self, logbooks: Iterable[Logbook], found: packet) -> None:
        """Only if the packet is one of theirs, and is meant for this receiver."""
        for logbook in logbooks:
            index = logbook.index_of(found)
            if index is not None and Choice.of(logbook.curve(index)) == self._choice:
                logbook.enter(
                    index, found, self.tap.is_clipped(found.offset, found.samples)
                )

    def mark_clipped(
        self, logbook: Logbook, lengths: Sequence[int], start: int | None
    ) -> None:
        """Marks its missed packets, given the samples that each curve's take up.

        Their places follow from the last packet heard, or the first, or else from `start`.
        """
        taken = np.array(lengths)[logbook.records["curve"]]
        places, is_heard = np.cumsum(taken) - taken, logbook.offsets != MISSED
        if is_heard.any():
            shifts = (logbook.offsets - places)[is_heard]
            places += shifts[(np.cumsum(is_heard) - 1).clip(0)]
        elif start is None:
            return
        else:
            places += start
        for index in np.flatnonzero(~is_heard).tolist():
            if Choice.of(curve := logbook.curve(index)) == self._choice:
                is_clipped = self.tap.is_clipped(int(places[index]), curve.samples)
                logbook.records["is_clipped"][index] = is_clipped


def choices_for(curves: Iterable[Curve]) -> list[Choice]:
    return list(dict.fromkeys(map(Choice.of, curves)))
