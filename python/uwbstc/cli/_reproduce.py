# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc reproduce: the five papers' figures, and a table of their claims."""

import argparse
import warnings
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..codes._catalogue import DiversityWarning
from ..papers._figure import Figure
from ..papers._reproduction import Reproduction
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
        "--quick", action="store_true", help="about 12 minutes of processor time (default)"
    )
    effort.add_argument(
        "--full", action="store_true", help="as many channels as the verdicts need"
    )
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


def _run(arguments: argparse.Namespace) -> int:
    warnings.simplefilter("ignore", DiversityWarning)  # the papers chose these sizes
    job = Reproduction(arguments.figures, arguments.output, arguments.full)
    with (
        open_workers(arguments.workers or 0, arguments.scheduler or "") as workers,
        tqdm(total=len(job.chosen), unit=" figures", leave=False, disable=None) as bar,
    ):

        def show(figure: Figure, seconds: float) -> None:
            bar.write(f"{figure.name:20}{seconds:4.0f} s  {figure.title}")
            bar.update()

        claims = job.run(workers, show)
    print("", *claims, f"The table and the pictures are in {job.report}.", sep="\n")
    return 0
