# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs uwbstc measure, and reads what it leaves."""

import csv
import json
from unittest import mock

from command import in_process


def run_measure(directory, flags):
    """It draws the pictures but does not save them, which would take most of the time."""
    with mock.patch("gnuradio.uwbstc.bench.measure._outputs._save"):
        return in_process(directory, f"measure --workers 1 {flags}")


def table(folder, name="results"):
    """Its rows, with numbers as numbers, and None for an empty cell."""

    def value(text):
        try:
            return float(text)
        except ValueError:
            return text or None

    with (folder / f"{name}.csv").open() as file:
        return [{k: value(text) for k, text in row.items()} for row in csv.DictReader(file)]


def column(rows, name):
    return [row[name] for row in rows]


def settings_of(folder):
    return json.loads((folder / "settings.json").read_text())
