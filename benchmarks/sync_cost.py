# SPDX-License-Identifier: GPL-3.0-or-later
"""What the packet receiver loses against ideal synchronisation, at 10 % packet errors.

Both sides get the same 2x1 channels, with a delay spread of 5 samples. The real side has
all the radio faults. The ideal side has none, and is told the timing and the channel.
"""

import argparse
from collections.abc import Callable
from functools import cache

import numpy as np
from gnuradio import gr, uwbstc
from scipy.signal import fftconvolve

TARGET = 0.1
FINGERS = 10
LEAD_IN = 8  # the symbols that a differential packet begins with


class Trial:
    def __init__(self, scheme: str, packets: int, size: int) -> None:
        self.settings = uwbstc.link_settings(scheme)
        self.packets, self.size = packets, size
        self.channel = uwbstc.mimo_channel(2, 1, "exponential", sample_type="complex")

    def real(self, ebn0_db: float) -> float:
        meter = uwbstc.pattern_meter()
        noise = uwbstc.noise_settings(self.settings)
        source = uwbstc.pattern_packets(self.packets, self.size)
        sender = uwbstc.transmitter(self.settings, source)
        air = uwbstc.channel_emulator(self.channel, ebn0_db, **noise)
        radio = uwbstc.radio_faults(
            1, clock_ppm=40, delays=0.4, carrier_offset=0.01, dc=0.6, gain_db=-30, bits=16
        )
        graph = gr.top_block()
        for antenna in range(2):
            graph.connect((sender, antenna), (air, antenna))
        graph.connect(air, radio, uwbstc.receiver(self.settings, 1, meter))
        graph.run()
        return 1 - meter.good_packets / self.packets

    def ideal(self, ebn0_db: float) -> float:
        send = self._ofdm if self.settings.scheme == "dstfc" else self._pulses
        return float(np.mean([send(number, ebn0_db) for number in range(self.packets)]))

    def _ofdm(self, number: int, ebn0_db: float) -> bool:
        rng, mode = np.random.default_rng(number), uwbstc.ofdm_mode(window=0)
        bits = rng.integers(2, size=8 * (self.size + 4), dtype=np.uint8)
        sent, taps = uwbstc.ofdm_encode(bits, mode), self.channel.response(number).taps
        heard = fftconvolve(sent, taps[0], axes=1).sum(axis=0)[: sent.shape[1]]
        deviation = np.sqrt(10 ** (-ebn0_db / 10) / mode.bits_per_tone / 2)
        heard += deviation * rng.standard_normal(2 * len(heard)).view(complex)
        # An overlap of 12 is the best for this delay spread.
        decoded = uwbstc.ofdm_decode([heard], mode, "two-pass", overlap=12)
        return bool(np.any(decoded[: len(bits)] != bits))

    def _pulses(self, number: int, ebn0_db: float) -> bool:
        rng, pulse = np.random.default_rng(number), uwbstc.rrc_pulse()
        shape = np.convolve(pulse, pulse)[None, None]
        chips = fftconvolve(self.channel.response(number).taps, shape, axes=2)[..., ::2]
        strongest = np.argsort(-(np.abs(chips) ** 2).sum(axis=(0, 1)))[:FINGERS]
        csi, n0 = chips[..., strongest].swapaxes(1, 2), 10 ** (-ebn0_db / 10)
        if self.settings.scheme == "diff-ppm":
            symbols = rng.integers(4, size=LEAD_IN + 4 * (self.size + 4))
            slots = uwbstc.diff_ppm_encode(symbols, 2, 2)
            fingers = uwbstc.simulate_fingers(slots, csi, 2, n0, seed=rng)
            return bool(
                np.any(
                    (uwbstc.diff_ppm_decode(fingers, 2, 2, "tracking") != symbols)[LEAD_IN:]
                )
            )
        symbols = rng.integers(2, size=8 * (self.size + 4))
        slots = uwbstc.alamouti_ppm_encode(symbols, 2)
        fingers = uwbstc.simulate_fingers(slots, csi, 2, n0, seed=rng)
        return bool(np.any(uwbstc.alamouti_ppm_decode(fingers, csi, 2) != symbols))


def crossing(
    error_rate: Callable[[float], float], start_db: float, step: float = 0.5
) -> float:
    """The Eb/N0 at which the error rate falls through the target."""
    rate, low = cache(error_rate), start_db
    while rate(low) <= TARGET:
        low -= step
    while rate(low + step) > TARGET:
        low += step
    above, below = np.log([rate(low), max(rate(low + step), 1e-3)])
    return float(low + step * (above - np.log(TARGET)) / (above - below))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packets", type=int, default=300)
    parser.add_argument("--size", type=int, default=1024, help="in bytes")
    arguments = parser.parse_args()
    print(f"{'Eb/N0 in dB':14}{'ideal':>7}{'real':>7}{'cost':>7}")
    for scheme in ("diff-ppm", "alamouti-ppm", "dstfc"):
        trial = Trial(scheme, arguments.packets, arguments.size)
        ideal = crossing(trial.ideal, 11)
        real = crossing(trial.real, round(2 * ideal) / 2)
        print(f"{scheme:14}{ideal:7.2f}{real:7.2f}{real - ideal:7.2f}", flush=True)


if __name__ == "__main__":
    main()
