# SPDX-License-Identifier: GPL-3.0-or-later
"""From a payload to the samples of its burst."""

from collections.abc import Iterator

import numpy as np

from ..runtime._arguments import Array
from ._header import FORMAT_VERSION, PAYLOAD_START, Header, HeaderWriter
from ._ofdm_payload import OfdmFormat
from ._payload import PayloadFormat
from ._preamble import preamble
from ._pulse_payload import PulseFormat
from ._schemes import SCHEMES
from ._settings import checked_settings, fingerprint, link_settings, pulse_code, tone_mode

CHECK_BYTES = 4
_LEAD = 64  # zeros, while a radio's filters and amplifier settle
_TAIL = 256  # zeros, which push the echoes and the filters' tails through to the receiver


def payload_format(settings: link_settings) -> PayloadFormat:
    code = pulse_code(settings)
    return PulseFormat(code, settings.spacing) if code else OfdmFormat(tone_mode(settings))


def noise_settings(settings: link_settings) -> dict[str, float]:
    """The keyword arguments that make channel_emulator's SNR that of a link's payloads."""
    form = payload_format(checked_settings(settings))
    names = "bits_per_symbol", "samples_per_symbol", "symbol_energy"
    return {name: getattr(form, name) for name in names}


def feedback_states(settings: link_settings) -> int:
    return SCHEMES[settings.scheme].feedback_states(settings.tx_antennas)


class Framer:
    def __init__(self, settings: link_settings) -> None:
        antennas = settings.tx_antennas
        self._format = payload_format(settings)
        self._preamble = np.pad(preamble(antennas), ((0, 0), (_LEAD, 0)))
        self._tail = np.zeros((antennas, _TAIL), np.complex64)
        self._write_header = HeaderWriter(antennas)
        self._scheme = SCHEMES[settings.scheme].number
        self._fingerprint = fingerprint(settings)

    def samples(self, length: int) -> int:
        """In the burst for a payload of this many bytes."""
        return _LEAD + PAYLOAD_START + self._format.samples(length + CHECK_BYTES) + _TAIL

    def packet_span(self, length: int) -> range:
        """Within that burst, from the preamble's start to the payload's end."""
        return range(_LEAD, self.samples(length) - _TAIL)

    def burst(self, payload: bytes, sequence: int, feedback: int = 0) -> Iterator[Array]:
        header = Header(
            FORMAT_VERSION,
            self._scheme,
            feedback,
            len(payload),
            sequence,
            self._fingerprint,
        )
        yield self._preamble
        yield self._write_header(header)
        data = np.frombuffer(payload + header.check(payload), np.uint8)
        yield from self._format.write(data, feedback)
        yield self._tail
