# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes as their papers define them, without any of the module's code."""

import itertools

import numpy as np


def omega(m):  # eq. 7
    return np.block([[np.zeros((1, m - 1)), 1], [np.eye(m - 1), np.zeros((m - 1, 1))]])


def matrix_a(p, m):  # eq. 6
    a = np.kron(np.eye(p, k=-1), np.eye(m))
    a[:m, -m:] = omega(m)
    return a


def diff_ppm_slots(symbols, p, m):  # eq. 4 and 5
    sent = [np.kron(np.eye(p), np.eye(m)[:, :1])]
    for symbol in symbols:
        sent.append(np.linalg.matrix_power(matrix_a(p, m), symbol) @ sent[-1])
    return np.vstack(sent).T


def pi(position):  # eq. 3, one-based
    return position % 2 + 2 * ((position - 1) // 2) + 1


def alamouti_codeword(first, second, m, antennas=2, feedback=0):
    a1, a2 = np.eye(m)[[first, second]]
    permuted = np.array([pi(position) - 1 for position in range(1, m + 1)])
    sigma = permuted if feedback % 2 else np.arange(m)
    eq5, eq6 = np.r_[a1, a2], np.r_[a2[permuted], a1]
    eq43, eq63 = np.r_[a1[sigma], a2[sigma]], np.r_[a2[sigma[permuted]], a1[sigma]]
    rows = [[eq5, eq6, eq43], [eq5, eq6, eq63], [eq5, eq43, eq6]][feedback // 2]
    return np.array(rows[:antennas]) / np.sqrt(antennas)


BITS_PER_TONE = {"bpsk": 1, "qpsk": 2, "8psk": 3, "dcm": 2}

# Table II, for the bits 0000 to 1111.
DCM_LOW = """-3-3j -3-1j -3+1j -3+3j -1-3j -1-1j -1+1j -1+3j
              1-3j  1-1j  1+1j  1+3j  3-3j  3-1j  3+1j  3+3j"""
DCM_HIGH = """1+1j 1-3j 1+3j 1-1j -3+1j -3-3j -3+3j -3-1j
              3+1j 3-3j 3+3j 3-1j -1+1j -1-3j -1+3j -1-1j"""
DCM = np.array([DCM_LOW.split(), DCM_HIGH.split()], complex).T / np.sqrt(10)
POINTS = {
    "bpsk": np.array([-1, 1]),
    "qpsk": np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j]) / np.sqrt(2),
    "8psk": np.exp(1j * np.pi / 8 * np.array([11, 9, 5, 7, 13, 15, 3, 1])),
}


def tone_code(modulation, antennas):
    """The matrix S for each value of a tone's bits, and where in a block those bits are."""
    if modulation == "dcm":
        g = np.r_[0:50:2, 100:150:2]
        # After the MUX, tone k has both halves of s1's group k, and tone 50 + k s2's.
        places = np.r_[g, g + 200][:, None] + [0, 1, 50, 51]
        values = DCM
    else:
        width = BITS_PER_TONE[modulation]
        places = np.hstack(np.arange(antennas * 100 * width).reshape(antennas, 100, width))
        values = np.array(list(itertools.product(POINTS[modulation], repeat=antennas)))
    if antennas == 1:
        return values[:, :, None], places
    matrices = [[[s1, s2], [-np.conj(s2), np.conj(s1)]] for s1, s2 in values]  # eq. 8
    return np.array(matrices) / np.sqrt(2), places


def dstfc_tones(blocks_of_bits, modulation, window, antennas=2):
    matrices, places = tone_code(modulation, antennas)
    sent = []
    for number, block in enumerate(blocks_of_bits):
        if number % (window - 1) == 0:
            sent.append(np.tile(np.eye(antennas), (100, 1, 1)))
        rows = block[places] @ 2 ** np.arange(places.shape[1])[::-1]
        sent.append(matrices[rows] @ sent[-1])  # eq. 10
    return np.concatenate(sent, axis=1).T
