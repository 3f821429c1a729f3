# SPDX-License-Identifier: GPL-3.0-or-later
"""Coded and dense packets, presets, and a receiver that follows the headers."""

import numpy as np
import pmt
import pytest
import sensitivity
from command import in_process
from flowgraph import connected, finish
from gnuradio import blocks, uwbstc
from gnuradio.uwbstc.burst._schemes import SCHEMES
from gnuradio.uwbstc.burst._settings import settings_in_use
from packets import PDUS, air, bursts_of, carried, heard, intact, pdu

link = uwbstc.link_settings


@pytest.mark.parametrize("preset", ["sturdy", "fast"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_preset_returns_a_file_with_all_faults_on(rng, tmp_path, scheme, preset):
    (tmp_path / "sent").write_bytes(data := rng.bytes(1200))
    line = f"loopback sent -o got --faults --scheme {scheme} --preset {preset}"
    assert in_process(tmp_path, line).returncode == 0
    assert (tmp_path / "got").read_bytes() == data


@pytest.mark.parametrize(
    ("scheme", "preset", "ebn0_db", "rate", "packets"),
    [
        ("alamouti-ppm", "sturdy", 8.5, 0.007, 40),
        ("diff-ppm", "sturdy", 10.5, 0.007, 20),
        ("alamouti-ppm", "fast", 14.5, 0.15, 60),
        ("position-combining", "fast", 22, 0.2, 60),
        ("dstfc", "none", 9.8, 8192 / 17049, 300),
    ],
)
def test_the_modes_reach_their_aims_with_all_overheads(
    scheme, preset, ebn0_db, rate, packets
):
    trial = sensitivity.Trial(link(scheme, preset=preset), packets)
    assert trial.rate() >= rate
    assert trial.error_rate(ebn0_db) <= 0.1


@pytest.mark.parametrize(
    "options",
    [
        {"scheme": "alamouti-ppm", "tx_antennas": 3, "positions": 6, "spacing": 2},
        {"scheme": "alamouti-ppm", "positions": 8, "spacing": 4, "frame_length": 40},
        {
            "scheme": "antenna-modulation",
            "tx_antennas": 3,
            "spacing": 2,
            "code_rate": "1/2",
        },
        {"scheme": "position-combining", "amplitudes": 2, "spacing": 2, "code_rate": "1/3"},
        {
            "scheme": "position-permutation",
            "tx_antennas": 3,
            "positions": 5,
            "code_rate": "1/2",
        },
        {"scheme": "diff-ppm", "tx_antennas": 3, "code_rate": "5/8"},
        {"scheme": "ppm", "positions": 256, "spacing": 16, "code_rate": "3/4"},
        {"scheme": "diff-ppm", "frame_length": 160, "repetitions": 3, "hopping": 1},
        {"scheme": "cda", "repetitions": 2, "spacing": 19, "code_rate": "3/4"},
        {
            "scheme": "ppm",
            "spacing": 2,
            "frame_length": 20,
            "repetitions": 5,
            "hopping": 127,
        },
    ],
    ids=str,
)
def test_other_modes_carry_packets_within_full_scale(rng, options):
    settings, payloads = link(**options), [b"", bytes(100), rng.bytes(333)]
    faults = uwbstc.radio_faults(1, clock_ppm=40, carrier_offset=0.01, dc=0.1)
    packets = carried(settings, payloads, [air(settings, snr_db=22), faults])
    assert intact(packets) == payloads
    assert np.mean([found.ebn0_db for found in packets]) == pytest.approx(22, abs=1.5)
    samples = bursts_of(settings, payloads).data
    assert np.abs(samples).max() <= 1
    assert samples.shape[1] == sum(
        map(uwbstc.transmitter(settings).burst_length, (0, 100, 333))
    )


@pytest.mark.parametrize("preset", ["sturdy", "fast"])
def test_the_longest_packet_follows_the_clocks_and_tells_its_channel(rng, preset):
    settings, gains = link("alamouti-ppm", preset=preset), np.array([1.2, 0.5j])
    middle = (
        air(settings, "awgn", 20, rx=2, tx_gains=gains),
        uwbstc.radio_faults(2, clock_ppm=-40, carrier_offset=0.01),
    )
    (found,) = carried(settings, [rng.bytes(4095)], middle, rx=2)
    assert (found.is_intact, found.clock_ppm) == (True, pytest.approx(-40, abs=3))
    products = found.channel[0].T @ found.channel[0].conj()
    np.testing.assert_allclose(products, np.outer(gains, gains.conj()), atol=0.15)


@pytest.mark.parametrize(
    ("scheme", "detector"),
    [("diff-ppm", name) for name in ("ml", "peak", "simplified")]
    + [("alamouti-ppm", "suboptimal")],
)
def test_every_detector_serves_a_coded_packet(rng, scheme, detector):
    settings, payloads = link(scheme, preset="sturdy"), [rng.bytes(100)] * 3
    packets = carried(settings, payloads, [air(settings, snr_db=16)], detector=detector)
    assert intact(packets) == payloads


@pytest.mark.parametrize(
    ("options", "ebn0_db"),
    [
        ({"scheme": "stfc", "rate": 53.3}, 4.5),
        ({"scheme": "ofdm", "rate": 80}, 4.5),
        ({"scheme": "dstfc"}, 5.5),
        ({"scheme": "dstfc", "rate": 53.3}, 6),
        ({"scheme": "alamouti-ppm", "preset": "sturdy"}, 5.5),
        ({"scheme": "alamouti-ppm", "code_rate": "1/3", "repetitions": 2}, 7.5),
    ],
    ids=str,
)
def test_the_header_outlasts_the_payload(options, ebn0_db):
    settings = link(**options)
    packets = carried(settings, [bytes(50)] * 40, [air(settings, snr_db=ebn0_db)])
    assert len(packets) >= 38
    assert len(intact(packets)) < 30


def test_the_overhead_of_a_dstfc_packet_is_under_a_fifth():
    energy = np.abs(bursts_of(link(), [bytes(1024)]).data) ** 2
    assert energy[:, : 64 + 680 + 512 + 160 + 1187].sum() < 0.2 * energy.sum()


MIX = [
    {"scheme": "dstfc", "rate": 53.3},
    {"scheme": "ppm", "positions": 5, "code_rate": "1/2"},
    {"scheme": "antenna-permutation", "tx_antennas": 4, "positions": 5},
    {"scheme": "position-combining", "preset": "fast"},
    {"scheme": "diff-ppm", "burst_format": 1},
    {"scheme": "ofdm", "fft_size": 64, "interleave": False},
]


def mixed(listener, gains=None):
    sender = uwbstc.transmitter(link("diff-ppm", 4))
    for number, options in enumerate(MIX):
        sender._post(PDUS, pdu(bytes(9 * number), tx_settings=options))
    sender._post(PDUS, pdu(b"its own"))
    store = blocks.message_debug()
    graph = connected(
        [sender, air(link("diff-ppm", 4), snr_db=30, tx_gains=gains), listener]
    )
    graph.msg_connect((listener, "pdus"), (store, "store"))
    finish(
        graph,
        until=lambda: (
            listener.counters()["good_payloads"] + listener.counters()["other_settings"]
            == 7
            and store.num_messages() == listener.counters()["good_payloads"]
        ),
    )
    return [
        pmt.to_python(pmt.car(store.get_message(n))) for n in range(store.num_messages())
    ]


def test_a_receiver_without_settings_takes_any_mix_and_names_each():
    metas = mixed(uwbstc.receiver(detector="ml"))
    sent = [link(**options) for options in MIX] + [link("diff-ppm", 4)]
    assert [meta["scheme"] for meta in metas] == [settings.scheme for settings in sent]
    for meta, settings in zip(metas, sent, strict=True):
        told = link(**meta["settings"])
        assert settings_in_use(told) == settings_in_use(settings)
        assert told.burst_format == settings.burst_format


def test_a_receiver_with_settings_takes_both_formats_of_them_and_counts_the_rest():
    listener = uwbstc.receiver(link("diff-ppm"))
    assert [meta["sequence"] for meta in mixed(listener)] == [4]
    assert listener.counters()["other_settings"] == 6


def test_a_receiver_without_settings_finds_a_packet_on_its_last_antennas(rng):
    samples = bursts_of(link("diff-ppm", 8), [b"far"]).data[6:].T @ [1, 1j]
    assert heard(None, samples)[0] == [b"far"]


def test_settings_change_between_packets_and_bad_ones_are_counted(capfd):
    sender, packets = uwbstc.transmitter(link(), [b"x"]), []
    sender.set_settings(link("ofdm"))
    for wrong in {"rate": 7}, {"speed": 1}, {"scheme": "diff-ppm", "tx_antennas": 3}, 5:
        sender._post(PDUS, pdu(b"lost", tx_settings=wrong))
    finish(connected([sender, uwbstc.receiver(None, 2, packets.append)]))
    assert [found.settings.scheme for found in packets] == ["ofdm"]
    assert sender.faults() == {"invalid_pdus": 4}
    assert "rate must be one of" in "".join(capfd.readouterr())
    with pytest.raises(ValueError, match="tx_antennas must be"):
        sender.set_settings(link("diff-ppm", 3))


def test_a_pdus_settings_change_the_blocks_unless_they_name_a_scheme():
    sender, packets = uwbstc.transmitter(link("alamouti-ppm", positions=8), [b"x"]), []
    for changes in {"code_rate": "1/2"}, {"preset": "fast"}, {"scheme": "alamouti-ppm"}:
        sender._post(PDUS, pdu(b"y", tx_settings=changes))
    finish(connected([sender, uwbstc.receiver(None, 2, packets.append)]))
    assert {found.settings.scheme for found in packets} == {"alamouti-ppm"}
    modes = [(found.settings.positions, found.settings.code_rate) for found in packets]
    assert modes == [(8, "1/2"), (4, "3/4"), (2, "none"), (8, "none")]


def test_feedback_follows_the_settings_and_not_the_ports():
    sender = uwbstc.transmitter(link("diff-ppm", 4), [b"x"])
    sender.set_settings(link("alamouti-ppm", 3))
    for state in 2, 6:
        sender._post(pmt.intern("feedback"), pmt.from_long(state))
    finish(connected([sender, uwbstc.receiver(None, 4)]))
    assert sender.faults() == {"invalid_feedback": 1}


def test_a_frame_of_just_the_positions_is_the_default_one():
    assert settings_in_use(link("ppm", frame_length=128)) == settings_in_use(link("ppm"))


def test_what_is_given_wins_over_a_preset_even_if_it_is_the_default():
    assert (link("ppm", preset="fast").spacing, link(preset="fast").rate) == (2, 480)
    assert link("ppm", 1, 8, 1, 32, preset="fast").spacing == 32
    assert link("ppm", preset="sturdy", code_rate="none").code_rate == "none"
    setup = uwbstc.experiment("diff-ppm", preset="sturdy", positions=2)
    assert (setup.level, setup.detector, setup.positions) == ("packet", "tracking", 2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scheme": "diff-ppm", "spacing": 2}, "spacing must be from 18 to 256, not 2"),
        ({"spacing": 3}, "or even, not 3"),
        ({"frame_length": 96}, "from 128 on"),
        ({"frame_length": 130}, "a multiple of 32"),
        ({"hopping": 1, "repetitions": 2}, "a frame_length over 128"),
        ({"hopping": 1, "frame_length": 256}, "hopping needs repetitions"),
        ({"spacing": 2, "frame_length": 4096}, "a codeword's samples"),
        ({"spacing": 2, "positions": 66}, "symbols \\* positions"),
        ({"preset": "sturdy", "burst_format": 1}, "burst_format 1 has no"),
        ({"preset": "quick"}, "preset must be one of"),
        ({"code_rate": 0.5}, "code_rate must be one of"),
    ],
    ids=str,
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        link(**{"scheme": "cda"} | options)


@pytest.mark.parametrize(
    "line",
    [
        "sweep --scheme alamouti-ppm --vary preset=sturdy,fast --snr 20 --budget 10",
        "demo sent --scheme position-combining --preset fast",
    ],
)
def test_presets_reach_the_sweeps_and_the_demo(tmp_path, line):
    (tmp_path / "sent").write_bytes(bytes(10))
    result = in_process(tmp_path, line)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count("BER below") == 2 or "position-combining" in result.stdout
