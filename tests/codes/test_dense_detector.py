# SPDX-License-Identifier: GPL-3.0-or-later
"""Dense PPM's detector, against exhaustive search on the chips themselves."""

import itertools

import numpy as np
import pytest
from flowgraph import noise
from gnuradio import uwbstc
from gnuradio.uwbstc import _native

TAPS, RX = 12, 2
#: A code, the chips of a position and of a duration, and the copies of each pulse.
LAYOUTS = [
    (("alamouti-ppm", 2, 4), 1, 4, [0]),
    (("alamouti-ppm", 3, 2), 2, 5, [0]),
    (("antenna-permutation", 2, 3), 1, 12, [1, 4, 9]),
    (("position-combining", 2, 2), 1, 2, [0]),
    (("ppm", 1, 2, 4), 1, 2, [0]),
]


class Run:
    def __init__(self, rng, code, position, duration, copies):
        self.code = uwbstc.linear_code(*code)
        self.layout = position, duration, copies
        decay = np.exp(-np.arange(TAPS) / 6)[:, None]
        self.channel = np.complex64(decay * noise(rng, (RX, TAPS, code[1]), complex))
        self.detector = _native.dense_detector(
            _native.linear_ppm_code(self.code),
            _native.chip_layout(*self.layout),
            RX,
            TAPS,
            _native.search_options(10**6, True),
        )
        self.detector.set_channel(self.channel)

    def chips(self, symbols):
        position, duration, copies = self.layout
        slots = uwbstc.linear_ppm_encode(symbols, self.code)
        slots = slots.reshape(len(slots), -1, self.code.positions)
        sent = np.zeros((len(slots), slots.shape[1], duration))
        for copy in copies:
            sent[..., copy::position][..., : self.code.positions] += (
                slots / len(copies) ** 0.5
            )
        sent = np.pad(sent.reshape(len(sent), -1), ((0, 0), (0, 1)))
        return np.array([sum(map(np.convolve, sent, links.T)) for links in self.channel])

    def decode(self, chips, codewords, gives_costs):
        sizes = codewords, codewords, chips.shape[1]
        return self.detector.decode(np.complex64(chips), *sizes, gives_costs)


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_the_last_codewords_costs_are_exact_given_its_neighbours(rng, layout):
    for codewords in [1, 5] * 4:
        run = Run(rng, *layout)
        size, alphabet = run.code.symbols, run.code.alphabet
        heard = run.chips(rng.integers(alphabet, size=codewords * size))
        heard += 1.5 * noise(rng, heard.shape, complex)
        costs = run.decode(heard, codewords, True)
        decided = run.decode(heard, codewords, False)
        assert costs.argmin(axis=1).tolist() == decided.tolist()
        distances = np.reshape(
            [
                np.linalg.norm(heard - run.chips([*decided[:-size], *last])) ** 2
                for last in itertools.product(range(alphabet), repeat=size)
            ],
            [alphabet] * size,
        )
        least = [
            np.moveaxis(distances, k, 0).reshape(alphabet, -1).min(1) for k in range(size)
        ]
        np.testing.assert_allclose(costs[-size:], least - distances.min(), atol=2e-3)


@pytest.mark.parametrize("layout", LAYOUTS[:3], ids=str)
def test_echoes_from_other_codewords_leave_no_error_floor(rng, layout):
    for _ in range(10):
        run = Run(rng, *layout)
        symbols = rng.integers(run.code.alphabet, size=200 * run.code.symbols)
        heard = run.chips(symbols)
        heard += 0.2 * noise(rng, heard.shape, complex)
        assert run.decode(heard, 200, False).tolist() == symbols.tolist()


def test_wrong_sizes_are_refused(rng):
    run = Run(rng, *LAYOUTS[0])
    with pytest.raises(ValueError, match="with all the runs"):
        run.detector.decode(np.zeros((RX, 59), np.complex64), 6, 3, 36, False)
    with pytest.raises(ValueError, match="must have shape"):
        run.detector.set_channel(np.zeros(3, np.complex64))
    with pytest.raises(ValueError, match="a copy's chip"):
        Run(rng, ("ppm", 1, 4), 1, 5, [2])
