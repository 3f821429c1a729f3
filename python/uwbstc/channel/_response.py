# SPDX-License-Identifier: GPL-3.0-or-later
"""A sampled MIMO channel, and its form as a stream tag."""

from typing import Any

import numpy as np
import pmt
from numpy.typing import ArrayLike

from .. import _native
from ..runtime._arguments import Array, finite_array, whole, within

CIR_KEY = pmt.intern("cir")
CSI_KEY = pmt.intern("csi")


def uniform_vector(array: Array) -> Any:
    """The array's entries in C order, as a PMT vector of float32 or complex64."""
    return (_native.c32vector if np.iscomplexobj(array) else _native.f32vector)(array)


class impulse_response:
    """Taps of shape (Q, P, N), such that y[q, n] = sum of taps[q, p, k] x[p, n - k + c].

    c is `precursor`, the index of the tap at delay 0. A ray that falls between samples
    spreads both ways, so some taps come before the first ray. `offset` is the centre of
    the band that the taps describe, in Hz from the carrier.
    """

    def __init__(self, taps: ArrayLike, precursor: int = 0, offset: float = 0.0) -> None:
        self.taps = finite_array("taps", taps, "rx_antennas", "tx_antennas", "taps")
        self.precursor = whole("precursor", precursor, 0, self.taps.shape[2] - 1)
        self.offset = within("offset", offset, -1e12, 1e12)

    def to_pmt(self) -> Any:
        """The value of a `cir` tag: a dict of taps (flat), shape, precursor and offset."""
        value = pmt.to_pmt(
            {"shape": self.taps.shape, "precursor": self.precursor, "offset": self.offset}
        )
        return pmt.dict_add(value, pmt.intern("taps"), uniform_vector(self.taps))

    @classmethod
    def from_pmt(cls, value: Any) -> "impulse_response":
        """Read the value of a `cir` tag."""
        try:
            fields = pmt.to_python(value)
            taps = np.reshape(fields["taps"], fields["shape"])
            return cls(taps, fields["precursor"], fields.get("offset", 0.0))
        except (LookupError, TypeError) as error:
            raise ValueError("cir must be a dict of taps, shape and precursor") from error
