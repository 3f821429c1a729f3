# SPDX-License-Identifier: GPL-3.0-or-later
"""The uwbstc command."""

import argparse
import sys
import warnings
from collections.abc import Sequence

from .._native import VERSION
from . import _demo, _transfer
from ._flags import warn_of_unused


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="uwbstc", description="Space-time coded ultra-wideband with GNU Radio."
    )
    parser.add_argument("--version", action="version", version=f"uwbstc {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for module in (_demo, _transfer):
        module.add_commands(commands)
    arguments = parser.parse_args(argv)
    warnings.formatwarning = lambda message, *_, **__: f"uwbstc: warning: {message}\n"
    warnings.simplefilter("once", UserWarning)
    try:
        warn_of_unused(arguments)
        return int(arguments.run(arguments))
    except (ValueError, OSError) as error:
        print(f"uwbstc {arguments.command}: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
