# SPDX-License-Identifier: GPL-3.0-or-later
"""A link budget's picture: rate against distance, and a pulse under the masks."""

from typing import Any

from ..runtime._arguments import Array
from ._budget import MASKS, mask_levels
from ._plot import new_figure


def draw_budget(
    distances: Array,
    rates: Array,
    ebn0_db: float,
    frequencies: Array,
    levels: Array,
    eirp: float,
) -> Any:
    """Rates are in Mb/s. The pulse's levels are in dB from its peak, which is at `eirp`."""
    figure = new_figure(10, 4)
    left, right = figure.subplots(1, 2)
    left.loglog(distances, rates, "o-")
    left.set(xlabel="distance (m)", ylabel="rate (Mb/s)", title=f"Eb/N0 {ebn0_db:g} dB")
    for name, style in zip(MASKS, ("-", "--", ":"), strict=True):
        right.plot(frequencies / 1e9, mask_levels(name, frequencies), style, label=name)
    right.plot(
        frequencies / 1e9,
        levels + eirp,
        "k",
        label=f"pulse at {eirp:g}",
    )
    right.set(
        xlabel="frequency (GHz)",
        ylabel="mean EIRP (dBm/MHz)",
        xlim=(0, 12),
        ylim=(-100, -35),
    )
    right.legend(fontsize=8, loc="lower center")
    for axes in (left, right):
        axes.grid(alpha=0.3, which="both")
    return figure
