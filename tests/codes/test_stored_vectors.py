# SPDX-License-Identifier: GPL-3.0-or-later
"""File source to file sink, on the vectors that write_vectors.py wrote."""

from pathlib import Path

import numpy as np
import pytest
from flowgraph import finish
from gnuradio import blocks, gr, uwbstc

VECTORS = Path(__file__).parents[1] / "vectors"


def run_files(block, inputs, directory, dtype):
    graph = gr.top_block()
    for port, name in enumerate(inputs):
        size = block.input_signature().sizeof_stream_item(port)
        graph.connect(blocks.file_source(size, str(VECTORS / name)), (block, port))
    signature = block.output_signature()
    paths = [directory / str(port) for port in range(signature.min_streams())]
    sinks = [blocks.file_sink(signature.sizeof_stream_item(0), str(path)) for path in paths]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    finish(graph)
    return [np.fromfile(path, dtype) for path in paths]


def alamouti_decoder():
    decoder = uwbstc.alamouti_ppm_decoder(4, 1, 3)
    decoder.set_csi(np.fromfile(VECTORS / "alamouti_ppm.csi.f32", "<f4").reshape(1, 3, 2))
    return decoder


CODES = {
    "diff_ppm": (
        lambda: uwbstc.diff_ppm_encoder(2, 4),
        lambda: uwbstc.diff_ppm_decoder(2, 4, 1, 3),
    ),
    "alamouti_ppm": (lambda: uwbstc.alamouti_ppm_encoder(4), alamouti_decoder),
    "dstfc": (
        lambda: uwbstc.dstfc_mapper("dcm", 3),
        lambda: uwbstc.dstfc_demapper("dcm", 3, 1),
    ),
}


@pytest.mark.parametrize("name", CODES)
def test_the_encoder_writes_the_stored_signal(name, tmp_path):
    sent = run_files(CODES[name][0](), [f"{name}.data.u8"], tmp_path, np.float32)
    stored = [np.fromfile(VECTORS / f"{name}.tx{p}.f32", "<f4") for p in range(2)]
    np.testing.assert_allclose(sent, stored, atol=1e-6)


@pytest.mark.parametrize("name", CODES)
def test_the_decoder_reads_the_stored_noisy_signal(name, tmp_path):
    dtype = np.float32 if name == "dstfc" else np.uint8
    (decoded,) = run_files(CODES[name][1](), [f"{name}.rx.f32"], tmp_path, dtype)
    decoded = decoded > 0 if name == "dstfc" else decoded
    np.testing.assert_array_equal(
        decoded, np.fromfile(VECTORS / f"{name}.data.u8", np.uint8)
    )
