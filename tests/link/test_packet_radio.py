# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the receiver, in flowgraphs."""

import resource

import numpy as np
import pmt
import pytest
import sync_cost
from flowgraph import connected, finish, noise, source
from gnuradio import blocks, uwbstc
from gnuradio.uwbstc.burst._schemes import SCHEMES
from packets import PDUS, air, bursts_of, carried, heard, intact, pdu

THE_THREE = ["diff-ppm", "alamouti-ppm", "dstfc"]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("sign", "rx", "level_db"), [(1, 1, -70), (-1, 2, -10)])
def test_the_longest_packet_survives_every_fault_at_once(rng, scheme, sign, rx, level_db):
    settings = uwbstc.link_settings(scheme)
    antennas = settings.tx_antennas
    payloads = [rng.bytes(4095), b""]
    middle = [
        uwbstc.radio_faults(
            antennas, delays=[2, 0][:antennas], phases=rng.uniform(0, 360, antennas)
        ),
        air(settings, snr_db=24, rx=rx, seed=rx),
        uwbstc.radio_faults(
            rx,
            clock_ppm=40 * sign,
            delays=[0.5, 2.5][:rx],
            carrier_offset=-0.01 * sign,
            phases=rng.uniform(0, 360, rx),
            dc=0.5 - 0.5j,
            gain_db=level_db,
            bits=16,
        ),
    ]
    packets = carried(settings, payloads, middle, rx, sample_rate=1e6)
    assert intact(packets) == payloads
    assert packets[0].frequency_offset == pytest.approx(-1e4 * sign, abs=60)
    assert packets[0].clock_ppm == pytest.approx(40 * sign, abs=3)


@pytest.mark.parametrize(
    "options",
    [
        *({"rate": rate} for rate in (53.3, 80, 106.7, 160, 200, 400, 480)),
        {"scheme": "stfc", "fft_size": 64, "window": 5, "training": 1},
        {"scheme": "diff-ofdm", "fft_size": 512, "modulation": "8psk"},
        {"interleave": False},
        {"scheme": "diff-ppm", "tx_antennas": 8, "positions": 3},
        {"scheme": "alamouti-ppm", "tx_antennas": 3, "positions": 6, "spacing": 25},
        {"scheme": "position-combining", "tx_antennas": 3, "amplitudes": 2, "spacing": 64},
        {"scheme": "antenna-permutation", "tx_antennas": 4, "positions": 5, "spacing": 256},
    ],
    ids=str,
)
def test_other_settings_carry_packets_within_full_scale(rng, options):
    settings = uwbstc.link_settings(**options)
    payloads = [bytes(100), b"\xff", rng.bytes(333)]
    faults = uwbstc.radio_faults(1, clock_ppm=40, carrier_offset=0.01, dc=0.3)
    assert (
        intact(carried(settings, payloads, [air(settings, snr_db=30), faults])) == payloads
    )
    assert np.abs(bursts_of(settings, payloads).data).max() <= 1


@pytest.mark.parametrize("gains", [[0, 1], [1, 0], [1, -1]])
@pytest.mark.parametrize("scheme", [*THE_THREE, "stfc"])
def test_an_antenna_may_be_dead_or_cancel_the_other(rng, scheme, gains):
    settings, payloads = uwbstc.link_settings(scheme), [rng.bytes(200)] * 3
    assert (
        intact(carried(settings, payloads, [air(settings, "awgn", 22, tx_gains=gains)]))
        == payloads
    )


@pytest.mark.parametrize("scheme", THE_THREE)
def test_synchronising_costs_at_most_a_decibel_and_a_half(scheme):
    trial = sync_cost.Trial(scheme, packets=100, size=200)
    ideal_db = sync_cost.crossing(trial.ideal, 10)
    assert trial.real(ideal_db + 1.5) <= 0.1


@pytest.mark.parametrize("scheme", ["alamouti-ppm", "stfc"])
def test_a_pdu_tells_its_snr_time_and_channel(rng, scheme):
    settings, gains = uwbstc.link_settings(scheme), np.array([1.2, 0.5j])
    listener, store = uwbstc.receiver(settings, sample_rate=2e6), blocks.message_debug()
    sender = uwbstc.transmitter(settings, [b"hello"] * 30, gap=1000)
    graph = connected([sender, air(settings, "awgn", 25, tx_gains=gains), listener])
    graph.msg_connect((listener, "pdus"), (store, "store"))
    finish(graph, until=lambda: store.num_messages() == 30)
    messages = [store.get_message(n) for n in range(30)]
    assert {bytes(pmt.to_python(pmt.cdr(message))) for message in messages} == {b"hello"}
    metas = [pmt.to_python(pmt.car(message)) for message in messages]
    ebn0_db = 25 + 10 * np.log10(np.mean(np.abs(gains) ** 2))
    assert np.mean([meta["ebn0_db"] for meta in metas]) == pytest.approx(ebn0_db, abs=0.4)
    for number, meta in enumerate(metas):
        assert meta["sequence"] == number
        assert abs(meta["offset"] - 64 - number * sender.burst_length(5)) <= 2
        assert meta["time"] == meta["offset"] / 2e6
    channel = metas[0]["channel"].reshape(metas[0]["channel_shape"])[0]
    products = channel.T @ channel.conj() / (len(channel) if scheme == "stfc" else 1)
    np.testing.assert_allclose(products, np.outer(gains, gains.conj()), atol=0.08)
    assert listener.counters() == dict.fromkeys(
        ["detections", "good_headers", "good_payloads"], 30
    ) | {"other_settings": 0, "cut_packets": 0}


@pytest.mark.parametrize("scheme", THE_THREE)
def test_a_lone_pdu_arrives_with_nothing_after_it(scheme):
    settings, packets = uwbstc.link_settings(scheme), []
    sender = uwbstc.transmitter(settings)
    faults = uwbstc.radio_faults(1, clock_ppm=-40, delays=30)
    graph = connected(
        [
            sender,
            air(settings, "cm2", sample_rate=528e6),
            faults,
            uwbstc.receiver(settings, 1, packets.append),
        ]
    )
    finish(
        graph, meanwhile=lambda: sender._post(PDUS, pdu(b"alone")), until=lambda: packets
    )
    assert intact(packets) == [b"alone"]


@pytest.mark.parametrize(
    ("scheme", "count", "chunk", "gap"),
    [
        ("dstfc", 10_000, 10**7, 0),
        ("dstfc", 1000, 997, 333),
        ("diff-ppm", 1000, 10**7, 0),
        ("alamouti-ppm", 1000, 4099, 1),
        ("alamouti-ppm", 2, 1, 0),
    ],
)
def test_every_clean_packet_arrives(rng, scheme, count, chunk, gap):
    payloads = [rng.bytes(size) for size in rng.integers(20, size=count)]
    packets = carried(uwbstc.link_settings(scheme), payloads, rx=2, chunk=chunk, gap=gap)
    assert intact(packets) == payloads


@pytest.mark.parametrize(
    "options",
    [
        {"scheme": "ofdm", "rate": 53.3, "modulation": "bpsk", "fft_size": 64, "window": 2},
        {"scheme": "ppm", "positions": 256, "spacing": 128},
    ],
    ids=str,
)
def test_the_slowest_modes_take_4095_bytes_and_refuse_4096(rng, capfd, options):
    settings, packets = uwbstc.link_settings(**options), []
    payloads = [rng.bytes(4095), bytes(4096), b"next"]
    sender = uwbstc.transmitter(settings)
    for payload in payloads:
        sender._post(PDUS, pdu(payload))
    graph = connected([sender, uwbstc.receiver(settings, 1, packets.append)])
    finish(graph, until=lambda: len(packets) == 2, timeout=900)
    assert intact(packets) == payloads[::2]
    assert sender.faults() == {"oversized_pdus": 1}
    assert "4096 bytes, where the limit is 4095" in "".join(capfd.readouterr())


def test_a_flood_is_counted_and_takes_bounded_memory():
    sender = uwbstc.transmitter(uwbstc.link_settings(), queue_limit=20)
    throttle = blocks.throttle(8, 2e6)
    graph = connected([sender])
    graph.connect((sender, 0), throttle, blocks.null_sink(8))
    graph.connect((sender, 1), blocks.null_sink(8))
    message, posted = pdu(bytes(4095)), 50_000
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    def flood():
        for _ in range(posted):
            sender._post(PDUS, message)

    def handled():
        return sender.sent() + sender.faults().get("dropped_pdus", 0)

    finish(graph, meanwhile=flood, until=lambda: handled() == posted)
    assert 20 <= sender.sent() < posted / 2
    assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before < 100_000  # kB


def test_bad_messages_are_counted():
    sender = uwbstc.transmitter(uwbstc.link_settings())
    floats = pmt.cons(pmt.make_dict(), pmt.init_f32vector(1, [1]))
    for message in (pmt.PMT_T, floats, pdu(b"x", tx_time=1.5)):
        sender._post(PDUS, message)
    sender._post(pmt.intern("feedback"), pmt.from_long(1))
    graph = connected([sender, uwbstc.receiver(uwbstc.link_settings(), 2)])
    finish(graph, until=lambda: sum(sender.faults().values()) == 4)
    assert sender.faults() == {"invalid_pdus": 3, "invalid_feedback": 1}


def test_bursts_carry_the_radios_tags():
    settings = uwbstc.link_settings()
    output = bursts_of(settings, [b"a", bytes(200)], gap=7, length_tag="n", clock=lambda: 5)
    first, second = map(uwbstc.transmitter(settings, gap=7).burst_length, (1, 200))
    assert output.data.shape == (2, first + second)
    for key in ("tx_sob", "burst_start", "tx_time", "n"):
        assert output.offsets(key) == [0, first]
    assert output.offsets("tx_eob") == [first - 1, first + second - 1]
    times = [sum(pmt.to_python(value)) for _, key, value in output.tags if key == "tx_time"]
    assert times == pytest.approx([5.2, 5.2 + first / 1e6 + 100e-6], abs=1e-9)


def test_feedback_reaches_the_transmitter_and_its_header_tells_the_receiver():
    settings, packets = uwbstc.link_settings("alamouti-ppm", 3, 4), []
    sender, listener = (
        uwbstc.transmitter(settings),
        uwbstc.receiver(settings, 1, packets.append),
    )
    gains = [1, 0.1, -1]  # in state 0, antennas 0 and 2 cancel
    graph = connected([sender, air(settings, "awgn", 20, tx_gains=gains), listener])
    graph.msg_connect((listener, "feedback"), (sender, "feedback"))

    def send_until_intact():
        if len(packets) == sender.sent():
            sender._post(PDUS, pdu(bytes(200)))
        return intact(packets)

    finish(graph, until=send_until_intact)
    assert not packets[0].is_intact


@pytest.mark.parametrize("scheme", ["dstfc", "diff-ppm"])
def test_noise_dc_and_tones_give_no_packet(rng, scheme):
    hiss, time = noise(rng, 500_000, complex), np.arange(100_000)
    tones = [np.exp(2j * np.pi * cycles * time) for cycles in (0, 1e-4, 0.0125, 0.025, 0.3)]
    samples = np.concatenate(
        [hiss, np.zeros(9999), *tones, np.concatenate(tones) + 0.1 * hiss]
    )
    _, listener = heard(uwbstc.link_settings(scheme), samples)
    assert not any(listener.counters().values())


@pytest.mark.parametrize("scheme", THE_THREE)
@pytest.mark.parametrize("damage", ["lost", "nan", "header", "preamble"])
def test_the_packet_after_a_broken_one_is_decoded(rng, scheme, damage):
    settings, payloads = uwbstc.link_settings(scheme), [rng.bytes(1000), b"after"]
    output = bursts_of(settings, payloads)
    samples, second = output.data.T @ [1, 0.6j], output.offsets("tx_sob")[1]
    if damage == "lost":
        samples = np.delete(samples, range(3000, second + 64))
    elif damage == "preamble":
        samples = np.delete(samples, range(900, second + 64))
    elif damage == "nan":
        samples[3000:second] = [np.nan, np.inf][scheme == "dstfc"]
    else:
        samples[1420:2570] = noise(rng, 1150, complex)
    packets, listener = heard(settings, samples)
    assert packets == [b"after"]
    assert listener.counters()["cut_packets"] == (damage == "lost")
    assert bool(listener.faults()) == (damage == "nan")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scheme": "cda"}, "with dstfc, not cda"),
        ({"rate": 480}, "other settings of dstfc"),
    ],
)
def test_packets_with_other_settings_are_named(options, cause):
    samples = bursts_of(uwbstc.link_settings(), [b"x"]).data[0]
    packets, listener = heard(uwbstc.link_settings(**options), samples)
    assert (packets, listener.counters()["other_settings"]) == ([], 1)
    assert cause in listener.mismatch()


@pytest.mark.parametrize(("scheme", "name"), [("dstfc", "tones"), ("diff-ppm", "fingers")])
def test_the_inner_signals_can_be_dumped(tmp_path, scheme, name):
    settings = uwbstc.link_settings(scheme)
    carried(settings, [b"one", b"two"], rx=2, dump=tmp_path / "inner")
    signals = np.load(tmp_path / "inner/detection-0001.npz")
    assert signals[name].any() and len(signals[name]) == len(signals["responses"]) == 2
    assert abs(signals["offset"] - 64 - uwbstc.transmitter(settings).burst_length(3)) < 3


@pytest.mark.parametrize("scheme", [*THE_THREE, "stfc"])
def test_an_antenna_that_has_only_loud_noise_does_no_harm(rng, scheme):
    settings, packets = uwbstc.link_settings(scheme), []
    good = bursts_of(settings, [bytes(100)] * 3).data.T @ [1, 0.6j]
    rows = noise(rng, (2, len(good)), complex) * [[0.01], [0.4]] + [good, 0 * good]
    graph = connected([listener := uwbstc.receiver(settings, 2, packets.append)])
    for port, row in enumerate(np.complex64(rows)):
        graph.connect(source(row), (listener, port))
    finish(graph)
    assert intact(packets) == [bytes(100)] * 3
