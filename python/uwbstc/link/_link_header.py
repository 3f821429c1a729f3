# SPDX-License-Identifier: GPL-3.0-or-later
"""The header that begins each payload of a two-way link. docs/formats.md describes it."""

import struct
from enum import IntFlag
from typing import NamedTuple

from ..burst._header import MOST_BYTES
from ..burst._settings import MOST_ANTENNAS

#: In the burst's header.
KIND = 1
VERSION = 1
#: The frames that a report covers, and so the largest window.
REPORTED = 64

_LAYOUT = struct.Struct("<BBIIHBHQBbB")
HEADER_BYTES = _LAYOUT.size
MOST_PDU_BYTES = MOST_BYTES - HEADER_BYTES
_SNR_STEP_DB, _SNR_STEPS = 0.5, range(-128, 128)


class Flags(IntFlag):
    DATA = 1  # a PDU follows, though it may be empty
    ASKS = 2  # for a report
    ONCE = 4  # the PDU is never sent again


_KNOWN_FLAGS = int(sum(Flags))


class LinkHeader(NamedTuple):
    flags: int
    #: Drawn when a station starts, and never 0.
    station: int
    #: The station that this one has heard. With 0 it has heard none, and reports nothing.
    peer: int
    #: Of the PDU in this frame, or else of the next.
    sequence: int
    #: No PDU further back than this will be sent again.
    behind: int
    #: The report: the burst's sequence number of the latest frame heard, ...
    latest: int = 0
    #: ... in bit n, whether the frame n before that was intact, ...
    intact: int = 0
    #: ... and what the latest showed of the channel.
    state: int = 0
    snr_db: float = 0.0
    rx_antennas: int = 1

    def packed(self) -> bytes:
        steps = min(max(self.snr_db / _SNR_STEP_DB, _SNR_STEPS[0]), _SNR_STEPS[-1])
        return _LAYOUT.pack(VERSION, *self[:-2], round(steps), self.rx_antennas)


def parsed(payload: bytes) -> tuple[LinkHeader, bytes] | None:
    """The header and the PDU. None if no station of this version could have sent it."""
    if len(payload) < HEADER_BYTES:
        return None
    version, *fields = _LAYOUT.unpack_from(payload)
    header, pdu = LinkHeader(*fields), payload[HEADER_BYTES:]
    has_data = bool(header.flags & Flags.DATA)
    is_valid = (
        version == VERSION
        and not header.flags & ~_KNOWN_FLAGS
        and header.station != 0
        and header.behind + has_data <= REPORTED
        and 1 <= header.rx_antennas <= MOST_ANTENNAS
        and (has_data or not pdu)
    )
    return (header._replace(snr_db=_SNR_STEP_DB * header.snr_db), pdu) if is_valid else None
