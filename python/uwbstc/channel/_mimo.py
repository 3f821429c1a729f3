# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded MIMO channel realisations, sampled for a flowgraph."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..runtime._arguments import (
    MAX_ANTENNAS,
    Array,
    as_samples,
    choice,
    finite_array,
    sample_dtype,
    whole,
    within,
)
from ._band import Band, in_band
from ._exponential import draw_taps, exponential_channel
from ._files import FILE_TYPES
from ._ieee import MODELS, Model, draw_rays
from ._measured import measured_channel, measured_taps
from ._propagation import Paths
from ._response import impulse_response
from ._room import draw_room, room_channel
from ._sampling import precursor, sampled, turned

CHANNELS = ("awgn", *MODELS, "room", "exponential")
SHADOWING_DB = 3.0
_DIRECTIONS = 16  # from which the rays of a moving channel arrive


class mimo_channel:
    """A numbered series of P x Q channel realisations.

    In cm1 to cm4 the links are independent. Each depends only on the seed, the
    realisation's number and its two antennas, so a smaller array sees a part of a larger
    one's channel.

    Args:
        tx_antennas: P.
        rx_antennas: Q.
        channel: "awgn" (every link has gain 1); "cm1" to "cm4" (IEEE 802.15.3a); "room" or
            a room_channel; "exponential" or an exponential_channel; a file's path or a
            measured_channel; or taps of shape (Q, P, N).
        sample_rate: in Hz. It sets how many samples the echoes span.
        sample_type: "real" for carrier-less passband, or "complex" for baseband.
        carrier: in Hz. It sets each ray's phase in complex baseband, and picks the band
            from a network analyser's sweep.
        shadowing: 3 dB log-normal, for each "link", "common" to all, or "none". A
            room's is always common, and the other models have none.
        align_links: measure time from each link's first ray. If False, the links of
            cm2 to cm4 begin at random times, and measured ones keep their relative delays.
            In a room, time then counts from each receive antenna's first ray.
        tx_gains: an amplitude for each transmit antenna; 0 is a dead one.
        doppler: the largest Doppler shift at the carrier, in Hz. Each ray turns at this
            rate times the cosine of its direction. It needs complex samples.
        seed: a whole number. A measured series begins at the realisation of this number.
    """

    def __init__(
        self,
        tx_antennas: int,
        rx_antennas: int,
        channel: str
        | os.PathLike[str]
        | room_channel
        | exponential_channel
        | measured_channel
        | ArrayLike = "cm2",
        *,
        sample_rate: float = 20e9,
        sample_type: str = "real",
        carrier: float = 3.96e9,
        shadowing: str = "link",
        align_links: bool = True,
        tx_gains: ArrayLike | None = None,
        doppler: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.tx_antennas = whole("tx_antennas", tx_antennas, 1, MAX_ANTENNAS)
        self.rx_antennas = whole("rx_antennas", rx_antennas, 1, MAX_ANTENNAS)
        self.sample_rate = within("sample_rate", sample_rate, 1, 1e12)
        self.dtype = sample_dtype(sample_type)
        self.seed = whole("seed", seed, 0)
        self._carrier = within("carrier", carrier, 0, 1e12)
        self.doppler = within("doppler", doppler, 0, self.sample_rate / 2)
        if self.doppler and self.dtype.kind != "c":
            raise ValueError("doppler needs sample_type 'complex', not 'real'")
        self._shadowing = choice("shadowing", shadowing, ("link", "common", "none"))
        self._align_links = align_links
        self._tx_gains = self._checked_gains(tx_gains)
        self._model = self._checked_model(channel)
        self.response()  # a model that does not fit is refused now, not in a flowgraph

    def response(
        self, number: int = 0, *, offset: float = 0.0, time: float = 0.0
    ) -> impulse_response:
        """The realisation with this number.

        Args:
            offset: the band's centre, in Hz from the carrier. All bands share the rays.
            time: the samples since the realisation began. It matters with Doppler.
        """
        return self._paths(whole("number", number, 0), offset).response(time)

    def _paths(self, number: int, offset: float) -> Paths:
        offset = within("offset", offset, -self._carrier, 1e12)
        if offset and self.dtype.kind != "c":
            raise ValueError("another band needs sample_type 'complex', not 'real'")
        if isinstance(self._model, Model):
            links, lead = self._ieee(self._model, number, offset), precursor()
        elif isinstance(self._model, room_channel):
            links, lead = self._room(self._model, number, offset), precursor()
        elif isinstance(self._model, measured_channel):
            links, lead = self._measured(self._model, number, offset)
        else:
            taps = self._own_taps(self._model, number)
            steps = np.arange(taps.shape[2]) / self.sample_rate
            links, lead = self._tap_parts(turned(steps, taps, offset), number), 0

        length = max(link.shape[1] for link in links)
        taps = np.zeros((len(links[0]), len(links), length), np.result_type(*links))
        for index, link in enumerate(links):
            taps[:, index, : link.shape[1]] = link
        taps = taps.reshape(-1, self.rx_antennas, self.tx_antennas, length)
        taps = as_samples("channel", taps * self._tx_gains[:, None], self.dtype)
        return Paths(taps, self._shifts(number, offset), lead, offset)

    def _ieee(self, model: Model, number: int, offset: float) -> list[Array]:
        links = []
        for q, p in np.ndindex(self.rx_antennas, self.tx_antennas):
            rng = self._rng(number, q, p)
            # Always drawn, so that the rays do not depend on the kind of shadowing.
            own_shadow = rng.normal()
            delays, gains, _ = draw_rays(model, 1, rng)
            if self._align_links:
                delays -= delays[0]
            shadow = (
                self._rng(number).normal() if self._shadowing == "common" else own_shadow
            )
            gains = self._by_direction(gains * self._shadow_gain(shadow), number, q, p)
            links.append(self._sampled(delays, gains, offset))
        return links

    def _room(self, room: room_channel, number: int, offset: float) -> list[Array]:
        rng = self._rng(number)
        shadow = self._shadow_gain(rng.normal())
        antennas = self.tx_antennas, self.rx_antennas
        delays, gains = draw_room(room, *antennas, self._align_links, rng)
        parts = self._by_direction(gains * shadow, number, 0, 0)
        return [
            self._sampled(link, parts, offset) for link in delays.reshape(-1, len(gains))
        ]

    def _measured(
        self, measured: measured_channel, number: int, offset: float
    ) -> tuple[list[Array], int]:
        antennas = self.tx_antennas, self.rx_antennas
        taps, zero = measured_taps(
            measured, *antennas, self.seed + number, self._align_links
        )
        flowgraph = Band(self.sample_rate, self._carrier, offset, self.dtype.kind == "c")
        return in_band(measured, self._tap_parts(taps, number), zero, flowgraph)

    def _own_taps(self, model: exponential_channel | Array, number: int) -> Array:
        if not isinstance(model, exponential_channel):
            return model
        shape, is_complex = (self.rx_antennas, self.tx_antennas), self.dtype.kind == "c"
        links = [
            draw_taps(model, is_complex, self._rng(number, *pair))
            for pair in np.ndindex(shape)
        ]
        return np.reshape(links, (*shape, -1))

    def _tap_parts(self, taps: Array, number: int) -> list[Array]:
        pairs = np.ndindex(self.rx_antennas, self.tx_antennas)
        return [self._by_direction(taps[q, p], number, q, p) for q, p in pairs]

    def _by_direction(self, gains: Array, number: int, q: int, p: int) -> Array:
        """A row of gains for each direction, in which the other rays are 0."""
        if not self.doppler:
            return gains[None]
        directions = self._rng(number, q, p, 0).integers(_DIRECTIONS, size=len(gains))
        return np.asarray(gains * (directions == np.arange(_DIRECTIONS)[:, None]))

    def _shifts(self, number: int, offset: float) -> Array:
        if not self.doppler:
            return np.zeros(1)
        steps = np.arange(_DIRECTIONS) + self._rng(number, 0, 0, 1).uniform()
        largest = self.doppler * (1 + offset / self._carrier if self._carrier else 1)
        return np.asarray(np.cos(np.pi * steps / _DIRECTIONS) * largest / self.sample_rate)

    def _rng(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def _shadow_gain(self, deviations: float) -> float:
        return 1 if self._shadowing == "none" else 10 ** (SHADOWING_DB * deviations / 20)

    def _sampled(self, delays: Array, gains: Array, offset: float) -> Array:
        centre = self._carrier + offset if self.dtype.kind == "c" else 0
        return sampled(delays * self.sample_rate, turned(delays, gains, centre))

    def _checked_gains(self, tx_gains: ArrayLike | None) -> Array:
        if tx_gains is None:
            return np.ones(self.tx_antennas, self.dtype)
        gains = finite_array("tx_gains", tx_gains, "tx_antennas")
        if len(gains) != self.tx_antennas:
            raise ValueError(
                f"tx_gains must have {self.tx_antennas} entries, not {len(gains)}"
            )
        return as_samples("tx_gains", gains, self.dtype)

    def _checked_model(
        self, channel: Any
    ) -> Model | room_channel | exponential_channel | measured_channel | Array:
        if isinstance(channel, room_channel | exponential_channel | measured_channel):
            return channel
        if isinstance(channel, os.PathLike) or (
            isinstance(channel, str) and "." in channel
        ):
            return measured_channel(channel)
        if isinstance(channel, str):
            choice("channel", channel, CHANNELS, f" or a {FILE_TYPES} file")
            if channel == "awgn":
                return np.ones((self.rx_antennas, self.tx_antennas, 1))
            if channel == "exponential":
                return exponential_channel()
            return room_channel() if channel == "room" else MODELS[channel]
        taps = finite_array("channel", channel, "rx_antennas", "tx_antennas", "taps")
        if taps.shape[:2] != (self.rx_antennas, self.tx_antennas):
            raise ValueError(
                f"channel must have shape ({self.rx_antennas}, {self.tx_antennas}, taps), "
                f"not {taps.shape}"
            )
        return taps
