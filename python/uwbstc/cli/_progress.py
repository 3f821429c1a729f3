# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs blocks in a row, with a progress bar."""

from collections.abc import Callable, Sequence
from typing import Any

from tqdm import tqdm

from ..runtime._flowgraph import run_chain


def run_with_progress(
    stages: Sequence[Any],
    progress: Callable[[], int],
    total: int | None,
    unit: str,
    is_done: Callable[[], bool] = lambda: False,
) -> None:
    with tqdm(
        total=total,
        unit=f" {unit}",
        unit_scale=unit == "samples",
        leave=False,
        delay=0.5,
        disable=None,
    ) as bar:

        def update() -> bool:
            bar.update(min(progress(), total or progress()) - bar.n)
            return is_done()

        run_chain(stages, update)
