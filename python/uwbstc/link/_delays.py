# SPDX-License-Identifier: GPL-3.0-or-later
"""A delay for each transmit antenna, within a packet's burst."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..burst._preamble import LIMIT
from ..channel._convolution import convolution
from ..channel._sampling import precursor, sampled
from ..runtime._arguments import Array, finite_array, within

MOST_DELAY = 4096


class AntennaDelays:
    """A whole delay only moves the samples. A fraction takes a windowed sinc."""

    def __init__(self, delays: ArrayLike, antennas: int) -> None:
        values = finite_array("delays", np.atleast_1d(delays), "antennas")
        if np.iscomplexobj(values) or len(values) not in (1, antennas):
            raise ValueError(
                f"delays must be one real number, or {antennas}, not {delays!r}"
            )
        each = [within("each delay", d, 0, MOST_DELAY) for d in values.tolist()]
        #: The samples by which a burst grows.
        self.length = math.ceil(max(each))
        fractions, shifts = np.modf(np.resize(each, antennas))
        self._shifts = shifts.astype(int)
        self._filters = [
            convolution(sampled(np.array([part]), np.ones((1, 1)))[None].astype("F"))
            if part
            else None
            for part in fractions
        ]

    def __call__(self, pieces: Iterable[Array]) -> Iterator[Array]:
        """The burst must begin and end with zeros, into which the sinc spreads."""
        if not self.length:
            yield from pieces
            return
        reach = unwanted = precursor()
        rest = np.zeros((len(self._shifts), self.length + 2 * reach), np.complex64)
        for piece in itertools.chain(pieces, [np.zeros_like(rest[:, reach:])]):
            count = piece.shape[1]
            total = np.pad(rest, ((0, 0), (0, count)))
            for row, sent, shift, interpolate in zip(
                total, piece, self._shifts, self._filters, strict=True
            ):
                if interpolate:
                    spread = interpolate(sent[None])[0, : count + 2 * reach]
                    row[shift : shift + len(spread)] += spread
                    # Between two samples, the signal can be larger than both.
                    row[:count] *= LIMIT / np.maximum(np.abs(row[:count]), LIMIT)
                else:
                    row[shift + reach :][:count] += sent
            rest = total[:, count:]
            yield total[:, unwanted:count]
            unwanted = max(0, unwanted - count)
