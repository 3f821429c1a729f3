# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo: packets through a code, and through one antenna on the same channels."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..burst._framing import Framer
from ..burst._header import MOST_BYTES
from ..burst._schemes import SCHEMES
from ..burst._settings import link_settings
from ..channel._mimo import mimo_channel
from ..channel._propagation import Propagation
from ..link._pattern import wrong_bits
from ..link._trial import received_payloads
from ..runtime._arguments import Array

_PACKETS = 100
_DRAWN_BYTES = 100
_CODING_GAIN_DB = 6  # about what the presets gain, so that coded links err too


@dataclass(frozen=True)
class Comparison:
    scheme: str
    snr_db: float
    bits: Array  # of each packet
    errors: dict[str, Array]  # in each packet, by link
    samples: Array  # of a burst: a row per transmit antenna, then receive antenna 0


def payloads_of(data: bytes) -> list[bytes]:
    """About a hundred, so that even a short file meets many channels."""
    size = min(MOST_BYTES, math.ceil(len(data) / _PACKETS))
    return [data[start : start + size] for start in range(0, len(data), size)]


def compare(
    payloads: list[bytes],
    settings: link_settings,
    channel_for: Callable[[int], mimo_channel],
    snr_db: float | None,
    snr_type: str,
    **receiver_options: Any,
) -> Comparison:
    """`channel_for` takes the transmit antennas. No SNR means one that suits the scheme."""
    if snr_db is None:
        scheme = SCHEMES[settings.scheme]
        is_coded_ppm = scheme.pulse_code and settings.code_rate != "none"
        snr_db = scheme.demo_snr_db - (_CODING_GAIN_DB if is_coded_ppm else 0)
    errors = {}
    for name, link in ("coded", settings), ("single", single_antenna(settings)):
        options = dict(receiver_options)
        if options.get("detector") in set(settings.detectors) - set(link.detectors):
            del options["detector"]
        channel = channel_for(link.tx_antennas)
        received = received_payloads(payloads, link, channel, snr_db, snr_type, **options)
        errors[name] = np.array([*map(wrong_bits, payloads, received)])

    sent = np.hstack([*Framer(settings).burst(payloads[0][:_DRAWN_BYTES], 0)])
    paths = channel_for(len(sent))._paths(0, 0)
    heard = Propagation([paths])(sent)[:1, paths.precursor :][:, : sent.shape[1]]
    bits = np.array([8 * len(payload) for payload in payloads])
    return Comparison(settings.scheme, snr_db, bits, errors, np.vstack([sent, heard]))


def single_antenna(settings: link_settings) -> link_settings:
    """The baseline that a code is compared with."""
    scheme = SCHEMES[settings.scheme].single
    modulation = SCHEMES[scheme].stand_ins.get(settings.modulation, settings.modulation)
    return replace(settings, scheme=scheme, tx_antennas=1, modulation=modulation)
