# SPDX-License-Identifier: GPL-3.0-or-later
"""A linear PPM-PAM code, as data."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..runtime._arguments import Array, finite_array, whole, within
from ._diversity import Diversity, search


class dispersion_code:
    """A code for linear_ppm_encoder and linear_ppm_decoder, from its dispersion matrix.

    `dispersion[p, t, m, k, d]` is what antenna p sends at position m of symbol duration t
    for dimension d of the codeword's symbol k. Symbol value s is dimension s // A, with
    the amplitude 2 * (s % A) + 1 - A, or 1 when A = 1. A is `amplitudes`.

    Attributes:
        tx_antennas, durations, positions, symbols: the first four sizes.
        dispersion: the argument times `scale`, which makes the mean energy 1 per duration.
        alphabet: the number of values of a symbol.
        rate: bits per symbol duration.
    """

    _proven_rank = 0

    def __init__(
        self, dispersion: ArrayLike, amplitudes: int = 1, name: str = "custom"
    ) -> None:
        axes = "tx_antennas", "durations", "positions", "symbols", "dimensions"
        array = finite_array("dispersion", dispersion, *axes)
        if np.iscomplexobj(array):
            raise ValueError("dispersion must be real, as slots are")
        self.name = name
        self.amplitudes = whole("amplitudes", amplitudes, 1, 256)
        self.dispersion: Array = array.astype(float)
        _native.linear_ppm_code(self)  # checks the sizes
        self.tx_antennas, self.durations, self.positions, self.symbols, dimensions = (
            array.shape
        )
        self.alphabet = dimensions * self.amplitudes
        self.rate = self.symbols * float(np.log2(self.alphabet)) / self.durations

        levels = (
            np.arange(1 - self.amplitudes, self.amplitudes, 2) if amplitudes > 1 else [1]
        )
        self._levels = np.array(levels, np.int16)
        # Pure PPM is not zero-mean, so the symbols' energies do not simply add up.
        means = self.dispersion.mean(axis=4) * self._levels.mean()
        squares = (self.dispersion**2).mean(axis=4) * np.mean(self._levels**2.0)
        energy = np.sum(means.sum(axis=3) ** 2) + np.sum(squares - means**2)
        if energy <= 0:
            raise ValueError("dispersion must send something, but its codewords are all 0")
        self.scale = float(np.sqrt(self.durations / energy))
        self.dispersion *= self.scale
        self.dispersion.flags.writeable = False

    @property
    def is_unipolar(self) -> bool:
        """Whether no codeword has a negative pulse."""
        lowest = np.minimum(*(self.dispersion * self._levels[end] for end in (0, -1)))
        return bool(lowest.min(axis=4).sum(axis=3).min() > -1e-12)

    @cached_property
    def diversity(self) -> Diversity:
        """The rank and the coding gain, with whether each is exact or an upper bound.

        With D the difference of two codewords, a row per antenna, they are the least rank
        of D and the least det(D D^T) ** (1 / P). The search takes up to a few seconds.
        """
        dimensions = self.dispersion.shape[4]
        points = np.kron(np.eye(dimensions, dtype=np.int16), self._levels[:, None])
        return search(self.dispersion, points.astype(np.int32), self._proven_rank)

    @property
    def is_lossless(self) -> bool:
        """Whether the code keeps the capacity of every channel, at every SNR."""
        covariance = self._covariance()
        return bool(np.allclose(covariance, np.eye(len(covariance))))

    def capacity(self, channel: ArrayLike, snr_db: float) -> float:
        """Bits per duration through the code and a real channel, for Gaussian symbols.

        It is eq. 79 of the full-rate paper, halved because the signals are real. The code
        "multiplexing" gives the channel's own capacity, at equal power on all antennas.

        Args:
            channel: of shape (outputs, P, M): what each output, such as a Rake finger at
                one position, collects from each antenna's pulse at each position.
            snr_db: the energy that all antennas send at one position, over the variance of
                an output's white noise.
        """
        gains = finite_array("channel", channel, "outputs", "tx_antennas", "positions")
        if np.iscomplexobj(gains) or gains.shape[1:] != (self.tx_antennas, self.positions):
            raise ValueError(
                f"channel must be real, of shape (outputs, {self.tx_antennas}, "
                f"{self.positions}), not {gains.dtype} of shape {gains.shape}"
            )
        matrix = gains.reshape(len(gains), -1).astype(float)
        gram = np.kron(np.eye(self.durations), matrix.T @ matrix)
        snr = 10 ** (within("snr_db", snr_db, -100, 100) / 10) / self.tx_antennas
        _, nats = np.linalg.slogdet(np.eye(len(gram)) + snr * gram @ self._covariance())
        return float(nats / np.log(2) / (2 * self.durations))

    def _covariance(self) -> Array:
        """Of the slots, by duration, antenna and position, for white symbols. Its mean
        diagonal entry is 1."""
        slots = self.durations * self.tx_antennas * self.positions
        generator = self.dispersion.swapaxes(0, 1).reshape(slots, -1)
        return np.asarray(generator @ generator.T * slots / np.sum(generator**2))

    def __repr__(self) -> str:
        return f"<{self.name}>"
