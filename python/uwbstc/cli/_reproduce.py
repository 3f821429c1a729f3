# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc reproduce: the five papers' figures, and a table of their claims."""

import argparse
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..codes._catalogue import DiversityWarning
from ..papers._figure import Figure, Paper
from ..papers._report import all_papers, claims_table, curves_of, picture, write_report
from ..sim._engine import check, run_curves
from ..sim._store import Store
from ..sim._workers import open_workers
from ._flags import add_flags
from ._sweep import WORKERS


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "reproduce",
        help="simulate the five papers' figures, and test their claims",
        usage="%(prog)s [FIGURE ...] [-o DIRECTORY] [flags]",
        description="Write a picture for each figure, and README.md with the table of "
        "claims. The same command goes on with a run that was interrupted.",
    )
    parser.add_argument(
        "figures",
        nargs="*",
        metavar="FIGURE",
        help="a name or its start, such as dstfc-3 or alamouti (default: all)",
    )
    effort = parser.add_mutually_exclusive_group()
    effort.add_argument(
        "--quick", action="store_true", help="about 10 minutes on two cores (default)"
    )
    effort.add_argument("--full", action="store_true", help="ten times the channels")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("figures"),
        metavar="DIRECTORY",
        help="(default: %(default)s)",
    )
    add_flags(parser, {"workers": WORKERS})
    parser.set_defaults(run=_run)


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


def _run(arguments: argparse.Namespace) -> int:
    warnings.simplefilter("ignore", DiversityWarning)  # the papers chose these sizes
    papers, directory = _chosen(arguments.figures), arguments.output
    report, counts = directory / "README.md", directory / "counts.json"
    if (
        report.exists()
        and "uwbstc reproduce" not in report.read_text(errors="replace")[:99]
    ):
        raise ValueError(f"this would overwrite {report}; name another directory with -o")
    figures = [figure for paper in papers for figure in paper.figures]
    curves = [curves_of(figure, arguments.full) for figure in figures]
    directory.mkdir(parents=True, exist_ok=True)
    store, sweep_id = Store(counts), check([])
    total = sum(len(curve.snrs_db) for group in curves for curve in group)
    with (
        open_workers(arguments.workers or 0, arguments.scheduler or "") as workers,
        tqdm(total=total, unit=" points", leave=False, disable=None) as bar,
    ):
        for figure, group in zip(figures, curves, strict=True):
            began = time.monotonic()
            run_curves(group, sweep_id, store, workers, lambda *_: bar.update())
            picture(figure, store).savefig(directory / f"{figure.name}.png", dpi=100)
            bar.write(f"{figure.name:14}{time.monotonic() - began:4.0f} s  {figure.title}")
    # The page also keeps the figures of earlier runs into this directory.
    write_report(report, _papers_with(lambda figure: _is_done(figure, store)), store)
    print(
        "",
        *claims_table(papers, store),
        f"The table and the pictures are in {report}.",
        sep="\n",
    )
    return 0
