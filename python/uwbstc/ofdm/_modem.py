# SPDX-License-Identifier: GPL-3.0-or-later
"""Zero-padded OFDM, as blocks."""

import numpy as np
import pmt

from .. import _native
from ..channel._response import CIR_KEY, CSI_KEY, impulse_response, uniform_vector
from ..runtime._arguments import MAX_ANTENNAS, Array, whole
from ..runtime._base_block import Ports
from ..runtime._kernels import run_kernel
from ..runtime._stream_block import StreamBlock, Tag
from ._mode import needs_csi, ofdm_mode, tone_layout

_COMPLEX = np.dtype(np.complex64)


class ofdm_modulator(StreamBlock):
    """Turns each antenna's data tones into a symbol and its zero suffix.

    The transform is unitary, so a symbol's samples have the energy of its tones.

    Args:
        tx_antennas: the number of input ports, and of output ports.
        mode: an ofdm_mode. It sets the sizes, and adds the pilots and the guard tones.
            Without one, 100 tones give 128 samples and 37 zeros, and the rest are empty.
        burst_tag: key of the tag that restarts the pilots' signs.
    """

    def __init__(
        self,
        tx_antennas: int,
        *,
        mode: ofdm_mode | None = None,
        burst_tag: str = _native.BURST_TAG,
    ) -> None:
        antennas = whole("tx_antennas", tx_antennas, 1, MAX_ANTENNAS)
        layout = tone_layout(mode)
        if mode and antennas != mode.tx_antennas:
            raise ValueError(
                f"tx_antennas must be {mode.tx_antennas} for scheme {mode.scheme!r}, "
                f"not {antennas}"
            )
        super().__init__(
            Ports(antennas, _COMPLEX, (len(layout.data),)),
            Ports(antennas, _COMPLEX),
            ((mode or ofdm_mode()).symbol_length, 1),
            burst_tag,
        )
        self._kernel = _native.modulator(layout, antennas)

    def _begin_stream(self) -> None:
        super()._begin_stream()
        self._kernel.restart()

    def _process(self, items: Array) -> Array:
        return run_kernel(self._kernel, items, _COMPLEX, ends_burst=False)

    def _end_burst(self) -> Array:
        self._kernel.restart()
        return self._outputs.zeros(0)


class ofdm_demodulator(StreamBlock):
    """Turns each antenna's symbols into data tones, by overlap-add.

    The stream, or a burst tag, must begin at a symbol's first sample.

    Args:
        rx_antennas: the number of input ports, and of output ports.
        overlap: how many suffix samples are added to the symbol's start; all by default.
            It should cover the echoes, and it raises the noise by overlap / fft_size.
        mode: as at the modulator. If it is coherent and has no training, the emulator's
            `cir` tags become `csi` tags for the demapper.
        track: remove the drift in phase and timing that the pilots show. It needs a mode.
        burst_tag: key of the tag that restarts the symbol timing.
    """

    def __init__(
        self,
        rx_antennas: int,
        overlap: int | None = None,
        *,
        mode: ofdm_mode | None = None,
        track: bool = False,
        burst_tag: str = _native.BURST_TAG,
    ) -> None:
        antennas = whole("rx_antennas", rx_antennas, 1, MAX_ANTENNAS)
        layout, sizes = tone_layout(mode), mode or ofdm_mode()
        overlap = sizes.suffix if overlap is None else overlap
        overlap = whole("overlap", overlap, 0, sizes.suffix)
        self._kernel = _native.demodulator(layout, antennas, overlap, bool(track))
        super().__init__(
            Ports(antennas, _COMPLEX),
            Ports(antennas, _COMPLEX, (len(layout.data),)),
            (1, sizes.symbol_length),
            burst_tag,
        )
        self._mode = mode
        self._offsets = sorted(set(mode.hop_offsets)) if mode and needs_csi(mode) else []

    def _begin_stream(self) -> None:
        super()._begin_stream()
        self._kernel.restart()
        self._gains: dict[float, Array] = {}

    def _translate(self, tag: Tag) -> list[Tag]:
        if self._mode is None or not pmt.eq(tag.key, CIR_KEY):
            return [tag]
        if not self._offsets:
            return []
        try:
            self._add_band(self._mode, impulse_response.from_pmt(tag.value))
        except ValueError as error:
            self._count("invalid_csi", detail=str(error))
        if len(self._gains) < len(self._offsets):
            return []
        csi = np.array([self._gains.pop(offset) for offset in self._offsets])
        return [tag._replace(key=CSI_KEY, value=uniform_vector(csi))]

    def _add_band(self, mode: ofdm_mode, response: impulse_response) -> None:
        gains = tone_gains(response, mode)
        if response.offset in self._offsets and len(self._offsets) > 1:
            self._gains[response.offset] = gains
        elif len(self._offsets) == 1:
            self._gains[self._offsets[0]] = gains
        else:
            raise ValueError(f"the mode has no band at {response.offset:g} Hz")

    def _process(self, items: Array) -> Array:
        samples = self._whole_groups(items, self._rate[1])
        tones = run_kernel(self._kernel, samples, _COMPLEX, ends_burst=False)
        return tones.reshape(len(tones), -1, *self._outputs.shape)

    def _end_burst(self) -> Array:
        if self._held.shape[1]:
            self._count("cut_symbols")
        self._kernel.restart()
        return self._outputs.zeros(0)


def tone_gains(response: impulse_response, mode: ofdm_mode) -> Array:
    """What each data tone is multiplied by, of shape (Q, tones, P).

    An echo outside the suffix loses part of its symbol, and counts for the rest.
    """
    delays = np.arange(response.taps.shape[2]) - response.precursor
    lost = np.maximum(-delays, delays - mode.suffix).clip(0, mode.fft_size)
    turns = np.outer(tone_layout(mode).data, delays) / mode.fft_size
    waves = np.exp(-2j * np.pi * turns) * (1 - lost / mode.fft_size)
    return np.asarray(np.einsum("kn,qpn->qkp", waves, response.taps), _COMPLEX)
