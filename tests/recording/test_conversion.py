# SPDX-License-Identifier: GPL-3.0-or-later
"""Other rates, offsets, swapped I and Q, and real samples."""

import argparse
import re
import subprocess
import sys

import numpy as np
import pmt
import pytest
from conversion_loss import PLACEMENTS, losses
from flowgraph import finish, run
from gnuradio import gr, uwbstc
from gnuradio.uwbstc.cli._recordings import converting_blocks
from gnuradio.uwbstc.recording._conversion import Downconverter, Placement, upconverted
from recorded import ALL_GOOD, RATE, bursts, heard, parts, placed, said, write_sigmf

TONES = np.array([-0.477, -0.2, 0.03, 0.477])
RATIOS = [1, 1.0001, 1.1, 2.5, np.pi, 20, 528 / 61.44, 100, 777.7]


def tones(times):
    """They fade in and out, so that they keep to their frequencies."""
    window = np.sin(np.pi * times / 1500) ** 2
    return window * np.exp(2j * np.pi * times[:, None] * TONES).mean(axis=1)


def recorded_tones(placement):
    count = np.arange(np.ceil(1500 * placement.ratio - 1e-6))
    stored = tones(count / placement.ratio) * np.exp(2j * np.pi * placement.shift * count)
    return stored.real.astype("f") if placement.is_real else stored.astype("F")


def converted(stored, placement, rng):
    converter = Downconverter(placement, 1)
    pieces = np.split(stored[None], np.sort(rng.integers(0, len(stored), 9)), axis=1)
    rows = [rows for piece in pieces for rows in converter.feed(piece)]
    return np.hstack([*rows, *converter.finish()])[0]


@pytest.mark.parametrize(
    "placement",
    [
        *(Placement(ratio, -0.3) for ratio in RATIOS),
        Placement(20, 0.2, is_real=True),
        Placement(5, 0.8, is_real=True),  # bandpass sampling, which inverts the spectrum
    ],
    ids=str,
)
def test_tones_up_to_the_bands_edge_keep_their_level_and_time(placement, rng):
    signal, stored = tones(np.arange(1500.0)), recorded_tones(placement)
    assert np.abs(converted(stored, placement, rng)[:1500] - signal).max() < 1e-3
    pieces = np.array_split(signal[None].astype("F"), 3, axis=1)
    written = np.hstack([*upconverted(pieces, placement, 1)])[0]
    assert len(written) == len(stored)
    assert np.abs(written - stored).max() < 1e-3


@pytest.mark.parametrize("ratio", [2.5, np.pi, 100])
def test_a_neighbour_just_outside_the_band_is_70_db_down(ratio, rng):
    count = np.arange(round(1500 * ratio))
    neighbour = np.sin(np.pi * count / len(count)) ** 2 * np.exp(
        1.06j * np.pi * count / ratio
    )
    assert np.abs(converted(neighbour.astype("F"), Placement(ratio), rng)).max() < 3e-4


def test_one_nan_costs_one_sample(rng):
    stored = recorded_tones(Placement(2.5))
    stored[5] = np.nan
    error = converted(stored, Placement(2.5), rng) - tones(np.arange(1500.0))
    assert np.abs(error).max() < 1e-3


def test_conversion_loses_at_most_a_fifth_of_a_decibel():
    placement = PLACEMENTS["2.5 times the rate, off centre"]
    loss, (errors, _) = losses("dstfc", placement, rounds=3)
    assert errors > 1000
    assert max(loss) < 0.2


@pytest.mark.parametrize(
    ("ratio", "shift", "is_swapped", "flags"),
    [
        (2.5, 0.16, False, "--signal-rate 5e6 --offset 2e6"),
        (1.2288, 0, False, "--signal-rate 5e6"),
        (0.96, 0, False, "--signal-rate 5e6"),
        (1, 0, True, "--swap-iq"),
        (4, 0.25, True, "--signal-rate 5e6 --offset -5e6 --swap-iq"),
    ],
)
def test_rx_takes_the_flags(tmp_path, ratio, shift, is_swapped, flags):
    samples = placed(ratio, shift)
    samples = 1j * samples.conj() if is_swapped else samples
    write_sigmf(tmp_path / "a", parts(samples, "<i2"), "ci16_le", RATE * ratio)
    text = said(tmp_path, f"rx a --pattern 3 {flags}")
    assert ALL_GOOD in text
    assert int(re.search(r"offset (\S+) Hz", text)[1]) == pytest.approx(10_000, abs=200)


def test_a_radios_dc_does_not_become_a_tone_in_the_band(tmp_path):
    levels = []
    for dc in 0, 0.2 - 0.1j:
        write_sigmf(tmp_path / "a", placed(2.5, 0.16) + np.complex64(dc), rate=12.5e6)
        text = said(tmp_path, "rx a --pattern 3 --signal-rate 5e6 --offset 2e6")
        levels.append(float(re.search(r"SNR (\S+) dB", text)[1]))
    plain = 10 * np.log10(2 * 0.3**2 * 0.28**2 * 128 / 165 / 0.005**2)
    assert levels == pytest.approx([plain] * 2, abs=0.5)


def test_an_unknown_rate_gives_and_takes_shares(tmp_path):
    parts(placed(10, 0.4, True), "i1").tofile(tmp_path / "a")
    line = "rx a --pattern 3 --datatype ri8"
    assert "Give --sample-rate" in said(
        tmp_path, f"{line} --signal-rate 1e9 --offset 4e9", 2
    )
    text = said(tmp_path, f"{line} --signal-rate 0.1 --offset 0.4")
    assert "carrier offset 0.00020 of the sample rate" in text


def test_packets_keep_their_times_across_lost_samples(tmp_path):
    samples, length = placed(2.5), bursts().shape[1] // 3
    cut = round(2.5 * (1000 + length + 3000))  # within the second payload
    captures = [{"core:sample_start": 0}, {"core:sample_start": cut}]
    captures[1]["core:global_index"] = cut + 2000
    kept = np.delete(samples, slice(cut, cut + 2000))
    write_sigmf(tmp_path / "a", kept, rate=2.5 * RATE, captures=captures)
    packets, graph = [], gr.top_block()
    receiver = uwbstc.receiver(uwbstc.link_settings(), 1, packets.append)
    graph.connect(uwbstc.recording_source(tmp_path / "a", signal_rate=RATE), receiver)
    finish(graph)
    assert [found.sequence for found in packets] == [0, 2]
    assert receiver.counters()["cut_packets"] == 1
    times = [found.time * RATE for found in packets]
    assert times == pytest.approx([1064, 1064 + 2 * length], abs=2)


@pytest.mark.parametrize(
    ("removed", "counts"),
    [
        (250, "good payloads 3, other settings 0, cut packets 0"),
        (1100, "good payloads 2, other settings 0, cut packets 1"),
        (2300, "good payloads 2, other settings 0, cut packets 1"),  # in the header
    ],
)
def test_a_cut_packet_counts_as_cut_and_gives_no_bit_errors(tmp_path, removed, counts):
    write_sigmf(tmp_path / "a", heard()[0, : 1000 + bursts().shape[1] - removed])
    text = said(tmp_path, "rx a --pattern 3", int(removed > 256))
    assert counts in text
    assert "bit error rate 0 (" in text


def test_a_radios_stream_is_converted_with_its_tags():
    assert converting_blocks(argparse.Namespace(), 1, RATE) == []
    placement = Placement(2.5, 0.16)
    stored = np.tile(recorded_tones(placement), 2)
    time = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.5))
    tags = [
        (n, *tag) for n in (0, 3750) for tag in (("rx_rate", 12.5e6), ("rx_time", time))
    ]
    chain = converting_blocks(argparse.Namespace(signal_rate=5e6, offset=2e6), 2, 12.5e6)
    output = run(chain, [stored] * 2, np.complex64, [*tags, (500, "rx_freq", 1e9)], 777)
    assert np.abs(output.data - np.tile(tones(np.arange(1500.0)), 2)).max() < 1e-3
    assert {(n, key, pmt.to_python(value)) for n, key, value in output.tags} == {
        *((n, "rx_rate", 5e6) for n in (0, 1500)),
        *((n, "rx_time", (7, 0.5)) for n in (0, 1500)),
        (200, "rx_freq", 1.002e9),
    }


def test_a_recording_ten_times_as_long_takes_no_more_memory(tmp_path):
    data = parts(placed(10, 0.4, True), "i1").tobytes()
    script = """
import resource, sys
from gnuradio.uwbstc.cli import main
for name in "short", "long":
    assert main(f"rx {name} --pattern --signal-rate 1e9 --offset 4e9".split()) == 0
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr)
"""
    for name, copies in ("short", 25), ("long", 250):
        write_sigmf(tmp_path / name, data * copies, "ri8", 10e9)
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, timeout=200
    )
    assert b"good payloads 750" in result.stdout
    short_kib, long_kib = map(int, result.stderr.split())
    # The samples alone would add 35 MB, and at the signal's rate 25 MB.
    assert long_kib - short_kib < 12_000
