# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C, which a terminal sends to a command and to its workers."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from command import COMMAND
from gnuradio.uwbstc.runtime._interrupts import interrupt_deferred


def is_importing(process):
    return "libgnuradio" in Path(f"/proc/{process.pid}/maps").read_text()


def is_working(process):
    """Whether it has a block's thread, which bears the block's name, or a worker."""
    tasks = Path(f"/proc/{process.pid}/task")
    try:
        names = {(task / "comm").read_text() for task in tasks.iterdir()}
        return len(names) > 1 or (tasks / f"{process.pid}/children").read_text()
    except OSError:  # a thread has ended meanwhile
        return False


@pytest.mark.parametrize(
    ("line", "is_due"),
    [
        ("loopback --pattern 100000000", is_importing),
        ("loopback --pattern 100000000", is_working),
        ("tx --pattern 100000000 -o null", is_working),
        ("channel long.raw --scheme dstfc -o null", is_working),
        ("rx long.raw", is_working),
        ("demo large", is_working),
        ("sweep --scheme diff-ppm --snr 20 --precision 0 --budget 10000000", is_working),
        ("reproduce --full", is_working),
    ],
)
def test_it_ends_a_command_quietly_and_leaves_no_process(tmp_path, line, is_due):
    (tmp_path / "null.sigmf-data").symlink_to(os.devnull)
    for name, size in ("long.raw", 2**36), ("large", 400_000):
        with (tmp_path / name).open("wb") as file:
            file.truncate(size)
    with subprocess.Popen(
        [*COMMAND, *line.split()],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        start_new_session=True,
        # A shell starts background jobs with it ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            deadline = time.monotonic() + 60
            while not is_due(process):
                assert process.poll() is None, process.stderr.read()
                assert time.monotonic() < deadline
                time.sleep(0.01)
            if is_due is is_working:
                time.sleep(1)  # tqdm complains if it is interrupted while it is made
            os.killpg(process.pid, signal.SIGINT)
            assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 130)
            with pytest.raises(ProcessLookupError):
                os.killpg(process.pid, 0)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_it_can_be_deferred_and_is_not_lost():
    before, steps = signal.signal(signal.SIGINT, signal.default_int_handler), []
    try:
        with pytest.raises(KeyboardInterrupt), interrupt_deferred():
            signal.raise_signal(signal.SIGINT)
            steps.append("after the signal")
    finally:
        signal.signal(signal.SIGINT, before)
    assert steps
