# SPDX-License-Identifier: GPL-3.0-or-later
"""One flag: its description, and its value. One that is not given is None."""

import argparse
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from ..runtime._setting import declared


def integer(text: str) -> int:
    """One that the C++ blocks can take. They check the actual limits."""
    if abs(value := int(text)) >= 2**31:
        raise argparse.ArgumentTypeError(f"{text} is far too large")
    return value


def yes_or_no(text: str) -> bool:
    return bool(("no", "yes").index(text))


class Flag(NamedTuple):
    type: Callable[[str], Any]
    metavar: str
    help: str


class Switch(Flag):
    """A flag without a value."""

    def _asdict(self) -> dict[str, Any]:
        return {"action": "store_true", "default": None, "help": self.help}


_BY_TYPE: dict[Any, tuple[Callable[[str], Any], str]] = {
    int: (integer, "N"),
    int | None: (integer, "N"),
    float: (float, "X"),
    str: (str, "NAME"),
    bool: (yes_or_no, "yes|no"),
}


def flags_of(owner: type, group: str) -> dict[str, Flag]:
    """The flags for the settings that a class declares under this heading."""
    flags = {}
    for name, known in declared(owner).items():
        if known.group == group:
            parse, unit = _BY_TYPE[known.type]
            text = known.described().replace("%", "%%")  # as argparse wants it
            flags[known.flag or name] = Flag(parse, known.unit or unit, text)
    return flags


def arguments_of(owner: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """The values of flags, by the names that the class has for them."""
    names = {known.flag: name for name, known in declared(owner).items()}
    return {names.get(flag, flag): value for flag, value in values.items()}


def option(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(arguments, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}
