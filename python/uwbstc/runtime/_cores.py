# SPDX-License-Identifier: GPL-3.0-or-later
"""How many cores there are to work on."""

import os


def usable_cores() -> int:
    """Only those that this process may run on, where the system tells."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
