# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples to fingers."""

import numpy as np
import pmt
from numpy.lib.stride_tricks import sliding_window_view

from .._native import BURST_TAG
from ..channel._response import CIR_KEY, CSI_KEY, impulse_response, uniform_vector
from ..runtime._arguments import (
    MAX_ANTENNAS,
    MAX_SAMPLES,
    Array,
    as_samples,
    sample_dtype,
    whole,
)
from ..runtime._base_block import Ports
from ..runtime._stream_block import StreamBlock, Tag
from ._interference import checked_overlap, collected, shared_noise
from ._waveform import checked_waveform, ppm_waveform, pulse_starts, tail_length

_NOISE_KEY = pmt.intern("noise_correlation")
_NEARLY_WHITE = 0.05  # as for cut root raised cosines a chip apart: not worth a search
_GATHER_LIMIT = 2**20  # samples copied at once; many close fingers reuse each one often


class rake(StreamBlock):
    """Correlates each antenna's samples with the pulse, at L delays for every slot.

    Finger l of a slot is the correlation at first_finger + l * finger_spacing samples
    after the slot's pulse, added over the Nf frames and divided by sqrt(Nf). White noise
    keeps its variance. The stream, or a burst tag, must begin at a frame's first sample.

    A `cir` tag from channel_emulator becomes a `csi` tag for the coherent decoders.
    With an `overlap`, it holds the interference too. If fingers share noise, a
    `noise_correlation` tag comes before the first.

    Args:
        waveform: the pulse shaper's ppm_waveform.
        rx_antennas: the number of input ports, and of output ports.
        fingers: L, the length of an output item.
        finger_spacing: in samples. 0 means the pulse's length.
        first_finger: in samples.
        overlap: how far echoes and fingers reach: "none", within their own position;
            "positions", into other positions; "frames", into other frames as well.
        sample_type: "real" or "complex" input and output.
        burst_tag: key of the tag that restarts the frames and the hopping code.
    """

    def __init__(
        self,
        waveform: ppm_waveform,
        rx_antennas: int,
        fingers: int,
        finger_spacing: int = 0,
        *,
        first_finger: int = 0,
        overlap: str = "none",
        sample_type: str = "real",
        burst_tag: str = BURST_TAG,
    ) -> None:
        waveform = checked_waveform(waveform)
        antennas = whole("rx_antennas", rx_antennas, 1, MAX_ANTENNAS)
        fingers = whole("fingers", fingers, 1, 1024)
        spacing = whole("finger_spacing", finger_spacing, 0) or len(waveform.pulse)
        first = whole("first_finger", first_finger, 0)
        last = whole(
            "the last finger's delay", first + (fingers - 1) * spacing, 0, MAX_SAMPLES
        )
        dtype = sample_dtype(sample_type)
        pulse = as_samples("pulse", waveform.pulse, dtype)
        super().__init__(
            Ports(antennas, dtype),
            Ports(antennas, dtype, (fingers,)),
            (waveform.positions, waveform.symbol_length),
            burst_tag,
        )
        self._waveform = waveform
        self._template = pulse.conj() / np.float32(np.sqrt(waveform.repetitions))
        self._delays = first + spacing * np.arange(fingers)
        # A symbol waits for its last finger, and until it cannot be a burst's tail.
        self._overhang = max(
            last + len(pulse) - waveform.position_spacing,
            tail_length(waveform) // waveform.symbol_length * waveform.symbol_length,
        )
        self._overlap = checked_overlap(overlap, waveform)
        self._has_warned_of_overlap = False
        noise = self.noise_correlation()  # refuses a model that is too large
        is_white = (
            overlap == "none" and np.abs(noise - np.eye(fingers)).max() < _NEARLY_WHITE
        )
        self._noise_to_tell = [] if is_white else [(_NOISE_KEY, noise)]
        latest_pulse = max(waveform.hopping_code) * waveform.chip_length
        latest_pulse += (waveform.positions - 1) * waveform.position_spacing
        beyond_frame = latest_pulse + last + 1 - waveform.frame_length
        if beyond_frame > waveform.guard_length:
            self.logger.warn(
                "fingers reach beyond a burst, which can cost its last codeword; "
                f"give the waveform a guard_length of at least {beyond_frame}"
            )

    def _begin_stream(self) -> None:
        super()._begin_stream()
        self._symbols_done = 0
        self._has_told_noise = False

    def csi(self, response: impulse_response) -> Array:
        """What each finger collects from a unit pulse on this channel.

        The shape is (Q, L, P); with overlap "positions", (Q, L, P, 2M-1); with "frames",
        (Q, L, P, 2M-1, 2D+1). Entry [..., M-1+k, D+d] is for a slot that lies k positions
        and d symbol durations after the pulse.
        """
        if len(response.taps) != self._inputs.number:
            raise ValueError(
                f"the response must have {self._inputs.number} receive antennas, "
                f"not {len(response.taps)}"
            )
        csi = collected(self._waveform, response, self._delays, self._overlap)
        return as_samples("the response", csi, self._inputs.dtype)

    def noise_correlation(self) -> Array:
        """How the fingers share white noise: shape (L, L), with the same lags as csi()."""
        return shared_noise(self._waveform, self._delays, self._overlap).astype(
            self._inputs.dtype
        )

    def _translate(self, tag: Tag) -> list[Tag]:
        if not pmt.eq(tag.key, CIR_KEY):
            return [tag]
        try:
            response = impulse_response.from_pmt(tag.value)
            arrays = [(CSI_KEY, self.csi(response))]
        except ValueError as error:
            self._count("invalid_csi", detail=str(error))
            return []
        if not self._has_told_noise:
            arrays = self._noise_to_tell + arrays
        self._has_told_noise = True
        self._warn_of_overlap(response)
        return [tag._replace(key=key, value=uniform_vector(array)) for key, array in arrays]

    def _warn_of_overlap(self, response: impulse_response) -> None:
        if self._overlap != "none" or self._has_warned_of_overlap:
            return
        power = np.abs(response.taps) ** 2
        next_position = (
            response.precursor + self._delays[0] + self._waveform.position_spacing
        )
        if (
            self._waveform.positions > 1
            and power[..., next_position:].sum() > 0.1 * power.sum()
        ):
            self._has_warned_of_overlap = True
            self.logger.warn(
                "much of the echoes' energy falls on later positions; space them further "
                "apart, or set overlap so that a coherent decoder allows for it"
            )

    def _process(self, items: Array) -> Array:
        waveform = self._waveform
        samples = self._whole_groups(items, waveform.symbol_length, self._overhang)
        if samples.shape[1] == 0:
            return self._outputs.zeros(0)
        symbols = (samples.shape[1] - self._overhang) // waveform.symbol_length
        starts = pulse_starts(waveform, self._symbols_done, symbols)
        starts = starts.transpose(0, 2, 1).reshape(-1, waveform.repetitions, 1)
        self._symbols_done += symbols

        windows = sliding_window_view(samples, len(self._template), axis=1)
        per_slot = windows[:, 0].size * waveform.repetitions * len(self._delays)
        step = max(1, _GATHER_LIMIT // per_slot)
        fingers = self._outputs.zeros(len(starts))
        for slot in range(0, len(starts), step):
            gathered = windows[:, starts[slot : slot + step] + self._delays]
            fingers[:, slot : slot + step] = np.einsum(
                "qsflt,t->qsl", gathered, self._template
            )
        return fingers

    def _end_burst(self) -> Array:
        length = self._waveform.symbol_length
        tail = tail_length(self._waveform)
        held = self._held.shape[1]
        # A long tail can fill whole symbol durations, which carry no symbol.
        symbols = max(0, held // length - tail // length)
        if held - symbols * length > tail:
            self._count("cut_symbols")
        needed = symbols * length + self._overhang
        self._held = self._held[:, :needed]
        fingers = self._process(self._inputs.zeros(needed - self._held.shape[1]))
        self._symbols_done = 0
        return fingers
