# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' kernels, called on arrays. Each call is one burst.

Bad data raises ValueError here, where a block would count it and go on.
"""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..runtime._arguments import Array, finite_array, whole
from ..runtime._kernels import encode, run_kernel
from ._dispersion import dispersion_code


def diff_ppm_encode(
    symbols: ArrayLike, tx_antennas: int, positions: int, *, repetition: bool = False
) -> Array:
    """Symbols to slots of shape (P, (len(symbols) + 1) * PM), like diff_ppm_encoder."""
    encoder = _native.diff_ppm_code(tx_antennas, positions, repetition).encoder()
    return encode(encoder, "symbols", symbols, np.float32)


def diff_ppm_decode(
    fingers: ArrayLike,
    tx_antennas: int,
    positions: int,
    detector: str = "ml",
    *,
    memory: float = _native.TRACKING_MEMORY,
    repetition: bool = False,
    soft: bool = False,
) -> Array:
    """Real or complex fingers of shape (Q, slots, L) to symbols, like diff_ppm_decoder.

    With `soft`, each symbol gives soft bits, most significant first and positive for 1.
    """
    samples, layout = _finger_samples(fingers)
    code = _native.diff_ppm_code(tx_antennas, positions, repetition)
    return _decode(code.decoder(layout, detector, memory, _output(soft)), samples, soft)


def alamouti_ppm_encode(
    symbols: ArrayLike, positions: int, tx_antennas: int = 2, feedback: int = 0
) -> Array:
    """Symbols to slots of shape (P, len(symbols) * M), like alamouti_ppm_encoder."""
    encoder = _native.alamouti_ppm_code(positions, tx_antennas, feedback).encoder()
    return encode(encoder, "symbols", symbols, np.float32)


def alamouti_ppm_decode(
    fingers: ArrayLike,
    csi: ArrayLike,
    positions: int,
    tx_antennas: int = 2,
    feedback: int = 0,
    detector: str = "ml",
    *,
    noise_correlation: ArrayLike | None = None,
    max_nodes: int = _native.MAX_NODES,
    cancel_echoes: bool = True,
    soft: bool = False,
) -> Array:
    """Fingers (Q, slots, L) and channel knowledge to symbols, like alamouti_ppm_decoder.

    With `soft`, each symbol gives soft bits, most significant first and positive for 1.
    """
    samples, layout = _finger_samples(fingers)
    code = _native.alamouti_ppm_code(positions, tx_antennas, feedback)
    options = _native.search_options(max_nodes, cancel_echoes)
    decoder = code.decoder(layout, detector, options, _output(soft))
    return _decode_coherently(decoder, samples, csi, noise_correlation, soft)


def alamouti_ppm_feedback(csi: ArrayLike, feedback_bits: int = 3) -> int:
    """The state that alamouti_ppm_decoder asks for on a channel of shape (Q, L, 3)."""
    csi = np.asarray(csi)
    while csi.ndim > 3:
        csi = csi[..., csi.shape[-1] // 2]  # lag 0
    channel = finite_array("csi", csi, "rx_antennas", "fingers", "3")
    if channel.shape[2] != 3:
        raise ValueError(f"csi must be for 3 transmit antennas, not {channel.shape[2]}")
    rows = np.concatenate([channel.real, channel.imag])
    return _native.best_feedback(rows, whole("feedback_bits", feedback_bits, 1, 3))


def linear_ppm_encode(symbols: ArrayLike, code: dispersion_code) -> Array:
    """Symbols to slots of shape (P, slots), like linear_ppm_encoder."""
    return encode(_native.linear_ppm_code(code).encoder(), "symbols", symbols, np.float32)


def linear_ppm_decode(
    fingers: ArrayLike,
    csi: ArrayLike,
    code: dispersion_code,
    *,
    noise_correlation: ArrayLike | None = None,
    max_nodes: int = _native.MAX_NODES,
    cancel_echoes: bool = True,
    soft: bool = False,
) -> Array:
    """Fingers (Q, slots, L) and channel knowledge to symbols, like linear_ppm_decoder.

    With `soft`, each symbol gives soft bits, most significant first and positive for 1.
    If any search reaches max_nodes, a RuntimeWarning says how many did.
    """
    samples, layout = _finger_samples(fingers)
    options = _native.search_options(max_nodes, cancel_echoes)
    decoder = _native.linear_ppm_code(code).decoder(layout, options, _output(soft))
    return _decode_coherently(decoder, samples, csi, noise_correlation, soft)


def dstfc_map(
    bits: ArrayLike, modulation: str, window: int, *, tx_antennas: int = 2
) -> Array:
    """Bits to tones of shape (P, OFDM symbols, 100), like dstfc_mapper."""
    mapper = _native.tone_code(modulation, window, tx_antennas).encoder()
    tones = encode(mapper, "bits", bits, np.complex64)
    return tones.reshape(tx_antennas, -1, _native.DATA_TONES)


def dstfc_demap(
    tones: ArrayLike, modulation: str, window: int, *, tx_antennas: int = 2
) -> Array:
    """Tones of shape (Q, OFDM symbols, 100) to soft bits, like dstfc_demapper."""
    samples = finite_array("tones", tones, "rx_antennas", "symbols", "100")
    if samples.shape[2] != _native.DATA_TONES:
        raise ValueError(f"a symbol must have 100 tones, not {samples.shape[2]}")
    demapper = _native.tone_code(modulation, window, tx_antennas).decoder(len(samples))
    return run_kernel(demapper, samples.astype(np.complex64), np.float32).ravel()


def _finger_samples(fingers: ArrayLike) -> tuple[Array, _native.finger_layout]:
    samples = finite_array("fingers", fingers, "rx_antennas", "slots", "fingers")
    is_complex = np.iscomplexobj(samples)
    layout = _native.finger_layout(
        samples.shape[0], samples.shape[2], "complex" if is_complex else "real"
    )
    return samples.astype(np.complex64 if is_complex else np.float32), layout


def _output(soft: bool) -> str:
    return "bits" if soft else "symbols"


def _decode(decoder: _native.coder, samples: Array, soft: bool) -> Array:
    return run_kernel(decoder, samples, np.float32 if soft else np.uint8).ravel()


def _decode_coherently(
    decoder: _native.coherent_decoder,
    samples: Array,
    csi: ArrayLike,
    noise_correlation: ArrayLike | None,
    soft: bool,
) -> Array:
    if noise_correlation is not None:
        decoder.set_noise_correlation(noise_correlation)
    decoder.set_csi(csi)
    decoded = _decode(decoder, samples, soft)
    if capped := decoder.capped_codewords:
        doubt = "their soft bits may be inexact" if soft else "may not be the likeliest"
        message = f"{capped} codewords reached max_nodes, and {doubt}"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return decoded
