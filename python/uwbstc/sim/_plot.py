# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate curves, drawn for print."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._tally import Rate

_MARKERS = "osD^P*Xh<>"
_LEAST_RATE = 1e-9
_MOST_DOUBT = 4  # beyond it, a mean rests on one or two channels


class Line(NamedTuple):
    name: str
    x: list[float]
    rates: list[Rate]
    is_bound: bool = False


def new_figure(width: float = 6.4, height: float = 4.4) -> Any:
    from matplotlib.figure import Figure  # it is slow to import

    return Figure(figsize=(width, height), layout="constrained")


def draw_lines(axes: Any, lines: Sequence[Line], labels: Mapping[str, str]) -> None:
    """A bound is dashed, in the colour of the curve with its name. It ends where too
    few channels were drawn to tell its mean.

    A hollow triangle marks the first point without errors, at its upper limit.
    """
    names = list(dict.fromkeys(line.name for line in lines))
    simulated = {line.name for line in lines if not line.is_bound}
    lowest = 1.0
    for line in lines:
        name = line.name
        index = names.index(name)
        x, (value, low, high) = np.array(line.x), np.array(line.rates).T
        colour, seen = f"C{index % 10}", value > 0
        if line.is_bound:
            value = np.where(high < _MOST_DOUBT * value, value, np.nan)
            lowest = np.nanmin([lowest, *value])
            label = None if name in simulated else f"{name} (bound)".strip()
            axes.plot(x, value, "--", color=colour, linewidth=1.1, label=label)
            continue
        lowest = min([lowest, *value[seen], *high[~seen][:1]])
        axes.errorbar(
            x[seen],
            value[seen],
            np.clip([value - low, high - value], 0, None)[:, seen],
            color=colour,
            marker=_MARKERS[(index + index // 10) % len(_MARKERS)],
            markersize=4,
            linewidth=1.1,
            elinewidth=0.6,
            label=name or "simulated",
        )
        axes.plot(x[~seen][:1], high[~seen][:1], "v", color=colour, fillstyle="none")
    if any(line.is_bound and line.name in simulated for line in lines):
        axes.plot([], [], "--", color="0.4", linewidth=1.1, label="bound")
    axes.set(yscale="log", ylim=(max(_LEAST_RATE, lowest / 3), 1), **labels)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8, ncols=1 + len(names) // 9, framealpha=0.8)
