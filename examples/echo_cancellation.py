# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbol error rates with short frames, with and without cancelling earlier echoes.

The setting is Fig. 7 of C. Abou-Rjeily, "Pulse Antenna Permutation and Pulse Antenna
Modulation": 2x2, 16 positions 0.5 ns apart, one finger, CM2, 8 bits per frame.
"""

import math
import warnings

import numpy as np
from gnuradio import uwbstc

SAMPLE_RATE = 20e9
CHANNELS = 1000
CODEWORDS = 50  # per channel, after the first few, which meet fewer echoes
SETTLING = 10


def error_rates(code: uwbstc.dispersion_code, frame_ns: int, ebn0_db: float) -> list[str]:
    pulse = uwbstc.gaussian_pulse(SAMPLE_RATE)
    frame = round(frame_ns * 1e-9 * SAMPLE_RATE)
    waveform = uwbstc.ppm_waveform(code.positions, pulse, len(pulse), frame_length=frame)
    rake = uwbstc.rake(waveform, 2, fingers=1, overlap="frames")
    channel = uwbstc.mimo_channel(2, 2, "cm2", sample_rate=SAMPLE_RATE)
    n0 = 10 ** (-ebn0_db / 10) / code.rate
    rng = np.random.default_rng(0)
    errors = np.zeros((2, CHANNELS))
    for number in range(CHANNELS):
        csi = rake.csi(channel.response(number))
        symbols = rng.integers(code.alphabet, size=(SETTLING + CODEWORDS) * code.symbols)
        slots = uwbstc.linear_ppm_encode(symbols, code)
        fingers = uwbstc.simulate_fingers(slots, csi, code.positions, n0, seed=rng)
        for cancel in (False, True):
            decoded = uwbstc.linear_ppm_decode(fingers, csi, code, cancel_echoes=cancel)
            errors[int(cancel), number] = np.mean(
                (decoded != symbols)[SETTLING * code.symbols :]
            )
    return [f"{row.mean():.1e} ± {row.std() / math.sqrt(CHANNELS):.0e}" for row in errors]


def main() -> None:
    warnings.simplefilter("ignore", uwbstc.DiversityWarning)
    row = "{:<20}{:>10}{:>12}{:>18}{:>18}"
    print(row.format("code", "frame, ns", "Eb/N0, dB", "SER", "SER, cancelled"))
    for name in ("antenna-modulation", "multiplexing"):
        for frame_ns in (8, 15, 100):
            for ebn0_db in (15, math.inf):
                rates = error_rates(uwbstc.linear_code(name, 2, 16), frame_ns, ebn0_db)
                print(row.format(name, frame_ns, ebn0_db, *rates), flush=True)


if __name__ == "__main__":
    main()
