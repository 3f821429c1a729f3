# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the uwbstc command."""

import contextlib
import io
import os
import subprocess
import sys
import warnings

from gnuradio.uwbstc.cli import main

COMMAND = [
    sys.executable,
    "-c",
    "import sys; from uwbstc_command import main; sys.exit(main())",
]


def uwbstc(directory, *arguments):
    """In a process of its own, with a timeout."""
    return subprocess.run(
        [*COMMAND, *arguments], cwd=directory, capture_output=True, text=True, timeout=300
    )


def in_process(directory, line):
    """Quicker, and open to stand-ins."""
    out, err, before = io.StringIO(), io.StringIO(), os.getcwd()
    os.chdir(directory)
    try:
        with (
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            warnings.catch_warnings(),
        ):
            status = main(line.split())
    finally:
        os.chdir(before)
    return subprocess.CompletedProcess(line, status, out.getvalue(), err.getvalue())
