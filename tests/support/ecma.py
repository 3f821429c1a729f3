# SPDX-License-Identifier: GPL-3.0-or-later
"""MB-OFDM's coding stages, written plainly from their formulas."""

import numpy as np

# Rate: code rate, N_CBPS, N_Tint, N_cyc, copies in time.
RATES = {
    53.3: ("1/3", 100, 10, 33, 2),
    80: ("1/2", 100, 10, 33, 2),
    106.7: ("1/3", 200, 20, 66, 2),
    160: ("1/2", 200, 20, 66, 2),
    200: ("5/8", 200, 20, 66, 2),
    320: ("1/2", 200, 20, 33, 1),
    400: ("5/8", 200, 20, 33, 1),
    480: ("3/4", 200, 20, 33, 1),
}
KEPT = {
    "1/3": "A0 B0 C0",
    "1/2": "A0 C0",
    "5/8": "A0 B0 C1 A2 B2 C3 A4 B4",
    "3/4": "A0 B0 C1 C2",
}
TAPS = np.array([[*map(int, f"{g:07b}")] for g in (0o133, 0o165, 0o171)])
TFCS = {1: "123", 2: "132", 3: "112233", 4: "113322", 5: "1", 6: "2", 7: "3"}
TFCS |= {8: "12", 9: "13", 10: "23"}


def kept(code_rate, steps):
    """A mask of shape (steps, 3)."""
    mask = np.zeros((int(code_rate[0]), 3), bool)
    for output, position in KEPT[code_rate].split():
        mask[int(position), "ABC".index(output)] = True
    return np.resize(mask, (steps, 3))


def encoded(bits, code_rate):
    outputs = np.array([np.convolve(bits, taps) % 2 for taps in TAPS]).T
    return outputs[kept(code_rate, len(outputs))]


def float_viterbi(soft, code_rate, bits):
    """The likeliest bits for each row of soft bits, in double precision."""
    values = np.zeros((len(soft), bits + 6, 3))
    values[:, kept(code_rate, bits + 6)] = soft
    registers = np.arange(128)  # the newest input is the lowest bit
    levels = 2 * ((registers[:, None] >> np.arange(7) & 1) @ TAPS.T % 2) - 1
    metrics = np.tile(np.where(np.arange(64), -np.inf, 0), (len(soft), 1))
    choices = []
    for step in values.transpose(1, 0, 2):
        paths = (metrics[:, registers >> 1] + step @ levels.T).reshape(-1, 2, 64)
        choices.append(paths[:, 1] > paths[:, 0])
        metrics = np.maximum(paths[:, 0], paths[:, 1])
    states, decoded = np.zeros(len(soft), int), []
    for choice in reversed(choices):
        decoded.append(states & 1)
        states = states // 2 + 32 * choice[np.arange(len(soft)), states]
    return np.array(decoded[::-1]).T[:, :bits]


def interleaved(block, rate):
    _, n, n_tint, n_cyc, copies = RATES[rate]
    i = np.arange(len(block))
    m, within = i // n, i % n
    s = block[m + 6 // copies * within]
    t = s[m * n + within // n_tint + 10 * (within % n_tint)]
    return t[m * n + (i + m * n_cyc) % n]


def polarity():
    x = [1] * 7
    while len(x) < 7 + 127:
        x.append(x[-4] ^ x[-7])
    return 1 - 2 * np.array(x[7:])
