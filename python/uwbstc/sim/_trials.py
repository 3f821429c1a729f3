# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs an experiment on a batch of channel realisations, at several SNRs.

A realisation's channel, data and noise depend only on the seed and its number, so the
results do not depend on who computes them, or on which other SNRs are asked for. That
holds with importance sampling too, as a number always falls in the same batch.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np

from .. import _native
from ..burst._deframing import Deframer
from ..burst._framing import feedback_states
from ..burst._header import MOST_BYTES
from ..burst._schemes import PulseCode
from ..burst._settings import link_settings, pulse_code
from ..channel._emulator import noise_density
from ..channel._noise import white_noise
from ..channel._propagation import Propagation
from ..impulse._slot_model import finger_noise, noiseless_fingers
from ..link._trial import received_payloads
from ..ofdm._chain import ToneDecoder, tone_stages
from ..ofdm._mode import needs_csi, ofdm_mode, tone_layout
from ..ofdm._modem import tone_gains
from ..runtime._arguments import Array, whole
from ..runtime._kernels import encode, run_kernel
from ..runtime._setting import converted
from ._baselines import most_energetic, swept_scheme
from ._bounds import DifferentialBound, UnionBound
from ._channels import Channels
from ._experiment import check_use, experiment
from ._pulse_model import Realisation
from ._tally import Tally, bits_per_error, label_errors, tally
from ._weighted_model import pulse_model

_MOST_FINGER_VALUES = 2**24  # in one burst
_NOISE_VALUES = 2**20  # drawn at once

Trial = Callable[[range, Sequence[float]], list[Tally]]


def _rng(setup: experiment, number: int) -> np.random.Generator:
    # The channel's own random streams have keys of other lengths.
    return np.random.default_rng(
        np.random.SeedSequence(setup.seed, spawn_key=(number, 0, 0, 0, 0))
    )


def _tallies(
    errors: Array, symbols: int, bits: float, weights: Array | None = None
) -> list[Tally]:
    """`errors` is by realisation and SNR: wrong symbols, and wrong bits."""
    return [
        tally(point[:, 0], point[:, 1], symbols, bits, weights)
        for point in errors.swapaxes(0, 1)
    ]


class _Slots:
    def __init__(self, setup: experiment, code: PulseCode, channels: Channels) -> None:
        self._model, self._code = pulse_model(setup, code, channels), code
        codewords = -(-setup.burst // code.symbols)
        # With short frames the first codewords meet fewer echoes, so they do not count.
        self._skipped = 10 * code.symbols if setup.frame else 0
        self._symbols = codewords * code.symbols
        codewords += self._skipped // code.symbols + (not code.is_coherent)
        self._shape = (
            codewords * code.durations,
            setup.rx_antennas,
            code.positions,
            setup.fingers,
        )
        whole(
            "a burst's finger values",
            int(np.prod(self._shape, dtype=float)),
            1,
            _MOST_FINGER_VALUES,
        )
        self._encoder, self._decoder = cache(code.encoder), cache(self._make_decoder)
        self._decoder_on(self._model.example)

    def _make_decoder(self, state: int, shares_noise: bool) -> _native.coder:
        setup, model = self._model.setup, self._model
        kind = "complex" if model.is_complex else "real"
        layout = _native.finger_layout(setup.rx_antennas, setup.fingers, kind)
        options = _native.search_options(_native.MAX_NODES, setup.cancel_echoes)
        decoder = self._code.decoder(layout, setup.detector, options, state)
        fixed = model.grid_correlation if model.has_fixed_fingers else None
        if isinstance(decoder, _native.coherent_decoder) and fixed is not None:
            decoder.set_noise_correlation(fixed)
        return decoder

    def _decoder_on(self, drawn: Realisation) -> Callable[[Array], Array]:
        """From fingers to symbols."""
        if self._model.setup.detector == "energy":
            return partial(most_energetic, self._code)
        # A decoder cannot forget a correlation, so white noise has its own.
        decoder = self._decoder(drawn.state, drawn.correlation is not None)
        if isinstance(decoder, _native.coherent_decoder):
            if drawn.correlation is not None and not self._model.has_fixed_fingers:
                decoder.set_noise_correlation(drawn.correlation)
            decoder.set_csi(drawn.csi)
        return lambda fingers: run_kernel(decoder, fingers, np.uint8)[0]

    def __call__(self, numbers: range, snrs_db: Sequence[float]) -> list[Tally]:
        model, code = self._model, self._code
        durations, antennas, *rest = self._shape
        # The realisations of a group have the same noise correlation.
        step = max(1, _NOISE_VALUES // int(np.prod(self._shape)))
        step = step if model.has_fixed_fingers else 1
        realisations, weights = model.batch(numbers)
        errors = []
        for start in range(0, len(numbers), step):
            group = list(islice(realisations, step))
            rng = _rng(model.setup, numbers[start])
            shape = (durations, antennas * len(group), *rest)
            noise = finger_noise(shape, group[0].correlation, model.is_complex, rng)
            energies = np.concatenate([drawn.energy for drawn in group])
            n0 = np.array([model.n0(snr_db, energies) for snr_db in snrs_db])
            deviations = np.sqrt(n0 / 2, dtype=np.float32)[..., None, None]
            differences = []
            for index, drawn in enumerate(group):
                own = slice(index * antennas, (index + 1) * antennas)
                differences.append(self._burst(drawn, noise[own], deviations[:, own], rng))
            errors.append(label_errors(np.array(differences), code.alphabet))
        bits = self._symbols * np.log2(code.alphabet)
        return _tallies(np.concatenate(errors), self._symbols, bits, weights)

    def _burst(
        self, drawn: Realisation, noise: Array, deviations: Array, rng: np.random.Generator
    ) -> Array:
        """For each SNR's deviations of the noise, sent ^ decoded."""
        code = self._code
        sent = rng.integers(
            code.alphabet, size=self._skipped + self._symbols, dtype=np.uint8
        )
        slots = encode(self._encoder(drawn.state), "symbols", sent, np.float32)
        clean = noiseless_fingers(slots, drawn.csi, code.positions)
        decode = self._decoder_on(drawn)
        decoded = np.array([decode(clean + scale * noise) for scale in deviations])
        return np.asarray(sent ^ decoded)[:, self._skipped :]


class _Bound:
    def __init__(self, setup: experiment, code: PulseCode, channels: Channels) -> None:
        self._model = pulse_model(setup, code, channels)
        self._formula = (UnionBound if code.is_coherent else DifferentialBound)(self._model)
        if setup.snr_type == "received":
            raise ValueError("a bound needs snr_type 'ebn0' or 'esn0'")

    def __call__(self, numbers: range, snrs_db: Sequence[float]) -> list[Tally]:
        model, rng = self._model, _rng(self._model.setup, numbers[0])
        n0 = np.concatenate([model.n0(snr_db, np.ones(1)) for snr_db in snrs_db])
        realisations, weights = model.batch(numbers)
        rates = np.array([self._formula(drawn, n0, rng) for drawn in realisations])
        alphabet = model.code.alphabet
        errors = rates.clip(1e-100, 1)[..., None] * [1, bits_per_error(alphabet)]
        return _tallies(errors, 1, np.log2(alphabet), weights)


class _Tones:
    def __init__(self, setup: experiment, channels: Channels) -> None:
        if setup.level == "bound":
            raise ValueError(f"{setup.scheme} has no bound; only the PPM schemes have")
        mode = converted(setup, ofdm_mode)
        whole(
            f"{setup.scheme}: tx_antennas",
            setup.tx_antennas,
            mode.tx_antennas,
            mode.tx_antennas,
        )
        self._setup, self._mode = setup, mode
        self._channel = channels.series(setup, is_complex=True, seed=setup.seed)
        self._offsets = sorted(set(mode.hop_offsets))
        self._hops = [self._offsets.index(offset) for offset in mode.hop_offsets]
        self._sizes = mode.bits_per_tone, mode.samples_per_tone
        self._needs_csi = needs_csi(mode)
        self._decode = ToneDecoder(mode, setup.rx_antennas, setup.detector)
        layout = tone_layout(mode)
        self._sender = [*tone_stages(mode), _native.modulator(layout, mode.tx_antennas)]
        self._demodulator = _native.demodulator(
            layout, setup.rx_antennas, mode.suffix, False
        )
        self._channel._paths(0, self._offsets[0])

    def __call__(self, numbers: range, snrs_db: Sequence[float]) -> list[Tally]:
        errors = np.array([self._burst(number, snrs_db) for number in numbers])
        return _tallies(np.dstack([errors, errors]), self._setup.burst, self._setup.burst)

    def _burst(self, number: int, snrs_db: Sequence[float]) -> list[int]:
        setup, rng = self._setup, _rng(self._setup, number)
        bits = rng.integers(2, size=setup.burst, dtype=np.uint8)
        sent = run_kernel(self._sender, bits[None], np.complex64)
        bands = [self._channel._paths(number, offset) for offset in self._offsets]
        propagate = Propagation(bands, self._hops, self._mode.symbol_length)
        heard = propagate(sent)[:, bands[0].precursor :][:, : sent.shape[1]]
        hiss = white_noise(rng, heard.shape, is_complex=True)
        # The demodulator is linear, so it runs once for all SNRs.
        clean, noise = (
            run_kernel(self._demodulator, part, np.complex64) for part in (heard, hiss)
        )
        if self._needs_csi:
            self._decode.set_csi(
                [tone_gains(band.response(0), self._mode) for band in bands]
            )
        errors = []
        for snr_db in snrs_db:
            n0 = noise_density(snr_db, setup.snr_type, propagate.energy, *self._sizes, True)
            tones = clean + np.sqrt(n0 / 2, dtype=np.float32)[:, None] * noise
            errors.append(np.count_nonzero(self._decode(tones)[: len(bits)] != bits))
        return errors


class _Packets:
    def __init__(self, setup: experiment, channels: Channels) -> None:
        self._setup, self._link = setup, converted(setup, link_settings)
        code = pulse_code(self._link)
        self._alphabet = code.alphabet if code else 2
        self._packing = _native.symbol_packing(self._alphabet)
        length = max(1, round(setup.burst * np.log2(self._alphabet) / 8))
        self._length = whole("a burst's bytes", length, 1, MOST_BYTES)
        Deframer(self._link, setup.rx_antennas, setup.fingers, setup.detector)
        if code:
            most_bits = (feedback_states(self._link) - 1).bit_length()
            whole("feedback_bits", setup.feedback_bits, 0, most_bits)
            if setup.feedback_delay and not most_bits:
                raise ValueError("feedback_delay is for alamouti-ppm with 3 antennas")
        self._channels = channels
        channels.series(setup, is_complex=True, seed=0)

    def __call__(self, numbers: range, snrs_db: Sequence[float]) -> list[Tally]:
        setup, rng = self._setup, _rng(self._setup, numbers[0])
        payloads = [rng.bytes(self._length) for _ in numbers]
        channel = self._channels.series(
            setup, is_complex=True, seed=int(rng.integers(2**62))
        )
        names = "fingers", "detector", "feedback_bits", "feedback_delay"
        options: dict[str, Any] = {name: getattr(setup, name) for name in names}
        errors = [
            [
                *map(
                    self._errors,
                    payloads,
                    received_payloads(
                        payloads, self._link, channel, snr_db, setup.snr_type, **options
                    ),
                )
            ]
            for snr_db in snrs_db
        ]
        symbols = self._packing.count(self._length)
        return _tallies(np.array(errors).swapaxes(0, 1), symbols, 8 * self._length)

    def _errors(self, sent: bytes, received: bytes) -> tuple[int, int]:
        one, other = np.frombuffer(sent, np.uint8), np.frombuffer(received, np.uint8)
        symbols = np.count_nonzero(
            self._packing.symbols(sent) != self._packing.symbols(received)
        )
        return symbols, int(np.unpackbits(one ^ other).sum())


def new_trial(setup: experiment, channels: Channels) -> Trial:
    """Raises ValueError for what cannot run. Only one thread may use the result."""
    check_use(setup)
    channels.warn_of_lead(setup)
    build = swept_scheme(setup.scheme).pulse_code
    code = build(setup.tx_antennas, setup.positions, setup.amplitudes) if build else None
    trial: Trial
    if setup.level == "packet":
        trial = _Packets(setup, channels)
    elif code is None:
        trial = _Tones(setup, channels)
    else:
        trial = (_Bound if setup.level == "bound" else _Slots)(setup, code, channels)
    extra_db = 10 * math.log10(_total_energy(setup, code))
    return lambda numbers, snrs_db: trial(numbers, [snr + extra_db for snr in snrs_db])


def _total_energy(setup: experiment, code: PulseCode | None) -> float:
    """What all antennas send, in units of the energy that the SNR counts."""
    if setup.power != "pulse":
        return setup.tx_antennas if setup.power == "antenna" else 1
    if code is None:
        raise ValueError(f"power 'pulse' is for PPM, and not for {setup.scheme}")
    return code.peak**-2
