# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo: packets through a code, and through one antenna on the same channels."""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..burst._framing import Framer
from ..burst._header import MOST_BYTES
from ..burst._schemes import SCHEMES
from ..burst._settings import ReceiverSettings, link_settings
from ..channel._mimo import mimo_channel
from ..channel._propagation import Propagation
from ..link._pattern import wrong_bits
from ..link._trial import received_payloads
from ..runtime._arguments import Array
from ..sim._workers import Workers
from .measure._emulator import Emulator, emulate
from .measure._folder import Bench, Folder
from .measure._plan import Curve, Plan
from .measure._results import Result, results_of
from .measure._simulation import simulate

_PACKETS = 100
_DRAWN_BYTES = 100
_CODING_GAIN_DB = 6  # about what the presets gain, so that coded links err too
_CURVE_PACKETS = 50
_CURVE_STEPS_DB = (-9, -6.5, -4, -1.5, 1)  # from the SNR that suits the scheme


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
    snr_db = _suitable_snr_db(settings) if snr_db is None else snr_db
    errors = {}
    for name, link in ("coded", settings), ("single", single_antenna(settings)):
        options = _options_for(link, settings, receiver_options)
        channel = channel_for(link.tx_antennas)
        received = received_payloads(payloads, link, channel, snr_db, snr_type, **options)
        errors[name] = np.array([*map(wrong_bits, payloads, received)])

    sent = np.hstack([*Framer(settings).burst(payloads[0][:_DRAWN_BYTES], 0)])
    paths = channel_for(len(sent))._paths(0, 0)
    heard = Propagation([paths])(sent)[:1, paths.precursor :][:, : sent.shape[1]]
    bits = np.array([8 * len(payload) for payload in payloads])
    return Comparison(settings.scheme, snr_db, bits, errors, np.vstack([sent, heard]))


def curves_of(
    settings: link_settings,
    channel: mimo_channel,
    workers: Workers,
    **receiver_options: Any,
) -> list[Result]:
    """A small measurement of the code and its baseline."""
    curves = (
        Curve(
            link,
            ReceiverSettings(
                channel.rx_antennas, **_options_for(link, settings, receiver_options)
            ),
        )
        for link in dict.fromkeys([settings, single_antenna(settings)])
    )
    # The Eb/N0 is that at one antenna, and several gather more.
    top = _suitable_snr_db(settings) - round(10 * math.log10(channel.rx_antennas))
    plan = Plan(
        tuple(curves), tuple(top + step for step in _CURVE_STEPS_DB), _CURVE_PACKETS
    )
    with tempfile.TemporaryDirectory() as directory:
        folder = Folder(Path(directory))
        try:
            folder.begin(plan, Bench("emulator", channel.sample_rate, True, {}), {})
            emulate(Emulator(channel, is_lasting=False), folder, workers)
            simulate(folder, workers)
        finally:
            folder.release()
    return results_of(folder)


def _suitable_snr_db(settings: link_settings) -> float:
    scheme = SCHEMES[settings.scheme]
    is_coded_ppm = scheme.pulse_code and settings.code_rate != "none"
    return scheme.demo_snr_db - (_CODING_GAIN_DB if is_coded_ppm else 0)


def _options_for(
    link: link_settings, code: link_settings, options: dict[str, Any]
) -> dict[str, Any]:
    """A baseline that lacks the code's detector gets its own best."""
    lacks_it = options.get("detector") in set(code.detectors) - set(link.detectors)
    return options | {"detector": ""} if lacks_it else options


def single_antenna(settings: link_settings) -> link_settings:
    """The baseline that a code is compared with."""
    scheme = SCHEMES[settings.scheme].single
    modulation = SCHEMES[scheme].stand_ins.get(settings.modulation, settings.modulation)
    return replace(settings, scheme=scheme, tx_antennas=1, modulation=modulation)
