# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates the chosen figures into a directory, and goes on where a run stopped."""

import time
from collections.abc import Callable
from pathlib import Path

from ..sim._engine import check, run_curves
from ..sim._store import Store
from ..sim._workers import Workers
from ._figure import Figure, Paper
from ._report import all_papers, claims_table, curves_of, picture, write_report


class Reproduction:
    """`starts` are figures' names or their beginnings. With none, all are chosen."""

    def __init__(self, starts: list[str], directory: Path, is_full: bool) -> None:
        self._papers, self._directory = _chosen(starts), directory
        self.report = report = directory / "README.md"
        if (
            report.exists()
            and "uwbstc reproduce" not in report.read_text(errors="replace")[:99]
        ):
            raise ValueError(
                f"this would overwrite {report}; name another directory with -o"
            )
        self._curves = [
            (figure, curves_of(figure, is_full))
            for paper in self._papers
            for figure in paper.figures
        ]
        self.points = sum(
            len(curve.snrs_db) for _, group in self._curves for curve in group
        )
        directory.mkdir(parents=True, exist_ok=True)
        self._store = Store(directory / "counts.json")

    def run(
        self,
        workers: Workers,
        on_point: Callable[[], None],
        on_figure: Callable[[Figure, float], None],
    ) -> None:
        """`on_figure` is also given the seconds that the figure took."""
        store, sweep_id = self._store, check([])
        for figure, group in self._curves:
            began = time.monotonic()
            run_curves(group, sweep_id, store, workers, lambda *_: on_point())
            picture(figure, store).savefig(self._directory / f"{figure.name}.png", dpi=100)
            on_figure(figure, time.monotonic() - began)
        # The page also keeps the figures of earlier runs into this directory.
        write_report(
            self.report, _papers_with(lambda figure: _is_done(figure, store)), store
        )

    def claims(self) -> list[str]:
        return claims_table(self._papers, self._store)


def _papers_with(is_wanted: Callable[[Figure], bool]) -> list[Paper]:
    papers = (p._replace(figures=[*filter(is_wanted, p.figures)]) for p in all_papers())
    return [paper for paper in papers if paper.figures]


def _is_done(figure: Figure, store: Store) -> bool:
    return all(
        curve.is_settled(store.get(curve.setup, snr_db))
        for curve in curves_of(figure, is_full=False)
        for snr_db in curve.snrs_db
    )


def _chosen(starts: list[str]) -> list[Paper]:
    names = [figure.name for paper in all_papers() for figure in paper.figures]
    wanted = set() if starts else set(names)
    for start in starts:
        matches = {name for name in names if f"{name}-".startswith(f"{start}-")}
        if not matches:
            raise ValueError(f"there is no figure {start}; there are {', '.join(names)}")
        wanted |= matches
    return _papers_with(lambda figure: figure.name in wanted)
