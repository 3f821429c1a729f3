# SPDX-License-Identifier: GPL-3.0-or-later
"""Impulse responses and their rate, from values over time or over frequency."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from ..runtime._arguments import Array, within
from ._extent import extent
from ._stored import Axis

DOMAINS = ("time", "frequency", "fft")
_EDGE = 0.05  # of a sweep, at each end, fades out so that a ray does not ring for long
_LEAST_JUDGED = 32  # taps
_LEAST_REFUSED = 256  # a shorter flat array may be a model with taps of equal power
_MOST_JUDGED_LINKS = 64
_CHOICES = (
    "give domain (--domain): 'frequency' for a frequency response with the lowest "
    "frequency first, 'fft' for one with 0 Hz first, or 'time' to use it as it is"
)


class Responses(NamedTuple):
    taps: Array
    sample_rate: float  # 0 if it is unknown
    centre: float = 0.0  # the radio frequency that is 0 Hz in the taps, if it is known
    is_circular: bool = False  # the last tap is also the one before the first


def responses_from(
    values: Array,
    axes: list[Axis],
    sample_rate: float,
    domain: str,
    span: str,
    notes: list[str],
) -> Responses:
    """What the user gives wins over the file's axes."""
    if span:
        if domain not in ("", "frequency"):
            raise ValueError(f"span needs domain 'frequency', not {domain!r}")
        axes = [Axis("span", "frequency", np.linspace(*_ends(span), values.shape[-1]), 1)]
    known = {axis.domain for axis in axes}
    kind = domain or ("frequency" if known - {""} == {"frequency"} else "time")
    fitting = [axis for axis in axes if axis.domain == kind] or [
        axis for axis in axes if not axis.domain and not axis.is_apart
    ]
    axis = fitting[0] if fitting else None
    if kind == "time":
        found = Responses(values, _rate(axis, sample_rate, notes))
    else:
        found = _from_spectra(values, axis, sample_rate, kind, notes)
        if axis and axis.is_apart and not domain:
            notes.append(f"read it as a frequency response, along {axis.name}")
    if not domain:
        _check_look(found.taps, kind, notes)
    return found


def _ends(span: str) -> tuple[float, float]:
    try:
        first, last = map(float, span.split(":"))
    except ValueError:
        raise ValueError(
            f"span must be FIRST:LAST in Hz, such as 3.1e9:10.6e9, not {span!r}"
        ) from None
    return within("span's first", first, -1e13, 1e13), within("its last", last, first, 1e13)


def _rounded(rate: float) -> float:
    """1 / 1e-9 must be 1e9 exactly, or equal rates would be resampled."""
    return within("the sample rate that its axis gives", float(f"{rate:.9g}"), 1e5, 1e13)


def _rate(axis: Axis | None, given: float, notes: list[str]) -> float:
    if axis is None or (given and not axis.unit):
        return given
    if not axis.unit:
        doubt = (
            f"{axis.name} looks like a time axis, but has no unit; name one, as in time_ns "
            "or frequency_GHz, or give sample_rate (--channel-rate) or span (--span)"
        )
        if not axis.is_apart:
            raise ValueError(doubt)
        notes.append(doubt)
        return 0.0
    rate = _rounded(1 / axis.step() / axis.unit)
    if given and not math.isclose(given, rate, rel_tol=1e-3):
        notes.append(
            f"{axis.name} gives {rate / 1e6:g} MS/s; using {given / 1e6:g} as told"
        )
    return given or rate


def _from_spectra(
    values: Array, axis: Axis | None, given: float, kind: str, notes: list[str]
) -> Responses:
    count, rate, centre = values.shape[-1], given, 0.0
    if axis and not axis.unit:
        raise ValueError(
            f"{axis.name} has no unit; name one, as in frequency_GHz, or give span (--span)"
        )
    if axis:
        rate = _rounded(count * axis.step() * axis.unit)
        if given:
            notes.append("sample_rate has no effect, as the frequencies give the rate")
        if axis.values[0] >= 0:
            centre = float(axis.values[0]) * axis.unit + count // 2 * rate / count
            inwards = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
            values = (
                values * np.sin(np.pi / 2 * np.minimum(inwards / count / _EDGE, 1)) ** 2
            )
    if not values.imag.any() and np.ptp(values.real, axis=-1).any():
        raise ValueError(
            "a frequency response needs its phases, but these values are real; give "
            "iq_pairs (--iq-pairs yes) for I and Q, or domain (--domain) 'time' for taps"
        )
    if kind == "frequency":
        values = scipy.fft.ifftshift(values, -1)
    return Responses(scipy.fft.ifft(values), rate, centre, is_circular=True)


def _check_look(taps: Array, kind: str, notes: list[str]) -> None:
    """An impulse response has its energy in few values, and a spectrum in many."""
    links = taps.reshape(-1, taps.shape[-1])
    peaks = np.abs(links).max(axis=1)
    strongest = np.argsort(-peaks)[: min(_MOST_JUDGED_LINKS, np.count_nonzero(peaks))]
    if links.shape[1] < _LEAST_JUDGED or not len(strongest):
        return
    links = links[strongest] / peaks[strongest, None]
    power = np.abs(links) ** 2
    filled, inverse = _filled(power), _filled(np.abs(scipy.fft.ifft(links)) ** 2)
    tenths = [part.mean() for part in np.array_split(power, 10, axis=1)]
    if filled > 0.15 and inverse < filled / 2.5:
        doubt, is_sure = (
            "its energy is spread like a spectrum's",
            min(tenths) > max(tenths) / 300,
        )
    elif filled > 0.2 and min(tenths) > max(tenths) / 5 and not any(map(extent, links)):
        doubt, is_sure = "no path stands out", links.shape[1] >= _LEAST_REFUSED
    else:
        return
    subject = "it" if kind == "time" else "its inverse FFT"
    doubt = f"{subject} looks like no impulse response, as {doubt}; {_CHOICES}"
    if is_sure:
        raise ValueError(doubt)
    notes.append(doubt)


def _filled(power: Array) -> float:
    """The share of a typical row's values that hold 80 % of its energy.

    That is 0.44 for complex noise, and 0.29 for real noise.
    """
    sums = np.sort(power)[:, ::-1].cumsum(axis=1)
    return float(np.median((sums < 0.8 * sums[:, -1:]).mean(axis=1)))
