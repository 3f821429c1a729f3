# SPDX-License-Identifier: GPL-3.0-or-later
"""What a family of schemes must provide to carry a packet's payload."""

from collections.abc import Iterator
from typing import Protocol

from ..runtime._arguments import Array
from ._history import History
from ._preamble import Acquisition

#: A payload is read in batches of about this many samples, wherever the buffers end.
BATCH_SAMPLES = 2**15
#: A batch waits for this many samples more, for drift and for the last pulse.
LOOK_AHEAD = 48


class PayloadReader(Protocol):
    def start(
        self, acquisition: Acquisition, offset: int, length: int, feedback: int
    ) -> None:
        """Begin a payload of `length` bytes, `offset` samples into the packet."""

    def position(self) -> int:
        """Of the next sample to be read."""

    def advance(self, history: History) -> bool:
        """Read what has arrived. Returns whether that was all."""

    def attempts(self) -> Iterator[bytes]:
        """The decoded bytes; and if asked again, those of a slower, better decoder."""

    def delay(self) -> float:
        """How many samples the timing has drifted."""

    def channel(self) -> Array | None:
        """A coherent scheme's estimate."""

    def signals(self) -> dict[str, Array]:
        """What the decoder was given, if the reader was told to keep it."""


class PayloadFormat(Protocol):
    #: The emulator's three numbers. A symbol is a PPM symbol duration or a tone.
    symbol_energy: float
    bits_per_symbol: float
    samples_per_symbol: float

    @property
    def least_ebn0_db(self) -> float:
        """Received on one antenna. Under about this, no packet survives."""

    def samples(self, length: int) -> int:
        """How long a payload of `length` bytes lasts."""

    def write(self, data: Array, feedback: int) -> Iterator[Array]:
        """The samples, in pieces with a row per antenna."""

    def reader(
        self, rx_antennas: int, fingers: int, detector: str, keep_signals: bool
    ) -> PayloadReader: ...
