# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets through the whole flowgraph, each on its own channel realisation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..burst._deframing import packet
from ..burst._framing import Framer, noise_settings
from ..burst._preamble import fixed_bytes
from ..burst._settings import link_settings
from ..channel._emulator import channel_emulator, echo_samples
from ..channel._mimo import mimo_channel
from ..channel._propagation import Paths
from ..runtime._flowgraph import run_chain
from ._feedback import best_state
from ._radio_feed import Load
from ._receiver import receiver
from ._transmitter import Request, transmitter


class _Steered(transmitter):
    """Sends each payload in a feedback state of its own."""

    def __init__(
        self, settings: link_settings, payloads: Sequence[bytes], states: Sequence[int]
    ) -> None:
        super().__init__(settings, payloads)
        self._states = states

    def _load(self, request: Request, is_urgent: bool) -> Load:
        return super()._load(request._replace(feedback=self._states[self._sent]), is_urgent)


class _Earlier(mimo_channel):
    """A channel's realisations as they were some samples before, with other noise."""

    def __init__(self, channel: mimo_channel, samples: int) -> None:
        vars(self).update(vars(channel), seed=channel.seed + 1)
        self._later, self._time = channel, np.array([-samples])

    def _paths(self, number: int, offset: float) -> Paths:
        paths = self._later._paths(number, offset)
        return paths._replace(taps=paths.taps * paths.turns(self._time)[..., None, None])


def received_payloads(
    payloads: Sequence[bytes],
    settings: link_settings,
    channel: mimo_channel,
    snr_db: float,
    snr_type: str,
    feedback_bits: int = 0,
    feedback_delay: int = 0,
    **receiver_options: Any,
) -> list[bytes]:
    """What became of each payload. One whose header was lost is a guess.

    With feedback, an earlier packet on the same realisation gives each its state, or 0 if
    that packet was not heard. Between the two lies the time of `feedback_delay` packets.
    """
    states = [0] * len(payloads)

    def heard_on(channel: mimo_channel) -> list[packet]:
        packets: list[packet] = []
        noise: dict[str, Any] = noise_settings(settings)
        run_chain(
            [
                _Steered(settings, payloads, states),
                channel_emulator(
                    channel, snr_db, snr_type, tail=echo_samples(channel), **noise
                ),
                receiver(
                    settings,
                    channel.rx_antennas,
                    packets.append,
                    workers=1,
                    **receiver_options,
                ),
            ]
        )
        return packets

    if feedback_bits:
        age = (1 + feedback_delay) * Framer(settings).samples(len(payloads[0]))
        for found in heard_on(_Earlier(channel, age)):
            states[found.sequence] = best_state(found, feedback_bits) or 0
    received = [fixed_bytes("guess", len(payload)).tobytes() for payload in payloads]
    for found in heard_on(channel):
        received[found.sequence] = found.data
    return received
