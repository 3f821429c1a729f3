# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets through the whole flowgraph, each on its own channel realisation."""

from collections.abc import Sequence
from typing import Any

from ..burst._deframing import packet
from ..burst._framing import noise_settings
from ..burst._preamble import fixed_bytes
from ..burst._settings import link_settings
from ..channel._emulator import channel_emulator, echo_samples
from ..channel._mimo import mimo_channel
from ..runtime._flowgraph import run_chain
from ._receiver import receiver
from ._transmitter import transmitter


def received_payloads(
    payloads: Sequence[bytes],
    settings: link_settings,
    channel: mimo_channel,
    snr_db: float,
    snr_type: str,
    **receiver_options: Any,
) -> list[bytes]:
    """What became of each payload. One whose header was lost is a guess."""
    received = [fixed_bytes("guess", len(payload)).tobytes() for payload in payloads]

    def keep(found: packet) -> None:
        received[found.sequence] = found.data

    noise: dict[str, Any] = noise_settings(settings)
    run_chain(
        [
            transmitter(settings, payloads),
            channel_emulator(
                channel, snr_db, snr_type, tail=echo_samples(channel), **noise
            ),
            receiver(settings, channel.rx_antennas, keep, **receiver_options),
        ]
    )
    return received
