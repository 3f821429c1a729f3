# SPDX-License-Identifier: GPL-3.0-or-later
"""What feedback gains between two transceivers, beside the slot-level sweep's gain.

One sends 3x1 Alamouti PPM through a channel that moves, and the other answers by cable.
The arguments are the channel's delay spread in samples (default: 1), and a PDU's bytes
(default: 38).
"""

import sys
import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from gnuradio import gr, uwbstc
from gnuradio.uwbstc.link._trial import _Earlier

BER = 3e-3
REALISATIONS = 200
PACKETS = 7  # for each realisation
WINDOW = 2  # so many have a state from before the emulator's jump to it, and do not count
PACKETS_PER_CYCLE = 200  # of the largest Doppler shift
LINK = uwbstc.link_settings("alamouti-ppm", 3, spacing=18)
HEADER_BYTES = 26
FINGERS = 7  # all that this spacing allows
RATE = 528e6  # the sweep's; the transceivers then never wait for real time


class Tap(uwbstc.receiver):
    _KIND = 1


def closed_loop_ber(spread: float, size: int, bits: int, snr_db: float) -> float:
    """Of the PDUs in the packets whose headers were read. Realisations weigh alike."""
    length = uwbstc.transmitter(LINK).burst_length(HEADER_BYTES + size)
    block = PACKETS * length
    channel = uwbstc.mimo_channel(
        *(3, 1, uwbstc.exponential_channel(spread)),
        sample_rate=RATE,
        sample_type="complex",
        doppler=RATE / length / PACKETS_PER_CYCLE,
    )
    # Amid the packets that count, each realisation is the one that the sweep has.
    channel = _Earlier(channel, (block + WINDOW * length) // 2)
    air = uwbstc.channel_emulator(
        channel, snr_db, block_length=block, burst_tag="", **uwbstc.noise_settings(LINK)
    )
    options = {"sample_rate": RATE, "fingers": FINGERS}
    sender = uwbstc.transceiver(LINK, window=WINDOW, **options)
    peer = uwbstc.transceiver(uwbstc.link_settings("ofdm"), feedback_bits=bits, **options)
    packets: list[uwbstc.packet] = []
    graph = gr.top_block()
    for antenna in range(3):
        graph.connect((sender, antenna), (air, antenna))
    graph.connect(air, peer, sender)
    graph.connect(air, Tap(LINK, 1, packets.append, fingers=FINGERS))
    graph.start()
    while not packets or packets[-1].offset < REALISATIONS * block:
        while sender.counters()["waiting"] < 100:
            sender.send(bytes(size))
        time.sleep(0.1)
    graph.stop()
    graph.wait()
    rates = defaultdict(list)
    for found in packets:
        number, start = divmod(found.offset, block)
        if (pdu := found.data[HEADER_BYTES:]) and start <= block - length:
            rates[number].append(np.unpackbits(np.frombuffer(pdu, np.uint8)).mean())
    counted = [rates[number][WINDOW:] for number in range(REALISATIONS)]
    return float(np.mean([np.mean(each) for each in counted if each]))


def crossing(snrs_db: Sequence[float], rates: Sequence[float]) -> float:
    return float(np.polyval(np.polyfit(np.log(rates), snrs_db, 1), np.log(BER)))


def slot_level_snr(spread: float, bits: int) -> float:
    setup = uwbstc.experiment(
        *("alamouti-ppm", 3),
        pulse="rrc",
        spacing=LINK.spacing,
        fingers=FINGERS,
        finger_placement="strongest",
        channel="exponential",
        delay_spread=spread,
        feedback_bits=bits,
        burst=2000,
    )
    snrs_db = np.arange(6, 17)
    points = uwbstc.sweep(setup, snrs_db, precision=0.01, budget=REALISATIONS, workers=1)
    rates = np.array([point.ber.value for point in points])
    above = np.count_nonzero(rates > BER)
    return crossing(snrs_db[above - 1 : above + 1], rates[above - 1 : above + 1])


if __name__ == "__main__":
    spread = float(sys.argv[1]) if sys.argv[1:] else 1.0
    size = int(sys.argv[2]) if sys.argv[2:] else 38
    print(f"Eb/N0 in dB for a BER of {BER}, and the gain over no feedback")
    needs = []
    for bits in range(4):
        ideal = slot_level_snr(spread, bits)
        snrs_db = [ideal, ideal + 1.5]
        real = crossing(
            snrs_db, [closed_loop_ber(spread, size, bits, snr) for snr in snrs_db]
        )
        needs.append((ideal, real))
        gains = np.subtract(needs[0], needs[-1])
        print(
            f"{bits} bits: slot level {ideal:.2f}, gain {gains[0]:.2f}; "
            f"closed loop {real:.2f}, gain {gains[1]:.2f}",
            flush=True,
        )
