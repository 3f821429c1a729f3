# SPDX-License-Identifier: GPL-3.0-or-later
"""When nothing decodes, rx names flags that work, or none."""

import numpy as np
import pytest
from flowgraph import noise
from recorded import ALL_GOOD, RATE, bursts, heard, parts, placed, said, write_sigmf

CASES = {
    "--swap-iq": lambda: (heard().conj(), "cf32_le", RATE),
    "--datatype cu8": lambda: (parts(heard(lead=3_000_000), "u1"), "ci8", RATE),
    "--datatype ci16_le --interleaved 3": lambda: (parts(heard(3), "<i2"), "cf32_le", RATE),
    "--datatype ci8": lambda: (parts(heard(scheme="diff-ppm"), "i1"), "cf32_le", RATE),
    "--signal-rate 5e6": lambda: (placed(2), "cf32_le", 2 * RATE),
    "--signal-rate 7.68e6 --offset -4e6 --swap-iq": lambda: (
        placed(2.604, 0.2).conj(),
        "cf32_le",
        20e6,
    ),
    "--datatype ri8 --signal-rate 0.05 --offset 0.2": lambda: (
        parts(placed(20, 0.2, True), "i1"),
        "cf32_le",
        None,
    ),
}


@pytest.mark.parametrize("cure", CASES)
def test_the_cure_is_named_as_flags_that_work(tmp_path, cure):
    write_sigmf(tmp_path / "a", *CASES[cure]())
    assert f"A packet decodes with: {cure}\n" in said(tmp_path, "rx a --pattern 3", 1)
    assert ALL_GOOD in said(tmp_path, f"rx a --pattern 3 {cure}")


def test_real_samples_without_flags_are_refused_with_the_cure(tmp_path):
    write_sigmf(tmp_path / "a", parts(placed(10, 0.4, True), "i1"), "ri8", 10e9)
    assert "decodes with: --signal-rate 1e9 --offset 4e9\n" in said(tmp_path, "rx a", 2)


def test_a_reading_that_gives_only_headers_is_no_cure(tmp_path, rng):
    samples, length = heard()[0], bursts().shape[1] // 3
    for start in range(1000 + 2700, len(samples) - length // 2, length):
        samples[start : start + 1000] = 0.1 * noise(rng, 1000, np.complex64)
    samples[-2500:] = 0
    write_sigmf(tmp_path / "a", samples.conj())
    assert "--" not in said(tmp_path, "rx a --pattern 3", 1)
