# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter's delay for each antenna."""

import json

import numpy as np
import pytest
from command import in_process
from flowgraph import connected, finish
from gnuradio import uwbstc
from gnuradio.uwbstc.link._delays import AntennaDelays
from packets import air, bursts_of, intact

PPM = uwbstc.link_settings("alamouti-ppm", 3)
PAYLOADS = [bytes(range(150)), b"two"]


def test_whole_delays_move_the_samples_and_lengthen_each_packet():
    plain = bursts_of(PPM, PAYLOADS, gap=4096)
    delayed = bursts_of(PPM, PAYLOADS, delays=[0, 7, 4096])
    for row, given, delay in zip(delayed.data, plain.data, [0, 7, 4096], strict=True):
        assert np.array_equal(row, np.roll(given, delay))
    assert delayed.offsets("tx_eob") == plain.offsets("tx_eob")
    sender = uwbstc.transmitter(PPM, delays=[0, 7, 4096])
    assert sender.burst_length(150) == delayed.offsets("tx_sob")[1]


def test_a_fraction_turns_each_frequency_by_its_angle():
    delays = [0, 0.37, 12.5]
    plain = np.fft.fft(bursts_of(PPM, PAYLOADS, gap=13).data)
    delayed = np.fft.fft(bursts_of(PPM, PAYLOADS, delays=delays).data)
    frequencies = np.fft.fftfreq(plain.shape[1])
    error = delayed - plain * np.exp(-2j * np.pi * np.outer(delays, frequencies))
    in_band = abs(frequencies) < 0.45
    assert np.linalg.norm(error[:, in_band]) < 0.01 * np.linalg.norm(plain[:, in_band])


def test_they_make_up_for_a_cable_that_the_receiver_cannot():
    link = uwbstc.link_settings()
    for delays, expected in (0, []), ([150.5, 0], PAYLOADS):
        packets = []
        chain = [
            uwbstc.transmitter(link, PAYLOADS, delays=delays, gap=200),
            uwbstc.radio_faults(2, delays=[0, 150.5]),
            air(link, "awgn", 20),
            uwbstc.receiver(link, 1, packets.append),
        ]
        finish(connected(chain))
        assert intact(packets) == expected


def test_the_samples_stay_within_magnitude_1(rng):
    burst = np.pad(rng.choice([-1, 1], (1, 500)), ((0, 0), (64, 256))).astype(np.complex64)
    samples = np.hstack([*AntennaDelays(400.5, 1)(np.split(burst, [9, 300], axis=1))])
    assert samples.shape == (1, 820 + 401)
    assert 0.99 < abs(samples).max() <= 1


@pytest.mark.parametrize("delays", [-1, 4097, [1, 2], [0, 0, np.nan], "1", 1j, []])
def test_bad_delays_are_refused(delays):
    with pytest.raises(ValueError, match="delay"):
        uwbstc.transmitter(PPM, delays=delays)


def test_tx_takes_them_and_annotates_the_longer_packets(tmp_path):
    line = "tx --pattern 2 --packet-size 9 -o sent --tx-delays 0,2.5"
    assert in_process(tmp_path, line).returncode == 0
    link = uwbstc.link_settings()
    expected = bursts_of(link, uwbstc.pattern_packets(2, 9), delays=[0, 2.5])
    stored = np.fromfile(tmp_path / "sent.sigmf-data", np.complex64)
    assert np.array_equal(stored.reshape(-1, 2).T, expected.data)
    notes = json.loads((tmp_path / "sent.sigmf-meta").read_text())["annotations"]
    starts = [note["core:sample_start"] - 64 for note in notes]
    assert starts == expected.offsets("tx_sob")
