# SPDX-License-Identifier: GPL-3.0-or-later
"""What a file of responses holds, and what the names in it mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..runtime._arguments import Array

_UNITS = {
    "time": {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
    | {"nsec": 1e-9, "nanoseconds": 1e-9, "ps": 1e-12},
    "frequency": {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
}
# The first that fits counts, so "Amplitude (real)" is real and "Phase (rad)" is radians.
_ROLES = {
    "imaginary": {"im", "imag", "imaginary", "q", "quadrature", "imaginär", "imaginärteil"},
    "real": {"re", "real", "i", "inphase", "realteil"},
    "radians": {"rad", "radians"},
    "degrees": {"deg", "degree", "degrees", "°"},
    "phase": {"phase", "angle", "ang", "arg"},
    "decibels": {"db", "dbm", "logmag"},
    "magnitude": {"mag", "magnitude", "abs", "amplitude"},
    "frequency": {"f", "freq", "freqs", "frequency", "frequencies", *_UNITS["frequency"]},
    "time": {"t", "time", "times", "tau", "delay", "delays", *_UNITS["time"]} - {"s"},
    "index": {"index", "idx", "n", "k", "tap", "sample", "bin"},
}
_LEAST_RAMP = 9  # fewer values may rise steadily by chance
_MOST_UNEVENNESS = 0.1  # of a step; printing rounds the values
_LONGEST_SECONDS_STEP = 1e-5
_LEAST_HERTZ = 1e6


class Axis(NamedTuple):
    """The times or frequencies of the values."""

    name: str
    domain: str  # "time", "frequency", or "" if the file does not say
    values: Array
    unit: float  # in seconds or Hz; 0 if the file does not say
    is_apart: bool = False  # a variable of its own, which may belong to another array

    def step(self) -> float:
        if not is_even(self.values):
            raise ValueError(f"{self.name} must rise in equal steps")
        return float(self.values[-1] - self.values[0]) / (len(self.values) - 1)


@dataclass
class Stored:
    values: Array
    time_axis: int | None = None  # if the file's form settles it
    axes: list[Axis] = field(default_factory=list)  # those that may belong to the values
    notes: list[str] = field(default_factory=list)  # for the user
    rate_hints: list[str] = field(default_factory=list)  # single numbers, such as fs


def words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-y])", " ", name).lower()
    plain = re.sub(r"in[- _]phase", "inphase", re.sub("[µμ]", "u", spaced))
    return re.findall(r"[^\W\d_]+|°", plain)


def role(name: str) -> str:
    """What a column's heading or a variable's name says that it holds, or ""."""
    found = set(words(name))
    return next((role for role, names in _ROLES.items() if found & names), "")


def is_even(values: Array) -> bool:
    """Whether a row of real numbers rises in equal steps."""
    if len(values) < 2 or np.any(values.imag):
        return False
    line, step = np.linspace(
        float(values[0].real), float(values[-1].real), len(values), retstep=True
    )
    return bool(np.abs(values - line).max() < _MOST_UNEVENNESS * step)


def is_ramp(values: Array) -> bool:
    return len(values) >= _LEAST_RAMP and is_even(values)


def axis_from(name: str, values: Array, label: str) -> Axis:
    """With no unit in the name, only values that can hardly be others are s or Hz."""
    values = values.real.astype(float)
    is_seconds = np.ptp(values) < _LONGEST_SECONDS_STEP * (len(values) - 1)
    is_hertz = np.abs(values).max() >= _LEAST_HERTZ and np.ptp(values) > len(values)
    domain = role(name)
    if domain not in _UNITS:
        domain = "time" if is_seconds else "frequency" if is_hertz else ""
    units = [_UNITS[domain][word] for word in words(name) if word in _UNITS.get(domain, ())]
    is_plain = is_seconds if domain == "time" else is_hertz
    return Axis(label, domain, values, units[-1] if units else float(is_plain))


def port_links(parameters: Mapping[tuple[int, int], Array], ports: str) -> Array:
    """From S parameters by (to port, from port): (Q, P, points), or (points) for one."""
    known = sorted({port for pair in parameters for port in pair})
    paths = [pair for pair in parameters if pair[0] != pair[1]]
    if not paths:
        raise ValueError("it holds only reflections, and no path from one port to another")
    if not ports and len(known) > 2:
        raise ValueError(
            f"it has ports {', '.join(map(str, known))}; say which transmit and which "
            "receive with ports (--ports), such as 1,2:3,4, or 1:2 for S21"
        )
    if not ports:
        return parameters[max(paths)]
    if not re.fullmatch(r"\d+(,\d+)*:\d+(,\d+)*", text := ports.replace(" ", "")):
        raise ValueError(f"ports must be TRANSMIT:RECEIVE, such as 1,2:3,4, not {ports!r}")
    senders, takers = ([*map(int, side.split(","))] for side in text.split(":"))
    if len({*senders, *takers}) < len(senders) + len(takers):
        raise ValueError(f"ports must name each port once, not {ports!r}")
    for pair in ((q, p) for q in takers for p in senders):
        if pair not in parameters:
            held = ", ".join(f"{p}:{q}" for q, p in sorted(paths))
            raise ValueError(f"it has no path {pair[1]}:{pair[0]}, only {held}")
    links = np.array([[parameters[q, p] for p in senders] for q in takers])
    return links.ravel() if links.shape[:2] == (1, 1) else links
