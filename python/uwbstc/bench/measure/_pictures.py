# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement's pictures, drawn for print."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.fft

from ...burst._channel_statistics import STEADY
from ...burst._schemes import SCHEMES
from ...burst._sounding import BAND
from ...channel._ieee import MODELS
from ...sim._plot import new_figure
from ._channels import Channels
from ._folder import Folder
from ._records import MISSED
from ._results import Point, Result

KEY = (
    "Markers: measured, with 95 % intervals. Lines: simulated on the measured channels. "
    "Equal transmitted power."
)
_MARKERS = "osD^P*Xh<>"
_RANGE_DB = 50
_ROW_CHARACTERS, _HANDLE_CHARACTERS = 152, 7  # of a legend
_MOST_NAMED_LINKS = 8
_RATES = {"per": "packet error rate", "ber": "bit error rate"}


def channel_title(name: str) -> str:
    return name.upper() if name in (*MODELS, "awgn") else Path(name).name


def bench_title(folder: Folder) -> str:
    """It must tell what was no radio."""
    bench, conditions = folder.bench, folder.bench.conditions
    if bench.is_emulator:
        name = channel_title(conditions["channel"])
        text = f"Emulator, no radio: {name} at {bench.sample_rate / 1e6:g} MS/s"
        text += ", a new channel each round" * bench.has_independent_rounds
        return text + ", with radio faults" * bool(conditions.get("faults"))
    radios = [
        run[end] for run in folder.runs for end in ("sender", "listener") if end in run
    ]
    names = " to ".join(dict.fromkeys(str(radio["name"]) for radio in radios))
    names = names.replace("virtual radio", "virtual radio (an emulator, no hardware)")
    carrier = conditions.get("frequency")
    return (
        f"{names[:1].upper()}{names[1:]}: {bench.sample_rate / 1e6:g} MS/s"
        f"{f' at {carrier / 1e6:g} MHz' if carrier else ''}"
    )


def draw_results(results: Sequence[Result], title: str) -> Any:
    figure = new_figure(9.6, 4.6 + 0.16 * (len(results) // 3))
    left, right = figure.subplots(1, 2, sharex=True)
    handles = draw_curves(left, results, "per")
    draw_curves(right, results, "ber")
    figure.suptitle(f"{title}\n{KEY}", fontsize=10)
    _legend_below(figure, handles)
    return figure


def draw_curves(axes: Any, results: Sequence[Result], rate: str) -> list[Any]:
    """`rate` is "per" or "ber". Returns the entries for a legend."""
    handles = []
    for result, style in zip(results, _styles(results), strict=True):
        _draw_curve(axes, result.placed, rate, style)
        label = result.curve.label
        if loss := result.loss:
            value, doubt = round(loss.value, 1) + 0, (loss.high - loss.low) / 2
            label += f", loss {value:.1f} \N{PLUS-MINUS SIGN} {doubt:.1f} dB"
            if result.floor:
                label += f" (PER never under {100 * result.floor:.0f} %)"
        handles += axes.plot([], [], label=label, **style)
    points = [point for result in results for point in result.placed]
    if any(point.records["is_intact"].all() for point in points):
        label = "no errors: the upper limit"
        handles += axes.plot([], [], "v", color="0.5", markersize=4.5, label=label)
    if any(point.records["is_clipped"].any() for point in points):
        handles += axes.plot([], [], "rx", label="some packets clipped")
    rates = [getattr(point.measured, rate) for point in points]
    lowest = min([each.value or each.high for each in rates], default=1e-2)
    axes.set(yscale="log", ylim=(lowest / 2, 1.3))
    axes.set(xlabel="measured Eb/N0 (dB)", ylabel=_RATES[rate])
    axes.grid(alpha=0.3)
    return handles


def _legend_below(figure: Any, handles: list[Any]) -> None:
    widths = np.array([len(handle.get_label()) + _HANDLE_CHARACTERS for handle in handles])
    columns = (len(handles) + 1) // 2  # a code then stands above its baseline
    while columns > 1 and sum(map(max, np.array_split(widths, columns))) > _ROW_CHARACTERS:
        columns -= 1
    height = 0.2 * -(-len(handles) // columns) / figure.get_figheight() + 0.02
    figure.get_layout_engine().set(rect=(0, height, 1, 1 - height))
    figure.legend(
        handles=handles,
        loc="lower center",
        ncols=columns,
        fontsize=8,
        columnspacing=1,
        frameon=False,
        handlelength=2.6,
    )


def _styles(results: Sequence[Result]) -> list[dict[str, Any]]:
    """A code's one-antenna baseline, if it comes next, has its colour and is hollow."""
    styles: list[dict[str, Any]] = []
    colours, baseline = 0, ""
    for result in results:
        settings = result.curve.settings
        if settings.tx_antennas == 1 and settings.scheme == baseline:
            styles.append(styles[-1] | {"markerfacecolor": "white", "linestyle": "--"})
        else:
            marker = _MARKERS[(colours + colours // 10) % len(_MARKERS)]
            styles.append({"color": f"C{colours % 10}", "marker": marker, "linestyle": "-"})
            colours += 1
        baseline = SCHEMES[settings.scheme].single if settings.tx_antennas > 1 else ""
    return [style | {"markersize": 4.5, "linewidth": 1.1} for style in styles]


def _draw_curve(axes: Any, points: list[Point], name: str, style: dict[str, Any]) -> None:
    """A triangle marks the first point without errors, at its upper limit."""
    if not points:
        return
    while points[1:] and (points[1].records["errors"] == MISSED).all():
        points = points[1:]  # they would only stretch the axis
    x = np.array([point.ebn0_db for point in points])
    value, low, high = np.array([getattr(point.measured, name) for point in points]).T
    seen = value > 0
    axes.errorbar(
        x[seen],
        value[seen],
        np.clip([value - low, high - value], 0, None)[:, seen],
        elinewidth=0.6,
        zorder=3,
        **style | {"linestyle": "none"},
    )
    bound = style | {"marker": "v", "linestyle": "none", "alpha": 0.5}
    axes.plot(x[~seen][:1], high[~seen][:1], **bound)
    simulated = [getattr(p.simulated, name).value if p.simulated else 0 for p in points]
    axes.plot(x, np.where(simulated, simulated, np.nan), **style | {"marker": ""})
    is_clipped = seen & [point.records["is_clipped"].any() for point in points]
    axes.plot(x[is_clipped], value[is_clipped], "rx", markersize=8, zorder=4)


def draw_channels(channels: Channels, sample_rate: float, title: str) -> Any:
    figure = new_figure(11, 3.6)
    delays, spectrum, change = figure.subplots(1, 3)
    profile, latest = channels.profile, channels.latest
    unit, name = (1e-9, "ns") if sample_rate > 1e8 else (1e-6, "us")
    times = (np.arange(profile.shape[2]) - latest.precursor) / sample_rate / unit
    frequencies = np.linspace(-BAND / 2, BAND / 2, 401)
    powers = np.abs(scipy.fft.fft(latest.taps, 500)[..., np.arange(-200, 201)]) ** 2
    for q, p in np.ndindex(profile.shape[:2]):
        label = f"TX {p} to RX {q}"
        delays.plot(times, _decibels(profile[q, p], profile.max()), lw=1, label=label)
        levels = _decibels(powers[q, p], powers.mean())
        spectrum.plot(frequencies * sample_rate / 1e6, levels, lw=1)
    shown = times[_decibels(profile, profile.max()).max(axis=(0, 1)) > -_RANGE_DB]
    margin = 4 * (times[1] - times[0])
    delays.set(title="Mean power delay profile", xlabel=f"delay ({name})", ylabel="dB")
    delays.set(xlim=(shown.min(initial=0) - margin, shown.max(initial=0) + margin))
    delays.set(ylim=(-_RANGE_DB, 3))
    if profile.shape[0] * profile.shape[1] <= _MOST_NAMED_LINKS:
        delays.legend(fontsize=8)
    spectrum.set(title="The last packet's frequency response", ylim=(-30, 12))
    spectrum.set(xlabel="MHz from the carrier", ylabel="dB from the mean")
    if channels.figures and channels.figures.time_correlation:
        lags, values = np.transpose(channels.figures.time_correlation)
        change.semilogx(lags / sample_rate, values, "o-", color="0.2", markersize=4, lw=1)
    change.axhline(STEADY, color="0.5", linestyle=":", lw=1)
    change.set(title="How fast it changes", xlabel="time apart (s)", ylabel="correlation")
    change.set(ylim=(0, 1.05))
    for axes in delays, spectrum, change:
        axes.grid(alpha=0.3)
        axes.title.set_fontsize(10)
    figure.suptitle(title, fontsize=10)
    return figure


def _decibels(power: Any, reference: float) -> Any:
    return 10 * np.log10(power / (reference or 1) + 1e-12)
