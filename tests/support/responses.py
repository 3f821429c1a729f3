# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured responses, and the files in which labs keep them."""

import h5py
import numpy as np


def gaussian(rng, shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def echoes(rng, links, taps=40, decay=6):
    """The first tap is a path of power 1, and the others fall by 1/e in `decay` taps."""
    responses = 0.7 * gaussian(rng, (links, taps)) * np.exp(-np.arange(taps) / decay / 2)
    responses[:, 0] = 1
    return responses


def as_a_radio_stores(rng, responses, leads, length=1016, noise_db=-40):
    stored = 10 ** (noise_db / 20) * gaussian(rng, (len(responses), length))
    for row, response, lead in zip(stored, responses, leads, strict=True):
        row[lead : lead + len(response)] += response
    return stored


def rays_at(frequencies, delays_ns, gains):
    return np.exp(-2j * np.pi * np.outer(frequencies, delays_ns) * 1e-9) @ gains


def write_touchstone(path, frequencies, matrices):
    """Version 1, which gives a two-port's matrix by columns and any other by rows."""
    lines = ["! a sweep", "# Hz S RI R 50"]
    for frequency, matrix in zip(frequencies, matrices, strict=True):
        rows = [matrix.T.ravel()] if len(matrix) == 2 else matrix
        text = (" ".join(f"{s.real:.8g} {s.imag:.8g}" for s in row) for row in rows)
        lines.append(f"{frequency:.0f} " + "\n".join(text))
    path.write_text("\n".join(lines) + "\n")


def write_mat_73(path, variables):
    """A dict is a struct, and a list a cell array."""

    def write(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field, content in value.items():
                write(item, field, content)
        elif isinstance(value, list):
            store = group.file.require_group("#refs#")
            cells = [[write(store, str(len(store)), cell).ref] for cell in value]
            item, kind = (
                group.create_dataset(name, data=cells, dtype=h5py.ref_dtype),
                "cell",
            )
        elif isinstance(value, str):
            codes = np.array([[ord(letter)] for letter in value], np.uint16)
            item, kind = group.create_dataset(name, data=codes), "char"
        else:
            array = np.ascontiguousarray(np.atleast_2d(value).T)
            if np.iscomplexobj(array):
                array = array.view([("real", float), ("imag", float)])
            item, kind = (
                group.create_dataset(name, data=array, compression="gzip"),
                "double",
            )
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            write(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
