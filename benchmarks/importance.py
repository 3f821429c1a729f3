# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the work that importance sampling saves near a symbol error rate of 1e-5.

The work for a given precision is the processor time of a batch times the variance of its
estimate. Plain sampling meets so few errors here that it cannot tell its own variance, so
that comes from the weighted mean of the squared error counts. Its time is measured.
"""

import argparse
import time
from dataclasses import replace
from unittest import mock

import numpy as np
from gnuradio.uwbstc import experiment
from gnuradio.uwbstc.sim import _trials
from gnuradio.uwbstc.sim._batches import run_batch
from gnuradio.uwbstc.sim._tally import BATCH, Tally

CASES = [
    (experiment("ppm", 1, 1, 4, fingers=4), 54),
    (experiment("ppm", 1, 1, 4, fingers=10), 36),
    (experiment("diff-ppm", 1, 1, 2, fingers=45), 31.5),
    (experiment("diff-ppm", 2, 1, 2, fingers=10), 32),
    (experiment("alamouti-ppm", 2, 1, 2, fingers=30), 23.5),
    (experiment("diff-ppm", 3, 3, 2, fingers=5), 22),
    (experiment("position-combining", 3, 3, 2, fingers=1), 23),
]


def run(setup: experiment, snr_db: float, batches: int) -> tuple[Tally, float, float]:
    """The counts, the seconds for a batch, and a burst's mean squared error count."""
    total, began = Tally(), time.process_time()
    with mock.patch.object(_trials, "tally", wraps=_trials.tally) as counted:
        for batch in range(batches):
            total += run_batch(setup, repr(setup), batch * BATCH, [snr_db])[0]
    seconds = (time.process_time() - began) / batches
    squares = [
        errors**2 * (1 if weights is None else weights)
        for errors, *_, weights in (call.args for call in counted.call_args_list)
    ]
    return total, seconds, float(np.mean(squares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channels", type=int, default=8000)
    batches = parser.parse_args().channels // BATCH
    for setup, snr_db in CASES:
        weighted = replace(setup, sampling="importance")
        counts, seconds, squares = run(weighted, snr_db, batches)
        plain_seconds = run(setup, snr_db, max(1, batches // 20))[1]
        mean = counts.symbol_errors / batches
        variance = counts.symbol_squares / batches - mean**2
        saving = (BATCH * squares - mean**2 / BATCH) / variance
        print(
            f"{setup.scheme} {setup.tx_antennas}x{setup.rx_antennas}, L = {setup.fingers}, "
            f"{snr_db} dB: SER {counts.ser.value:.1e} ({counts.ser.low:.1e} to "
            f"{counts.ser.high:.1e}); {saving:.0f} times fewer channels, "
            f"{saving * plain_seconds / seconds:.0f} times less time"
        )


if __name__ == "__main__":
    main()
