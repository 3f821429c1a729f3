# SPDX-License-Identifier: GPL-3.0-or-later
"""Why the compiled module did not load. This file must import nothing of ours."""

import importlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

_REBUILD = "build and install gr-uwbstc again"


def import_failure(error: ImportError) -> str:
    cause, cure = _cause_and_cure("\n".join(_messages(error)))
    return f"{sys.executable} cannot load gr-uwbstc: {cause} ({error}). To cure it, {cure}."


def _messages(error: BaseException | None) -> Iterator[str]:
    """pybind11 says only "initialization failed": the reason is further down."""
    while error:
        yield str(error)
        error = error.__cause__ or error.__context__


def _cause_and_cure(text: str) -> tuple[str, str]:
    built = [path.name for path in Path(__file__).parent.glob("_native.*.so")]
    versions = {
        ".".join(match.groups())
        for name in built
        if (match := re.search(r"cpython-(\d)(\d+)", name))
    }
    ours = "{}.{}".format(*sys.version_info)
    if versions and ours not in versions:
        return (
            f"it was built for Python {min(versions)}, not {ours}",
            "use the Python that runs GNU Radio",
        )
    if "numpy" in text.lower() and "No module named 'numpy'" not in text:
        return (
            "this NumPy is not the one that GNU Radio was built with",
            "remove the one that pip installed, with: python -m pip uninstall numpy",
        )
    try:
        importlib.import_module("gnuradio.gr")
    except ImportError:
        return (
            "this Python cannot import GNU Radio",
            "use the one that can, such as /usr/bin/python3, or make the virtual "
            "environment from it with --system-site-packages",
        )
    if not built:
        return (
            "its compiled part is missing",
            "install it, and do not import it from its sources",
        )
    if "unknown base type" in text or "pybind11" in text:
        return (
            "it was built with another pybind11 than GNU Radio was",
            f"remove pip's pybind11, install the system's, and {_REBUILD}",
        )
    if missing := re.search(r"No module named '(\w+)", text):
        return (
            f"{missing[1]} is missing",
            f"install the system's package, such as python3-{missing[1]}",
        )
    return "it does not fit the installed GNU Radio or its libraries", _REBUILD
