# SPDX-License-Identifier: GPL-3.0-or-later
"""What converting a recording's rate and offset costs, in dB of Eb/N0.

The same packets meet the same noise within their band, once at the signal's own rate and
once in a recording. Outside the band the recording has more noise of equal density. The
loss is the SNR that the direct reception can give up until it has as many bit errors.
"""

import numpy as np
import scipy.signal
from gnuradio import uwbstc
from gnuradio.uwbstc.burst._deframing import Deframer
from gnuradio.uwbstc.burst._framing import Framer
from gnuradio.uwbstc.recording._conversion import Downconverter, Placement, upconverted

#: Eb/N0 for a bit error rate near 1 %, and the bytes in a packet.
SCHEMES = {"dstfc": (5.25, 1000), "diff-ppm": (7, 100), "alamouti-ppm": (8, 100)}
PLACEMENTS = {
    "2.5 times the rate, off centre": Placement(2.5, 0.16),
    "1.0667 times the rate": Placement(1.0667),
    "real, 10 times the rate": Placement(10, 0.4, is_real=True),
}
CARRIER_OFFSET = 0.005  # of the signal's rate
_GAINS = np.array([0.8, 0.6j])
_PACKETS = 10
_LENGTH_STEP = 10_000  # so that each ratio gives a whole number of samples


def noise(rng: np.random.Generator, length: int) -> np.ndarray:
    return (rng.standard_normal(length) + 1j * rng.standard_normal(length)) / 2**0.5


def ideally_placed(
    signal: np.ndarray, placement: Placement, outside: np.ndarray | None = None
) -> np.ndarray:
    """By one FFT. `outside` is complex noise for the rest of the recording's band."""
    length = round(len(signal) * placement.ratio)
    fast = scipy.signal.resample(signal, length)
    if outside is not None:
        bins = np.fft.fftfreq(length) * placement.ratio
        # The real part of a band would bring its mirror image into the signal's.
        mirror = (bins / placement.ratio + 2 * placement.shift + 0.5) % 1 - 0.5
        is_outside = np.abs(bins) > 0.5
        if placement.is_real:
            is_outside &= np.abs(mirror) * placement.ratio > 0.5
        density = placement.ratio / (1 + placement.is_real)
        fast += np.fft.ifft(np.fft.fft(outside) * is_outside) * density**0.5
    fast *= np.exp(2j * np.pi * placement.shift * np.arange(length))
    return fast.real.astype(np.float32) if placement.is_real else fast.astype(np.complex64)


def bit_errors(settings: uwbstc.link_settings, samples: np.ndarray) -> np.ndarray:
    meter = uwbstc.pattern_meter()
    for found in Deframer(settings, 1).feed([np.pad(samples, (0, 5000)).astype("F")]):
        meter(found)
    return np.array([meter.bit_errors, meter.bits])


def losses(scheme: str, placement: Placement, rounds: int) -> tuple[np.ndarray, np.ndarray]:
    """In dB: of reading alone, and of writing too. Then the errors and the bits."""
    rng, settings = np.random.default_rng(1), uwbstc.link_settings(scheme)
    ebn0_db, size = SCHEMES[scheme]
    scale = uwbstc.noise_settings(settings)
    n0 = scale["symbol_energy"] / scale["bits_per_symbol"] / 2 / 10 ** (ebn0_db / 10)
    payloads = enumerate(uwbstc.pattern_packets(_PACKETS, size))
    bursts = [piece for n, data in payloads for piece in Framer(settings).burst(data, n)]
    sent = _GAINS @ np.hstack(bursts)
    sent = np.pad(sent, (500, _LENGTH_STEP - (len(sent) + 500) % _LENGTH_STEP))
    sent *= np.exp(2j * np.pi * CARRIER_OFFSET * np.arange(len(sent)))
    ideal = ideally_placed(sent, placement)
    written = np.hstack([*upconverted([sent[None].astype("F")], placement, 1)])[0]
    counts = np.zeros((4, 2))
    for _ in range(rounds):
        inside = n0**0.5 * noise(rng, len(sent))
        heard = ideally_placed(inside, placement, n0**0.5 * noise(rng, len(ideal)))
        counts[0] += bit_errors(settings, sent + inside)
        counts[1] += bit_errors(settings, sent + inside * 10 ** (0.5 / 20))
        for row, stored in (2, ideal), (3, written):
            converter = Downconverter(placement, 1)
            pieces = [*converter.feed((stored + heard)[None]), *converter.finish()]
            counts[row] += bit_errors(settings, np.hstack(pieces)[0])
    levels = np.log(counts[:, 0] / counts[:, 1])
    return 0.5 * (levels[2:] - levels[0]) / (levels[1] - levels[0]), counts[0]


if __name__ == "__main__":
    print("| Scheme | Recording | Bit errors | Reading, dB | Writing and reading, dB |")
    for scheme in SCHEMES:
        for name, placement in PLACEMENTS.items():
            (reading, both), (errors, bits) = losses(scheme, placement, rounds=8)
            counted = f"{errors:.0f} of {bits:.0f}"
            print(f"| {scheme} | {name} | {counted} | {reading:.2f} | {both:.2f} |")
