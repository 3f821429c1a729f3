# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes as convolutionally coded, interleaved symbols of any alphabet, and back."""

import math
from functools import lru_cache

import numpy as np

from .. import _native
from ..runtime._arguments import Array
from ..runtime._kernels import run_kernel

CODE_RATES = ("none", "1/3", "1/2", "5/8", "3/4")
_TAIL_BITS = 6
_MOST_GROUP_VALUES = 1024  # each is tried for every soft bit


class Coding:
    """A group of coded bits becomes the digits of one number, the highest first.

    For an alphabet that is a power of two, a group is one symbol.
    """

    def __init__(self, alphabet: int, code_rate: str) -> None:
        self._code = _native.convolutional_code(code_rate)
        self._encoder, self._decoder = self._code.encoder(), self._code.decoder("soft")
        most_digits = max(1, int(math.log(_MOST_GROUP_VALUES + 0.5, alphabet)))
        sizes = [(k, (alphabet**k).bit_length() - 1) for k in range(1, most_digits + 1)]
        self._digits, self._bits = max(sizes, key=lambda size: size[1] / size[0])
        places = alphabet ** np.arange(self._digits)[::-1]
        #: A row of symbols for each value of a group.
        self._table = (np.arange(2**self._bits)[:, None] // places % alphabet).astype("B")
        numerator, denominator = map(int, code_rate.split("/"))
        #: Of the payload.
        self.bits_per_symbol = self._bits / self._digits * numerator / denominator

    def count(self, length: int) -> int:
        """The symbols that this many bytes take."""
        return int(-(-self._coded_bits(length) // self._bits) * self._digits)

    def symbols(self, data: Array) -> Array:
        coded = run_kernel(self._encoder, np.unpackbits(data)[None], np.uint8)[0]
        bits = np.zeros(self.count(len(data)) // self._digits * self._bits, np.uint16)
        bits[: len(coded)] = coded[_interleaving(len(coded))]
        values = sum(
            bits[i :: self._bits] << (self._bits - 1 - i) for i in range(self._bits)
        )
        return np.asarray(self._table[values].ravel())

    def data(self, costs: Array, length: int) -> Array:
        """`costs` has a row for each symbol, which is least at its likeliest value."""
        soft = np.empty(self._coded_bits(length), np.float32)
        soft[_interleaving(len(soft))] = self._soft_bits(costs[: self.count(length)])[
            : len(soft)
        ]
        bits = run_kernel(self._decoder, soft[None], np.uint8, strict=False)[0]
        return np.packbits(bits[: 8 * length])

    def _coded_bits(self, length: int) -> int:
        return self._code.coded_bits(8 * length + _TAIL_BITS)

    def _soft_bits(self, costs: Array) -> Array:
        """Max-log: the least cost with a 0 in the bit's place, less the least with a 1."""
        by_value = np.ascontiguousarray(costs.reshape(-1, self._digits, costs.shape[1]).T)
        totals = sum(by_value[self._table[:, k], k] for k in range(self._digits))
        groups = by_value.shape[2]
        least = [
            np.reshape(totals, (2**i, 2, -1, groups)).min(axis=(0, 2))
            for i in range(self._bits)
        ]
        return np.ravel(np.stack([zero - one for zero, one in least], axis=1))


@lru_cache(16)
def _interleaving(size: int) -> Array:
    """The bits are written in rows, as near square as they fit, and read in columns."""
    width = math.isqrt(size - 1) + 1
    order = np.arange(width * width, dtype=np.int32).reshape(width, width).T.ravel()
    return np.asarray(order[order < size])
