# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes vectors/ from the papers' definitions. The files pin the stream layouts."""

from pathlib import Path

import numpy as np
from support.papers import alamouti_codeword, diff_ppm_slots, dstfc_tones

VECTORS = Path(__file__).with_name("vectors")


def write(name, data, sent, received, rng):
    data.astype(np.uint8).tofile(VECTORS / f"{name}.data.u8")
    dtype = "<c8" if np.iscomplexobj(sent) else "<f4"
    for antenna, signal in enumerate(sent):
        signal.astype(dtype).tofile(VECTORS / f"{name}.tx{antenna}.f32")
    values = np.ascontiguousarray(received, dtype).view("<f4")
    values += rng.normal(0, 0.08, values.shape)
    values.tofile(VECTORS / f"{name}.rx.f32")


def main():
    rng = np.random.default_rng(0)
    csi = np.array([[0.9, 0.3], [-0.4, 0.8], [0.2, -0.5]])
    csi.astype("<f4").tofile(VECTORS / "alamouti_ppm.csi.f32")

    symbols = rng.integers(8, size=32)
    slots = diff_ppm_slots(symbols, 2, 4)
    write("diff_ppm", symbols, slots, (csi @ slots).T, rng)

    pairs = rng.integers(4, size=(16, 2))
    slots = np.hstack([alamouti_codeword(*pair, 4) for pair in pairs])
    write("alamouti_ppm", pairs, slots, (csi @ slots).T, rng)

    bits = rng.integers(2, size=(3, 400))
    tones = dstfc_tones(bits, "dcm", 3)
    gains = np.exp(2j * np.pi * rng.random((2, 1, 100)))
    write("dstfc", bits, tones, (gains * tones).sum(axis=0), rng)


if __name__ == "__main__":
    main()
