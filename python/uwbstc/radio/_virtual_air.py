# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies between the virtual radio's two ends."""

import math
from typing import Any

import numpy as np

from .. import _native
from ..burst._framing import noise_settings
from ..burst._settings import link_settings
from ..channel._choice import channel_model
from ..channel._emulator import noise_density
from ..channel._mimo import mimo_channel
from ..channel._noise import noise_key
from ..channel._propagation import Propagation
from ..runtime._arguments import Array, whole, within


class VirtualAir:
    """One realisation of a channel, and noise. Each sender may have its own antenna count.

    With neither a channel nor an SNR, it is a set of cables.
    """

    def __init__(
        self,
        rx_antennas: int,
        sample_rate: float,
        settings: link_settings,
        channel: str = "",
        snr: float = math.inf,
        seed: int = 0,
    ) -> None:
        """`snr` is the Eb/N0 of a link with these settings, in dB."""
        self._antennas, self._rate = rx_antennas, sample_rate
        self._seed = whole("seed", seed, 0)
        is_noisy = within("snr", snr, -200, math.inf) < math.inf
        self._model: Any = channel_model(channel or "awgn") if channel or is_noisy else None
        self._propagations: dict[int, Propagation] = {}
        if self._model is not None:
            self._propagation(settings.tx_antennas)  # refuse a bad channel now
        link = noise_settings(settings)
        sizes = link["bits_per_symbol"], link["samples_per_symbol"]
        density = noise_density(snr, "ebn0", np.ones(1), *sizes, True)[0]
        self._deviation = math.sqrt(link["symbol_energy"] * density / 2)
        rng = np.random.default_rng(self._seed)
        self._noise_keys = [noise_key(rng) for _ in range(rx_antennas)]
        self._drawn = 0
        self._echoes = np.zeros((rx_antennas, 0), np.complex64)

    def carry(self, sent: Array) -> Array:
        if self._model is None:
            return self._cabled(sent)
        return self._heard(self._propagation(len(sent))(sent), sent.shape[1])

    def silence(self, count: int) -> Array:
        return self._heard(np.zeros((self._antennas, count), np.complex64), count)

    def _cabled(self, sent: Array) -> Array:
        """Antenna p goes to antenna p, with combiners or splitters for the rest."""
        step = min(len(sent), self._antennas)
        return np.array(
            [sent[q % step :: step].mean(axis=0) for q in range(self._antennas)]
        )

    def _propagation(self, tx_antennas: int) -> Propagation:
        if tx_antennas not in self._propagations:
            channel = mimo_channel(
                tx_antennas,
                self._antennas,
                self._model,
                sample_rate=self._rate,
                sample_type="complex",
                seed=self._seed,
            )
            self._propagations[tx_antennas] = Propagation([channel._paths(0, 0)])
        return self._propagations[tx_antennas]

    def _heard(self, arriving: Array, count: int) -> Array:
        shorter, total = sorted((arriving, self._echoes), key=lambda rows: rows.shape[1])
        total[:, : shorter.shape[1]] += shorter
        heard, self._echoes = total[:, :count], total[:, count:]
        if self._deviation:
            for key, row in zip(self._noise_keys, heard, strict=True):
                _native.add_noise(key, self._drawn, self._deviation, row)
            self._drawn += 2 * count
        return heard
