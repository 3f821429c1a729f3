# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets through the whole flowgraph, each on its own channel realisation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arguments import Array
from .._flowgraph import run_chain
from ..channel._emulator import channel_emulator
from ..channel._mimo import mimo_channel
from ._deframing import packet
from ._framing import noise_settings
from ._pattern import wrong_bits
from ._receiver import receiver
from ._settings import link_settings
from ._transmitter import transmitter


def bit_errors(
    payloads: Sequence[bytes],
    settings: link_settings,
    channel: mimo_channel,
    snr_db: float,
    snr_type: str,
    **receiver_options: Any,
) -> Array:
    """For each payload. One whose header was lost has half its bits wrong."""
    errors = np.array([4 * len(payload) for payload in payloads])

    def count(found: packet) -> None:
        errors[found.sequence] = wrong_bits(found.data, payloads[found.sequence])

    noise: dict[str, Any] = noise_settings(settings)
    run_chain(
        [
            transmitter(settings, payloads),
            channel_emulator(channel, snr_db, snr_type, **noise),
            receiver(settings, channel.rx_antennas, count, **receiver_options),
        ]
    )
    return errors
