# SPDX-License-Identifier: GPL-3.0-or-later
"""What a family of schemes must provide to carry a packet's payload."""

from collections.abc import Iterator
from typing import Protocol

from .. import _native
from ..runtime._arguments import Array


class PayloadFormat(Protocol):
    #: The emulator's three numbers. A symbol is a PPM symbol duration or a tone.
    symbol_energy: float
    bits_per_symbol: float
    samples_per_symbol: float
    #: From a unit symbol to the samples, which a channel estimate includes.
    gain: float

    @property
    def least_ebn0_db(self) -> float:
        """Received on one antenna. Under about this, no packet survives."""

    def samples(self, length: int) -> int:
        """How long a payload of `length` bytes lasts."""

    def write(self, data: bytes, feedback: int) -> Iterator[Array]:
        """The samples, in pieces with a row per antenna."""

    def link(self, options: _native.reader_options, feedback: int) -> _native.payload_link:
        """What reads it."""
