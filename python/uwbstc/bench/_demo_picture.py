# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's picture: each scheme's signals, and its errors packet by packet."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ._demo import Comparison

_SHOWN = slice(-1000, -256)  # the end of the payload


def draw(
    results: Sequence[Comparison], links: Sequence[str], snr_label: str, channel: str
) -> Any:
    figure = Figure(figsize=(11, 2.5 * len(results) + 0.3), layout="constrained")
    rows = figure.subplots(len(results), 2, squeeze=False, width_ratios=(5, 4))
    for result, (left, right) in zip(results, rows, strict=True):
        _draw_signals(left, result)
        _draw_errors(right, result, links)
        left.set_title(f"{result.scheme}: part of a payload, without noise", loc="left")
        right.set_title(f"{channel.upper()}, {snr_label} {result.snr_db:g} dB", loc="left")
    rows[-1, 0].set_xlabel("samples")
    rows[-1, 1].set_xlabel("packets, from each link's best to its worst")
    return figure


def _draw_signals(axes: Any, result: Comparison) -> None:
    *sent, received = result.samples[:, _SHOWN]
    for row, samples in enumerate([*sent, received]):
        trace = 0.45 * samples.real / (np.abs(samples).max() or 1) - row
        axes.plot(trace, color="C0" if row < len(sent) else "0.3", linewidth=0.7)
    labels = [*(f"TX {p}" for p in range(len(sent))), "RX 0"]
    axes.set_yticks(-np.arange(len(labels)), labels)
    axes.margins(x=0.01)


def _draw_errors(axes: Any, result: Comparison, links: Sequence[str]) -> None:
    for errors, label in zip(result.errors.values(), links, strict=True):
        legend = f"{label}: {np.count_nonzero(errors)} of {len(errors)} packets lost"
        axes.stairs(
            100 * np.sort(errors / result.bits), baseline=None, linewidth=2, label=legend
        )
    axes.set_ylabel("wrong bits (%)")
    if not any(errors.any() for errors in result.errors.values()):
        axes.set_ylim(-0.05, 1)
    axes.legend(loc="upper left")
    axes.grid(alpha=0.3)
