# SPDX-License-Identifier: GPL-3.0-or-later
"""A PPM payload whose positions lie beyond each other's echoes."""

from collections.abc import Iterator

import numpy as np

from .. import _native
from ..runtime._arguments import Array
from ._pulse_format import PulseFormat, pulse_bank
from ._schemes import PulseCode
from ._settings import link_settings

_BATCH_SAMPLES = 2**15
_BATCH_SLOTS = 2**16


class SpacedFormat(PulseFormat):
    def __init__(self, code: PulseCode, settings: link_settings) -> None:
        super().__init__(code, settings)
        self.spacing = spacing = settings.spacing
        self.layout = _native.spaced_layout(self.native)
        pulse = self.gain * pulse_bank()[0]
        pulse = np.pad(pulse, (0, spacing - len(pulse)))
        self._pulse_parts = pulse.astype(np.complex64).view(np.float32)

    def samples(self, length: int) -> int:
        return self.layout.samples(length)

    def write(self, data: bytes, feedback: int) -> Iterator[Array]:
        training, interval = self.layout.frame.training, self.layout.frame.interval
        positions, antennas = self.positions(data, feedback), self.code.tx_antennas
        yield from self._shaped(self.pilots(range(training - 1)).reshape(antennas, -1))
        total = self.layout.data_slots(len(data))
        step = interval * max(1, _BATCH_SLOTS // interval)
        for start in range(0, total, step):
            count = min(step, total - start)
            runs, group = -(-count // interval), training - 1 + start // interval
            slots = np.zeros((antennas, runs * interval), np.float32)
            slots[:, :count] = self._slots(positions, start, count)
            pilots = self.pilots(range(group, group + runs))
            joined = np.dstack([pilots, slots.reshape(antennas, runs, -1)])
            yield from self._shaped(
                joined.reshape(antennas, -1)[:, : count + runs * antennas]
            )

    def _slots(self, positions: Array, start: int, count: int) -> Array:
        size, slots = self.code.positions, self.frames.slots
        first, skipped = divmod(start, slots)
        last = -(-(start + count) // slots)
        spread = self.frames.spread(positions[:, first * size : last * size])
        return spread[:, skipped : skipped + count]

    def _shaped(self, slots: Array) -> Iterator[Array]:
        step = _BATCH_SAMPLES // self.spacing
        for start in range(0, slots.shape[1], step):
            pulses = slots[:, start : start + step, None] * self._pulse_parts
            yield pulses.reshape(len(slots), -1).view(np.complex64)

    def link(self, options: _native.reader_options, feedback: int) -> _native.payload_link:
        return self.layout.link(self.code.decoders(feedback), options)
