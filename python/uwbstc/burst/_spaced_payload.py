# SPDX-License-Identifier: GPL-3.0-or-later
"""A PPM payload whose positions lie beyond each other's echoes, and its Rake."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from .. import _native
from ..runtime._arguments import Array
from ..runtime._kernels import run_kernel
from ._fingers import FingerPlacer
from ._history import History
from ._payload import BATCH_SAMPLES, LOOK_AHEAD
from ._preamble import Acquisition
from ._pulse_format import (
    MOST_NODES,
    SOFT_NODES,
    SOFT_REACH,
    PulseFormat,
    pulse_bank,
    usable_pilots,
)
from ._schemes import PulseCode
from ._settings import link_settings

# Groups of pilots. A coded payload works at a lower SNR, so it needs more.
_COHERENT_TRAINING, _DIFFERENTIAL_TRAINING, _CODED_TRAINING = 24, 4, 64
_DURATIONS_PER_PILOT = 16  # for each antenna
_MOST_PILOT_GAP = 8192  # samples
# How much each further pass of `tracking` believes the symbols of the one before.
_TRUSTS = (0.5, 1.0)
_BATCH_SLOTS = 2**16


class SpacedFormat(PulseFormat):
    def __init__(self, code: PulseCode, settings: link_settings) -> None:
        super().__init__(code, settings)
        self.spacing = spacing = settings.spacing
        self.training = _COHERENT_TRAINING if code.is_coherent else _DIFFERENTIAL_TRAINING
        if self.is_coded:
            self.training = _CODED_TRAINING
        self.interval = min(
            _DURATIONS_PER_PILOT * code.tx_antennas * self.frames.slots,
            _MOST_PILOT_GAP // spacing,
        )
        self.codeword_slots = code.durations * self.frames.slots
        pulse = self.gain * pulse_bank()[0]
        pulse = np.pad(pulse, (0, spacing - len(pulse)))
        self._pulse_parts = pulse.astype(np.complex64).view(np.float32)

    def data_slots(self, length: int) -> int:
        return self.codewords(length) * self.codeword_slots

    def samples(self, length: int) -> int:
        slots = self.data_slots(length)
        groups = self.training + (slots - 1) // self.interval
        return (slots + groups * self.code.tx_antennas) * self.spacing

    def write(self, data: Array, feedback: int) -> Iterator[Array]:
        positions, antennas = self.positions(data, feedback), self.code.tx_antennas
        yield from self._shaped(self.pilots(range(self.training - 1)).reshape(antennas, -1))
        total, interval = self.data_slots(len(data)), self.interval
        step = interval * max(1, _BATCH_SLOTS // interval)
        for start in range(0, total, step):
            count = min(step, total - start)
            runs, group = -(-count // interval), self.training - 1 + start // interval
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
        step = BATCH_SAMPLES // self.spacing
        for start in range(0, slots.shape[1], step):
            pulses = slots[:, start : start + step, None] * self._pulse_parts
            yield pulses.reshape(len(slots), -1).view(np.complex64)

    def reader(
        self, rx_antennas: int, fingers: int, detector: str, keep_signals: bool
    ) -> "SpacedReader":
        return SpacedReader(self, rx_antennas, fingers, detector, keep_signals)


class SpacedReader:
    def __init__(
        self,
        form: SpacedFormat,
        rx_antennas: int,
        fingers: int,
        detector: str,
        keep_signals: bool,
    ) -> None:
        code = form.code
        self._format, self._keep_signals = form, keep_signals
        chips = form.spacing // 2 - 2  # later fingers would hear the next slot
        self._placer = FingerPlacer(pulse_bank(), chips)
        self._shape = rx_antennas, min(fingers, chips), code.tx_antennas
        frame = _native.pulse_frame(
            form.spacing, code.tx_antennas, form.training, form.interval
        )
        self._rake = _native.pulse_rake(frame, pulse_bank(), *self._shape[:2])
        layout = _native.finger_layout(*self._shape[:2], "complex")
        options, self._output = _native.search_options(MOST_NODES, False), "symbols"
        if form.is_coded:
            options = _native.search_options(SOFT_NODES, False, SOFT_REACH)
            self._output = "scores" if detector == "tracking" else "costs"
        self._decoder_for = cache(
            lambda state: code.decoder(layout, detector, options, state, self._output)
        )
        slots = form.codeword_slots
        self._batch = max(1, BATCH_SAMPLES // form.spacing // slots) * slots

    def start(
        self, acquisition: Acquisition, offset: int, length: int, feedback: int
    ) -> None:
        # A useless finger costs a differential detector much, and a coherent one little.
        deviations = 0 if self._format.code.is_coherent else 2
        first, self._delays = self._placer(acquisition, self._shape[1], deviations)
        self._rake.start(acquisition.lock(offset, first), self._delays.tolist())
        self._decoder = self._decoder_for(feedback)
        self._decoder.restart()
        self._scale = acquisition.scales[:, None, None]
        self._length = length
        self._left = self._format.data_slots(length)
        self._decided: list[Array] = []
        self._fingers: list[Array] = []

    def position(self) -> int:
        return self._rake.position(0)

    def advance(self, history: History) -> bool:
        form = self._format
        while count := min(self._left, self._batch):
            if self._rake.position(count) + LOOK_AHEAD > history.end:
                return False
            fingers = form.frames.gathered(
                self._rake.read(history.samples, history.first, count)
            )
            if isinstance(self._decoder, _native.coherent_decoder):
                self._decoder.set_csi(
                    usable_pilots(self._rake, self._shape) / form.code.peak
                )
            kind = np.float32 if form.is_coded else np.uint8
            self._decided.append(
                run_kernel(self._decoder, fingers, kind, ends_burst=False, strict=False)
            )
            if self._keep_signals:
                self._fingers.append(fingers)
            self._left -= count
        return True

    def attempts(self) -> Iterator[bytes]:
        form, decided = self._format, np.hstack(self._decided)[0]
        if form.is_coded:
            decided = decided.reshape(-1, form.code.alphabet)
        if self._output != "scores":
            yield form.data(decided, self._length).tobytes()
            return
        guesses = np.zeros(len(decided), np.uint8)
        for trust in (0, *_TRUSTS):
            data = form.data(
                _native.difference_costs(decided, guesses, trust), self._length
            )
            yield data.tobytes()
            guesses = form.symbols(data)

    def delay(self) -> float:
        return self._rake.delay()

    def channel(self) -> Array | None:
        form = self._format
        if not form.code.is_coherent:
            return None
        pilots = usable_pilots(self._rake, self._shape)
        return np.asarray(pilots / (form.code.peak * form.gain * self._scale))

    def signals(self) -> dict[str, Array]:
        return {"finger_delays": self._delays, "fingers": np.hstack(self._fingers)}
