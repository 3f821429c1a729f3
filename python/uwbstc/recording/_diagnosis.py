# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a recording gave no packets."""

import itertools
from dataclasses import replace

from ..burst._deframing import Deframer
from ..burst._settings import link_settings
from ._samples import SampleFile

_PROBED_SAMPLES = 2**18
_DATATYPES = ("cf32_le", "ci16_le", "ci8", "cu8", "cf64_le", "cf32_be", "ci16_be")


def other_reading(file: SampleFile, settings: link_settings) -> SampleFile | None:
    """A datatype and a number of channels with which the file's start has a header."""
    counts = dict.fromkeys([file.channels, 1, 2, 3, 4])
    for channels, datatype in itertools.product(counts, _DATATYPES):
        other = replace(file, datatype=datatype, channels=channels)
        if other == file or other.length() == 0:
            continue
        deframer = Deframer(settings, 1)
        row = other.read(0, min(_PROBED_SAMPLES, other.length()))[0].copy()
        if (
            any(deframer.feed([row]))
            or deframer.counts["good_headers"]
            or deframer.mismatch
        ):
            return other
    return None
