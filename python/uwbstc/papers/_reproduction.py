# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates the chosen figures into a directory, and goes on where a run stopped."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

from ..sim._engine import check, run_curves
from ..sim._store import Store
from ..sim._workers import Workers
from . import _alamouti, _antenna_codes, _differential, _dstfc, _full_rate, _ours
from ._effort import FULL, QUICK, remaining
from ._figure import Figure, Paper, picture
from ._findings import Outcome, outcome
from ._report import Chapter, claims_table, page


def all_papers() -> list[Paper]:
    modules = _differential, _alamouti, _antenna_codes, _full_rate, _dstfc, _ours
    return [module.paper() for module in modules]


class Reproduction:
    """`starts` are figures' names or their beginnings. With none, all are chosen."""

    def __init__(self, starts: list[str], directory: Path, is_full: bool) -> None:
        self._papers, self._directory = all_papers(), directory
        self._effort = FULL if is_full else QUICK
        self.chosen = _chosen(starts, self._papers)
        self.report = report = directory / "README.md"
        if (
            report.exists()
            and "uwbstc reproduce" not in report.read_text(errors="replace")[:99]
        ):
            raise ValueError(
                f"this would overwrite {report}; name another directory with -o"
            )
        (directory / "counts").mkdir(parents=True, exist_ok=True)

    def run(
        self, workers: Workers, on_figure: Callable[[Figure, float], None]
    ) -> list[str]:
        """Returns the tables of the chosen figures' claims.

        `on_figure` is also given the seconds that the figure took.
        """
        for paper in self._papers:
            for figure in paper.figures:
                if figure.name in self.chosen:
                    began = time.monotonic()
                    self._complete(figure, paper, workers)
                    on_figure(figure, time.monotonic() - began)
        # The page also keeps the figures of earlier runs into this directory.
        chapters: list[Chapter] = [
            (paper, outcomes)
            for paper in self._papers
            if (outcomes := [*self._outcomes(paper)])
        ]
        self.report.write_text(page(chapters), encoding="utf-8")
        return [
            line
            for paper, outcomes in chapters
            for line in claims_table(
                paper, [done for done in outcomes if done.figure.name in self.chosen]
            )
        ]

    def _counts(self, figure: Figure) -> Path:
        """Each figure has its own, so that its numbers do not depend on the others."""
        return self._directory / "counts" / f"{figure.name}.json"

    def _complete(self, figure: Figure, paper: Paper, workers: Workers) -> None:
        store, sweep_id = Store(self._counts(figure), keeps_folds=True), check([])
        while curves := remaining(figure, paper, store, self._effort):
            run_curves(curves, sweep_id, store, workers, lambda *_: None)
        if figure.has_picture:
            picture(figure, store).savefig(self._directory / f"{figure.name}.png", dpi=100)
        store.save()

    def _outcomes(self, paper: Paper) -> Iterator[Outcome]:
        for figure in paper.figures:
            if self._counts(figure).exists():
                store = Store(self._counts(figure))
                for effort in (FULL, QUICK):
                    if not remaining(figure, paper, store, effort):
                        yield outcome(figure, paper, store, effort.name)
                        break


def _chosen(starts: list[str], papers: list[Paper]) -> set[str]:
    names = [figure.name for paper in papers for figure in paper.figures]
    wanted = set() if starts else set(names)
    for start in starts:
        matches = {name for name in names if f"{name}-".startswith(f"{start}-")}
        if not matches:
            raise ValueError(f"there is no figure {start}; there are {', '.join(names)}")
        wanted |= matches
    return wanted
