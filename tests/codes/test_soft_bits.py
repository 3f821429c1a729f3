# SPDX-License-Identifier: GPL-3.0-or-later
"""The PPM decoder blocks' soft bits, in flowgraphs."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest
from flowgraph import BURST, as_bytes, bursts, noise, run, through
from gnuradio import blocks, uwbstc

CSI = np.float32([[[1, 0.3], [-0.4, 0.8], [0.2, 0.5]]])
LINEAR = uwbstc.linear_code("position-combining", 2, 4)


class Code(NamedTuple):
    encoder: Callable
    decoder: Callable
    decode: Callable
    bits: int  # per symbol
    symbols: int  # per codeword
    slots: int  # per codeword
    reference: int
    deviation: float  # of noise that leaves errors after a hard Viterbi decoder

    def received(self, rng, chain, inputs, tags=(), gain=1):
        slots = run([*chain, self.encoder()], as_bytes(inputs), np.float32, tags)
        clean = through(CSI, slots.data)
        return clean + gain * self.deviation * noise(rng, clean.shape), slots.offsets(BURST)


def informed(make, *arguments, **options):
    decoder = make(*arguments, **options)
    decoder.set_csi(CSI)
    return decoder


def differential(detector, deviation):
    return Code(
        partial(uwbstc.diff_ppm_encoder, 2, 2),
        partial(uwbstc.diff_ppm_decoder, 2, 2, 1, 3, detector),
        partial(uwbstc.diff_ppm_decode, tx_antennas=2, positions=2, detector=detector),
        *(2, 1, 4, 4, deviation),
    )


def alamouti(detector, deviation):
    return Code(
        partial(uwbstc.alamouti_ppm_encoder, 4),
        partial(informed, uwbstc.alamouti_ppm_decoder, 4, 1, 3, detector=detector),
        partial(uwbstc.alamouti_ppm_decode, csi=CSI, positions=4, detector=detector),
        *(2, 2, 8, 0, deviation),
    )


CODES = {
    "diff ml": differential("ml", 0.35),
    "diff simplified": differential("simplified", 0.31),
    "diff peak": differential("peak", 0.33),
    "diff tracking": differential("tracking", 0.42),
    "alamouti ml": alamouti("ml", 0.38),
    "alamouti suboptimal": alamouti("suboptimal", 0.31),
    "linear": Code(
        partial(uwbstc.linear_ppm_encoder, LINEAR),
        partial(informed, uwbstc.linear_ppm_decoder, LINEAR, 1, 3),
        partial(uwbstc.linear_ppm_decode, csi=CSI, code=LINEAR),
        *(2, 4, 8, 0, 0.26),
    ),
}
codes = pytest.mark.parametrize("code", CODES.values(), ids=CODES)


@pytest.mark.parametrize("chunk", [1, 5, 10**6])
@codes
def test_bursts_and_tags_land_on_their_bits(rng, code, chunk):
    symbols = rng.integers(2**code.bits, size=20)
    fingers, (_, second) = code.received(rng, [], symbols, bursts(0, 12))
    mark = second + code.reference + code.slots
    tags = [*bursts(0, second), (mark, "mark", 1)]
    output = run(code.decoder(soft=True), fingers, np.float32, tags, chunk)
    each = [code.decode(part, soft=True) for part in np.split(fingers, [second], axis=1)]
    np.testing.assert_array_equal(output.data[0], np.concatenate(each))
    assert output.offsets(BURST) == [0, 12 * code.bits]
    assert output.offsets("mark") == [(12 + code.symbols) * code.bits]


@codes
def test_the_signs_are_the_bits_of_the_hard_decisions(rng, code):
    fingers, _ = code.received(rng, [], rng.integers(2**code.bits, size=400), gain=2)
    hard = np.unpackbits(code.decode(fingers)[:, None], axis=1)[:, -code.bits :]
    soft = code.decode(fingers, soft=True)
    assert soft.dtype == np.float32
    np.testing.assert_array_equal(soft > 0, hard.ravel())


@codes
def test_soft_bits_gain_through_the_viterbi_decoder(rng, code):
    length = 4994  # with its tail, a burst fills whole codewords
    bits = rng.integers(2, size=8 * length)
    starts = list(range(0, len(bits), length))

    def errors(coding, decoding, gain=1):
        chain = [*coding, blocks.pack_k_bits_bb(code.bits)]
        fingers, offsets = code.received(
            rng, chain, bits, bursts(*starts) * len(coding), gain
        )
        chain = [code.decoder(soft=True), *decoding]
        output = run(chain, fingers, np.uint8 if decoding else np.float32, bursts(*offsets))
        assert output.offsets(BURST) == starts * len(coding)
        return np.sum((output.data[0] > 0) != bits)

    hard, soft = (
        errors([uwbstc.convolutional_encoder()], [uwbstc.viterbi_decoder("1/2", decisions)])
        for decisions in ("hard", "soft")
    )
    uncoded = errors([], [], gain=0.5**0.5)  # the same energy for each bit
    assert hard > 100
    assert soft < hard / 4
    assert soft < uncoded / 2


def test_soft_bits_are_zero_until_the_channel_is_known(rng):
    code = CODES["alamouti ml"]
    fingers, _ = code.received(rng, [], rng.integers(4, size=10))
    decoder = uwbstc.alamouti_ppm_decoder(4, 1, 3, soft=True)
    output = run(decoder, fingers, np.float32, [(16, "csi", CSI)])
    known = code.decode(fingers[:, 16:], soft=True)
    np.testing.assert_array_equal(output.data[0], [0] * 8 + list(known))
    assert decoder.faults() == {"missing_csi": 2}
