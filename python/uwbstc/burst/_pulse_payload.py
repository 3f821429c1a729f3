# SPDX-License-Identifier: GPL-3.0-or-later
"""A payload in one of the PPM schemes: root-raised-cosine pulses, with pilot pulses."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from .. import _native
from ..impulse._pulses import rrc_pulse
from ..runtime._arguments import Array
from ..runtime._kernels import encode, run_kernel
from ._fingers import REACH, collection_matrix, place_fingers
from ._header import MOST_BYTES, PAYLOAD_START
from ._history import History
from ._packing import Packing
from ._payload import BATCH_SAMPLES, LOOK_AHEAD
from ._preamble import Acquisition, fixed_bytes
from ._schemes import PulseCode

_PEAK = 0.7
_PHASES = 32  # of the matched filter, within a sample
_TAPS = _native.pulse_rake.taps
_COHERENT_TRAINING = 24
_DIFFERENTIAL_TRAINING = 4
_LEAD_IN = 8  # symbols that let the tracking detector build its reference
_DURATIONS_PER_PILOT = 16  # for each antenna
_MOST_PILOT_GAP = 8192  # samples
_MOST_NODES = 20_000
_LARGEST_PILOT = 1e6  # where the preamble has 1
_WHITENING = fixed_bytes("whitening", MOST_BYTES + 4)


def _pulse_bank() -> Array:
    """Row k is the pulse, delayed by k / _PHASES of a sample."""
    fine = np.pad(rrc_pulse(2 * _PHASES), _PHASES)
    bank = fine[_PHASES * np.arange(1, _TAPS + 1) - np.arange(_PHASES)[:, None]]
    return np.asarray(bank / np.linalg.norm(bank[0]), np.float32)


class PulseFormat:
    def __init__(self, code: PulseCode, spacing: int) -> None:
        self.code, self.spacing = code, spacing
        self.packing = Packing(code.alphabet)
        self.bank = _pulse_bank()
        self.gain = _PEAK / float(self.bank[0].max()) / code.peak
        self.symbol_energy = self.gain**2
        self.bits_per_symbol = code.bits_per_duration
        self.samples_per_symbol = float(code.positions * spacing)
        self.lead_in = 0 if code.is_coherent else _LEAD_IN
        self.training = _COHERENT_TRAINING if code.is_coherent else _DIFFERENTIAL_TRAINING
        self.interval = min(
            _DURATIONS_PER_PILOT * code.tx_antennas * code.positions,
            _MOST_PILOT_GAP // spacing,
        )
        self._encoder = cache(code.encoder)
        pulse = np.pad(self.gain * self.bank[0], (0, spacing - _TAPS))
        self._pulse_parts = pulse.astype(np.complex64).view(np.float32)

    def data_slots(self, length: int) -> int:
        codewords = -(-(self.lead_in + self.packing.count(length)) // self.code.symbols)
        return (codewords + (not self.code.is_coherent)) * self.code.slots

    def samples(self, length: int) -> int:
        slots = self.data_slots(length)
        groups = self.training + (slots - 1) // self.interval
        return (slots + groups * self.code.tx_antennas) * self.spacing

    def write(self, data: Array, feedback: int) -> Iterator[Array]:
        symbols = self.packing.symbols(data ^ _WHITENING[: len(data)])
        symbols = np.append(np.zeros(self.lead_in, np.uint8), symbols)
        slots = encode(self._encoder(feedback), "symbols", symbols, np.float32)
        slots = self._with_pilots(slots)[:, : self.samples(len(data)) // self.spacing]
        step = BATCH_SAMPLES // self.spacing
        for start in range(0, slots.shape[1], step):
            pulses = slots[:, start : start + step, None] * self._pulse_parts
            yield pulses.reshape(len(slots), -1).view(np.complex64)

    def _with_pilots(self, slots: Array) -> Array:
        antennas, count = slots.shape
        runs = -(-count // self.interval)
        signs = 1 - 2 * _native.is_negative_polarity(np.arange(self.training - 1 + runs))
        pilots = (self.code.peak * np.eye(antennas)[:, None] * signs[:, None]).astype("f")
        data = np.zeros((antennas, runs * self.interval), np.float32)
        data[:, :count] = slots
        parts = (
            pilots[:, : self.training - 1],
            np.dstack([pilots[:, self.training - 1 :], data.reshape(antennas, runs, -1)]),
        )
        return np.hstack([part.reshape(antennas, -1) for part in parts])

    def reader(
        self, rx_antennas: int, fingers: int, detector: str, keep_signals: bool
    ) -> "PulseReader":
        return PulseReader(self, rx_antennas, fingers, detector, keep_signals)


class PulseReader:
    def __init__(
        self,
        form: PulseFormat,
        rx_antennas: int,
        fingers: int,
        detector: str,
        keep_signals: bool,
    ) -> None:
        code = form.code
        self._format, self._keep_signals = form, keep_signals
        chips = form.spacing // 2 - 2  # later fingers would hear the next slot
        self._shape = rx_antennas, min(fingers, chips), code.tx_antennas
        frame = _native.pulse_frame(
            form.spacing, code.tx_antennas, form.training, form.interval
        )
        self._rake = _native.pulse_rake(frame, form.bank, *self._shape[:2])
        layout = _native.finger_layout(*self._shape[:2], "complex")
        options = _native.search_options(_MOST_NODES, False)
        self._decoder_for = cache(
            lambda state: code.decoder(layout, detector, options, state)
        )
        self._batch = max(1, BATCH_SAMPLES // form.spacing // code.slots) * code.slots
        self._collected = collection_matrix(form.bank, chips)

    def start(self, acquisition: Acquisition, length: int, feedback: int) -> None:
        first, _ = _native.echo_window(
            acquisition.profile.power, self._collected.shape[1] // 2 - 1
        )
        self._delays = self._placed(acquisition, first - 1)
        self._rake.start(acquisition.lock(PAYLOAD_START, first - 1), self._delays.tolist())
        self._decoder = self._decoder_for(feedback)
        self._decoder.restart()
        self._scale = acquisition.scales[:, None, None]
        self._length = length
        self._left = self._format.data_slots(length)
        self._symbols: list[Array] = []
        self._fingers: list[Array] = []

    def _placed(self, acquisition: Acquisition, first: int) -> Array:
        delays = np.arange(len(self._collected)) + first - REACH
        links = acquisition.responses.take(delays, axis=0, mode="wrap").T
        power = (np.abs(np.einsum("kn,nd->kd", links, self._collected)) ** 2).sum(axis=0)
        # A useless finger costs a differential detector much, and a coherent one little.
        deviations = 0 if self._format.code.is_coherent else 2
        floor = (
            acquisition.profile.floor
            * self._shape[0]
            * float((self._collected[:, 0] ** 2).sum())
        )
        return place_fingers(
            power, floor * (1 + deviations / len(links) ** 0.5), self._shape[1]
        )

    def position(self) -> int:
        return self._rake.position(0)

    def advance(self, history: History) -> bool:
        while count := min(self._left, self._batch):
            if self._rake.position(count) + LOOK_AHEAD > history.end:
                return False
            fingers = self._rake.read(history.samples, history.first, count)
            if isinstance(self._decoder, _native.coherent_decoder):
                self._decoder.set_csi(self._pilots() / self._format.code.peak)
            self._symbols.append(
                run_kernel(self._decoder, fingers, np.uint8, ends_burst=False, strict=False)
            )
            if self._keep_signals:
                self._fingers.append(fingers)
            self._left -= count
        return True

    def attempts(self) -> Iterator[bytes]:
        symbols = np.hstack(self._symbols)[0, self._format.lead_in :]
        data = self._format.packing.data(symbols, self._length)
        yield (data ^ _WHITENING[: self._length]).tobytes()

    def delay(self) -> float:
        return self._rake.delay()

    def channel(self) -> Array | None:
        code = self._format.code
        if not code.is_coherent:
            return None
        return np.asarray(self._pilots() / (code.peak * self._format.gain * self._scale))

    def _pilots(self) -> Array:
        """A spike of interference must not make them unusable."""
        pilots = self._rake.channel().reshape(self._shape)
        return np.where(np.abs(pilots) < _LARGEST_PILOT, pilots, 0)

    def signals(self) -> dict[str, Array]:
        return {"finger_delays": self._delays, "fingers": np.hstack(self._fingers)}
