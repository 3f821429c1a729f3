# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults of a real bench, which the receiver must survive without being told."""

from functools import cache

import numpy as np
import pytest
from flowgraph import connected, finish, noise, run
from gnuradio import blocks, uwbstc
from gnuradio.uwbstc import _native
from gnuradio.uwbstc.burst._deframing import Deframer
from gnuradio.uwbstc.burst._schemes import SCHEMES
from packets import air, bursts_of, carried, intact

TONES = [-0.31, 0.0777, 0.19]


def payload_level(settings):
    sizes = uwbstc.noise_settings(settings)
    return (sizes["symbol_energy"] / sizes["samples_per_symbol"]) ** 0.5


@pytest.mark.parametrize("burst_format", [1, 2])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_packets_survive_all_of_them_at_once(rng, scheme, burst_format):
    settings = uwbstc.link_settings(scheme, burst_format=burst_format)
    level, sign = payload_level(settings), (-1) ** burst_format
    payloads = [rng.bytes(400) for _ in range(3)]
    sender = uwbstc.transmitter(settings, payloads, gap=4200)
    middle = [
        uwbstc.radio_faults(settings.tx_antennas, lost_start=300),
        air(settings, snr_db=22, rx=3),
        uwbstc.radio_faults(
            3,
            delays=[4096, 0, 0],
            carrier_offset=0.05 * sign,
            gains=[1, 0, 1],
            noise=[0, 100 * level, 0],
            tones=TONES,
            tone_level=level * 10 ** (5 / 20),
        ),
    ]
    packets = []
    finish(connected([sender, *middle, uwbstc.receiver(None, 3, packets.append)]))
    assert intact(packets) == payloads
    last = packets[-1]
    assert last.antennas == (0, 2) and last.skews == pytest.approx((4096, 0, 0), abs=4)
    assert last.frequency_offset == pytest.approx(5e4 * sign, abs=150)
    assert sorted(last.tones)[:3] == pytest.approx(1e6 * np.array(TONES), abs=300)


@cache
def clean_signal(scheme, preset):
    settings = uwbstc.link_settings(scheme, preset=preset)
    sent = bursts_of(settings, uwbstc.pattern_packets(80, 100)).data
    return settings, np.pad(sent, ((0, 0), (0, 4200)))


def survivors(link, snr_db, lost_start=0, rx=2, **faults):
    """Of 80 packets, on one channel and with the same noise each time."""
    settings, sent = clean_signal(*link)
    chain = [
        uwbstc.radio_faults(2, lost_start=lost_start),
        air(settings, snr_db=snr_db, rx=2, seed=3),
    ]
    for block in chain:
        sent = run(block, list(sent), np.complex64).data
    rows = [*sent, *np.zeros((rx - 2, sent.shape[1]), np.complex64)]
    heard = run(uwbstc.radio_faults(rx, **faults), rows, np.complex64).data
    deframer = Deframer(settings, rx)
    return len(intact([*deframer.feed(heard), *deframer.finish()]))


@pytest.mark.parametrize(
    ("link", "snr_db"), [(("dstfc", "none"), 3.6), (("alamouti-ppm", "fast"), 5)], ids=str
)
def test_each_costs_little(link, snr_db):
    level, clean = payload_level(clean_signal(*link)[0]), survivors(link, snr_db)
    assert 25 < clean < 76  # where a decibel shows
    assert survivors(link, snr_db - 1) < clean - 8
    assert survivors(link, snr_db, rx=3, noise=[0, 0, 100 * level]) >= clean - 1
    assert survivors(link, snr_db + 0.5, delays=[0, 4096]) >= clean - 2
    assert survivors(link, snr_db + 0.5, carrier_offset=-0.05) >= clean
    assert survivors(link, snr_db + 1, lost_start=300) >= clean
    for over_db in 5, -14:
        tone_level = level * 10 ** (over_db / 20)
        assert survivors(link, snr_db + 1, tones=TONES, tone_level=tone_level) >= clean


@pytest.mark.parametrize("skew", [30, 200, 1020, 3000, 3700, 4096])
def test_the_skew_is_told_from_the_packets_period(rng, skew):
    settings = uwbstc.link_settings()
    payloads = [rng.bytes(20) for _ in range(8)]
    rows = np.pad(bursts_of(settings, payloads).data, ((0, 0), (0, 5000)))
    rows[0] = np.roll(rows[0], skew)
    deframer = Deframer(settings, 2)
    deframer.restart(0, 0, is_continuous=True)
    packets = list(deframer.feed(rows + 0.01 * noise(rng, rows.shape, np.complex64)))
    assert intact(packets) == payloads and deframer.counts["detections"] == 8
    for skews in *(found.skews for found in packets), tuple(deframer.skews()):
        assert skews == pytest.approx((skew, 0), abs=1)


@pytest.mark.parametrize("gains", [[1, 0.2], [0.2, 1]])
def test_antennas_too_far_apart_give_each_packet_once_from_the_better(rng, gains):
    settings, payloads = uwbstc.link_settings(), [rng.bytes(20) for _ in range(12)]
    faults = uwbstc.radio_faults(2, delays=[0, 10_000], gains=gains, noise=0.01)
    packets = carried(settings, [*payloads, bytes(999)], [faults], rx=2)
    assert intact(packets)[:12] == payloads
    assert packets[11].antennas == (np.argmax(gains),)


def matched(*arrivals):
    matcher = _native.antenna_matcher(2)
    for start, antennas, header, *snr in sorted(arrivals):
        matcher.add(start, antennas, header, *snr or [1])
    return matcher.take(10**9)


def test_arrivals_without_a_header_pair_by_the_known_skew():
    known = [(0, 1, "a"), (3000, 2, "a")]
    pairs = matched(*known, (3500, 1, ""), (6500, 2, "b"), (7000, 1, "c"), (10_000, 2, ""))
    assert pairs == [[0, 3000], [3500, 6500], [7000, 10_000]]


def test_a_packet_that_is_played_over_and_over_is_no_copy():
    assert len(matched(*((4000 * n, 1, "a") for n in range(5)))) == 5


def test_an_unused_antenna_is_heard_again_when_the_better_one_dies():
    both = [(0, 1, "a", 9), (9000, 2, "a", 1)]
    alone = [(9000 * n, 2, str(n), 1) for n in range(2, 9)]
    assert matched(*both, *alone) == [[0], *([9000 * n] for n in range(5, 9))]


def test_the_transmitters_delays_show_as_its_skew():
    settings, packets = uwbstc.link_settings(), []
    sender = uwbstc.transmitter(settings, [b"x"], delays=[2.5, 0])
    finish(
        connected(
            [sender, air(settings, "awgn", 25), uwbstc.receiver(None, 1, packets.append)]
        )
    )
    assert packets[0].tx_skews == pytest.approx((2.5, 0), abs=0.2)


def test_tones_and_jammers_alone_give_no_packet():
    faults = uwbstc.radio_faults(2, noise=[0.01, 30], tones=[*TONES, 0.025, 0.0125], dc=0.5)
    heard = run(faults, list(np.zeros((2, 10**6), np.complex64)), np.complex64).data
    deframer = Deframer(None, 2)
    assert not [*deframer.feed(heard), *deframer.finish()] and not deframer.counts


def on_antennas(rng, bursts, delays, gains=1, deviation=0.01):
    mixing = np.exp(2j * np.pi * rng.random((len(delays), len(bursts))))
    rows = np.pad(mixing @ bursts, ((0, 0), (0, max(delays))))
    rows = np.array([np.roll(row, delay) for row, delay in zip(rows, delays, strict=True)])
    return np.complex64(
        np.reshape(gains, (-1, 1)) * rows + deviation * noise(rng, rows.shape, complex)
    )


def short_bursts(count):
    return bursts_of(uwbstc.link_settings(), uwbstc.pattern_packets(count, 20)).data


def deframed(rows, settings=None):
    deframer = Deframer(settings, len(rows))
    deframer.restart(0, 0, is_continuous=True)
    return [*deframer.feed(rows), *deframer.finish()]


@pytest.mark.parametrize("skew", [30, 1000, 4000, 9000])
def test_a_header_that_comes_again_is_a_new_packet(rng, skew):
    packets = deframed(on_antennas(rng, np.tile(short_bursts(5), 4), [0, skew]))
    assert [found.sequence for found in packets if found.is_intact] == [*range(5)] * 4
    assert {len(found.antennas) for found in packets} == {2 if skew < 9000 else 1}


def test_antennas_that_cannot_read_a_header_alone_are_joined_all_the_same(rng):
    bursts = short_bursts(40)
    aligned, apart = (
        deframed(on_antennas(rng, bursts, delays, deviation=0.3))
        for delays in ([0] * 4, [0, 1333, 2666, 4000])
    )
    assert len(intact(deframed(on_antennas(rng, bursts, [0], deviation=0.3)))) < 3
    numbers = [found.sequence for found in apart]
    assert numbers == sorted(set(numbers))
    assert len(intact(apart)) >= len(intact(aligned)) - 4 > 30


def test_the_first_packet_too_comes_from_the_better_of_antennas_too_far_apart(rng):
    packets = deframed(on_antennas(rng, short_bursts(6), [0, 6000], [0.1, 1], 0.02))
    assert [(found.sequence, found.antennas) for found in packets] == [
        (n, (1,)) for n in range(6)
    ]


@pytest.mark.parametrize(("delays", "gains"), [([0, 30], 1), ([0, 0], [1, 0])])
def test_a_lone_packet_waits_for_no_other_antenna(rng, delays, gains):
    deframer = Deframer(None, 2)
    for burst in np.hsplit(short_bursts(4), 4):
        assert len(intact(deframer.feed(on_antennas(rng, burst, delays, gains)))) == 1


def test_a_recordings_last_pdu_is_not_lost_in_waiting_for_a_dead_antenna(rng, tmp_path):
    on_antennas(rng, short_bursts(3), [0, 0], [1, 0]).T.tofile(tmp_path / "raw")
    listener, store = uwbstc.receiver(None, 2), blocks.message_debug()
    graph = connected(
        [uwbstc.recording_source(tmp_path / "raw", 2, interleaved=2), listener]
    )
    graph.msg_connect((listener, "pdus"), (store, "store"))
    finish(graph)
    assert store.num_messages() == 3


@pytest.mark.parametrize("width", [0.002, 0.02, 0.1])
def test_a_narrowband_jammer_is_left_out_too(rng, width):
    rows = on_antennas(rng, short_bursts(60), [0, 0], [1, 0], 0.05)
    spectrum = noise(rng, rows.shape[1], complex)
    spectrum[np.abs(np.fft.fftfreq(len(spectrum)) - 0.2) > width / 2] = 0
    rows[1] += 40 * np.fft.ifft(spectrum) / np.fft.ifft(spectrum).std()
    packets = deframed(rows)
    assert len(intact(packets)) == 60 and sum(1 in p.antennas for p in packets) <= 2


@pytest.mark.parametrize("spacing", [0.0003, 0.0007, 0.002, 0.2])
def test_tones_may_lie_close_and_the_stream_may_begin_with_a_burst(rng, spacing):
    bursts, good = short_bursts(1), 0
    for _ in range(30):
        rows = on_antennas(rng, bursts, [0, 0], deviation=0.05)
        for frequency in rng.uniform(-0.45, 0.05) + spacing * np.arange(3):
            cycles = frequency * np.arange(rows.shape[1]) + rng.random((2, 1))
            rows += 0.7 * np.exp(2j * np.pi * cycles)
        good += len(intact(deframed(rows)))
    assert good >= 29
