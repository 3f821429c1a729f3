# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoders, alone."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, fec, gr, uwbstc
from gnuradio.uwbstc import _native
from gnuradio.uwbstc.runtime._kernels import run_kernel
from timing import RUNS, Job, Row, fed, noise, speeds

RNG = np.random.default_rng(0)


def _kernel_job(kernel: Any, rows: Any, units: float) -> Any:
    return lambda: (partial(run_kernel, kernel, rows, np.uint8), units)


def _soft_bits(count: int) -> Any:
    bits = RNG.integers(2, size=(1, count), dtype=np.uint8)
    coded = run_kernel(_native.convolutional_code("1/2").encoder(), bits, np.uint8)
    return np.float32(2.0 * coded - 1 + 0.6 * RNG.standard_normal(coded.shape))


def _pointer(array: Any) -> Any:
    """What pybind11 takes for a void*."""
    make = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)
    return make(("PyCapsule_New", ctypes.pythonapi))(array.ctypes.data, None, None)


def viterbi() -> Iterator[Row]:
    """Both kernels get the same frame, outside a flowgraph. Only ours must quantise it."""
    size, frames = 60_000, 100
    soft = _soft_bits(size)
    decoder = _native.convolutional_code("1/2").decoder("soft")
    stock = fec.cc_decoder.make(size, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED)
    levels, bits = np.uint8(np.clip(128 + 48 * soft, 0, 255)), np.zeros(size + 6, np.uint8)

    def job(decode: Callable[[], object]) -> Job:
        def work() -> None:
            for _ in range(frames):
                decode()

        return lambda: (work, size * frames)

    ours = partial(run_kernel, decoder, soft, np.uint8)
    peer = partial(stock.generic_work, _pointer(levels), _pointer(bits))
    found = speeds(job(ours), job(peer))
    assert np.mean(ours()[0] != bits[:size]) < 1e-3, "the decisions differ"
    yield Row("Viterbi, rate 1/2 / cc_decoder", "Mb/s", found[0] / 1e6, found[1] / 1e6, 4)


def _differential_fingers(p: int, m: int, q: int, fingers: int, symbols: int) -> Any:
    slots = uwbstc.diff_ppm_encode(RNG.integers(p * m, size=symbols), p, m)
    return uwbstc.simulate_fingers(slots, RNG.standard_normal((q, fingers, p)), m, 1.0)


def _differential_decoder(p: int, m: int, q: int, fingers: int, detector: str) -> Any:
    layout = _native.finger_layout(q, fingers, "real")
    return _native.diff_ppm_code(p, m, False).decoder(layout, detector, 0.97)


def _numpy_ml(fingers: Any) -> Any:
    """Eq. 18 for P = 2 and M = 4, on all blocks at once."""
    blocks = fingers.reshape(len(fingers), -1, 2, 4, fingers.shape[2])
    blocks = blocks.transpose(1, 3, 2, 0, 4).reshape(blocks.shape[1], 8, -1)
    scores = [
        np.einsum("tnl,tnl->t", np.roll(blocks[1:], -shift, axis=1), blocks[:-1])
        for shift in range(8)
    ]
    return np.argmax(scores, axis=0)


def differential() -> Iterator[Row]:
    count = 200_000
    fingers = _differential_fingers(2, 4, 2, 4, count)
    decoder = _differential_decoder(2, 4, 2, 4, "ml")
    assert np.mean(_numpy_ml(fingers) != run_kernel(decoder, fingers, np.uint8)) < 1e-4

    def in_flowgraph() -> Any:
        block = uwbstc.diff_ppm_decoder(2, 4, 2, 4)
        return fed(fingers[:, :8000], 40 * count, [block], 4).run, 5 * count

    def peer() -> Any:
        return partial(_numpy_ml, fingers), count

    def peer_in_batches() -> Any:
        def work() -> None:
            for first in range(0, count, 4000):  # about its quickest size
                _numpy_ml(fingers[:, 8 * first : 8 * (first + 4001)])

        return work, count

    jobs = _kernel_job(decoder, fingers, count), in_flowgraph, peer, peer_in_batches
    *ours, numpy, batched = np.divide(speeds(*jobs), 1e6)
    yield Row("differential ml kernel / NumPy", "Msymbol/s", ours[0], numpy, 15)
    yield Row("the same in a flowgraph / NumPy", "Msymbol/s", ours[1], numpy, 6)
    yield Row("  for scale: flowgraph / NumPy in batches", "Msymbol/s", ours[1], batched, 0)


def _sphere_case(program: Path, n: int, hold: int) -> tuple[float, float]:
    """n binary symbols through a random n x n channel, at an error rate near 1e-3.

    IT++ runs in a bare loop, and ours in a flowgraph, with channels as tags. IT++ has no
    way to keep a channel, so it factorises one that is held for each codeword again.
    """
    count = 20_000 if hold == 1 else 100_000
    channels = RNG.standard_normal((count // hold, n, n)).astype(np.float32)
    sent = 2 * RNG.integers(2, size=(count // hold, hold, n)) - 1
    heard = np.float32(
        sent @ channels.swapaxes(1, 2)
        + {9: 0.55, 16: 0.85}[n] * RNG.standard_normal(sent.shape)
    )
    problem = program.with_name("problem")
    problem.write_bytes(channels.tobytes() + heard.tobytes())

    code = uwbstc.dispersion_code(np.eye(n).reshape(n, 1, 1, n, 1), amplitudes=2)
    tags = [
        _csi_tag(hold * number, channel / code.scale)
        for number, channel in enumerate(channels)
    ]

    def graph_to(*sink: Any) -> Any:
        source = blocks.vector_source_f(heard.ravel().tolist(), False, n, tags)
        return fed([], 0, [source, uwbstc.linear_ppm_decoder(code, 1, n), *sink])

    decisions = blocks.vector_sink_b()  # not timed: it would also keep every tag
    graph_to(decisions).run()
    ours, theirs = [], []
    for _ in range(RUNS):
        ours += speeds(lambda: (graph_to().run, count), runs=1)
        result = subprocess.run(
            [program, problem, *map(str, (n, count, hold))],
            env={"OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            check=True,
        )
        theirs.append(count / float(result.stderr))
        assert bytes(decisions.data()) == result.stdout, "the decisions differ"
    return float(np.median(ours)), float(np.median(theirs))


def _csi_tag(offset: int, channel: Any) -> Any:
    value = pmt.init_f32vector(channel.size, channel.ravel().tolist())
    return gr.python_to_tag((offset, pmt.intern("csi"), value, pmt.PMT_F))


def sphere() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as directory:
        program, source = (
            Path(directory, "peer"),
            Path(__file__).with_name("itpp_sphere.cc"),
        )
        if subprocess.run(["c++", "-O3", source, "-o", program, "-litpp"]).returncode:
            raise SystemExit("the sphere decoder's peer needs IT++: install libitpp-dev")
        for n in (9, 16):
            for hold, target in (1, 3), (100, 10):
                ours, peer = _sphere_case(program, n, hold)
                name = f"sphere, {n} symbols, channel held for {hold} / IT++"
                yield Row(name, "kcodeword/s", ours / 1e3, peer / 1e3, target)


def scaling() -> Iterator[str]:
    detectors = ("ml", "simplified", "peak", "tracking")
    yield "Differential detectors, ns per symbol"
    yield f"  P   M  Q   L{''.join(f'{name:>12}' for name in detectors)}"
    sizes = [(2, m, 2, 4) for m in (2, 4, 8, 16, 32, 64)] + [(p, 4, 2, 4) for p in (4, 8)]
    for size in [*sizes, (2, 4, 8, 4), (2, 4, 2, 16), (2, 4, 2, 64)]:
        count = 4_000_000 // int(np.prod(size))
        fingers = _differential_fingers(*size, count)
        jobs = [
            _kernel_job(_differential_decoder(*size, name), fingers, count)
            for name in detectors
        ]
        times = "".join(f"{1e9 / speed:12.0f}" for speed in speeds(*jobs))
        yield "{:3}{:4}{:3}{:4}".format(*size) + times

    yield "Alamouti detectors with 2x1 and 5 fingers, ns per symbol"
    yield f"{'M':>7}{'ml':>12}{'suboptimal':>12}{'as linear':>12}"
    for m in (2, 4, 8, 16, 32):
        jobs = [_kernel_job(*_alamouti(m, name)) for name in ("ml", "suboptimal", "linear")]
        yield f"{m:7}" + "".join(f"{1e9 / speed:12.0f}" for speed in speeds(*jobs))


def _alamouti(m: int, detector: str) -> tuple[Any, Any, int]:
    csi, count = np.random.default_rng(1).standard_normal((1, 5, 2)), 400_000 // m
    slots = uwbstc.alamouti_ppm_encode(RNG.integers(m, size=count), m)
    layout, options = (
        _native.finger_layout(1, 5, "real"),
        _native.search_options(10**5, True),
    )
    if detector == "linear":
        code = _native.linear_ppm_code(uwbstc.linear_code("alamouti-ppm", 2, m))
        decoder = code.decoder(layout, options)
    else:
        decoder = _native.alamouti_ppm_code(m, 2, 0).decoder(layout, detector, options)
    decoder.set_csi(csi)
    return decoder, uwbstc.simulate_fingers(slots, csi, m, 0.3), count


def bandwidth() -> Iterator[str]:
    big = np.ones(2**25, np.float32)
    copy = np.ones_like(big)
    (limit,) = speeds(lambda: (partial(np.copyto, copy, big), big.nbytes))
    yield f"Input read, as a share of a large copy's {limit / 1e9:.1f} GB/s"
    mode = uwbstc.ofdm_mode()
    form = _native.ofdm_format(mode)
    kernels = {
        "differential ml": (
            _differential_decoder(2, 4, 2, 4, "ml"),
            _differential_fingers(2, 4, 2, 4, 10**5),
        ),
        "Alamouti ml": _alamouti(4, "ml")[:2],
        "OFDM demodulator": (
            _native.demodulator(_native.tone_layout(form, False), 2, 37, True),
            noise(RNG, 2, 165 * 6000),
        ),
        "DSTFC demapper": (form.code.decoder(2), noise(RNG, 2, 6000, 100)),
        "Viterbi": (form.fec.decoder("soft"), _soft_bits(10**6)),
    }
    for name, (kernel, rows) in kernels.items():
        (speed,) = speeds(_kernel_job(kernel, rows, rows.nbytes))
        yield f"  {name:22}{speed / 1e9:6.1f} GB/s {100 * speed / limit:4.0f} %"
