# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes all that a folder derives from its batches."""

from typing import Any

from ._channels import Channels, described_channels, write_channels
from ._folder import Folder
from ._pictures import bench_title, draw_channels, draw_results
from ._results import Result, results_of
from ._tables import write_figures, write_packets, write_results


def write_outputs(folder: Folder) -> tuple[list[Result], Channels | None]:
    results, title = results_of(folder), bench_title(folder)
    write_results(folder, results)
    write_packets(folder, write_channels(folder))
    _save(draw_results(results, title), folder, "results")
    if channels := described_channels(folder):
        write_figures(folder, channels)
        _save(draw_channels(channels, folder.bench.sample_rate, title), folder, "channels")
    return results, channels


def _save(figure: Any, folder: Folder, name: str) -> None:
    for ending in "png", "pdf":
        figure.savefig(folder.path / f"{name}.{ending}", dpi=160)
