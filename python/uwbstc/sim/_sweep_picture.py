# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's curves, drawn over SNR or over one of the settings."""

from pathlib import Path
from typing import Any

from ..burst._schemes import OFDM
from ..channel._emulator import SNR_LABELS
from ._baselines import swept_scheme
from ._experiment import experiment
from ._plot import Line, draw_lines, new_figure
from ._sweep import sweep_point, varied


def curve_label(row: dict[str, Any]) -> str:
    return ", ".join(
        value if isinstance(value, str) else f"{name.replace('_', ' ')} {value:g}"
        for name, value in row.items()
    )


def draw_sweep(
    points: list[sweep_point], curves: dict[experiment, dict[str, Any]], axis: str
) -> Any:
    """`curves` has the values that name each one. An empty `axis` means the SNR."""
    is_coded = all(swept_scheme(setup.scheme).family is OFDM for setup in curves)
    lines: dict[tuple[str, bool], Line] = {}
    for point in points:
        row, is_bound = dict(curves[point.setup]), point.setup.level == "bound"
        x = row.pop(axis, point.snr_db)
        line = lines.setdefault(
            (curve_label(row), is_bound), Line(curve_label(row), [], [], is_bound)
        )
        line.x.append(x)
        line.rates.append(point.ber if is_coded else point.ser)
    first = points[0].setup
    changing = varied(curves)
    title = [
        Path(getattr(first, name)).name
        for name in ("scheme", "channel")
        if name not in changing
    ]
    snr_label = "SNR" if "snr_type" in changing else SNR_LABELS[first.snr_type]
    if axis:
        title.append(f"{snr_label} {points[0].snr_db:g} dB")
    labels = {
        "title": ", ".join(title),
        "xlabel": axis.replace("_", " ") or f"{snr_label} (dB)",
        "ylabel": f"{'bit' if is_coded else 'symbol'} error rate",
    }
    figure = new_figure()
    draw_lines(figure.subplots(), [*lines.values()], labels)
    return figure
