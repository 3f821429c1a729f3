# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole chain of MB-OFDM kernels, on arrays. Each call is one burst."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arguments import Array, choice, finite_array, whole, within
from .._kernels import encode, run_kernel
from ._mode import ofdm_mode, tone_layout

OFDM_DETECTORS = ("soft", "hard", "two-pass")


class ToneEncoder:
    """From bits to tones of shape (P, symbols, tones)."""

    def __init__(self, mode: ofdm_mode) -> None:
        form = _native.ofdm_format(mode)
        self._scrambler = form.scrambler(0)
        self._stages = [form.fec.encoder(), form.interleaver()]
        self._stages += [form.spreader()] if form.spreads else []
        self._mapper = form.code.encoder()
        self._tones = mode.data_tones

    def __call__(self, bits: ArrayLike) -> Array:
        coded = encode(self._scrambler, "bits", bits, np.uint8)
        for stage in self._stages:
            coded = run_kernel(stage, coded, np.uint8)
        tones = run_kernel(self._mapper, coded, np.complex64)
        return tones.reshape(len(tones), -1, self._tones)


class ToneDecoder:
    """From tones of shape (Q, symbols, tones) to bits."""

    def __init__(
        self,
        mode: ofdm_mode,
        rx_antennas: int,
        detector: str,
        memory: float = _native.SECOND_PASS_MEMORY,
    ) -> None:
        form = _native.ofdm_format(mode)
        if choice("detector", detector, OFDM_DETECTORS) == "two-pass":
            self._stages = [form.two_pass_decoder(rx_antennas, memory)]
        else:
            self._stages = [
                form.code.decoder(rx_antennas),
                *([form.despreader()] if form.spreads else []),
                form.deinterleaver(),
                form.fec.decoder(detector),
            ]
        self._stages.append(form.descrambler(0))

    def set_csi(self, csi: ArrayLike) -> None:
        if not hasattr(self._stages[0], "set_csi"):
            raise ValueError("detector 'two-pass' takes no channel knowledge")
        self._stages[0].set_csi(csi)

    def __call__(self, tones: Array, *, strict: bool = True) -> Array:
        for stage in self._stages:
            tones = run_kernel(stage, tones, np.uint8, strict=strict)
        return tones.ravel()


def ofdm_encode(bits: ArrayLike, mode: ofdm_mode) -> Array:
    """Bits to samples of shape (P, N), like the blocks from scrambler to modulator."""
    tones = ToneEncoder(mode)(bits)
    return run_kernel(_native.modulator(tone_layout(mode), len(tones)), tones, np.complex64)


def ofdm_decode(
    samples: ArrayLike,
    mode: ofdm_mode,
    detector: str = "soft",
    *,
    csi: ArrayLike | None = None,
    overlap: int | None = None,
    track: bool = False,
    memory: float = _native.SECOND_PASS_MEMORY,
) -> Array:
    """Samples of shape (Q, N) to bits, like the blocks from demodulator to descrambler.

    detector is "soft", "hard" or "two-pass". The zeros that filled the burst stay.
    """
    heard = finite_array("samples", samples, "rx_antennas", "samples")
    decoder = ToneDecoder(mode, len(heard), detector, within("memory", memory, 0, 1))
    if csi is not None:
        decoder.set_csi(csi)
    overlap = whole("overlap", mode.suffix if overlap is None else overlap, 0, mode.suffix)
    demodulator = _native.demodulator(tone_layout(mode), len(heard), overlap, bool(track))
    return decoder(run_kernel(demodulator, heard.astype(np.complex64), np.complex64))
