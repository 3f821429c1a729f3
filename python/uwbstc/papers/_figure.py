# SPDX-License-Identifier: GPL-3.0-or-later
"""What a figure is made of, and its picture."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..channel._emulator import SNR_LABELS
from ..sim._plot import draw_lines, new_figure
from ..sim._store import Store
from ._claim import Claim
from ._results import Results
from ._series import Series, Variant


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    series: Sequence[Series] = ()
    claims: Sequence[Claim] = ()
    metric: str = "ser"
    xlabel: str = ""  # the SNR, unless given
    target: float = 0.0  # if given, a table says what SNR each series needs for this rate
    #: Draws on a panel's axes, in place of the error rates.
    draw: Callable[[Any, Results, str], None] | None = None

    @property
    def has_picture(self) -> bool:
        return bool(self.series or self.draw)


class Paper(NamedTuple):
    title: str
    figures: Sequence[Figure]
    #: What its text settles, and what we chose.
    method: str = ""
    #: Another reading of it, under which all its simulated claims are tested as well.
    convention: Variant | None = None


def picture(figure: Figure, store: Store) -> Any:
    results = Results(store, figure.metric)
    panels = list(dict.fromkeys(series.panel for series in figure.series)) or [""]
    columns, rows = min(2, len(panels)), math.ceil(len(panels) / 2)
    canvas = new_figure(6.4 if columns == 1 else 10, 4.4 if rows == 1 else 7)
    canvas.suptitle(f"{figure.name}: {figure.title}", fontsize=10)
    for axes, panel in zip(
        canvas.subplots(rows, columns, squeeze=False).flat, panels, strict=True
    ):
        axes.set_title(panel, fontsize=10)
        if figure.draw:
            figure.draw(axes, results, panel)
            continue
        shown = [series for series in figure.series if series.panel == panel]
        labels = {
            "xlabel": figure.xlabel or f"{SNR_LABELS[shown[0].setup.snr_type]} (dB)",
            "ylabel": figure.metric.upper(),
        }
        draw_lines(axes, [*map(results.line, shown)], labels)
    return canvas
