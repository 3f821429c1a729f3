# SPDX-License-Identifier: GPL-3.0-or-later
"""Adds flags to a command, and checks their use."""

import argparse
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ._channel_flags import CHANNEL
from ._flag import Flag, given, option
from ._link_flags import ANTENNAS, RECEIVER, SIGNAL

PICTURE_TYPES = (".png", ".pdf", ".svg")


_SHARED = SIGNAL | ANTENNAS | RECEIVER | CHANNEL


def add_command(
    commands: Any, name: str, run: Callable[..., int], text: str, output: str, default: str
) -> argparse.ArgumentParser:
    """A command that makes one output, which -o names."""
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=text,
        description=f"{text[0].upper()}{text[1:]}.",
        usage="%(prog)s [INPUT] [-o OUTPUT] [flags]",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path(default),
        help=f"{output} (default: {default})",
    )
    parser.set_defaults(run=run)
    return parser


def add_flags(
    parser: argparse.ArgumentParser, groups: Mapping[str, Mapping[str, Flag]]
) -> None:
    """Also takes the other shared flags, so that one set of them suits every command."""
    used = {name: flag for flags in groups.values() for name, flag in flags.items()}
    for title, flags in groups.items():
        group = parser.add_argument_group(title)
        for name, flag in flags.items():
            group.add_argument(option(name), **flag._asdict())
    unused = [name for name in _SHARED if name not in used]
    for name in unused:
        parser.add_argument(option(name), help=argparse.SUPPRESS)
    for_radio = [name for flags in groups.values() if "radio" in flags for name in flags]
    parser.set_defaults(unused=unused, for_radio=for_radio)


def warn_of_unused(arguments: argparse.Namespace) -> None:
    for name in given(arguments, getattr(arguments, "unused", ())):
        warnings.warn(f"{option(name)} has no effect on {arguments.command}", stacklevel=1)
    if not getattr(arguments, "radio", None):
        for name in given(arguments, getattr(arguments, "for_radio", ())):
            warnings.warn(f"{option(name)} has no effect without --radio", stacklevel=1)


def check_output(output: Path, inputs: Iterable[Path]) -> None:
    if not output.parent.is_dir():
        raise ValueError(f"there is no directory {output.parent} for {output.name}")
    for source in inputs:
        if output.exists() and source.exists() and output.samefile(source):
            raise ValueError(f"the output would overwrite {source}; name another with -o")
