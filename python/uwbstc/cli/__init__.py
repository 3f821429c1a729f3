# SPDX-License-Identifier: GPL-3.0-or-later
"""The uwbstc command."""

import argparse
import re
import sys
import warnings
from collections.abc import Sequence

from .._native import VERSION
from . import (
    _budget,
    _channel,
    _demo,
    _doctor,
    _loopback,
    _measure,
    _monitor,
    _net,
    _play,
    _probe,
    _record,
    _reproduce,
    _rx,
    _sweep,
    _tx,
)
from ._flags import warn_of_unused


def _joined(words: Sequence[str]) -> list[str]:
    """argparse would take a value such as -4:2:10 or -1e-3 for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="uwbstc", description="Space-time coded ultra-wideband with GNU Radio."
    )
    parser.add_argument("--version", action="version", version=f"uwbstc {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for module in (
        _demo,
        _tx,
        _channel,
        _rx,
        _loopback,
        _monitor,
        _net,
        _probe,
        _record,
        _play,
        _measure,
        _sweep,
        _reproduce,
        _budget,
        _doctor,
    ):
        module.add_commands(commands)
    arguments = parser.parse_args(_joined(sys.argv[1:] if argv is None else argv))
    warnings.formatwarning = lambda message, *_, **__: f"uwbstc: warning: {message}\n"
    warnings.simplefilter("once", UserWarning)
    try:
        warn_of_unused(arguments)
        return int(arguments.run(arguments))
    except (ValueError, OSError) as error:
        print(f"uwbstc {arguments.command}: error: {error}", file=sys.stderr)
        return 2
    except RuntimeError as error:
        if not getattr(arguments, "radio", None):
            raise
        # Any call to a driver can fail, as when the radio is unplugged.
        print(f"uwbstc {arguments.command}: the radio failed: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
