# SPDX-License-Identifier: GPL-3.0-or-later
"""What all the Python blocks do about their lifetime and bad input."""

import gc
import subprocess
import sys
import weakref

import numpy as np
import pytest
from flowgraph import connected, finish, noise, run
from gnuradio import uwbstc

WAVEFORM = uwbstc.ppm_waveform(2, [1, 2], 5)
BLOCKS = {
    "shaper": (lambda: uwbstc.pulse_shaper(WAVEFORM, 1), (1, 40), np.float32),
    "rake": (lambda: uwbstc.rake(WAVEFORM, 1, 3), (1, 400), np.float32),
    "emulator": (
        lambda: uwbstc.channel_emulator(uwbstc.mimo_channel(1, 1), 9),
        (1, 400),
        np.float32,
    ),
    "modulator": (lambda: uwbstc.ofdm_modulator(1), (1, 9, 100), np.complex64),
    "demodulator": (lambda: uwbstc.ofdm_demodulator(1), (1, 660), np.complex64),
}

NO_REFERENCES = """
import gc
from gnuradio import blocks, gr, uwbstc

waveform = uwbstc.ppm_waveform(2, [1], 5, guard_length=40)
graph, sink = gr.top_block(), blocks.vector_sink_f(45)
graph.connect(
    blocks.vector_source_f([1, 0] * 500),
    uwbstc.pulse_shaper(waveform, 1),
    uwbstc.channel_emulator(uwbstc.mimo_channel(1, 1, "awgn")),
    uwbstc.rake(waveform, 1, 45),
    sink,
)
graph.connect(
    blocks.vector_source_c([1] * 500, False, 100),
    uwbstc.ofdm_modulator(1),
    uwbstc.ofdm_demodulator(1),
    blocks.null_sink(800),
)
uwbstc.ofdm_modulator(1)
gc.collect()
graph.run()
print(len(sink.data()))
"""


def test_blocks_survive_without_a_reference_and_print_nothing():
    command = [sys.executable, "-c", NO_REFERENCES]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stdout, result.stderr) == (0, "45000\n", "")


def test_blocks_are_freed_once_their_flowgraph_is_gone():
    block = uwbstc.pulse_shaper(WAVEFORM, 1)
    run(block, np.ones((1, 4), np.float32), np.float32)
    reference = weakref.ref(block)
    del block
    gc.collect()
    uwbstc.ofdm_modulator(1)
    assert reference() is None


def test_so_are_blocks_that_refer_to_themselves():
    """Their buffers would use up the system's shared memory within a long sweep."""
    link, references = uwbstc.link_settings(), []
    for _ in range(100):
        sender = uwbstc.transmitter(link, [b"one"])
        finish(connected([sender, uwbstc.receiver(link, 2)]))
        references.append(weakref.ref(sender))
    assert sum(reference() is not None for reference in references) < 40


@pytest.mark.parametrize(("make", "shape", "dtype"), BLOCKS.values(), ids=BLOCKS)
def test_unusable_samples_are_read_as_zero(rng, make, shape, dtype, capfd):
    clean = noise(rng, shape, dtype)
    places = [0, 7, clean.size // 2]
    clean.flat[places] = 0
    damaged = clean.copy()
    damaged.flat[places] = np.nan, np.inf, -3e38
    block = make()
    output = run(block, damaged, dtype, chunk=5).data
    np.testing.assert_allclose(output, run(make(), clean, dtype).data, atol=1e-5)
    assert block.faults() == {"invalid_samples": 3}
    assert "".join(capfd.readouterr()).count("NaN") == 1


def test_an_unforeseen_error_ends_the_flowgraph_with_its_cause(capfd):
    class exhausted(uwbstc.mimo_channel):
        def _paths(self, number, offset):
            if number:
                raise MemoryError("no room for this channel")
            return super()._paths(number, offset)

    emulator = uwbstc.channel_emulator(exhausted(1, 1, "awgn"), block_length=10)
    run(emulator, np.ones((1, 10**6), np.float32), np.float32)
    assert "no room for this channel" in "".join(capfd.readouterr())
