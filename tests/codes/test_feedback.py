# SPDX-License-Identifier: GPL-3.0-or-later
"""Three-antenna Alamouti PPM, with the decoder choosing the encoder's state."""

import time

import numpy as np
import pmt
import pytest
from flowgraph import as_bytes, bursts, finish, noise, run, source, through
from gnuradio import blocks, gr, uwbstc
from papers import alamouti_codeword

PORT = pmt.intern("feedback")


def announcements(tags):
    return [
        (offset, pmt.to_long(value)) for offset, key, value in tags if key == "feedback"
    ]


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize("bits", [1, 2, 3])
def test_the_chosen_state_separates_the_symbols_most(rng, bits, dtype):
    chosen = set()
    for _ in range(60):
        csi = noise(rng, (2, 3, 3), dtype)
        steps = [
            alamouti_codeword(0, 2, 4, 3, s) - alamouti_codeword(1, 2, 4, 3, s)
            for s in range(2 * bits)
        ]
        best = np.argmax([np.linalg.norm(through(csi, step)) for step in steps])
        assert uwbstc.alamouti_ppm_feedback(csi, bits) == best
        chosen.add(best)
    assert len(chosen) == 2 * bits


def test_the_decoder_publishes_at_each_channel_and_burst():
    channels = np.float32([[[[1, 0.1, -1]]], [[[1, 2, 0.1]]]])
    tags = [
        (0, "feedback", 0),
        (0, "csi", channels[0]),
        *bursts(8),
        (16, "csi", channels[1]),
    ]
    decoder = uwbstc.alamouti_ppm_decoder(2, 1, 1, 3, feedback_bits=3)
    graph, messages = gr.top_block(), blocks.message_debug()
    graph.connect(source(np.zeros(32, np.float32), tags), decoder, blocks.null_sink(1))
    graph.msg_connect(decoder, "feedback", messages, "store")
    finish(graph)
    assert [
        pmt.to_long(messages.get_message(i)) for i in range(messages.num_messages())
    ] == [1, 1, 4]


@pytest.mark.parametrize("chunk", [1, 10**6])
@pytest.mark.parametrize("detector", ["ml", "suboptimal"])
def test_both_ends_change_at_the_same_codeword(rng, detector, chunk):
    symbols, csi = rng.integers(4, size=14), noise(rng, (1, 4, 3))
    # The request on symbol 5 is inside a codeword, so it waits for the next.
    tags = [(2, "feedback", 3), (5, "feedback", 5), *bursts(8), (12, "feedback", 0)]
    sent = run(
        uwbstc.alamouti_ppm_encoder(4, 3, 1), as_bytes(symbols), np.float32, tags, chunk
    )
    states = [1, 3, 3, 5, 5, 5, 0]
    expected = [
        alamouti_codeword(*pair, 4, 3, s)
        for pair, s in zip(symbols.reshape(-1, 2), states, strict=True)
    ]
    np.testing.assert_allclose(sent.data, np.hstack(expected), rtol=1e-6)
    assert (32, 5) in announcements(sent.tags)

    decoder = uwbstc.alamouti_ppm_decoder(4, 1, 4, 3, detector=detector)
    decoder.set_csi(csi)
    decoded = run(decoder, through(csi, sent.data), np.uint8, sent.tags, chunk).data[0]
    np.testing.assert_array_equal(decoded, symbols)


@pytest.mark.parametrize("overlap", ["none", "positions"])
@pytest.mark.parametrize("loop", ["closed", "lost", "erratic"])
def test_late_lost_or_wrong_feedback_costs_no_data(rng, loop, overlap):
    symbols = as_bytes(rng.integers(4, size=20_000))
    spacing = 100 if overlap == "none" else 2
    waveform = uwbstc.ppm_waveform(4, uwbstc.rrc_pulse(), spacing, frame_length=400)
    channel = uwbstc.mimo_channel(3, 1, "cm2", sample_rate=1e9, sample_type="complex")
    encoder = uwbstc.alamouti_ppm_encoder(4, 3)
    decoder = uwbstc.alamouti_ppm_decoder(
        4, 1, 8, 3, sample_type="complex", feedback_bits=3
    )
    shaper = uwbstc.pulse_shaper(waveform, 3, sample_type="complex")
    emulator = uwbstc.channel_emulator(channel, 35, block_length=200_000)
    rake = uwbstc.rake(waveform, 1, 8, 2, overlap=overlap, sample_type="complex")
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(source(symbols[0]), encoder)
    for p in range(3):
        graph.connect((encoder, p), (shaper, p), (emulator, p))
    graph.connect(emulator, rake, decoder, sink)
    if loop == "closed":
        graph.msg_connect(decoder, "feedback", encoder, "feedback")

    def meddle():
        for state in rng.integers(6, size=100 if loop == "erratic" else 0):
            encoder.to_basic_block()._post(PORT, pmt.from_long(int(state)))
            time.sleep(0.002)

    finish(graph, meanwhile=meddle)
    np.testing.assert_array_equal(sink.data(), symbols[0])
    states = {pmt.to_long(tag.value) for tag in sink.tags() if pmt.eq(tag.key, PORT)}
    assert (states == {0}) == (loop == "lost")


@pytest.mark.parametrize(
    ("antennas", "bad"), [(3, 6), (3, -1), (3, "two"), (3, 2**32 + 1), (2, 1)]
)
def test_unusable_feedback_is_counted_and_ignored(antennas, bad):
    encoder = uwbstc.alamouti_ppm_encoder(2, antennas)
    encoder.to_basic_block()._post(PORT, pmt.to_pmt(bad))
    sent = run(encoder, as_bytes([0, 1]), np.float32, [(0, "feedback", bad)])
    np.testing.assert_allclose(sent.data, alamouti_codeword(0, 1, 2, antennas), rtol=1e-6)
    assert encoder.faults() == {"invalid_feedback": 2}


def test_nothing_is_asked_of_an_encoder_whose_tags_do_not_arrive(capfd):
    tags = [(0, "csi", np.float32([[[1, 0.1, -1]]])), *bursts(8)]
    decoder = uwbstc.alamouti_ppm_decoder(2, 1, 1, 3, feedback_bits=3)
    graph, messages = gr.top_block(), blocks.message_debug()
    graph.connect(source(np.zeros(32, np.float32), tags), decoder, blocks.null_sink(1))
    graph.msg_connect(decoder, "feedback", messages, "store")
    finish(graph)
    assert messages.num_messages() == 0
    assert "".join(capfd.readouterr()).count("no feedback tag") == 1


def test_the_choice_reads_lag_0_of_overlapping_channels(rng):
    csi = noise(rng, (2, 3, 3, 7, 5))
    expected = uwbstc.alamouti_ppm_feedback(csi[..., 3, 2])
    assert uwbstc.alamouti_ppm_feedback(csi) == expected
    assert uwbstc.alamouti_ppm_feedback(csi[..., 2]) == expected
