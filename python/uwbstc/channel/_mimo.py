# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded MIMO channel realisations, sampled for a flowgraph."""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import (
    MAX_ANTENNAS,
    Array,
    as_samples,
    choice,
    finite_array,
    sample_dtype,
    whole,
    within,
)
from ._ieee import MODELS, draw_rays
from ._response import impulse_response

CHANNELS = ("awgn", *MODELS)
_SHADOWING_DB = 3.0

# A ray becomes a windowed sinc, flat up to 0.46 of the sample rate.
_SINC_REACH = 24
_OFFSETS = np.arange(1 - _SINC_REACH, _SINC_REACH + 1)


class mimo_channel:
    """A numbered series of P x Q channel realisations.

    Links are independent. A link depends only on the seed, the realisation's number and
    its two antennas, so a smaller array sees a part of a larger one's channel.

    Args:
        tx_antennas: P.
        rx_antennas: Q.
        channel: "awgn" (every link has gain 1), "cm1" to "cm4" (IEEE 802.15.3a), or
            fixed taps of shape (Q, P, N).
        sample_rate: in Hz. It sets how many samples the echoes span.
        sample_type: "real" for carrier-less passband, or "complex" for baseband.
        carrier: in Hz. It sets each ray's phase in complex baseband.
        shadowing: 3 dB log-normal, for each "link", "common" to all, or "none".
        align_links: measure time from each link's first ray. If False, the links of
            cm2 to cm4 begin at random times.
        tx_gains: an amplitude for each transmit antenna; 0 is a dead one.
        seed: a whole number.
    """

    def __init__(
        self,
        tx_antennas: int,
        rx_antennas: int,
        channel: str | ArrayLike = "cm2",
        *,
        sample_rate: float = 20e9,
        sample_type: str = "real",
        carrier: float = 3.96e9,
        shadowing: str = "link",
        align_links: bool = True,
        tx_gains: ArrayLike | None = None,
        seed: int = 0,
    ) -> None:
        self.tx_antennas = whole("tx_antennas", tx_antennas, 1, MAX_ANTENNAS)
        self.rx_antennas = whole("rx_antennas", rx_antennas, 1, MAX_ANTENNAS)
        self.sample_rate = within("sample_rate", sample_rate, 1, 1e12)
        self.dtype = sample_dtype(sample_type)
        self.seed = whole("seed", seed, 0)
        self._carrier = within("carrier", carrier, 0, 1e12)
        self._shadowing = choice("shadowing", shadowing, ("link", "common", "none"))
        self._align_links = align_links
        self._tx_gains = self._checked_gains(tx_gains)
        self._model = None
        if not isinstance(channel, str):
            self._fixed_taps = self._checked_taps(channel)
        elif choice("channel", channel, CHANNELS) == "awgn":
            self._fixed_taps = np.ones((self.rx_antennas, self.tx_antennas, 1), self.dtype)
        else:
            self._model = MODELS[channel]

    def response(self, number: int = 0) -> impulse_response:
        """The realisation with this number."""
        number = whole("number", number, 0)
        if self._model is None:
            return impulse_response(self._fixed_taps * self._tx_gains[:, None])
        links = {}
        for q, p in np.ndindex(self.rx_antennas, self.tx_antennas):
            rng = self._rng(number, q, p)
            shadow = self._shadow(rng, number)
            delays, gains = draw_rays(self._model, rng)
            if self._align_links:
                delays -= delays[0]
            links[q, p] = self._sampled(delays, gains * shadow) * self._tx_gains[p]
        length = max(map(len, links.values()))
        taps = np.zeros((self.rx_antennas, self.tx_antennas, length), self.dtype)
        for (q, p), link in links.items():
            taps[q, p, : len(link)] = link
        return impulse_response(taps, _SINC_REACH)

    def _rng(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def _shadow(self, link_rng: np.random.Generator, number: int) -> float:
        # Always drawn, so that the rays do not depend on the kind of shadowing.
        deviations = link_rng.normal()
        if self._shadowing == "common":
            deviations = self._rng(number).normal()
        return 1 if self._shadowing == "none" else 10 ** (_SHADOWING_DB * deviations / 20)

    def _sampled(self, delays: Array, gains: Array) -> Array:
        times = delays[:, None] * self.sample_rate
        bins = np.floor(times).astype(int) + _OFFSETS
        distance = bins - times
        shapes = np.sinc(distance) * np.cos(np.pi / 2 * distance / _SINC_REACH) ** 2

        def summed(weights: Array) -> Array:
            spread = weights[:, None] * shapes
            return np.bincount((bins + _SINC_REACH).ravel(), spread.ravel())

        if self.dtype.kind != "c":
            return summed(gains)
        turned = gains * np.exp(-2j * np.pi * self._carrier * delays)
        return np.asarray(summed(turned.real) + 1j * summed(turned.imag))

    def _checked_gains(self, tx_gains: ArrayLike | None) -> Array:
        if tx_gains is None:
            return np.ones(self.tx_antennas, self.dtype)
        gains = finite_array("tx_gains", tx_gains, "tx_antennas")
        if len(gains) != self.tx_antennas:
            raise ValueError(
                f"tx_gains must have {self.tx_antennas} entries, not {len(gains)}"
            )
        return as_samples("tx_gains", gains, self.dtype)

    def _checked_taps(self, channel: ArrayLike) -> Array:
        taps = finite_array("channel", channel, "rx_antennas", "tx_antennas", "taps")
        if taps.shape[:2] != (self.rx_antennas, self.tx_antennas):
            raise ValueError(
                f"channel must have shape ({self.rx_antennas}, {self.tx_antennas}, taps), "
                f"not {taps.shape}"
            )
        return as_samples("channel", taps, self.dtype)
