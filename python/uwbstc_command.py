# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts the uwbstc command. It lies outside the package, to report a failed import."""

import os
import signal
import sys


def main() -> int:
    # Our matrices are small, and OpenBLAS's threads would spin on the blocks' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # GNU Radio's imports swallow a KeyboardInterrupt, or turn it into another error.
    handler = signal.getsignal(signal.SIGINT)
    if handler is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    try:
        from gnuradio.uwbstc.cli import main as run
    except ImportError as error:
        return _explain(error)
    finally:
        signal.signal(signal.SIGINT, handler)
    return int(run())


def _explain(error: ImportError) -> int:
    text = str(error)
    if error.name in ("gnuradio", "gnuradio.uwbstc"):
        text = f"{sys.executable} does not find it ({text}). To cure it, install it again."
    elif isinstance(error, ModuleNotFoundError):
        text += f". To cure it, install the system's python3-{error.name}."
    print(f"uwbstc: {text}", file=sys.stderr)
    return 1
