# SPDX-License-Identifier: GPL-3.0-or-later
"""The line that tells, each second, how a radio is doing."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..link._radio_events import LOSSES
from ..link._radio_feed import RadioFeed
from ..radio._meters import Level, LevelMeter, PacketMeter

_SECONDS = 1.0


@contextmanager
def status_line(*parts: Callable[[], str]) -> Iterator[Callable[[], None]]:
    """Gives a function to call often. On a terminal, a line replaces the last."""
    started, shown, is_open = time.monotonic(), 0, False

    def update() -> None:
        nonlocal shown, is_open
        if (seconds := int((time.monotonic() - started) / _SECONDS)) > shown:
            line = " | ".join([f"{seconds} s", *(part() for part in parts)])
            start = "\r\x1b[K" if is_open else ""
            is_open = sys.stderr.isatty() and len(line) < shutil.get_terminal_size().columns
            print(start + line, end="" if is_open else "\n", file=sys.stderr, flush=True)
            shown = seconds

    try:
        yield update
    finally:
        if is_open:
            print(file=sys.stderr)


def levels_text(meter: LevelMeter) -> str:
    antennas = [f"rx{q} {_level_text(level)}" for q, level in enumerate(meter.levels())]
    behind = f", {meter.shortfall:.1f} s BEHIND" if meter.shortfall else ""
    return " | ".join([*antennas, f"overflows {meter.overflows}{behind}"])


def _level_text(level: Level) -> str:
    clipping = f"CLIPPING {100 * level.clipped:.2g} %" if level.clipped else "no clipping"
    return f"level {level.mean_db:.0f}, peak {level.peak_db:.0f} dBFS, {clipping}"


def packets_text(meter: PacketMeter) -> str:
    counts = f"packets {meter.intact}, lost {meter.lost}"
    if (means := meter.means()) is None:
        return f"SNR none | {counts}"
    return f"SNR {means[0]:.1f} dB, offset {round(means[1]):+} Hz | {counts}"


def losses_text(feed: RadioFeed) -> str:
    faults = feed.faults()
    shown = [name for name in LOSSES if name in faults or name != "lost_transfers"]
    text = ", ".join(f"{name.replace('_', ' ')} {faults.get(name, 0)}" for name in shown)
    return f"{text} (estimated)" if feed._estimates_underruns else text
