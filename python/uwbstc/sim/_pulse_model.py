# SPDX-License-Identifier: GPL-3.0-or-later
"""A PPM experiment's channel knowledge and noise, at the Rake's outputs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..burst._schemes import PulseCode
from ..channel._emulator import noise_density
from ..channel._response import impulse_response
from ..codes._arrays import alamouti_ppm_feedback
from ..impulse._interference import collected, shared_noise
from ..impulse._placement import strongest_delays
from ..impulse._pulses import bandpass_pulse, gaussian_pulse, rrc_pulse
from ..impulse._waveform import ppm_waveform
from ..runtime._arguments import MAX_SAMPLES, Array, whole, within
from ._baselines import swept_scheme
from ._channels import Channels, channel_part
from ._experiment import PULSE_SAMPLE_RATE, experiment

_ECHO_NS = 100  # the papers take the echoes to end by then
_NEARLY_WHITE = 0.05
_MOST_SHARED_FINGERS = 2048


def _samples(name: str, nanoseconds: float) -> int:
    samples = within(name, nanoseconds, 0.05, 1e4) * 1e-9 * PULSE_SAMPLE_RATE
    return whole(f"{name}, in steps of 0.05 ns,", samples, 1)


def _real_pulse(setup: experiment) -> Array:
    if setup.pulse == "bandpass":
        return bandpass_pulse(PULSE_SAMPLE_RATE)
    width = within("pulse_width", setup.pulse_width, 0.05, 50)
    tau = setup.pulse_tau and within("pulse_tau", setup.pulse_tau, 0.16, width)
    return gaussian_pulse(PULSE_SAMPLE_RATE, 1e-9 * width, tau=1e-9 * tau)


class Realisation(NamedTuple):
    csi: Array
    state: int  # of the feedback
    energy: Array  # at each receive antenna
    correlation: Array | None  # of the fingers' noise, if they share any


#: Realisations, and their weights if they are not equally likely.
Batch = tuple[Iterator[Realisation], Array | None]


class PulseModel:
    def __init__(self, setup: experiment, code: PulseCode, channels: Channels) -> None:
        if setup.doppler:
            raise ValueError("doppler needs level 'packet' for the PPM schemes")
        states = swept_scheme(setup.scheme).feedback_states(code.tx_antennas)
        whole("feedback_bits", setup.feedback_bits, 0, (states - 1).bit_length())
        self.setup, self.code = setup, code
        self.is_complex = setup.pulse == "rrc"
        if self.is_complex:
            pulse, step, finger_step, frame = rrc_pulse(), setup.spacing, 2, 0
            self._overlap = "none"
        else:
            pulse = _real_pulse(setup)
            step, finger_step, frame = self._timing()
        self._waveform = ppm_waveform(
            code.positions, pulse, step, frame_length=frame, repetitions=setup.repetitions
        )
        self.has_fixed_fingers = setup.finger_placement == "grid"
        self._finger_step = finger_step
        self._grid = finger_step * np.arange(whole("fingers", setup.fingers, 1, 1024))
        #: As in a Realisation, for fixed fingers.
        self.grid_correlation = self._correlation(self._grid)
        # A later finger would hear the next position or frame, and not an echo.
        self._span = step if self._overlap == "none" else frame or MAX_SAMPLES
        self._channels, self._channel_key = channels, channel_part(setup)
        #: Any one realisation, for its sizes.
        self.example = self._heard(channels.pulse_response(self._channel_key, 0))

    def _timing(self) -> tuple[int, int, int]:
        setup, scheme = self.setup, swept_scheme(self.setup.scheme)
        is_adjacent = scheme.has_adjacent_positions
        spacing = setup.position_spacing or (setup.pulse_width if is_adjacent else _ECHO_NS)
        is_apart = spacing >= _ECHO_NS
        finger_spacing = setup.pulse_width
        if scheme.has_sparse_fingers and not is_apart:
            finger_spacing = setup.positions * spacing
        self._overlap = "frames" if setup.frame else "none" if is_apart else "positions"
        return (
            _samples("position_spacing", spacing),
            _samples("finger_spacing", setup.finger_spacing or finger_spacing),
            _samples("frame", setup.frame) if setup.frame else 0,
        )

    def _correlation(self, delays: Array) -> Array | None:
        shared = shared_noise(self._waveform, delays, self._overlap)
        white = np.zeros_like(shared)
        white[(..., *(size // 2 for size in shared.shape[2:]))] = np.eye(len(delays))
        if np.abs(shared - white).max() < _NEARLY_WHITE:
            return None
        name = "with shared noise, positions * fingers"
        whole(name, self.code.positions * len(delays), 1, _MOST_SHARED_FINGERS)
        return shared

    def batch(self, numbers: range) -> Batch:
        key = self._channel_key
        return (self._heard(self._channels.pulse_response(key, n)) for n in numbers), None

    def _heard(self, response: impulse_response) -> Realisation:
        delays, correlation = self._grid, self.grid_correlation
        if not self.has_fixed_fingers:
            delays = strongest_delays(
                self._waveform, response, len(delays), self._finger_step, self._span
            )
            correlation = self._correlation(delays)
        csi = collected(self._waveform, response, delays, self._overlap)
        energy = np.einsum("qpn,qpn->q", response.taps, response.taps.conj()).real
        return self._realisation(csi, energy / self.code.tx_antennas, correlation)

    def _realisation(
        self, csi: Array, energy: Array, correlation: Array | None
    ) -> Realisation:
        bits = self.setup.feedback_bits
        state = alamouti_ppm_feedback(csi, bits) if bits else 0
        return Realisation(csi, state, energy, correlation)

    def n0(self, snr_db: float, energy: Array) -> Array:
        """For each receive antenna."""
        bits, samples = self.code.bits_per_duration, self._waveform.symbol_length
        return noise_density(
            snr_db, self.setup.snr_type, energy, bits, samples, self.is_complex
        )
