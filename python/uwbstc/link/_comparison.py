# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheme beside a single-antenna link, on the same channels."""

import math
from dataclasses import dataclass

from .._arguments import Array
from ._schemes import SCHEMES, Settings
from ._transfer import Transfer, transfer

_MOST_BURSTS = 100


@dataclass(frozen=True)
class Comparison:
    scheme: str
    description: str
    snr_db: float
    coded: Transfer
    single: Transfer
    first_samples: Array
    sample_rate: float


def compare(
    data: bytes, name: str, settings: Settings, snr_db: float | None, snr_type: str
) -> Comparison:
    scheme = SCHEMES[name]
    snr_db = scheme.demo_snr_db if snr_db is None else snr_db
    chains = scheme.chain(settings), scheme.single_antenna_chain(settings)
    # Both links must put the same bits on the same realisation, without padding.
    unit = math.lcm(*(chain.bits_per_item * chain.items_per_codeword for chain in chains))
    burst_bits = unit * math.ceil(8 * len(data) / _MOST_BURSTS / unit)
    coded, single = (
        transfer(data, chain, snr_db, snr_type, burst_bits) for chain in chains
    )
    start = transfer(
        data[: math.ceil(unit / 8)],
        scheme.chain(settings),
        snr_db,
        snr_type,
        8 * unit,
        True,
    )
    return Comparison(
        name,
        chains[0].description,
        snr_db,
        coded,
        single,
        start.samples,
        chains[0].channel.sample_rate,
    )
