# SPDX-License-Identifier: GPL-3.0-or-later
"""A PPM payload whose pulses overlap each other's echoes."""

from collections.abc import Iterator

import numpy as np

from .. import _native
from ..runtime._arguments import Array
from ._preamble import LIMIT
from ._pulse_format import PEAK, PulseFormat, pulse_bank
from ._schemes import PulseCode
from ._settings import CHIP, link_settings

_SLOT_CHIPS = _native.dense_layout.slot_chips


def _phases() -> Array:
    """The pulse's even samples, and its odd ones."""
    return np.reshape(pulse_bank()[0], (-1, CHIP)).T


class DenseFormat(PulseFormat):
    def __init__(self, code: PulseCode, settings: link_settings) -> None:
        worst_overlap = np.abs(_phases()).sum(axis=1).max() / pulse_bank()[0].max()
        super().__init__(code, settings, min(PEAK, LIMIT / float(worst_overlap)))
        self.layout = _native.dense_layout(self.native)

    def samples(self, length: int) -> int:
        return self.layout.samples(length)

    def write(self, data: bytes, feedback: int) -> Iterator[Array]:
        positions, antennas = self.positions(data, feedback), self.code.tx_antennas
        layout, frame = self.layout, self.layout.frame
        yield self._shaped(
            self._pilot_chips(range(frame.training - 1)).reshape(antennas, -1)
        )
        total, step = self.native.codewords(len(data)), layout.batch_codewords
        run_chips = layout.run_codewords * layout.codeword_chips
        for start in range(0, total, step):
            count = min(step, total - start)
            runs = -(-count // layout.run_codewords)
            slots = self.frames.spread(
                positions[:, start * self.code.slots :][:, : count * self.code.slots]
            )
            chips = np.zeros((antennas, runs * run_chips), np.float32)
            chips[:, : count * layout.codeword_chips : layout.step] = slots
            group = frame.training - 1 + start // layout.run_codewords
            guards = np.zeros(
                (antennas, runs, frame.interval * _SLOT_CHIPS - run_chips), "f"
            )
            parts = (
                self._pilot_chips(range(group, group + runs)),
                chips.reshape(antennas, runs, -1),
                guards,
            )
            used = (layout.data_slots(count) + runs * antennas) * _SLOT_CHIPS
            yield self._shaped(np.dstack(parts).reshape(antennas, -1)[:, :used])

    def _pilot_chips(self, groups: range) -> Array:
        pilots = self.pilots(groups)
        chips = np.zeros((*pilots.shape[:2], pilots.shape[2] * _SLOT_CHIPS), np.float32)
        chips[..., ::_SLOT_CHIPS] = pilots
        return chips

    def _shaped(self, chips: Array) -> Array:
        """The last slot must be empty but for a pilot, so that no pulse is cut."""
        antennas, count = chips.shape
        samples = np.zeros((antennas, count, CHIP), np.complex64)
        for row, sent in zip(samples, chips, strict=True):
            for phase, taps in enumerate(self.gain * _phases()):
                row[:, phase] = np.convolve(sent, taps)[:count]
        return samples.reshape(antennas, -1)

    def link(self, options: _native.reader_options, feedback: int) -> _native.payload_link:
        return self.layout.link(self.code.linear(feedback), options)
