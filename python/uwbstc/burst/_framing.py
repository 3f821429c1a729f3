# SPDX-License-Identifier: GPL-3.0-or-later
"""From a payload to the samples of its burst."""

from collections.abc import Iterator

import numpy as np

from ..runtime._arguments import Array
from ._dense_payload import DenseFormat
from ._description import mode_bits
from ._header import CHECK_BYTES, LEVELS, Header
from ._header_signal import HeaderWriter
from ._levels import levels_for
from ._ofdm_payload import OfdmFormat
from ._payload import PayloadFormat
from ._preamble import preamble
from ._schemes import SCHEMES
from ._settings import (
    checked_settings,
    fingerprint,
    is_dense,
    link_settings,
    pulse_code,
    tone_mode,
)
from ._spaced_payload import SpacedFormat

LEAD = 64  # zeros, while a radio's filters and amplifier settle
_TAIL = 256  # zeros, which push the echoes and the filters' tails through to the receiver


def payload_format(settings: link_settings) -> PayloadFormat:
    if (code := pulse_code(settings)) is None:
        return OfdmFormat(tone_mode(settings))
    return (
        DenseFormat(code, settings) if is_dense(settings) else SpacedFormat(code, settings)
    )


def noise_settings(settings: link_settings) -> dict[str, float]:
    """The keyword arguments that make channel_emulator's SNR that of a link's payloads."""
    form = payload_format(checked_settings(settings))
    levels = levels_for(form, settings.tx_antennas, settings.burst_format)
    return {
        "bits_per_symbol": form.bits_per_symbol,
        "samples_per_symbol": form.samples_per_symbol,
        "symbol_energy": form.symbol_energy * levels.payload_scale**2,
    }


def feedback_states(settings: link_settings) -> int:
    return SCHEMES[settings.scheme].feedback_states(settings.tx_antennas)


class Framer:
    def __init__(self, settings: link_settings, kind: int = 0) -> None:
        self.settings, antennas, version = (
            settings,
            settings.tx_antennas,
            settings.burst_format,
        )
        self._format = payload_format(settings)
        self._levels = levels = levels_for(self._format, antennas, version)
        self._preamble = np.pad(
            np.float32(levels.front_scale) * preamble(antennas), ((0, 0), (LEAD, 0))
        )
        self._tail = np.zeros((antennas, _TAIL), np.complex64)
        self._write_header = HeaderWriter(levels.signal, antennas, levels.front_scale)
        self._header = Header(
            version,
            version,
            SCHEMES[settings.scheme].number,
            feedback=0,
            length=0,
            sequence=0,
            fingerprint=fingerprint(settings),
            kind=kind,
            level=LEVELS.index(levels.front_db),
            mode=mode_bits(settings),
        )

    def samples(self, length: int) -> int:
        """In the burst for a payload of this many bytes."""
        return self.packet_span(length).stop + _TAIL

    def packet_span(self, length: int) -> range:
        """Within that burst, from the preamble's start to the payload's end."""
        payload = self._format.samples(length + CHECK_BYTES)
        return range(LEAD, LEAD + self._levels.signal.payload_start + payload)

    def burst(self, payload: bytes, sequence: int, feedback: int = 0) -> Iterator[Array]:
        header = self._header._replace(
            feedback=feedback, length=len(payload), sequence=sequence
        )
        yield self._preamble
        yield self._write_header(header)
        data = payload + header.check(payload)
        scale = np.float32(self._levels.payload_scale)
        for piece in self._format.write(data, feedback):
            yield piece if scale == 1 else scale * piece
        yield self._tail
