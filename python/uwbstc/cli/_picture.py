# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's picture: each scheme's signals, and its errors channel by channel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..link._comparison import Comparison

_SHOWN_NS = 1250  # a reference block and some data, for every scheme


def draw(
    results: Sequence[Comparison], links: tuple[str, str], snr_label: str, channel: str
) -> Any:
    figure = Figure(figsize=(11, 2.5 * len(results) + 0.3), layout="constrained")
    rows = figure.subplots(len(results), 2, squeeze=False, width_ratios=(5, 4))
    for result, (left, right) in zip(results, rows, strict=True):
        _draw_signals(left, result)
        _draw_errors(right, result, links)
        left.set_title(f"{result.scheme}: {result.description}", loc="left")
        right.set_title(f"{channel.upper()}, {snr_label} {result.snr_db:g} dB", loc="left")
    rows[-1, 0].set_xlabel("time (ns)")
    rows[-1, 1].set_xlabel("channels, from each link's best to its worst")
    return figure


def _draw_signals(axes: Any, result: Comparison) -> None:
    *sent, received = result.first_samples[:, : int(_SHOWN_NS * 1e-9 * result.sample_rate)]
    time = np.arange(len(received)) / result.sample_rate * 1e9
    for row, samples in enumerate([*sent, received]):
        # A scale for each row, as echoes are far weaker than pulses.
        trace = 0.45 * samples.real / (np.abs(samples).max() or 1) - row
        axes.plot(time, trace, color="C0" if row < len(sent) else "0.3", linewidth=0.7)
    labels = [*(f"TX {p}" for p in range(len(sent))), "RX 0"]
    axes.set_yticks(-np.arange(len(labels)), labels)
    axes.margins(x=0.01)


def _draw_errors(axes: Any, result: Comparison, links: tuple[str, str]) -> None:
    for link, label, colour in zip(
        (result.coded, result.single), links, ("C0", "C1"), strict=True
    ):
        errors = 100 * np.sort(link.bit_errors / link.bits)
        legend = f"{label}: BER {link.ber:.1e}"
        axes.stairs(errors, baseline=None, color=colour, linewidth=2, label=legend)
    axes.set_ylabel("wrong bits (%)")
    axes.legend(loc="upper left")
    axes.grid(alpha=0.3)
