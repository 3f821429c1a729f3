# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings to read and to write, from flags."""

import argparse

from ..burst._settings import link_settings
from ..recording._samples import FileSink
from ..recording._sigmf import Recording, open_recording, sigmf_paths, write_metadata
from ..runtime._arguments import within
from . import _report
from ._air import NOMINAL_SAMPLE_RATE
from ._flag import Flag
from ._flags import check_output
from ._link_flags import settings_from

RECORDINGS = "a SigMF recording or collection; or raw files, one for each antenna"
SIGNAL_TITLE = "signal (default: the recording's)"
RATE = {
    "sample_rate": Flag(float, "HZ", "(default: a recording's, or 528e6; 5e6 on a radio)")
}
RAW = {"datatype": Flag(str, "NAME", "of raw files: cf32_le (default), ci16_le or ci8")}


def sample_rate_from(arguments: argparse.Namespace, recorded: float | None = None) -> float:
    if arguments.sample_rate is None:
        return recorded or NOMINAL_SAMPLE_RATE
    return within("--sample-rate", arguments.sample_rate, 1, 1e12)


def recording_from(arguments: argparse.Namespace) -> tuple[Recording, link_settings]:
    recording = open_recording(arguments.recording, arguments.datatype or "cf32_le")
    recording.sample_rate = sample_rate_from(arguments, recording.sample_rate)
    for file in recording.files:
        if file.path.stat().st_size % file.frame_bytes:
            _report.complain(
                f"{file.path} ends inside a sample, so it is cut or mislabelled"
            )
    return recording, settings_from(arguments, **recording.link)


def recorder_from(
    arguments: argparse.Namespace, channels: int, like: Recording, description: str
) -> FileSink:
    for path in sigmf_paths(arguments.output):
        check_output(path, like.paths)
    write_metadata(arguments.output, channels, like, description)
    return FileSink(sigmf_paths(arguments.output)[1], channels)
