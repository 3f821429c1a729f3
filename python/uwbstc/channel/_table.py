# SPDX-License-Identifier: GPL-3.0-or-later
"""Responses from a CSV file, by its columns' headings."""

import cmath
import csv
import re

import numpy as np

from ..runtime._arguments import Array
from ._stored import Stored, axis_from, is_even, port_links, role, words

_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|[!%])")  # not a spreadsheet's error value
_UNIT = re.compile(r"[(\[]?([munpµμ]?[sV]|[kMG]?Hz|dB|deg|rad|-|)[)\]]?")
_PHASES = ("degrees", "radians", "phase")
_MOST_PLAIN_LINKS = 8  # more pairs of columns than this may be the taps of a row

Columns = list[tuple[str, Array]]


def read_table(text: str, ports: str) -> Stored:
    headings, array = _parsed(text)
    columns = list(zip(headings, array.T, strict=False))
    stored = Stored(array)
    for place, (name, values) in reversed([*enumerate(columns)]):
        if len(columns) > 1 and _is_axis(name, values, place):
            stored.axes.insert(0, axis_from(name, values, f"the column {name!r}"))
            stored.time_axis = 0
            del columns[place]
        elif len(columns) > 1 and _is_count(name, values):
            del columns[place]
    if not columns:
        return stored
    links = _joined(columns, stored.notes)
    if links and len(links) <= min(_MOST_PLAIN_LINKS, len(array)):
        stored.time_axis = 0
    links = links or columns
    named = [re.search(r"(?<![a-z])s_?(\d),?(\d)(?!\d)", name.lower()) for name, _ in links]
    if all(named):
        pairs = [(int(found[1]), int(found[2])) for found in named if found]
        if len(set(pairs)) < len(pairs):
            raise ValueError("an S parameter has several columns; head them real and imag")
        parameters = dict(zip(pairs, (values for _, values in links), strict=True))
        return Stored(port_links(parameters, ports), -1, stored.axes, stored.notes)
    if ports:
        raise ValueError("ports needs columns with headings such as S21")
    stored.values = np.array([values for _, values in links]).T
    return stored


def _is_axis(name: str, values: Array, place: int) -> bool:
    """Neither "link at 4 GHz" nor the taps "t0" and "t1" are."""
    if role(name) not in ("time", "frequency"):
        return False
    is_plain = place == 0 and role(words(name)[0]) == role(name) and not name[-1].isdigit()
    return is_plain or (len(values) > 2 and bool(np.all(np.diff(values.real) > 0)))


def _is_count(name: str, values: Array) -> bool:
    is_named = role(name) == "index" or name.lower() in ("", "i", "#")
    return is_named and is_even(values) and values[1] - values[0] == 1


def _joined(columns: Columns, notes: list[str]) -> Columns:
    """Complex columns from their two parts. Empty if the headings name no parts."""

    def having(*roles: str) -> Columns:
        return [column for column in columns if role(column[0]) in roles]

    firsts, seconds = having("real"), having("imaginary")
    if not seconds:
        firsts, seconds = having("decibels") or having("magnitude"), having(*_PHASES)
    if not seconds:
        if having("decibels"):
            raise ValueError(f"the column {firsts[0][0]!r} needs a column of phases")
        if having("real"):
            notes.append(f"the column {having('real')[0][0]!r} has no imaginary part")
        return []
    if len(firsts) != len(seconds):
        names = ", ".join(repr(name) for name, _ in columns)
        raise ValueError(
            f"the columns {names} must pair up: real and imaginary, or magnitude and phase"
        )
    used = {name for name, _ in firsts + seconds}
    if unused := [repr(name) for name, _ in columns if name not in used]:
        notes.append(f"left out the column {', '.join(unused)}")
    return [
        (one[0], _complex(one, other)) for one, other in zip(firsts, seconds, strict=True)
    ]


def _complex(first: tuple[str, Array], second: tuple[str, Array]) -> Array:
    size, angle, kind = first[1], second[1].real, role(second[0])
    if kind == "imaginary":
        return np.asarray(size + 1j * second[1])
    if kind == "phase":
        raise ValueError(f"the heading {second[0]!r} must say (deg) or (rad)")
    if role(first[0]) == "decibels":
        size = 10 ** (size / 20)
    return np.asarray(
        size * np.exp(1j * (angle if kind == "radians" else np.radians(angle)))
    )


def _parsed(text: str) -> tuple[list[str], Array]:
    """The columns' headings, if there are any, and the numbers."""
    lines = text.splitlines()
    data = (line for line in reversed(lines) if not _COMMENT.match(line))
    last = next((line for line in data if re.search(r"\d", line)), "")
    separator = next((mark for mark in ";\t" if mark in last), ",")
    titles: list[list[str]] = []
    rows: list[list[complex]] = []
    for number, line in enumerate(lines, 1):
        if comment := _COMMENT.match(line):
            if not rows:  # NumPy writes its headings as a comment
                is_heading = line[comment.end() :].startswith(separator)
                titles.append(
                    _cells(line if is_heading else line[comment.end() :], separator)
                )
            continue
        cells = _cells(line, separator)
        if not cells or cells == ["END"]:  # a network analyser's last line
            continue
        values = [_number(cell) for cell in cells]
        numbers = [value for value in values if value is not None]
        if not (rows or numbers or re.match(r"\(?[-+]?\.?\d", cells[0])):
            titles.append(cells)
            continue
        if not rows:
            headings = _headings(titles, len(cells))
            roles = [*map(role, headings)]
            # Beside I and Q, other columns are left out, so they may hold remarks.
            remarks = {
                i for i, kind in enumerate(roles) if not kind and "imaginary" in roles
            }
        for place, value in enumerate(values):
            if place not in remarks and (value is None or not cmath.isfinite(value)):
                raise ValueError(f"line {number}: {_fault(cells[place], value)}")
        if rows and len(cells) != len(rows[0]):
            raise ValueError(f"line {number} has {len(cells)} values, not {len(rows[0])}")
        rows.append([value or 0j for value in values])
    if not rows:
        raise ValueError("it holds no numbers")
    array = np.array(rows)
    return headings, array if array.imag.any() else array.real


def _fault(cell: str, value: complex | None) -> str:
    if value is not None:
        return f"it must hold no NaN or Inf, not {cell[:40]!r}"
    advice = "commas, semicolons or tabs must separate the values"
    return f"{cell[:40]!r} is not a number ({advice})"


def _headings(titles: list[list[str]], width: int) -> list[str]:
    units = [""] * width
    for cells in reversed(titles):
        if len(cells) <= width and all(map(_UNIT.fullmatch, cells)) and not any(units):
            units[: len(cells)] = cells
        elif len(cells) == width:
            return [
                f"{cell} {unit}".strip() for cell, unit in zip(cells, units, strict=True)
            ]
        elif len(cells) > 1 and any(role(cell) == "imaginary" for cell in cells):
            raise ValueError(f"its first row has {width} values for {len(cells)} headings")
    return units if all(units) else []


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])]
    except csv.Error as error:
        raise ValueError(f"it is not a CSV file ({error})") from error
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str) -> complex | None:
    """A comma that is still inside a cell is a decimal one. MATLAB writes i for j."""
    text = cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    text = text.replace(" + ", "+").replace(" - ", "-")
    if text.lower() in ("i", "j"):
        return None  # a heading, as in "I,Q"
    if text.startswith("(") and "j" not in text.lower():
        return None  # a spreadsheet may write -1 as (1)
    try:
        return complex(text[:-1] + "j" if text.endswith("i") else text)
    except ValueError:
        return None
