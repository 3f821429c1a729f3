# SPDX-License-Identifier: GPL-3.0-or-later
"""How strong and how long a mode's preamble and header are.

They should outlast the payload as the noise grows, and take no more energy than that needs.
"""

import math
from typing import NamedTuple

from ._header import LEVELS
from ._header_signal import AMPLITUDE, FORMAT_1, LONG, SHORT, HeaderSignal
from ._payload import PayloadFormat

# The SNR per sample at which about one header in a hundred fails. Detection lasts longer.
_SHORT_SNR_DB, _LONG_SNR_DB = 2.0, 0.0
# Far under an OFDM payload's level, the estimates would suffer from a radio's spurs.
_LOWEST_DB = -6


class Levels(NamedTuple):
    """A radio limits the peaks, so the preamble cannot rise: the payload falls instead."""

    signal: HeaderSignal
    front_db: int  # the preamble and the header over the payload, relative to format 1

    @property
    def front_scale(self) -> float:
        return math.pow(10, min(0, self.front_db) / 20)

    @property
    def payload_scale(self) -> float:
        return math.pow(10, min(0, -self.front_db) / 20)


def levels_for(form: PayloadFormat, tx_antennas: int, burst_format: int) -> Levels:
    if burst_format == 1:
        return Levels(FORMAT_1, 0)
    bit_energy = form.symbol_energy / form.bits_per_symbol
    header_power = tx_antennas * AMPLITUDE**2
    noise_db = 10 * math.log10(bit_energy / header_power) - form.least_ebn0_db
    if (short_db := math.ceil(noise_db + _SHORT_SNR_DB)) <= 0:
        return Levels(SHORT, max(_LOWEST_DB, short_db))
    return Levels(LONG, min(math.ceil(noise_db + _LONG_SNR_DB), LEVELS[-1]))
