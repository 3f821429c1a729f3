# SPDX-License-Identifier: GPL-3.0-or-later
"""One flag: its description, and its value. One that is not given is None."""

import argparse
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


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


def option(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(arguments, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}
