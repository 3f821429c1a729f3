# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes as symbols of any alphabet."""

import numpy as np

from ..runtime._arguments import Array


class Packing:
    """Groups of up to 63 bits become the digits of one number, the lowest first."""

    def __init__(self, alphabet: int) -> None:
        sizes = [(k, (alphabet**k).bit_length() - 1) for k in range(1, 64)]
        fitting = [(digits, bits) for digits, bits in sizes if alphabet**digits < 2**64]
        self._digits, self._bits = max(fitting, key=lambda size: size[1] / size[0])
        self._alphabet = alphabet
        self._places = np.array([alphabet**k for k in range(self._digits)], np.uint64)
        self._weights = np.array([2**k for k in range(self._bits)], np.uint64)

    def count(self, length: int) -> int:
        """The symbols that this many bytes take."""
        groups, rest = divmod(8 * length, self._bits)
        last = next(k for k in range(self._digits + 1) if self._alphabet**k >= 2**rest)
        return int(groups * self._digits + last)

    def symbols(self, data: Array) -> Array:
        bits = np.unpackbits(data, count=-(-8 * len(data) // self._bits) * self._bits)
        if self._digits == 1:
            return _joined(bits.reshape(-1, self._bits))
        values = bits.reshape(-1, self._bits) @ self._weights
        digits = values[:, None] // self._places % np.uint64(self._alphabet)
        return np.asarray(digits.ravel()[: self.count(len(data))], np.uint8)

    def data(self, symbols: Array, length: int) -> Array:
        symbols = symbols[: self.count(length)]
        if self._digits == 1:
            raw = symbols[:, None]
        else:
            groups = np.pad(symbols, (0, -len(symbols) % self._digits))
            values = groups.reshape(-1, self._digits) @ self._places
            raw = values.astype("<u8")[:, None].view(np.uint8)
        bits = np.unpackbits(raw, axis=1, count=self._bits, bitorder="little")
        return np.packbits(bits)[:length]


def _joined(bits: Array) -> Array:
    """Each row as a byte, the lowest bit first."""
    values = bits[:, 0].copy()
    for place in range(1, bits.shape[1]):
        values += bits[:, place] * np.uint8(2**place)
    return np.asarray(values)
