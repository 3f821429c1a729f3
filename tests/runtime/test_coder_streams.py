# SPDX-License-Identifier: GPL-3.0-or-later
"""What all the C++ blocks do with buffers, bursts, tags and bad input."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
from flowgraph import BURST, as_bytes, bursts, finish, noise, run, source, through
from gnuradio import blocks, gr, uwbstc
from hypothesis import given, settings
from hypothesis import strategies as st

CSI = noise(np.random.default_rng(0), (2, 4, 2))


class Code(NamedTuple):
    encoder: Callable
    decoder: Callable
    encode: Callable
    decode: Callable
    alphabet: int
    symbols: int  # per codeword
    items: int  # per codeword, encoded
    reference: int
    dtype: type = np.float32

    def received(self, symbols):
        sent = self.encode(symbols)
        if self.dtype is np.complex64:
            return np.einsum("qp,ptk->qtk", CSI[:, 0], sent)
        return through(CSI, sent)

    def run_decoder(self, decoder, received, **options):
        dtype = np.float32 if self.dtype is np.complex64 else np.uint8
        return run(decoder, received, dtype, **options)

    def hard(self, decoded):
        return decoded > 0 if self.dtype is np.complex64 else decoded


def diff_ppm(detector):
    return Code(
        lambda **options: uwbstc.diff_ppm_encoder(2, 3, **options),
        lambda: uwbstc.diff_ppm_decoder(2, 3, 2, 4, detector),
        lambda symbols: uwbstc.diff_ppm_encode(symbols, 2, 3),
        lambda fingers: uwbstc.diff_ppm_decode(fingers, 2, 3, detector),
        alphabet=6,
        symbols=1,
        items=6,
        reference=6,
    )


def alamouti_decoder(detector):
    decoder = uwbstc.alamouti_ppm_decoder(4, 2, 4, detector=detector)
    decoder.set_csi(CSI)
    return decoder


def alamouti_ppm(detector):
    return Code(
        lambda **options: uwbstc.alamouti_ppm_encoder(4, **options),
        lambda: alamouti_decoder(detector),
        lambda symbols: uwbstc.alamouti_ppm_encode(symbols, 4),
        lambda fingers: uwbstc.alamouti_ppm_decode(fingers, CSI, 4, detector=detector),
        alphabet=4,
        symbols=2,
        items=8,
        reference=0,
    )


LINEAR = uwbstc.linear_code("position-permutation", 2, 3, 2)


def linear_decoder():
    decoder = uwbstc.linear_ppm_decoder(LINEAR, 2, 4)
    decoder.set_csi(CSI)
    return decoder


CODES = {
    "linear": Code(
        lambda **options: uwbstc.linear_ppm_encoder(LINEAR, **options),
        linear_decoder,
        lambda symbols: uwbstc.linear_ppm_encode(symbols, LINEAR),
        lambda fingers: uwbstc.linear_ppm_decode(fingers, CSI, LINEAR),
        alphabet=6,
        symbols=4,
        items=6,
        reference=0,
    ),
    "diff-ppm": diff_ppm("ml"),
    "alamouti-ppm": alamouti_ppm("ml"),
    "dstfc": Code(
        lambda **options: uwbstc.dstfc_mapper("dcm", 5, **options),
        lambda: uwbstc.dstfc_demapper("dcm", 5, 2),
        lambda bits: uwbstc.dstfc_map(bits, "dcm", 5),
        lambda tones: uwbstc.dstfc_demap(tones, "dcm", 5),
        alphabet=2,
        symbols=400,
        items=2,
        reference=2,
        dtype=np.complex64,
    ),
}
DECODERS = {
    **CODES,
    **{name: diff_ppm(name) for name in ("simplified", "peak", "tracking")},
    "suboptimal": alamouti_ppm("suboptimal"),
}
each_code = pytest.mark.parametrize("code", CODES.values(), ids=CODES)
each_decoder = pytest.mark.parametrize("code", DECODERS.values(), ids=DECODERS)
lengths = st.lists(st.integers(1, 900), min_size=1, max_size=4)
chunks = st.sampled_from([1, 2, 3, 7, 64, 401, 10**6])


def starts(parts):
    return list(np.cumsum([0, *(part.shape[1] for part in parts[:-1])]))


@each_code
@settings(max_examples=12)
@given(lengths=lengths, chunk=chunks)
def test_encoders_give_each_burst_whole_at_any_buffer_size(code, lengths, chunk):
    rng = np.random.default_rng(lengths)
    parts = [as_bytes(rng.integers(code.alphabet, size=length)) for length in lengths]
    encoded = [code.encode(part[0]) for part in parts]
    output = run(
        code.encoder(), np.hstack(parts), code.dtype, bursts(*starts(parts)), chunk
    )
    np.testing.assert_array_equal(output.data, np.concatenate(encoded, axis=1))
    assert output.offsets(BURST) == starts(encoded)


@each_decoder
@settings(max_examples=8)
@given(lengths=lengths, chunk=chunks, is_cut=st.booleans())
def test_decoders_realign_at_each_burst_at_any_buffer_size(code, lengths, chunk, is_cut):
    rng = np.random.default_rng(lengths)
    parts = [code.received(rng.integers(code.alphabet, size=length)) for length in lengths]
    parts = [part + noise(rng, part.shape, code.dtype) for part in parts]
    decoded = [code.decode(part)[None] for part in parts]
    if is_cut:
        parts = [
            np.concatenate([part, part[:, : code.items - 1]], axis=1) for part in parts
        ]
    decoder, tags = code.decoder(), bursts(*starts(parts))
    output = code.run_decoder(
        decoder, np.concatenate(parts, axis=1), tags=tags, chunk=chunk
    )
    np.testing.assert_array_equal(output.data, np.hstack(decoded))
    assert output.offsets(BURST) == starts(decoded)
    assert decoder.faults() == ({"cut_codewords": len(parts)} if is_cut else {})


def test_a_codeword_may_be_larger_than_the_buffers(rng):
    symbols = rng.integers(256, size=3)
    fingers = through(noise(rng, (1, 256, 2)), uwbstc.diff_ppm_encode(symbols, 2, 128))
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    # The copy hides the decoder's rate from the source, whose buffer holds 64 slots.
    narrow = blocks.copy(1024)
    narrow.set_max_output_buffer(0, 8)
    graph.connect(source(fingers[0]), narrow, uwbstc.diff_ppm_decoder(2, 128, 1, 256), sink)
    finish(graph)
    np.testing.assert_array_equal(sink.data(), symbols)


@each_code
def test_the_last_codeword_is_filled_with_zeros(code):
    symbols = [1] * (2 * code.symbols + 1)
    padded = symbols + [0] * (code.symbols - 1)
    output = run(code.encoder(), as_bytes(symbols), code.dtype)
    np.testing.assert_array_equal(output.data, code.encode(padded))


@each_code
def test_an_empty_stream_gives_nothing(code):
    assert run(code.encoder(), as_bytes([]), code.dtype).data.size == 0
    assert code.encode([]).size == 0


@each_code
def test_a_block_starts_afresh_in_a_second_run(code):
    encoder, symbols = code.encoder(), as_bytes([1] * code.symbols)
    first, second = (run(encoder, symbols, code.dtype).data for _ in range(2))
    np.testing.assert_array_equal(first, second)


@each_code
def test_the_burst_tag_can_be_renamed(code):
    symbols = as_bytes([1] * (2 * code.symbols + 1))
    tags = [*bursts(code.symbols), (2 * code.symbols, "packet_len", 1)]
    output = run(code.encoder(burst_tag="packet_len"), symbols, code.dtype, tags)
    assert output.data.shape[1] == 3 * code.items + 2 * code.reference


@pytest.mark.parametrize("chunk", [1, 10**6])
@pytest.mark.parametrize(
    ("name", "count", "inputs", "encoded", "decoded"),
    [
        ("diff-ppm", 9, [0, 1, 8], [0, 12, 54], [0, 1, 8]),
        ("alamouti-ppm", 9, [0, 1, 4, 8], [0, 4, 16, 32], [0, 1, 4, 8]),
        # Bit 1600 begins the second window, after its reference.
        ("dstfc", 2400, [0, 199, 200, 1600], [0, 2, 3, 12], [0, 0, 200, 1600]),
    ],
)
def test_tags_cross_at_the_right_offset(name, count, inputs, encoded, decoded, chunk):
    code = CODES[name]
    tags = [(offset, "mark", number) for number, offset in enumerate(inputs)]
    output = run(code.encoder(), as_bytes([1] * count), code.dtype, tags, chunk)
    assert output.offsets("mark") == encoded
    received = code.received([1] * count)
    output = code.run_decoder(code.decoder(), received, tags=output.tags, chunk=chunk)
    assert output.offsets("mark") == decoded
    assert [str(value) for *_, value in output.tags] == list(map(str, range(len(inputs))))


def test_a_tag_on_any_one_antenna_counts():
    code = CODES["diff-ppm"]
    received = np.concatenate([code.received([1, 2]), code.received([3, 4])], axis=1)
    graph, decoder, sink = gr.top_block(), code.decoder(), blocks.vector_sink_b()
    graph.connect(source(received[0]), decoder, sink)
    graph.connect(source(received[1], bursts(18)), (decoder, 1))
    finish(graph)
    assert sink.data() == [1, 2, 3, 4]


@each_code
def test_symbols_outside_the_alphabet_are_sent_as_zero(rng, code, capfd):
    symbols = rng.integers(code.alphabet, size=4 * code.symbols)
    symbols[[0, -2]] = 0
    damaged = as_bytes(symbols)
    damaged[0, [0, -2]] = code.alphabet, 255
    encoder = code.encoder()
    output = run(encoder, damaged, code.dtype, chunk=1)
    np.testing.assert_array_equal(output.data, code.encode(symbols))
    assert encoder.faults() == {"invalid_symbols": 2}
    assert "".join(capfd.readouterr()).count("outside the alphabet") == 1
    with pytest.raises(ValueError, match="outside the alphabet"):
        code.encode(damaged[0])


@each_decoder
@pytest.mark.parametrize("bad", [np.nan, np.inf, -3e38])
def test_decoding_is_right_again_after_unusable_samples(rng, code, bad, capfd):
    symbols = rng.integers(code.alphabet, size=20 * code.symbols)
    received = code.received(symbols)
    damaged = received[:, : 3 * code.items]
    damaged[:] = bad
    decoder = code.decoder()
    decoded = code.run_decoder(decoder, received, chunk=1).data[0]
    assert np.isfinite(decoded).all()
    later = slice(3 * code.symbols, None)
    np.testing.assert_array_equal(code.hard(decoded[later]), symbols[later])
    assert decoder.faults() == {"invalid_samples": damaged.size}
    assert "".join(capfd.readouterr()).count("NaN") == 1
