# SPDX-License-Identifier: GPL-3.0-or-later
"""A curve's points, and the changes that an experiment makes to them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..sim._experiment import experiment

FEW, SOME = 200, 800  # channel realisations, in the quick mode


@dataclass(frozen=True)
class Series:
    name: str
    points: tuple[tuple[float, experiment, float], ...]  # x, the settings, and the SNR
    budget: int = SOME
    panel: str = ""

    @property
    def setup(self) -> experiment:
        return self.points[0][1]

    def changed(self, **settings: Any) -> "Series":
        points = ((x, replace(setup, **settings), snr) for x, setup, snr in self.points)
        return replace(self, points=tuple(points))

    def bound(self) -> "Series":
        return self.changed(level="bound")


def over_snr(
    name: str,
    setup: experiment,
    snrs_db: Iterable[float],
    budget: int = SOME,
    panel: str = "",
) -> Series:
    return Series(
        name, tuple((float(snr), setup, float(snr)) for snr in snrs_db), budget, panel
    )


def pulses(*arguments: Any, burst: int = 200, **settings: Any) -> experiment:
    """A PPM experiment. Its errors come from weak channels, so it has many short bursts."""
    return replace(experiment(*arguments, **settings), sampling="importance", burst=burst)


def size(setup: experiment) -> str:
    return f"{setup.tx_antennas}x{setup.rx_antennas}"


class Variant(NamedTuple):
    """Another way to run all the curves of a claim."""

    label: str = ""  # it follows the word "with"
    change: Callable[[experiment], experiment] = lambda setup: setup
    #: Energy that a curve gets beyond what its SNR counts.
    extra_db: Callable[[experiment], float] = lambda setup: 0.0


def variant(label: str, **settings: Any) -> Variant:
    return Variant(label, lambda setup: replace(setup, **settings))


OURS = Variant()
#: The papers give the pulse's length, but not its time constant.
WIDER_PULSE = variant("a time constant of 0.24 ns", pulse_tau=0.24)
COMMON_SHADOWING = variant("one shadowing for all links", shadowing="common")
NO_SHADOWING = variant("no shadowing", shadowing="none")
