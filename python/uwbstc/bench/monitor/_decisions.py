# SPDX-License-Identifier: GPL-3.0-or-later
"""What a packet's decoder had to decide on: OFDM symbols, or the margins of PPM symbols."""

import numpy as np

from ... import _native
from ...burst._deframing import packet
from ...burst._dense_payload import DenseFormat
from ...burst._framing import feedback_states, noise_settings, payload_format
from ...burst._schemes import PulseCode
from ...burst._settings import link_settings, tone_mode
from ...runtime._arguments import Array
from ...runtime._kernels import run_kernel

MOST_POINTS = 2000
_MOST_CODEWORDS = 500
_MOST_NODES = 2000
_REACH = 20.0  # symbol energies; a search must look this far to find the second best
_SETTLING = 8  # symbols, while the tracking detector builds its reference


def constellation(found: packet, settings: link_settings) -> Array:
    """The first OFDM symbols after combining the antennas, at a mean energy near 1."""
    code, tones = _native.ofdm_format(tone_mode(settings)).code, found._signals["tones"]
    antennas, count = code.tx_antennas, tones.shape[2]
    wanted = min(code.window - 1, -(-MOST_POINTS // (antennas * count)))
    blocks = tones.reshape(len(tones), -1, antennas, count)[:, : code.references + wanted]
    later = blocks[:, code.references :]
    earlier = blocks[:, : code.references].mean(axis=1, keepdims=True)
    if code.differential:
        earlier = blocks[:, :-1]
    matched = later * earlier[:, :, :1].conj()
    if antennas == 2:  # Alamouti's combining
        first = matched[:, :, 0] + later[:, :, 1].conj() * earlier[:, :, 1]
        second = later[:, :, 0] * earlier[:, :, 1].conj() - matched[:, :, 1].conj()
        matched = np.stack([first, second], axis=2)
    gains = (np.abs(earlier) ** 2).sum(axis=(0, 2))[:, None] / antennas**0.5
    points = matched.sum(axis=0) / np.where(gains > 0, gains, np.inf)
    return np.asarray(points.ravel()[:MOST_POINTS])


def margins(found: packet, settings: link_settings, code: PulseCode) -> Array:
    """For the first PPM symbols, how much further the second best value lay than the best.

    They are squared distances, over their mean.
    """
    # A packet does not tell its feedback state. The right one gives the steadiest margins.
    trials = []
    for state in range(feedback_states(settings)):
        costs = _costs(found, settings, code, state).reshape(-1, code.alphabet)
        least = np.sort(costs[0 if code.is_coherent else _SETTLING :], axis=1)[:, :2]
        gaps = (least[:, 1] - least[:, 0]).astype(float)
        trials.append(gaps / (gaps.mean() or 1))
    return np.asarray(min(trials, key=np.std))


def _costs(found: packet, settings: link_settings, code: PulseCode, state: int) -> Array:
    form, channel = payload_format(settings), _decoders_channel(found, settings)
    if isinstance(form, DenseFormat) and channel is not None:
        antennas, taps, _ = channel.shape
        layout = form.layout
        detector = _native.dense_detector(
            code.linear(state),
            layout.chips(),
            antennas,
            taps,
            _native.search_options(_MOST_NODES, True, _REACH),
        )
        detector.set_channel(channel)
        count = min(_MOST_CODEWORDS, form.native.codewords(len(found.data)) or 1)
        run = layout.run_codewords, layout.frame.interval * taps
        return detector.decode(found._signals["chips"], count, *run, True)
    fingers = found._signals["fingers"][:, : _MOST_CODEWORDS * code.slots]
    decoder = code.decoder(
        _native.finger_layout(len(fingers), fingers.shape[2], "complex"),
        settings.detectors[0],
        _native.search_options(_MOST_NODES, False, _REACH),
        state,
        "costs",
    )
    if isinstance(decoder, _native.coherent_decoder) and channel is not None:
        decoder.set_csi(channel)
    return run_kernel(decoder, fingers, np.float32, strict=False)


def _decoders_channel(found: packet, settings: link_settings) -> Array | None:
    """The receiver weights down noisy antennas, and scales the preamble to a power of 1."""
    if found.channel is None:
        return None
    scales = found._signals["scales"].real * np.sqrt(
        noise_settings(settings)["symbol_energy"]
    )
    return np.asarray(found.channel * scales[:, None, None], np.complex64)
