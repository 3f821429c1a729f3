# SPDX-License-Identifier: GPL-3.0-or-later
"""The functions on arrays, called from several threads with the same codes and channels."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from gnuradio import uwbstc

CODE = uwbstc.linear_code("position-combining", 2, 2)
CHANNELS = {
    name: uwbstc.mimo_channel(2, 2, name, sample_type="complex", doppler=100)
    for name in ("cm1", "room")
}


def noisy(signal, rng):
    noise = rng.normal(0, 0.3 * signal.std(), (2, *signal.shape))
    return signal + noise[0] + 1j * noise[1]


def pulses(encode, decode, rng):
    csi = rng.normal(size=(2, 3, 2))
    slots = encode(rng.integers(2, size=4000))
    fingers = uwbstc.simulate_fingers(slots, csi, 2, 1.0, seed=rng)
    return fingers, decode(fingers, csi)


def tones(rng):
    sent = uwbstc.dstfc_map(rng.integers(2, size=40_000), "qpsk", 25)
    return sent, uwbstc.dstfc_demap(noisy(sent, rng), "qpsk", 25)


def samples(mode, detector, rng):
    sent = uwbstc.ofdm_encode(rng.integers(2, size=20_000), mode)
    return sent, uwbstc.ofdm_decode(noisy(sent[:1] + sent[-1:], rng), mode, detector)


def response(name, rng):
    return [CHANNELS[name].response(rng.integers(99), time=1e6).taps]


JOBS = {
    "diff_ppm": partial(
        pulses,
        lambda symbols: uwbstc.diff_ppm_encode(symbols, 2, 2),
        lambda fingers, _: uwbstc.diff_ppm_decode(fingers, 2, 2, "tracking"),
    ),
    "alamouti_ppm": partial(
        pulses,
        partial(uwbstc.alamouti_ppm_encode, positions=2),
        partial(uwbstc.alamouti_ppm_decode, positions=2),
    ),
    "linear_ppm": partial(
        pulses,
        partial(uwbstc.linear_ppm_encode, code=CODE),
        partial(uwbstc.linear_ppm_decode, code=CODE),
    ),
    "feedback": lambda rng: [uwbstc.alamouti_ppm_feedback(rng.normal(size=(2, 9, 3)))],
    "dstfc": tones,
    "two-pass": partial(samples, uwbstc.ofdm_mode("dstfc"), "two-pass"),
    "ofdm": partial(samples, uwbstc.ofdm_mode("ofdm", fft_size=64), "soft"),
    **{name: partial(response, name) for name in CHANNELS},
}


@pytest.mark.parametrize("name", JOBS)
def test_four_threads_get_what_one_does(name):
    together = threading.Barrier(4, timeout=60)

    def run(seed):
        return JOBS[name](np.random.default_rng(seed))

    def run_together(seed):
        together.wait()
        return run(seed)

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(run_together, range(12)))
    for seed, result in enumerate(results):
        np.testing.assert_equal(result, run(seed))
