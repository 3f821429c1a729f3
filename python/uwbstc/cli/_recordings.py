# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings to read and to write, from flags."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..burst._settings import link_settings
from ..recording._blocks import Playback, StreamConverter
from ..recording._opening import Reading, open_recording
from ..recording._sigmf import Fields, Recording
from ..recording._writing import RecordingWriter
from ..runtime._arguments import within
from ._air import NOMINAL_SAMPLE_RATE
from ._flag import Flag, Switch, given, integer
from ._flags import check_output
from ._link_flags import settings_from
from ._progress import run_with_progress
from ._report import complain

RECORDINGS = (
    "a SigMF recording, collection or archive; a WAV, .npy or File Meta Sink file; raw "
    "samples; or - for standard input. The antennas of several go side by side"
)
SIGNAL_TITLE = "signal (default: the recording's)"
RATE = {
    "sample_rate": Flag(
        float, "HZ", "(default: that of a recording that is read; 5e6 on a radio; or 528e6)"
    )
}
PLACEMENT = {
    "signal_rate": Flag(float, "HZ", "the waveform's own rate (default: the sample rate)"),
    "offset": Flag(
        float, "HZ", "where the signal's centre lies; for real samples, the carrier"
    ),
}
#: For whatever receives or plays samples.
CONVERSION = PLACEMENT | {
    "swap_iq": Switch(bool, "", "exchange I and Q, to undo an inverted spectrum")
}
RAW = {
    "datatype": Flag(
        str,
        "NAME",
        "cf32_le (default for raw files), ci16_le, ci8, cu8, ri8, rf32_le or another of "
        "SigMF's. It wins over the metadata",
    ),
    "interleaved": Flag(integer, "N", "antennas in each file (default: 1 for raw files)"),
}
PER_ANTENNA = {
    "per_antenna": Switch(bool, "", "write a raw file for each antenna, as a collection")
}


def sample_rate_from(arguments: argparse.Namespace, recorded: float | None = None) -> float:
    """For a signal that is made here. A recording's own rate may be unknown."""
    if arguments.sample_rate is None:
        return recorded or NOMINAL_SAMPLE_RATE
    return within("--sample-rate", arguments.sample_rate, 1, 1e12)


def recording_from(arguments: argparse.Namespace) -> tuple[Recording, link_settings]:
    reading = Reading(**given(arguments, [field.name for field in fields(Reading)]))
    recording = open_recording(arguments.recording, reading)
    for remark in recording.remarks:
        complain(remark)
    return recording, settings_from(arguments, **recording.link)


def placed(arguments: argparse.Namespace, sample_rate: float) -> Recording:
    """Where the flags say that the signal lies, in samples of this rate."""
    recording = Recording(sample_rate=sample_rate)
    Reading(**given(arguments, CONVERSION)).place(recording)
    return recording


def playing_blocks(recording: Recording, antennas: int, repeat: bool = False) -> list[Any]:
    """They give complex samples at `recording.known_signal_rate`.

    The first has the `position` and the `length` for a progress bar.
    """
    return [Playback(recording, antennas, repeat)]


def converting_blocks(
    arguments: argparse.Namespace, antennas: int, sample_rate: float
) -> list[Any]:
    """From a radio's complex samples to the signal's. None, if they are the same."""
    placement = placed(arguments, sample_rate).placement(is_real=False)
    return [] if placement.is_plain else [StreamConverter(placement, antennas, sample_rate)]


def record(
    writer: RecordingWriter,
    inputs: Sequence[Path],
    stages: Sequence[Any],
    progress: tuple[Callable[[], int], int | None, str],
    annotations: Callable[[], Iterable[Fields]] = tuple,
) -> str:
    """Runs the stages into the writer. Returns the names of the files of samples."""
    for path in writer.paths():
        check_output(path, inputs)
    with writer.sink() as sink:
        run_with_progress([*stages, sink], *progress)
        with tqdm(total=100, unit="%", leave=False, delay=0.5, disable=None) as bar:
            writer.finish(
                sink, annotations, lambda share: bar.update(int(100 * share) - bar.n)
            )
    return " and ".join(map(str, writer.data_paths))
