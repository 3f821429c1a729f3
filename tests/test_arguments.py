# SPDX-License-Identifier: GPL-3.0-or-later
"""A bad argument raises a ValueError that names the value and what is allowed."""

import re

import numpy as np
import pytest
from gnuradio import uwbstc

NAMES = {
    **vars(uwbstc),
    "np": np,
    "waveform": uwbstc.ppm_waveform(2, [1], 4),
    "awgn": uwbstc.mimo_channel(1, 1, "awgn"),
}
CASES = {
    "diff_ppm_encoder(0, 4)": "tx_antennas must be from 1 to 128, not 0",
    "diff_ppm_encoder(2, 1)": "positions must be from 2 to 256, not 1",
    "diff_ppm_encoder(3, 86)": "tx_antennas * positions must be from 2 to 256, not 258",
    "diff_ppm_decoder(2, 2, -1, 1)": "rx_antennas must be from 1 to 256, not -1",
    "diff_ppm_decoder(2, 2, 1, 0)": "fingers must be from 1 to 1024, not 0",
    "diff_ppm_decoder(2, 2, 1, 1, 'best')": "'peak', 'tracking', not 'best'",
    "diff_ppm_decoder(2, 2, 1, 1, sample_type='f')": "'real', 'complex', not 'f'",
    "diff_ppm_decoder(2, 2, 1, 1, memory=1)": "below 1, not 1",
    "alamouti_ppm_encoder(3)": "positions must be even, from 2 to 256, not 3",
    "alamouti_ppm_encoder(258)": "not 258",
    "alamouti_ppm_encoder(2, 4)": "tx_antennas must be from 2 to 3, not 4",
    "alamouti_ppm_encoder(2, 2, 1)": "feedback must be 0 with two antennas, not 1",
    "alamouti_ppm_encoder(2, 3, 6)": "feedback must be from 0 to 5, not 6",
    "alamouti_ppm_decoder(2, 1, 1, detector='peak')": "'ml', 'suboptimal', not 'peak'",
    "alamouti_ppm_decoder(2, 1, 3).set_csi(np.ones((1, 2, 3)))": "(1, 3, 2), not (1, 2, 3)",
    "alamouti_ppm_decoder(2, 1, 1).set_csi([[[1, np.nan]]])": "no NaN",
    "alamouti_ppm_decoder(2, 1, 1).set_csi([[[1, 1j]]])": "csi must be real",
    "alamouti_ppm_decoder(2, 1, 1).set_csi('text')": "array of real or complex numbers",
    "dstfc_mapper('qam', 2)": "'bpsk', 'qpsk', '8psk', 'dcm', not 'qam'",
    "dstfc_mapper('qpsk', 1)": "window must be from 2 to",
    "dstfc_mapper('dcm', 2, tx_antennas=1)": "'dcm' needs tx_antennas = 2",
    "dstfc_demapper('qpsk', 2, 0)": "rx_antennas must be from 1 to 256, not 0",
    "diff_ppm_encode([256], 2, 2)": "from 0 to 255, not 256",
    "diff_ppm_encode([0.5], 2, 2)": "not 0.5",
    "diff_ppm_encode([[0]], 2, 2)": "flat array",
    "diff_ppm_decode(np.ones((1, 7, 1)), 2, 2)": "codewords of 4 items, not 7",
    "diff_ppm_decode(np.ones((8, 1)), 2, 2)": "(rx_antennas, slots, fingers), not (8, 1)",
    "diff_ppm_decode(np.full((1, 8, 1), np.nan), 2, 2)": "no NaN",
    "dstfc_demap(np.ones((1, 4, 128)), 'qpsk', 2)": "100 tones, not 128",
    "gaussian_pulse(1e9)": "for this pulse, not 1e+09",
    "gaussian_pulse(1e20)": "length must be a whole number from 2 to",
    "gaussian_pulse(20e9, -1)": "width must be a positive number, not -1",
    "gaussian_pulse(20e9, derivative=11)": "from 0 to 10, not 11",
    "bandpass_pulse(8e9)": "at least 1.06e+10",
    "bandpass_pulse(20e9, 5e9, 4e9)": "high must be above low (5e+09), not 4e+09",
    "rrc_pulse(2, 1.5)": "rolloff must be from 0.01 to 1, not 1.5",
    "ppm_waveform(2, [0, 0], 4)": "all its taps are 0",
    "ppm_waveform(2, 'gaussian', 4)": "array of numbers, not 'gaussian'",
    "ppm_waveform(2, [1], 100e-9)": "position_spacing must be a whole number",
    "ppm_waveform(2, [1], 4, frame_length=15, hopping_code=[1])": "at least 16, not 15",
    "ppm_waveform(2, [1], 4, hopping_code=[-1])": "at least 0, not -1",
    "ppm_waveform(2, [1], 4, repetitions=10**7)": "repetitions * frame_length",
    "pulse_shaper([1], 2)": "must be a ppm_waveform, not [1]",
    "pulse_shaper(ppm_waveform(2, [1j], 4), 1)": "sample_type must be 'complex'",
    "pulse_shaper(waveform, 1, burst_tag=None)": "must be a string, not None",
    "rake(waveform, 1, 0)": "fingers must be a whole number from 1 to 1024, not 0",
    "rake(waveform, 1, 1, 0.5)": "not 0.5",
    "ofdm_modulator(0)": "from 1 to 256, not 0",
    "ofdm_demodulator(1, 38)": "from 0 to 37, not 38",
    "mimo_channel(1, 1, 'cm5')": "'cm3', 'cm4', not 'cm5'",
    "mimo_channel(2, 1, np.ones((2, 1, 3)))": "(1, 2, taps), not (2, 1, 3)",
    "mimo_channel(2, 1, tx_gains=[1])": "2 entries, not 1",
    "mimo_channel(1, 1, sample_rate=0)": "sample_rate must be from 1 to 1e+12, not 0",
    "mimo_channel(1, 1, seed=-1)": "at least 0, not -1",
    "channel_emulator('cm2')": "must be a mimo_channel, not 'cm2'",
    "channel_emulator(awgn, np.nan)": "snr_db must be from -200 to inf, not nan",
    "channel_emulator(awgn, 3, 'snr')": "'ebn0', 'esn0', 'received', not 'snr'",
    "channel_emulator(awgn, bits_per_symbol=0)": "positive number, not 0",
}


@pytest.mark.parametrize(("call", "message"), CASES.items(), ids=CASES)
def test_bad_argument(call, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        eval(call, NAMES)
