# SPDX-License-Identifier: GPL-3.0-or-later
"""The state of three-antenna Alamouti PPM that suits the channel which a packet met."""

from functools import lru_cache

import numpy as np

from .. import _native
from ..burst._deframing import packet
from ..burst._dense_payload import DenseFormat
from ..burst._framing import feedback_states, payload_format
from ..burst._settings import is_dense, link_settings
from ..codes._arrays import alamouti_ppm_feedback
from ..runtime._arguments import Array, whole

MOST_FEEDBACK_BITS = 3
#: With more positions, errors in both symbols at once are too many to list.
_MOST_PAIRED_POSITIONS = 8


def checked_bits(feedback_bits: int) -> int:
    return whole("feedback_bits", feedback_bits, 0, MOST_FEEDBACK_BITS)


def best_state(found: packet, bits: int) -> int | None:
    """Among those that so many bits can name. None if there is nothing to choose."""
    settings = found.settings
    if not bits or found.channel is None or not settings or feedback_states(settings) == 1:
        return None
    if not is_dense(settings):
        return alamouti_ppm_feedback(found.channel, bits)
    return _overlap_of(settings).best_state(found.channel, found.snr_db, bits)


class _Overlap:
    """Dense pulses meet each other's echoes, which the paper's rule does not see.

    This takes the state with the least Chernoff bound on the error rate: the sum of
    exp(-d ** 2 / (4 N0)) over the pairs of codewords, d apart after the whole channel.
    """

    def __init__(self, settings: link_settings) -> None:
        form = payload_format(settings)
        assert isinstance(form, DenseFormat)
        self._positions = positions = settings.positions
        self._samples_per_symbol = form.samples_per_symbol
        self._copies = form.layout.step * form.frames.starts
        self._reach = form.layout.codeword_chips
        antennas, slots = settings.tx_antennas, []
        for state in range(feedback_states(settings)):
            code = _native.alamouti_ppm_code(positions, antennas, state)
            pulses = np.reshape(code.dispersion(), (antennas, 2 * positions, -1))
            slots.append(pulses.argmax(axis=1))
        duration, position = np.divmod(slots, positions)
        #: Of the pulse, by state, antenna, and value of the first or the second symbol.
        self._chips = form.layout.step * (duration * form.frames.slots + position)

    def best_state(self, taps: Array, snr_db: float, bits: int) -> int:
        """`taps` is (Q, chips, P), and `snr_db` is per sample and receive antenna."""
        taps = taps.astype(complex)
        if not (energy := np.sum(np.abs(taps) ** 2)):
            return 0
        # A symbol arrives with energy / P, so this scales the channel to an N0 of 1.
        esn0 = len(taps) * self._samples_per_symbol * 10 ** (snr_db / 10)
        products = self._products(taps * np.sqrt(esn0 / energy), self._chips[: 2 * bits])
        exponents = self._squared_distances(products) / 4
        return int(np.exp(exponents.min() - exponents).sum(axis=1).argmin())

    def _products(self, taps: Array, chips: Array) -> Array:
        """For each state, the inner products of what arrives for each two values."""
        size = 2 * (self._reach + taps.shape[1])
        copies = np.bincount(self._copies, minlength=size) / np.sqrt(len(self._copies))
        spectra = np.fft.fft(taps, size, axis=1) * np.fft.fft(copies)[:, None]
        by_lag = np.fft.ifft(np.einsum("qfp,qfr->prf", spectra.conj(), spectra)).real
        return np.asarray(
            sum(
                by_lag[p, r][chips[:, p, :, None] - chips[:, r, None, :]]
                for p, r in np.ndindex(by_lag.shape[:2])
            )
        )

    def _squared_distances(self, products: Array) -> Array:
        """A row for each state, with an entry for each kind of error."""
        count = self._positions
        sent, taken = np.nonzero(~np.eye(count, dtype=bool))
        one, other = np.r_[sent, sent + count], np.r_[taken, taken + count]
        singles = (
            products[:, one, one] + products[:, other, other] - 2 * products[:, one, other]
        )
        if count > _MOST_PAIRED_POSITIONS:
            return np.asarray(singles)
        changes = products[:, sent, count:] - products[:, taken, count:]
        first, second = np.split(singles, 2, axis=1)
        both = first[..., None] + second[:, None]
        both += 2 * (changes[..., sent] - changes[..., taken])
        # An error in one symbol can happen at every value of the other.
        return np.hstack([np.tile(singles, count), both.reshape(len(both), -1)])


_overlap_of = lru_cache(16)(_Overlap)
