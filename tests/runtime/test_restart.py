# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs that are interrupted and run again."""

import threading

import numpy as np
import pytest
from flowgraph import finish, source
from gnuradio import blocks, gr, uwbstc

SYMBOLS = np.random.default_rng(0).integers(4, size=200_001, dtype=np.uint8)
CODES = {
    "diff-ppm": lambda: (
        uwbstc.diff_ppm_encoder(2, 2),
        uwbstc.diff_ppm_decoder(2, 2, 1, 4),
        2,
    ),
    "alamouti-ppm": lambda: (
        uwbstc.alamouti_ppm_encoder(4),
        uwbstc.alamouti_ppm_decoder(4, 1, 4),
        4,
    ),
}


def link(code, head, tail, block_length=0):
    encoder, decoder, positions = code()
    decoder.set_max_output_buffer(0, 4096)  # a graph ends only once its buffers are full
    waveform = uwbstc.ppm_waveform(positions, [1, -1], 101, hopping_code=[0, 2, 1])
    shaper = uwbstc.pulse_shaper(waveform, 2)
    channel = uwbstc.mimo_channel(2, 1, "cm1", sample_rate=1e9)
    emulator = uwbstc.channel_emulator(channel, block_length=block_length)
    graph = gr.top_block()
    graph.connect(head, encoder)
    for p in range(2):
        graph.connect((encoder, p), (shaper, p), (emulator, p))
    graph.connect(emulator, uwbstc.rake(waveform, 1, 4), decoder, *tail)
    return graph


@pytest.mark.parametrize("code", CODES.values(), ids=CODES)
def test_nothing_of_an_interrupted_run_reaches_the_next(code, capfd):
    symbols, head, sink = source(SYMBOLS), blocks.head(1, 999), blocks.vector_sink_b()
    graph = link(code, symbols, [head, sink])
    for _ in range(3):
        finish(graph)
        np.testing.assert_array_equal(sink.data(), SYMBOLS[:999])
        symbols.rewind()
        head.reset()
        sink.reset()
    assert "max output buffer" not in "".join(capfd.readouterr())


def test_a_new_channel_at_every_sample_can_still_be_stopped():
    graph = link(CODES["diff-ppm"], source(SYMBOLS), [blocks.null_sink(1)], block_length=1)
    finish(graph, meanwhile=threading.Timer(0.5, graph.stop).start)
