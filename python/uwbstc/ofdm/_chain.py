# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole chain of MB-OFDM kernels, on arrays. Each call is one burst."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..runtime._arguments import Array, choice, finite_array, whole, within
from ..runtime._kernels import checked_bytes, run_kernel
from ._mode import ofdm_mode, tone_layout

OFDM_DETECTORS = ("soft", "hard", "two-pass")


def tone_stages(mode: ofdm_mode) -> list[_native.coder]:
    """The kernels from bits to tones."""
    form = _native.ofdm_format(mode)
    return [
        form.scrambler(0),
        form.fec.encoder(),
        form.interleaver(),
        *([form.spreader()] if form.spreads else []),
        form.code.encoder(),
    ]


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
        if not isinstance(self._stages[0], _native.tone_demapper):
            raise ValueError("detector 'two-pass' takes no channel knowledge")
        self._stages[0].set_csi(csi)

    def __call__(self, tones: Array, *, strict: bool = True) -> Array:
        return run_kernel(self._stages, tones, np.uint8, strict=strict).ravel()


def ofdm_encode(bits: ArrayLike, mode: ofdm_mode) -> Array:
    """Bits to samples of shape (P, N), like the blocks from scrambler to modulator."""
    stages = [*tone_stages(mode), _native.modulator(tone_layout(mode), mode.tx_antennas)]
    return run_kernel(stages, checked_bytes("bits", bits)[None], np.complex64)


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
