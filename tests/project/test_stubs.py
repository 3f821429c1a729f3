# SPDX-License-Identifier: GPL-3.0-or-later
"""The type stubs, against the compiled module's names and its objects' values."""

import ast
import inspect
import typing
from pathlib import Path

import numpy as np
import pytest
from gnuradio import uwbstc
from gnuradio.uwbstc import _native
from gnuradio.uwbstc.burst import _preamble
from gnuradio.uwbstc.burst._framing import payload_format
from numpy.typing import NDArray


def members(body):
    """The statements that declare something, by its name."""
    named = {}
    for node in body:
        if isinstance(node, ast.AnnAssign):
            named[node.target.id] = node
        elif isinstance(node, ast.ClassDef | ast.FunctionDef):
            named[node.name] = node
    return named


def public(names):
    return {name for name in names if not name.startswith("_") or name == "__call__"}


STUBS = members(
    node
    for path in Path(uwbstc.__file__).parent.glob("_native*.pyi")
    for node in ast.parse(path.read_text()).body
)
CLASSES = {name: node for name, node in STUBS.items() if isinstance(node, ast.ClassDef)}
SCOPE = {
    **vars(_native),
    **vars(typing),
    "_Samples": NDArray[np.complex64],
    "_Floats": NDArray[np.float32],
}


def fits(value, kind):
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Final, typing.ClassVar):
        return fits(value, parts[0])
    if origin is np.ndarray:
        return value.dtype == typing.get_args(parts[1])[0]
    if origin is list:
        return type(value) is list and all(fits(item, parts[0]) for item in value)
    return type(value) is kind


def check_values(owner, declarations):
    for name, node in declarations.items():
        if isinstance(node, ast.AnnAssign) and name[0] != "_":
            kind = eval(ast.unparse(node.annotation), SCOPE)
            assert fits(getattr(owner, name), kind), (owner, name)


def test_the_stubs_have_the_modules_classes_functions_and_constants():
    assert public(STUBS) == public(vars(_native))
    for name in public(STUBS):
        value = getattr(_native, name)
        assert inspect.isclass(value) == (name in CLASSES), name
        assert inspect.isroutine(value) == isinstance(STUBS[name], ast.FunctionDef), name
    check_values(_native, STUBS)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_has_its_bases_methods_and_attributes(name):
    compiled, declared = getattr(_native, name), members(CLASSES[name].body)
    assert public(declared) == public(vars(compiled))
    for member, node in declared.items():
        assert callable(getattr(compiled, member)) == isinstance(node, ast.FunctionDef), (
            member
        )
    bases = {base.__name__ for base in compiled.__bases__}
    assert {
        ast.unparse(base) for base in CLASSES[name].bases
    } & CLASSES.keys() == bases & CLASSES.keys()
    # Without a constructor, a class is left with Python's slot wrapper.
    assert ("__init__" in declared) != isinstance(compiled.__init__, type(object.__init__))


def test_every_attribute_has_its_declared_type():
    rows = np.pad(_preamble.preamble(1), ((0, 0), (2000, 2000)))
    (seen,) = _native.find_preambles(rows)
    (burst,) = _native.acquire(rows, seen, _preamble.soundings(1).T)
    tone = _native.find_tones(np.exp(1j * np.arange(256)), np.ones(9))[0]
    form = _native.ofdm_format(uwbstc.ofdm_mode())
    spaced, dense = (
        payload_format(uwbstc.link_settings("ppm", spacing=spacing)).layout
        for spacing in (32, 2)
    )
    examples = [
        seen,
        burst,
        tone,
        _native.delay_profile(np.ones(9), 1),
        spaced,
        dense,
        dense.frame,
    ]
    examples += [form, form.code, form.fec.encoder(), _native.tone_layout(form, False)]
    by_class = {type(example).__name__: example for example in examples}
    for name, node in CLASSES.items():
        check_values(by_class.get(name, getattr(_native, name)), members(node.body))
