# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's picture: each scheme's signals, and its measured and simulated curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..sim._plot import new_figure
from ._demo import Comparison
from .measure._pictures import KEY, draw_curves
from .measure._results import Result

_SHOWN = slice(-590, -256)  # the end of the payload
_SIGNALS_HEIGHT, _CURVES_HEIGHT = 1.9, 3.6  # inches


def draw(
    results: Sequence[Comparison], curves: Sequence[list[Result]], channel: str
) -> Any:
    """Without `curves` it has only the signals."""
    heights = [_SIGNALS_HEIGHT, _CURVES_HEIGHT][: 1 + bool(curves)]
    figure = new_figure(max(8, 3.7 * len(results)), sum(heights) + 0.6)
    rows = figure.subplots(len(heights), len(results), squeeze=False, height_ratios=heights)
    for result, axes in zip(results, rows[0], strict=True):
        _draw_signals(axes, result)
    for pair, axes in zip(curves, rows[-1], strict=False):
        axes.legend(handles=draw_curves(axes, pair, "per"), loc="lower left", fontsize=8)
        axes.set_ylim(bottom=4e-3)
    title = f"Emulator, no radio: {channel}, a new channel for each packet"
    figure.suptitle(f"{title}\n{KEY}" if curves else title, fontsize=10)
    return figure


def _draw_signals(axes: Any, result: Comparison) -> None:
    *sent, received = result.samples[:, _SHOWN]
    for row, samples in enumerate([*sent, received]):
        trace = 0.45 * samples.real / (np.abs(samples).max() or 1) - row
        axes.plot(trace, color="C0" if row < len(sent) else "0.3", linewidth=0.7)
    labels = [*(f"TX {p}" for p in range(len(sent))), "RX 0"]
    axes.set_yticks(-np.arange(len(labels)), labels)
    axes.set_title(result.scheme)
    axes.set_xlabel("samples of a payload, without noise")
    axes.margins(x=0.01)
