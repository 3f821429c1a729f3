# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs figures, and writes their pictures and the table of claims."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..channel._emulator import SNR_LABELS
from ..sim._engine import Curve
from ..sim._experiment import experiment
from ..sim._plot import draw_lines, new_figure
from ..sim._store import Store
from ..sim._tally import Rate
from . import _alamouti, _antenna_codes, _differential, _dstfc, _full_rate, _ours
from ._figure import Claim, Figure, Paper, Results

_QUICK_PRECISION, _FULL_PRECISION, _FULL_BUDGETS = 0.15, 0.05, 10


def all_papers() -> list[Paper]:
    modules = _differential, _alamouti, _antenna_codes, _full_rate, _dstfc, _ours
    return [module.paper() for module in modules]


def curves_of(figure: Figure, is_full: bool) -> list[Curve]:
    wanted: dict[experiment, dict[float, int]] = {}
    for series in [*figure.series, *figure.hidden]:
        for _, setup, snr_db in series.points:
            budgets = wanted.setdefault(setup, {})
            budgets[snr_db] = max(series.budget, budgets.get(snr_db, 0))
    precision, factor = (
        (_FULL_PRECISION, _FULL_BUDGETS) if is_full else (_QUICK_PRECISION, 1)
    )
    return [
        Curve(
            setup,
            tuple(budgets),
            precision,
            factor * max(budgets.values()),
        )
        for setup, budgets in wanted.items()
    ]


def picture(figure: Figure, store: Store) -> Any:
    results = Results(store, figure.metric)
    panels = list(dict.fromkeys(series.panel for series in figure.series))
    columns, rows = min(2, len(panels)), math.ceil(len(panels) / 2)
    canvas = new_figure(6.4 if columns == 1 else 10, 4.4 if rows == 1 else 7)
    canvas.suptitle(f"{figure.name}: {figure.title}", fontsize=10)
    labels = {
        "xlabel": figure.xlabel
        or f"{SNR_LABELS[figure.series[0].points[0][1].snr_type]} (dB)",
        "ylabel": figure.metric.upper(),
    }
    for axes, panel in zip(
        canvas.subplots(rows, columns, squeeze=False).flat, panels, strict=True
    ):
        axes.set_title(panel, fontsize=10)
        if figure.draw:
            figure.draw(axes, results, panel)
        else:
            lines = [
                results.line(series) for series in figure.series if series.panel == panel
            ]
            draw_lines(axes, lines, labels)
    return canvas


def _number(unit: str) -> Callable[[float], str]:
    return {"dB": "{:.1f}", "": "{:.1e}"}.get(unit, "{:.0f}").format


def _shown(ours: Rate, unit: str) -> str:
    if math.isnan(ours.value):
        return "not reached"
    low, high = (_number(unit)(end) if math.isfinite(end) else "?" for end in ours[1:])
    return " ".join(filter(None, [_number(unit)(ours.value), unit, f"({low} to {high})"]))


def _claim_row(figure: Figure, claim: Claim, store: Store) -> list[str]:
    ours = claim.measure(Results(store, figure.metric))
    stated = (
        "above 0"
        if claim.paper is None
        else f"{claim.paper:{'g' if claim.unit else '.1e'}} {claim.unit}"
    )
    verdict = "yes" if claim.agrees(ours) else f"no: {claim.reason}"
    return [
        claim.text,
        stated.strip(),
        _shown(ours, claim.unit),
        "unknown" if math.isnan(ours.value) else verdict,
    ]


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    lines = [f"| {' | '.join(row)} |" for row in [headings, *rows]]
    return [lines[0], "|---" * len(headings) + "|", *lines[1:], ""]


def claims_table(papers: Sequence[Paper], store: Store) -> list[str]:
    rows = [
        [f"[{figure.name}](#{figure.name})", *_claim_row(figure, claim, store)]
        for paper in papers
        for figure in paper.figures
        for claim in figure.claims
    ]
    return (
        _table(["Figure", "Claim", "Paper", "Ours (95 % interval)", "Agrees"], rows)
        if rows
        else []
    )


def write_report(path: Path, papers: Sequence[Paper], store: Store) -> None:
    lines = [
        "# The papers' figures",
        "",
        "`uwbstc reproduce` wrote this page. A figure's number is that in its paper.",
        "A claim agrees if our estimate is within 0.5 dB, or a factor of 1.5. Dashed",
        "curves are bounds, and a hollow triangle is the upper limit of a point without",
        "errors. Where a paper's text does not give a curve's settings, we chose them.",
        "",
        *claims_table(papers, store),
    ]
    for paper in papers:
        lines += [f"## {paper.title}", ""]
        lines += [f"Left out: {paper.left_out}", ""] if paper.left_out else []
        for figure in paper.figures:
            lines += [f"### {figure.name}", "", f"![{figure.title}]({figure.name}.png)", ""]
            if figure.target:
                results = Results(store, figure.metric)
                rows = [
                    [s.name, _shown(results.needed(s, figure.target), "dB")]
                    for s in figure.series
                ]
                lines += _table(
                    ["Curve", f"For a {figure.metric.upper()} of {figure.target:.0e}"], rows
                )
    path.write_text("\n".join(lines), encoding="utf-8")
