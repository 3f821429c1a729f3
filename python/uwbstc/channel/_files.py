# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays of numbers from .npy, .mat and .csv files."""

import codecs
import csv
import io
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

from ..runtime._arguments import Array, choice

FILE_TYPES = (".npy", ".mat", ".csv")
_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's error value

# SciPy's reader crashes on some damaged files, so it gets a process of its own.
_MAT_TO_NPZ = """
import io, sys, numpy, scipy.io
arrays = {
    name: value for name, value in scipy.io.loadmat(sys.argv[1]).items()
    if isinstance(value, numpy.ndarray) and value.dtype.kind in "iufc" and value.size > 1
}
numpy.savez(packed := io.BytesIO(), *arrays.values(), names=list(arrays))
sys.stdout.buffer.write(packed.getvalue())
"""


def read_array(path: Path, variable: str = "") -> Array:
    """Raises OSError if the file cannot be opened, and ValueError if it is malformed."""
    kind = choice("the file's ending", path.suffix.lower(), FILE_TYPES)
    if path.stat().st_size == 0:
        raise ValueError("the file is empty")
    if kind == ".csv":
        return _read_csv(path)
    return _read_npy(path) if kind == ".npy" else _read_mat(path, variable)


def _read_npy(path: Path) -> Array:
    try:
        # Mapped, so that a header cannot claim more memory than the file fills.
        return np.array(np.lib.format.open_memmap(path, mode="r"))
    except Exception as error:
        raise ValueError(f"it is not a whole NumPy array of numbers ({error})") from error


def _read_mat(path: Path, variable: str) -> Array:
    command = [sys.executable, "-c", _MAT_TO_NPZ, str(path)]
    reader = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL)
    if reader.returncode:
        cause = (reader.stderr.decode(errors="replace").splitlines() or ["it is damaged"])[
            -1
        ]
        if "v7.3" in cause:
            raise ValueError("MATLAB's -v7.3 format cannot be read; save with -v7")
        raise ValueError(f"it is not a whole MATLAB file ({cause})")
    content = np.load(io.BytesIO(reader.stdout))
    arrays: dict[str, Array] = {
        str(name): content[f"arr_{i}"] for i, name in enumerate(content["names"])
    }
    if not arrays:
        raise ValueError("it holds no array of numbers")
    if len(arrays) == 1 and not variable:
        return next(iter(arrays.values()))
    return arrays[choice("variable", variable, arrays)]


def _read_csv(path: Path) -> Array:
    raw = path.read_bytes()
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only a title can hold other characters than ASCII, so a wrong guess changes no number.
    lines = raw.decode("utf-16" if is_utf16 else "utf-8-sig", "replace").splitlines()
    lines = ["" if _COMMENT.match(line) else line for line in lines]
    last = next((line for line in reversed(lines) if line.strip()), "")
    separator = next((mark for mark in ";\t" if mark in last), ",")
    rows: list[list[complex]] = []
    for number, line in enumerate(lines, 1):
        cells = _cells(line, separator)
        values = [_number(cell) for cell in cells]
        numbers = [value for value in values if value is not None]
        if not cells:
            continue
        if not (rows or numbers or re.match(r"[-+]?\.?\d", cells[0])):
            if {cell.lower() for cell in cells} & {"q", "im", "imag"}:
                raise ValueError(f"line {number}: join I and Q into values such as 1+2i")
            continue  # a title
        if len(numbers) < len(cells):
            raise ValueError(
                f"line {number}: {cells[values.index(None)]!r} is not a number"
                " (commas, semicolons or tabs must separate the values)"
            )
        if rows and len(numbers) != len(rows[0]):
            raise ValueError(f"line {number} has {len(numbers)} values, not {len(rows[0])}")
        rows.append(numbers)
    if not rows:
        raise ValueError("it holds no numbers")
    array = np.array(rows)
    return array if array.imag.any() else array.real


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
    try:
        return complex(text[:-1] + "j" if text.endswith("i") else text)
    except ValueError:
        return None
