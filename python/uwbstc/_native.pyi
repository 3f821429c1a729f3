# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ blocks. The same module holds the private kernels."""

from gnuradio import gr
from numpy.typing import ArrayLike

from ._native_kernels import *  # noqa: F403
from ._native_packets import *  # noqa: F403
from .codes._dispersion import dispersion_code
from .ofdm._mode import ofdm_mode

VERSION: str
GNURADIO_VERSION: str
BURST_TAG: str
MAX_NODES: int
SECOND_PASS_MEMORY: float
TRACKING_MEMORY: float

class coder_block(gr.block):  # type: ignore[misc]
    def faults(self) -> dict[str, int]: ...

class coherent_block(coder_block):
    def set_csi(self, csi: ArrayLike) -> None: ...
    def set_noise_correlation(self, noise_correlation: ArrayLike) -> None: ...

class alamouti_ppm_decoder(coherent_block):
    def __init__(
        self,
        positions: int,
        rx_antennas: int,
        fingers: int,
        tx_antennas: int = 2,
        feedback: int = 0,
        detector: str = "ml",
        *,
        sample_type: str = "real",
        feedback_bits: int = 0,
        max_nodes: int = 100000,
        cancel_echoes: bool = True,
        burst_tag: str = "burst_start",
        soft: bool = False,
    ) -> None: ...

class alamouti_ppm_encoder(coder_block):
    def __init__(
        self,
        positions: int,
        tx_antennas: int = 2,
        feedback: int = 0,
        *,
        burst_tag: str = "burst_start",
    ) -> None: ...

class convolutional_encoder(coder_block):
    def __init__(
        self, code_rate: str = "1/2", *, burst_tag: str = "burst_start"
    ) -> None: ...

class diff_ppm_decoder(coder_block):
    def __init__(
        self,
        tx_antennas: int,
        positions: int,
        rx_antennas: int,
        fingers: int,
        detector: str = "ml",
        *,
        sample_type: str = "real",
        memory: float = 0.97,
        repetition: bool = False,
        burst_tag: str = "burst_start",
        soft: bool = False,
    ) -> None: ...

class diff_ppm_encoder(coder_block):
    def __init__(
        self,
        tx_antennas: int,
        positions: int,
        *,
        repetition: bool = False,
        burst_tag: str = "burst_start",
    ) -> None: ...

class dstfc_demapper(coder_block):
    def __init__(
        self,
        modulation: str,
        window: int,
        rx_antennas: int,
        *,
        tx_antennas: int = 2,
        burst_tag: str = "burst_start",
    ) -> None: ...

class dstfc_mapper(coder_block):
    def __init__(
        self,
        modulation: str,
        window: int,
        *,
        tx_antennas: int = 2,
        burst_tag: str = "burst_start",
    ) -> None: ...

class linear_ppm_decoder(coherent_block):
    def __init__(
        self,
        code: dispersion_code,
        rx_antennas: int,
        fingers: int,
        *,
        sample_type: str = "real",
        max_nodes: int = 100000,
        cancel_echoes: bool = True,
        burst_tag: str = "burst_start",
        soft: bool = False,
    ) -> None: ...
    def visited_nodes(self) -> int: ...

class linear_ppm_encoder(coder_block):
    def __init__(
        self, code: dispersion_code, *, burst_tag: str = "burst_start"
    ) -> None: ...

class ofdm_deinterleaver(coder_block):
    def __init__(self, mode: ofdm_mode, *, burst_tag: str = "burst_start") -> None: ...

class ofdm_demapper(coder_block):
    def __init__(
        self, mode: ofdm_mode, rx_antennas: int, *, burst_tag: str = "burst_start"
    ) -> None: ...
    def set_csi(self, csi: ArrayLike) -> None: ...

class ofdm_descrambler(coder_block):
    def __init__(
        self, mode: ofdm_mode, seed: int = 0, *, burst_tag: str = "burst_start"
    ) -> None: ...

class ofdm_despreader(coder_block):
    def __init__(self, mode: ofdm_mode, *, burst_tag: str = "burst_start") -> None: ...

class ofdm_interleaver(coder_block):
    def __init__(self, mode: ofdm_mode, *, burst_tag: str = "burst_start") -> None: ...

class ofdm_mapper(coder_block):
    def __init__(self, mode: ofdm_mode, *, burst_tag: str = "burst_start") -> None: ...

class ofdm_scrambler(coder_block):
    def __init__(
        self, mode: ofdm_mode, seed: int = 0, *, burst_tag: str = "burst_start"
    ) -> None: ...

class ofdm_spreader(coder_block):
    def __init__(self, mode: ofdm_mode, *, burst_tag: str = "burst_start") -> None: ...

class ofdm_two_pass_decoder(coder_block):
    def __init__(
        self,
        mode: ofdm_mode,
        rx_antennas: int,
        *,
        memory: float = 0.4,
        burst_tag: str = "burst_start",
    ) -> None: ...

class viterbi_decoder(coder_block):
    def __init__(
        self,
        code_rate: str = "1/2",
        decisions: str = "soft",
        *,
        burst_tag: str = "burst_start",
    ) -> None: ...
