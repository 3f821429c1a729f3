# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as a lab would make them, without the module's own writers."""

import json
from functools import cache

import numpy as np
from command import in_process
from conversion_loss import ideally_placed, noise
from flowgraph import run
from gnuradio import uwbstc
from gnuradio.uwbstc.burst._framing import Framer
from gnuradio.uwbstc.recording._conversion import Placement

RATE = 5e6
ALL_GOOD = "packet error rate 0 (0 of 3)"


@cache
def bursts(scheme="dstfc"):
    """Three test packets of 40 bytes, with a row for each transmit antenna."""
    framer = Framer(uwbstc.link_settings(scheme))
    payloads = enumerate(uwbstc.pattern_packets(3, 40))
    return np.hstack([piece for n, data in payloads for piece in framer.burst(data, n)])


def heard(antennas=1, scheme="dstfc", lead=1000):
    """Those after an echo, a carrier offset of 0.002 and noise, with a row per antenna."""
    rng, sent = np.random.default_rng(2), bursts(scheme)
    sent = np.pad(sent, ((0, 0), (lead, 1000 + -(lead + sent.shape[1]) % 1000)))
    rows = []
    for _ in range(antennas):
        gains = 0.3 * np.exp(2j * np.pi * rng.random(2))
        row = gains[0] * sent[0] + gains[1] * np.roll(sent[1], 3)
        row = row * np.exp(2j * np.pi * 0.002 * np.arange(len(row)))
        rows.append(row + 0.005 * noise(rng, len(row)))
    return np.array(rows, np.complex64)


def placed(ratio, shift=0, is_real=False, **options):
    """One antenna's samples at another rate and centre."""
    return ideally_placed(heard(**options)[0], Placement(ratio, shift, is_real))


def parts(rows, dtype):
    """Interleaved numbers of this type, as a recorder stores them."""
    values = np.ascontiguousarray(np.transpose(rows)).view(np.float32)
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return values.astype(dtype)
    full = 2 ** (8 * dtype.itemsize - 1)
    return (np.rint(values * float(full)) + full * (dtype.kind == "u")).astype(dtype)


def metadata(datatype="cf32_le", rate=RATE, captures=(), **fields):
    """Each keyword is a key of SigMF's core."""
    core = {"datatype": datatype, "version": "1.2.0", "sample_rate": rate} | fields
    found = {f"core:{key}": value for key, value in core.items() if value is not None}
    return json.dumps({"global": found, "captures": list(captures), "annotations": []})


def write_sigmf(base, data, *arguments, **fields):
    base.with_suffix(".sigmf-data").write_bytes(bytes(data))
    base.with_suffix(".sigmf-meta").write_text(metadata(*arguments, **fields))


def said(directory, line, status=0):
    result = in_process(directory, line)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr


def played(paths, antennas=1, **options):
    """The source block's output, in a flowgraph."""
    return run(uwbstc.recording_source(paths, antennas, **options), [], np.complex64)
