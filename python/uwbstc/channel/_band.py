# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured taps, converted to a flowgraph's band and rate."""

import math
from typing import NamedTuple

import numpy as np

from ..runtime._arguments import Array
from ._measured import measured_channel
from ._sampling import precursor, sampled, turned


class Band(NamedTuple):
    """What a flowgraph's samples stand for, in Hz."""

    rate: float
    carrier: float
    offset: float
    is_complex: bool


def in_band(
    measured: measured_channel, links: list[Array], zero: int, band: Band
) -> tuple[list[Array], int]:
    """The links' taps at the flowgraph's rate. Takes and gives the tap at time 0."""
    rate = measured.sample_rate or band.rate
    times = (np.arange(links[0].shape[-1]) - zero) / rate
    if measured.centre:
        return _from_sweep(measured, links, times, band)
    is_real = np.isrealobj(measured.taps)
    if not (is_real or band.is_complex):
        raise ValueError(
            f"{measured.path} holds complex baseband responses, but the signal is real "
            "passband; sample_type must be 'complex' (in a sweep, give --pulse rrc)"
        )
    is_passband = is_real and measured.sample_rate > 2 * band.carrier
    centre = band.offset + (band.carrier if is_passband and band.is_complex else 0)
    if band.offset and abs(centre) + band.rate / 2 > rate / 2:
        raise ValueError(
            f"{measured.path}, at {rate:g} samples a second, does not cover the band "
            f"{band.offset:g} Hz from the carrier"
        )
    links = [turned(times, link, centre) for link in links]
    if rate == band.rate:
        return links, zero
    return _resampled(links, times, band.rate, min(rate, band.rate))


def _from_sweep(
    measured: measured_channel, links: list[Array], times: Array, band: Band
) -> tuple[list[Array], int]:
    """Keeps the radio frequencies that both the sweep and the flowgraph have."""
    first, last = (measured.centre + side * measured.sample_rate / 2 for side in (-1, 1))
    tuned = band.carrier + band.offset if band.is_complex else 0
    low = max(first, tuned - band.rate / 2 if band.is_complex else 0)
    high = min(last, tuned + band.rate / 2)
    is_whole = math.isclose(high - low, band.rate)
    covers = f"{measured.path} covers {first / 1e9:.3g} to {last / 1e9:.3g} GHz"
    if band.is_complex and not first < tuned < last:
        raise ValueError(f"{covers}, not {tuned / 1e9:g}; set carrier (--channel-carrier)")
    if high <= low:
        raise ValueError(
            f"{covers}, which {band.rate:g} real samples a second do not reach"
        )
    if band.offset and not is_whole:
        raise ValueError(f"{covers}, and not all of the band at {tuned / 1e9:g}")
    middle = (low + high) / 2
    links = [turned(times, link, middle - measured.centre) for link in links]
    links, zero = _resampled(links, times, band.rate, band.rate if is_whole else high - low)
    times = (np.arange(links[0].shape[-1]) - zero) / band.rate
    links = [turned(times, link, tuned - middle) for link in links]
    return links if band.is_complex else [2 * link.real for link in links], zero


def _resampled(
    links: list[Array], times: Array, rate: float, width: float
) -> tuple[list[Array], int]:
    """Keeps a band of this width, so that faster sampling does not repeat it."""
    early, stretch = math.ceil(-times[0] * rate), rate / width
    places = np.maximum(times * rate + early, 0)
    return [sampled(places, link, stretch) for link in links], precursor(stretch) + early
