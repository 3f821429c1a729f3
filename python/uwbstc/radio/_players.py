# SPDX-License-Identifier: GPL-3.0-or-later
"""Raw samples and a tone, for a radio."""

import math
from typing import Any

import numpy as np

from .. import _native
from ..burst._preamble import AMPLITUDE
from ..link._radio_feed import Load, RadioFeed, Steps
from ..runtime._arguments import Array, within

_TONE_PIECE = 2**14


class _OneLoad(RadioFeed):
    """A continuous transmission of what `_pieces` gives."""

    def __init__(self, inputs: int, channels: int, **options: Any) -> None:
        super().__init__(inputs, channels, **options | {"continuous": True})
        self._loads = [Load(self._pieces())]
        #: How many of its samples are on their way.
        self.position = 0

    def _pieces(self) -> Steps:
        raise NotImplementedError

    def _next_load(self, may_wait: bool) -> Load | None:
        return self._loads.pop() if self._loads else None

    def _has_ended(self) -> bool:
        return True


class Player(_OneLoad):
    """Passes its input on, and ends only when the radio has sent all of it."""

    def __init__(self, channels: int, **options: Any) -> None:
        super().__init__(channels, channels, **options)
        self._unread: list[Array] = []
        self.peak = 0.0  # of I and Q

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if _native.input_has_ended(self.gateway) else 1] * ninputs

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        self._unread = input_items
        return super()._work(input_items, output_items)

    def _pieces(self) -> Steps:
        while not _native.input_has_ended(self.gateway):
            if count := min(map(len, self._unread)):
                piece = np.array([port[:count] for port in self._unread])
                parts = np.nan_to_num(piece.view(np.float32), copy=False)
                self.peak = max(self.peak, float(parts.max()), -float(parts.min()))
                self._unread = [port[count:] for port in self._unread]
                self.consume_each(count)
                self.position += count
                yield piece
            else:
                yield None


class Tone(_OneLoad):
    """At the preamble's full level, on every channel."""

    def __init__(
        self,
        channels: int,
        offset: float,
        seconds: float,
        sample_rate: float,
        **options: Any,
    ) -> None:
        self._step = (
            within("--tone", offset, -sample_rate / 2, sample_rate / 2) / sample_rate
        )
        self._length = seconds * sample_rate
        super().__init__(0, channels, sample_rate=sample_rate, **options)

    def _pieces(self) -> Steps:
        wave = AMPLITUDE * np.exp(2j * np.pi * self._step * np.arange(_TONE_PIECE))
        while (count := math.ceil(min(_TONE_PIECE, self._length - self.position))) > 0:
            turn = np.exp(2j * np.pi * (self._step * self.position % 1))
            self.position += count
            yield np.broadcast_to(wave[:count] * turn, (self._outputs.number, count))
