# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbol error rates with short frames, with and without cancelling earlier echoes.

The setting is Fig. 7 of C. Abou-Rjeily, "Pulse Antenna Permutation and Pulse Antenna
Modulation": 2x2, 16 positions 0.5 ns apart, one finger, CM2, 8 bits per frame.
"""

import math

from gnuradio import uwbstc

setups = [
    uwbstc.experiment(scheme, 2, 2, 16, fingers=1, frame=frame, cancel_echoes=cancel)
    for scheme in ("antenna-modulation", "multiplexing")
    for frame in (8, 15, 100)
    for cancel in (False, True)
]
for point in uwbstc.sweep(setups, snr_db=[15, math.inf], budget=500):
    setup = point.setup
    link = f"{setup.scheme:20}{setup.frame:4g} ns, cancelling {setup.cancel_echoes!s:6}"
    print(f"{link}Eb/N0 {point.snr_db:3g} dB: SER {point.ser.value:.1e}")
