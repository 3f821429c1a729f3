# SPDX-License-Identifier: GPL-3.0-or-later
"""Space-time coded ultra-wideband for GNU Radio.

The names listed here are the public interface. The subpackages are private.
"""

from pathlib import Path as _Path

from ._import_failure import import_failure as _import_failure

try:
    from ._native import VERSION as _VERSION
except ImportError as _error:
    if isinstance(_error.__cause__, KeyboardInterrupt):
        raise KeyboardInterrupt from None
    raise ImportError(_import_failure(_error)) from _error

from ._native import (
    alamouti_ppm_decoder,
    alamouti_ppm_encoder,
    convolutional_encoder,
    diff_ppm_decoder,
    diff_ppm_encoder,
    dstfc_demapper,
    dstfc_mapper,
    linear_ppm_decoder,
    linear_ppm_encoder,
    ofdm_deinterleaver,
    ofdm_demapper,
    ofdm_descrambler,
    ofdm_despreader,
    ofdm_interleaver,
    ofdm_mapper,
    ofdm_scrambler,
    ofdm_spreader,
    ofdm_two_pass_decoder,
    viterbi_decoder,
)
from .bench.monitor._block import monitor
from .burst._deframing import packet
from .burst._framing import noise_settings
from .burst._settings import link_settings
from .channel._emulator import channel_emulator
from .channel._exponential import exponential_channel
from .channel._faults import radio_faults
from .channel._measured import measured_channel
from .channel._mimo import mimo_channel
from .channel._response import impulse_response
from .channel._room import room_channel
from .codes._arrays import (
    alamouti_ppm_decode,
    alamouti_ppm_encode,
    alamouti_ppm_feedback,
    diff_ppm_decode,
    diff_ppm_encode,
    dstfc_demap,
    dstfc_map,
    linear_ppm_decode,
    linear_ppm_encode,
)
from .codes._catalogue import DiversityWarning, linear_code
from .codes._dispersion import dispersion_code
from .impulse._pulses import bandpass_pulse, gaussian_pulse, rrc_pulse
from .impulse._rake import rake
from .impulse._shaper import pulse_shaper
from .impulse._slot_model import simulate_fingers
from .impulse._waveform import ppm_waveform
from .link._files import file_assembler, file_packets
from .link._pattern import pattern_meter, pattern_packets
from .link._receiver import receiver
from .link._transceiver import transceiver
from .link._transmitter import transmitter
from .ofdm._chain import ofdm_decode, ofdm_encode
from .ofdm._mode import ofdm_mode
from .ofdm._modem import ofdm_demodulator, ofdm_modulator
from .recording._blocks import recording_source
from .sim._budget import bit_rate, coherence_time
from .sim._experiment import experiment
from .sim._sweep import read_sweep, sweep, sweep_point

__version__: str = _VERSION

#: A short text file, which the examples and the demo send unless given another.
SAMPLE_FILE = str(_Path(__file__).with_name("sample.txt"))

__all__ = [
    "SAMPLE_FILE",
    "DiversityWarning",
    "alamouti_ppm_decode",
    "alamouti_ppm_decoder",
    "alamouti_ppm_encode",
    "alamouti_ppm_encoder",
    "alamouti_ppm_feedback",
    "bandpass_pulse",
    "bit_rate",
    "channel_emulator",
    "coherence_time",
    "convolutional_encoder",
    "diff_ppm_decode",
    "diff_ppm_decoder",
    "diff_ppm_encode",
    "diff_ppm_encoder",
    "dispersion_code",
    "dstfc_demap",
    "dstfc_demapper",
    "dstfc_map",
    "dstfc_mapper",
    "experiment",
    "exponential_channel",
    "file_assembler",
    "file_packets",
    "gaussian_pulse",
    "impulse_response",
    "linear_code",
    "linear_ppm_decode",
    "linear_ppm_decoder",
    "linear_ppm_encode",
    "linear_ppm_encoder",
    "link_settings",
    "measured_channel",
    "mimo_channel",
    "monitor",
    "noise_settings",
    "ofdm_decode",
    "ofdm_deinterleaver",
    "ofdm_demapper",
    "ofdm_demodulator",
    "ofdm_descrambler",
    "ofdm_despreader",
    "ofdm_encode",
    "ofdm_interleaver",
    "ofdm_mapper",
    "ofdm_mode",
    "ofdm_modulator",
    "ofdm_scrambler",
    "ofdm_spreader",
    "ofdm_two_pass_decoder",
    "packet",
    "pattern_meter",
    "pattern_packets",
    "ppm_waveform",
    "pulse_shaper",
    "radio_faults",
    "rake",
    "read_sweep",
    "receiver",
    "recording_source",
    "room_channel",
    "rrc_pulse",
    "simulate_fingers",
    "sweep",
    "sweep_point",
    "transceiver",
    "transmitter",
    "viterbi_decoder",
]
