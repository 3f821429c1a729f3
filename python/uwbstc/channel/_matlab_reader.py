# SPDX-License-Identifier: GPL-3.0-or-later
"""A program that writes a MATLAB file's arrays of numbers to standard output, as .npz.

SciPy's and HDF5's readers crash, loop or allocate without limit on some damaged files, so
they run in this process, with limited memory and time. Its arguments are the file, and the
most numbers that it may hold.
"""

import contextlib
import io
import math
import resource
import sys
from pathlib import Path
from typing import Any

import numpy as np

Arrays = dict[str, Any]

TOO_LARGE = 3  # an exit status
_BYTES_PER_NUMBER = 64  # a complex number, and the copies that reading makes
_NUMBERS_PER_SECOND = 2**18
_PLAIN_FILTERS = {1, 2, 3}  # deflate, shuffle and a checksum; others would load a plug-in


def _gathered(name: str, elements: list[Arrays], brackets: str) -> Arrays:
    """A cell or struct array. What has one shape in all elements is stacked."""
    arrays = {}
    for key in dict.fromkeys(key for element in elements for key in element):
        found = {i: element[key] for i, element in enumerate(elements, 1) if key in element}
        if len(elements) == 1:
            arrays[name + key] = found[1]
        elif len(found) == len(elements) and len({a.shape for a in found.values()}) == 1:
            if found[1].size > 1:
                arrays[name + key] = np.array([a.squeeze() for a in found.values()])
        else:
            arrays |= {f"{name}{brackets.format(i)}{key}": a for i, a in found.items()}
    return arrays


def _from_scipy(name: str, value: Any) -> Arrays:
    if not isinstance(value, np.ndarray):
        return {}
    if value.dtype.names:
        records = [
            {
                key: array
                for field in value.dtype.names
                for key, array in _from_scipy(f".{field}", record[field]).items()
            }
            for record in value.ravel("F")
        ]
        return _gathered(name, records, "({})")
    if value.dtype.kind == "O":
        return _gathered(
            name, [_from_scipy("", cell) for cell in value.ravel("F")], "{{{}}}"
        )
    return {name: value} if value.dtype.kind in "iufc" else {}


class _Hdf5:
    """MATLAB's -v7.3, which stores the axes in reverse order."""

    def __init__(self, h5py: Any, most: int) -> None:
        self._h5py, self._left = h5py, most

    def members(self, prefix: str, group: Any) -> Arrays:
        arrays: Arrays = {}
        for key in group:
            if not isinstance(group.get(key, getlink=True), self._h5py.HardLink):
                sys.exit(f"{key!r} is a link to somewhere else, which is never followed")
            if not key.startswith("#"):  # those hold what cells refer to
                arrays |= self._item(prefix + key, group[key])
        return arrays

    def _item(self, name: str, item: Any) -> Arrays:
        if isinstance(item, self._h5py.Group):
            return {} if "MATLAB_sparse" in item.attrs else self.members(f"{name}.", item)
        settings = item.id.get_create_plist()
        if item.is_virtual or settings.get_external_count():
            sys.exit(f"the data of {name!r} lies in another file, which is never opened")
        filters = {settings.get_filter(i)[0] for i in range(settings.get_nfilters())}
        if filters - _PLAIN_FILTERS:
            sys.exit(f"{name!r} has a compression that MATLAB does not write")
        kind = item.attrs.get("MATLAB_class")
        if kind in (b"char", "char") or {"MATLAB_empty", "MATLAB_object_decode"} & {
            *item.attrs
        }:
            return {}
        self._left -= math.prod(item.shape)
        if self._left < 0:
            raise MemoryError
        if self._h5py.check_ref_dtype(item.dtype):
            cells = [self._item("", item.file[target]) for target in item[...].ravel()]
            return _gathered(name, cells, "{{{}}}")
        if item.dtype.names == ("real", "imag"):
            parts = item[...].T
            return {name: parts["real"] + 1j * parts["imag"]}
        return {name: item[...].T} if item.dtype.kind in "iufc" else {}


def _limit(most: int) -> None:
    """Call it after the imports, as their memory is not the file's doing."""
    seconds = most // _NUMBERS_PER_SECOND
    with contextlib.suppress(ValueError):  # the user's own limits are lower
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    with contextlib.suppress(OSError, ValueError):  # only Linux has this file
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        size = pages * resource.getpagesize() + _BYTES_PER_NUMBER * most
        resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _read(path: str, most: int) -> Arrays:
    with open(path, "rb") as file:
        is_hdf5 = b"\x89HDF" in (file.read(4), file.read(512)[-4:])
    if not is_hdf5:
        import scipy.io

        _limit(most)
        variables = scipy.io.loadmat(path)
        return {
            key: array
            for name, value in variables.items()
            if not name.startswith("__")
            for key, array in _from_scipy(name, value).items()
        }
    try:
        import h5py
    except ImportError:
        sys.exit("MATLAB's -v7.3 needs h5py; install python3-h5py, or save with -v7")
    _limit(most)
    # HDF5 is given no name, so it has no directory in which to look for other files.
    with open(path, "rb") as file, h5py.File(file, "r") as root:
        return _Hdf5(h5py, most).members("", root)


def _main(path: str, most: int) -> None:
    try:
        arrays = _read(path, most)
        if sum(array.size for array in arrays.values()) > most:
            raise MemoryError
        np.savez(packed := io.BytesIO(), *arrays.values(), names=list(arrays))
    except MemoryError:
        sys.exit(TOO_LARGE)
    except Exception as error:
        sys.exit(f"it is not a whole MATLAB file ({' '.join(str(error).split())[:200]})")
    sys.stdout.buffer.write(packed.getbuffer())


if __name__ == "__main__":
    _main(sys.argv[1], int(sys.argv[2]))
