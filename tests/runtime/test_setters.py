# SPDX-License-Identifier: GPL-3.0-or-later
"""Setters and getters from another thread, while a flowgraph runs."""

import numpy as np
import pmt
import pytest
from flowgraph import connected, finish
from gnuradio import blocks, uwbstc

CODE = uwbstc.linear_code("position-combining", 2, 2)
MODE = uwbstc.ofdm_mode("ofdm", training=0)
DECODERS = {
    "alamouti": (
        lambda: uwbstc.alamouti_ppm_decoder(2, 1, 2, 3, feedback_bits=3),
        (1, 2, 3),
    ),
    "linear": (lambda: uwbstc.linear_ppm_decoder(CODE, 1, 2), (1, 2, 2)),
    "ofdm": (lambda: uwbstc.ofdm_demapper(MODE, 1), (1, 100, 1)),
}


@pytest.mark.parametrize("name", DECODERS)
def test_a_decoder_takes_channels_while_it_runs(rng, name):
    make, shape = DECODERS[name]
    decoder = make()
    decoder.set_csi(rng.standard_normal(shape))
    sizes = [
        side.sizeof_stream_item(0)
        for side in (decoder.input_signature(), decoder.output_signature())
    ]
    graph = connected([blocks.null_source(sizes[0]), decoder, blocks.null_sink(sizes[1])])

    def keep_setting():
        for _ in range(200):
            decoder.set_csi(rng.standard_normal(shape))
            if name != "ofdm":
                decoder.set_noise_correlation(np.eye(2) + rng.uniform(0, 0.5))
            assert decoder.faults() == {}
            with pytest.raises(ValueError, match="csi"):
                decoder.set_csi(np.ones(7))

    finish(graph, 200, meanwhile=keep_setting, until=lambda: decoder.nitems_written(0) > 0)


def test_an_encoder_takes_feedback_while_it_runs():
    encoder, store = uwbstc.alamouti_ppm_encoder(2, 3), blocks.tag_debug(4, "", "feedback")
    store.set_display(False)
    store.set_save_all(True)
    graph = connected([blocks.null_source(1), encoder, store])
    for port in (1, 2):
        graph.connect((encoder, port), blocks.null_sink(4))

    def post():
        for state in [*range(5)] * 40 + [5]:
            encoder._post(pmt.intern("feedback"), pmt.from_long(state))

    finish(
        graph,
        meanwhile=post,
        until=lambda: 5 in [pmt.to_long(tag.value) for tag in store.current_tags()],
    )
    assert encoder.faults() == {}
