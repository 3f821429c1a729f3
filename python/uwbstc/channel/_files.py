# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a file of responses, and picks its array."""

import codecs
import io
import math
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np

from ..runtime._arguments import Array, choice
from . import _matlab_reader
from ._stored import Axis, Stored, axis_from, is_even, is_ramp, role, words
from ._table import read_table
from ._touchstone import read_touchstone

FILE_TYPES = ".npy, .npz, .mat, .csv or .s2p to .s8p"
_TOUCHSTONE = {f".s{count}p": count for count in range(2, 9)}
# A compressed file may hold this many numbers, and a few more for each of its bytes.
_FREE_NUMBERS, _NUMBERS_PER_BYTE = 2**22, 4
_TOO_LARGE = "it is damaged, or expands to far more than its size; save it uncompressed"
_RATE_NAMES = {"fs", "rate", "samplerate"}
_MOST_NAMES = 20  # in a message


def read_file(path: Path, variable: str, ports: str) -> Stored:
    """Raises OSError if the file cannot be opened, and ValueError if it is malformed."""
    kind = path.suffix.lower()
    choice("the file's ending", kind, (*_TOUCHSTONE, ".npz", ".npy", ".mat", ".csv"))
    size = path.stat().st_size
    if size == 0:
        raise ValueError("the file is empty")
    if kind in _TOUCHSTONE:
        stored = read_touchstone(_text(path), _TOUCHSTONE[kind], ports)
    elif kind == ".csv":
        stored = read_table(_text(path), ports)
    elif ports:
        raise ValueError("ports needs a Touchstone file, or a CSV file of S parameters")
    elif kind == ".npy":
        stored = Stored(_read_npy(path))
    else:
        read = _read_npz if kind == ".npz" else _read_mat
        return _chosen(read(path, _FREE_NUMBERS + _NUMBERS_PER_BYTE * size), variable)
    if variable:
        stored.notes.append("variable has no effect, as this kind of file has none")
    return stored


def _text(path: Path) -> str:
    raw = path.read_bytes()
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:  # a wrong code page changes no number
        return raw.decode("cp1252", "replace")


def _read_npy(path: Path) -> Array:
    try:
        # Mapped, so that a header cannot claim more memory than the file fills.
        mapped = np.lib.format.open_memmap(path, mode="r")
        return np.array(mapped) if mapped.itemsize else np.array([], mapped.dtype)
    except Exception as error:
        raise ValueError(f"it is not a whole NumPy array of numbers ({error})") from error


def _read_npz(path: Path, most: int) -> dict[str, Array]:
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                members = [m for m in archive.infolist() if m.filename.endswith(".npy")]
                if sum(member.file_size for member in members) > 16 * most:
                    raise MemoryError
                found = {m.filename[:-4]: _member(archive, m) for m in members}
            arrays = {name: array for name, array in found.items() if array is not None}
            if sum(array.size for array in arrays.values()) > most:
                raise MemoryError
        except MemoryError:
            raise ValueError(_TOO_LARGE) from None
        except Exception as error:
            raise ValueError(f"it is not a whole .npz file ({error})") from error
    return arrays


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Array | None:
    """None unless it holds numbers, so nothing is ever unpickled."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("NumPy does not write its compression")  # which has no size limit
    with archive.open(member) as file:
        content = io.BytesIO(file.read(member.file_size))
    if np.lib.format.read_magic(content) == (1, 0):
        shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(content)
    else:
        shape, is_fortran, dtype = np.lib.format.read_array_header_2_0(content)
    if dtype.kind not in "iufc":
        return None
    values = np.frombuffer(content.getbuffer(), dtype, math.prod(shape), content.tell())
    return values.reshape(shape, order="F" if is_fortran else "C")


def _read_mat(path: Path, most: int) -> dict[str, Array]:
    path.open("rb").close()  # for the OSError
    command = [sys.executable, _matlab_reader.__file__, str(path), str(most)]
    reader = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL)
    if reader.returncode == _matlab_reader.TOO_LARGE:
        raise ValueError(_TOO_LARGE)
    if reader.returncode:
        said = reader.stderr.decode(errors="replace").splitlines()
        is_explained = said and reader.returncode == 1
        raise ValueError(said[-1] if is_explained else "it is not a whole MATLAB file")
    content = np.load(io.BytesIO(reader.stdout))
    return {str(name): content[f"arr_{i}"] for i, name in enumerate(content["names"])}


def _chosen(everything: dict[str, Array], variable: str) -> Stored:
    arrays = {name: array for name, array in everything.items() if array.size > 1}
    axes = {name: axis for name in arrays if (axis := _as_axis(name, arrays[name]))}
    arrays |= (joined := _joined(arrays))
    parts = {part for name in joined for part in name.split("+")}
    likely = [name for name in arrays if name not in axes and name not in parts]
    if not (likely := likely or list(arrays)):
        raise ValueError("it holds no array of numbers")
    if not variable and len(likely) == 1:
        variable = likely[0]
    inside = [name for name in likely if name.startswith(f"{variable}.")]
    if variable not in arrays and len(inside) == 1:  # a struct with one such field
        variable = inside[0]
    if variable not in arrays:
        listed = ", ".join(map(repr, likely[:_MOST_NAMES]))
        raise ValueError(
            f"variable (--variable) must be one of {listed}"
            f"{', ...' * (len(likely) > _MOST_NAMES)}{variable and f', not {variable!r}'}"
        )
    stored = Stored(arrays[variable])
    struct = variable.split("+")[0].rpartition(".")[0]
    for scope in (struct, ""):  # its own struct's axes, or else the file's
        stored.axes = stored.axes or [
            axis
            for name, axis in axes.items()
            if name != variable
            and name.rpartition(".")[0] == scope
            and len(axis.values) in stored.values.shape
        ]
    stored.rate_hints = [
        f"{name} = {array.item():g}"
        for name, array in everything.items()
        if array.size == 1 and _RATE_NAMES & set(words(name))
    ]
    return stored


def _as_axis(name: str, array: Array) -> Axis | None:
    """A vector of times or frequencies. A struct array has it once in each element."""
    rows = np.atleast_2d(array.squeeze())
    if rows.ndim > 2 or np.any(rows.imag) or np.any(rows != rows[0]):
        return None
    field, row = name.rpartition(".")[2], rows[0]
    is_named = role(field) in ("time", "frequency") and np.all(row[1:] > row[:-1])
    if not (is_named or is_ramp(row) or (role(field) == "index" and is_even(row))):
        return None
    return axis_from(field, row, f"the variable {name!r}")._replace(is_apart=True)


def _joined(arrays: dict[str, Array]) -> dict[str, Array]:
    """Real and imaginary parts that are variables of their own, as "re+im"."""
    reals, imaginaries = (
        [name for name in arrays if role(name.rpartition(".")[2]) == part]
        for part in ("real", "imaginary")
    )
    if len(reals) != 1 or len(imaginaries) != 1:
        return {}
    real, imaginary = arrays[reals[0]], arrays[imaginaries[0]]
    if real.shape != imaginary.shape:
        return {}
    return {f"{reals[0]}+{imaginaries[0]}": real + 1j * imaginary}
