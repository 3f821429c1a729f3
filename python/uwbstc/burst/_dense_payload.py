# SPDX-License-Identifier: GPL-3.0-or-later
"""A PPM payload whose pulses overlap each other's echoes.

Its pilots have slots of their own, long enough to show the channel chip by chip. A Rake
with a finger on every chip of such a slot reads the data too, one slot after another.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from .. import _native
from ..runtime._arguments import Array
from ._fingers import FingerPlacer
from ._history import History
from ._payload import BATCH_SAMPLES, LOOK_AHEAD
from ._preamble import LIMIT, Acquisition
from ._pulse_format import (
    MOST_NODES,
    PEAK,
    SOFT_NODES,
    SOFT_REACH,
    PulseFormat,
    pulse_bank,
    usable_pilots,
)
from ._schemes import PulseCode
from ._settings import CHIP, link_settings

_SLOT_CHIPS = 32  # the longest channel
_SLOT = CHIP * _SLOT_CHIPS
_RUN_SLOTS = 32  # the last is left to the echoes
_TRAINING = 16
_EARLY_CHIPS = 2  # a path between two samples spreads to the chips before it too
_LEAST_TAP = 1.5  # of the estimate's noise; weaker taps add more error than they remove


def _phases() -> Array:
    """The pulse's even samples, and its odd ones."""
    return np.reshape(pulse_bank()[0], (-1, CHIP)).T


class DenseFormat(PulseFormat):
    training = _TRAINING

    def __init__(self, code: PulseCode, settings: link_settings) -> None:
        worst_overlap = np.abs(_phases()).sum(axis=1).max() / pulse_bank()[0].max()
        super().__init__(code, settings, min(PEAK, LIMIT / float(worst_overlap)))
        self.step = settings.spacing // CHIP
        self.codeword_chips = code.durations * self.frames.slots * self.step
        self.interval = max(_RUN_SLOTS, self.slots_for(1))
        self.run_codewords = (self.interval - 1) * _SLOT_CHIPS // self.codeword_chips

    def slots_for(self, codewords: int) -> int:
        """Of the pilots' length, for a run and its echoes."""
        return -(-codewords * self.codeword_chips // _SLOT_CHIPS) + 1

    def data_slots(self, codewords: int) -> int:
        """The last run is no longer than it needs to be."""
        runs, rest = divmod(codewords, self.run_codewords)
        return runs * self.interval + (self.slots_for(rest) if rest else 0)

    def samples(self, length: int) -> int:
        slots = self.data_slots(self.codewords(length))
        groups = self.training + (slots - 1) // self.interval
        return (slots + groups * self.code.tx_antennas) * _SLOT

    def batch_codewords(self) -> int:
        return self.run_codewords * max(1, BATCH_SAMPLES // (self.interval * _SLOT))

    def write(self, data: Array, feedback: int) -> Iterator[Array]:
        positions, antennas = self.positions(data, feedback), self.code.tx_antennas
        yield self._shaped(
            self._pilot_chips(range(self.training - 1)).reshape(antennas, -1)
        )
        total, step = self.codewords(len(data)), self.batch_codewords()
        run_chips = self.run_codewords * self.codeword_chips
        for start in range(0, total, step):
            count = min(step, total - start)
            runs = -(-count // self.run_codewords)
            slots = self.frames.spread(
                positions[:, start * self.code.slots :][:, : count * self.code.slots]
            )
            chips = np.zeros((antennas, runs * run_chips), np.float32)
            chips[:, : count * self.codeword_chips : self.step] = slots
            group = self.training - 1 + start // self.run_codewords
            guards = np.zeros(
                (antennas, runs, self.interval * _SLOT_CHIPS - run_chips), "f"
            )
            parts = (
                self._pilot_chips(range(group, group + runs)),
                chips.reshape(antennas, runs, -1),
                guards,
            )
            used = (self.data_slots(count) + runs * antennas) * _SLOT_CHIPS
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

    def reader(
        self, rx_antennas: int, fingers: int, detector: str, keep_signals: bool
    ) -> "DenseReader":
        return DenseReader(self, rx_antennas, keep_signals)


class DenseReader:
    def __init__(self, form: DenseFormat, rx_antennas: int, keep_signals: bool) -> None:
        code = form.code
        self._format, self._keep_signals = form, keep_signals
        self._shape = rx_antennas, _SLOT_CHIPS, code.tx_antennas
        self._placer = FingerPlacer(pulse_bank(), _SLOT_CHIPS - _EARLY_CHIPS)
        frame = _native.pulse_frame(_SLOT, code.tx_antennas, form.training, form.interval)
        self._rake = _native.pulse_rake(frame, pulse_bank(), *self._shape[:2])
        nodes = SOFT_NODES if form.is_coded else MOST_NODES
        options = _native.search_options(nodes, True, SOFT_REACH)
        copies = (form.step * form.frames.starts).tolist()
        chips = _native.chip_layout(form.step, form.step * form.frames.slots, copies)
        self._detector_for = cache(
            lambda state: _native.dense_detector(
                code.linear(state), chips, rx_antennas, _SLOT_CHIPS, options
            )
        )

    def start(
        self, acquisition: Acquisition, offset: int, length: int, feedback: int
    ) -> None:
        first, (strongest,) = self._placer(acquisition, 1, 0)
        self._delays = strongest % CHIP + CHIP * np.arange(_SLOT_CHIPS)
        lock = acquisition.lock(offset, first - CHIP * _EARLY_CHIPS)
        self._rake.start(lock, self._delays.tolist())
        self._detector = self._detector_for(feedback)
        self._scale = acquisition.scales[:, None, None]
        self._noise = acquisition.noise / (acquisition.signal + acquisition.noise)
        self._length, self._left = length, self._format.codewords(length)
        self._groups = self._format.training - 1
        self._decided: list[Array] = []
        self._chips: list[Array] = []

    def position(self) -> int:
        return self._rake.position(0)

    def advance(self, history: History) -> bool:
        form = self._format
        while count := min(self._left, form.batch_codewords()):
            slots = form.data_slots(count)
            if self._rake.position(slots) + LOOK_AHEAD > history.end:
                return False
            chips = self._rake.read(history.samples, history.first, slots)
            chips = chips.reshape(len(chips), -1)
            self._groups += -(-slots // form.interval)
            self._detector.set_channel(self._taps())
            run = form.run_codewords, form.interval * _SLOT_CHIPS
            self._decided.append(self._detector.decode(chips, count, *run, form.is_coded))
            if self._keep_signals:
                self._chips.append(chips)
            self._left -= count
        return True

    def _taps(self) -> Array:
        """The pilots' mean, shrunk where the links have little more than its noise."""
        pilots = usable_pilots(self._rake, self._shape)
        power = np.convolve(
            (np.abs(pilots) ** 2).mean(axis=(0, 2)), [0.25, 0.5, 0.25], "same"
        )
        noise = self._noise / self._groups
        weights = np.where(
            power > _LEAST_TAP * noise, 1 - noise / np.maximum(power, noise), 0
        )
        return np.asarray(pilots * weights[:, None] / self._format.code.peak, np.complex64)

    def attempts(self) -> Iterator[bytes]:
        yield self._format.data(np.concatenate(self._decided), self._length).tobytes()

    def delay(self) -> float:
        return self._rake.delay()

    def channel(self) -> Array:
        return np.asarray(self._taps() / (self._format.gain * self._scale))

    def signals(self) -> dict[str, Array]:
        return {"finger_delays": self._delays, "chips": np.hstack(self._chips)}
