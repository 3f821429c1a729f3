# SPDX-License-Identifier: GPL-3.0-or-later
"""The private part of _native that serves the packet radio. Import it from there.

lib/kernel/sync and lib/kernel/burst say what each name computes.
"""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Final

from ._native_kernels import (
    _Floats,
    _Samples,
    chip_layout,
    decoder_factory,
    linear_ppm_code,
    ofdm_format,
)
from .burst._schemes import PulseCode
from .runtime._arguments import Array

PREAMBLE_PERIOD: int
PREAMBLE_SIGNS: list[int]
PREAMBLE_SILENCE: int
PULSE_TAPS: int
CHIP: int

# Estimators. Rows of samples begin a period before position 0.

def refined_frequency(row: Array, lag: int, rough: float, /) -> float: ...
def dc_and_noise(silence: Array, /) -> tuple[_Samples, _Floats]: ...
def noise_weights(noise: Array, least: float, /) -> _Floats: ...
def echo_window(power: Array, width: int, /) -> tuple[int, int]: ...
def transmit_skews(responses: Array, tx_antennas: int, /) -> list[float]: ...

class delay_profile:
    def __init__(self, total: Array, links: int, /) -> None: ...
    power: Final[_Floats]
    floor: Final[float]

class steady_tone:
    frequency: Final[float]
    share: Final[float]

def find_tones(row: Array, silence: Array, /) -> list[steady_tone]: ...
def cancel_tones(tones: Sequence[steady_tone], row: Array, /) -> _Samples: ...

class sighting:
    position: Final[int]
    frequency: Final[float]
    quality: Final[float]

def find_preambles(rows: Array, /) -> list[sighting]: ...

class acquisition:
    start: Final[int]
    frequency: Final[float]
    antennas: Final[list[int]]
    responses: Final[_Samples]

def acquire(rows: Array, seen: sighting, soundings: Array, /) -> list[acquisition]: ...

class antenna_matcher:
    most_skew: ClassVar[int]
    def __init__(self, rx_antennas: int, /) -> None: ...
    def add(self, start: int, antennas: int, header: str, snr: float, /) -> None: ...
    def take(self, settled: int, /) -> list[list[int]]: ...

# Payloads

def strongest_on_grid(power: Array, step: int, count: int, /) -> list[int]: ...
def place_fingers(power: Array, threshold: float, fingers: int, /) -> list[float]: ...

class symbol_packing:
    def __init__(self, alphabet: int, /) -> None: ...
    def count(self, length: int, /) -> int: ...
    def symbols(self, data: bytes, /) -> Array: ...
    def data(self, symbols: Array, length: int, /) -> bytes: ...

class symbol_coding:
    def __init__(self, alphabet: int, code_rate: str, /) -> None: ...
    def count(self, length: int, /) -> int: ...
    def bits_per_symbol(self) -> float: ...
    def symbols(self, data: bytes, /) -> Array: ...
    def soft_bits(self, costs: Array, /) -> _Floats: ...
    def data(self, costs: Array, length: int, /) -> bytes: ...

class reader_options:
    def __init__(self, fingers: int, detector: str, keep_signals: bool, /) -> None: ...

class payload_link:
    def prepare(self, rx_antennas: int, /) -> None: ...

def ofdm_symbols(form: ofdm_format, length: int, /) -> int: ...
def ofdm_link(form: ofdm_format, options: reader_options, /) -> payload_link: ...

class pulse_format:
    def __init__(
        self,
        code: PulseCode,
        code_rate: str,
        whitening: bytes,
        spacing: int,
        slots: int,
        starts: list[int],
        pulses: Array,
        /,
    ) -> None: ...
    def codewords(self, length: int, /) -> int: ...
    def symbols(self, data: bytes, /) -> Array: ...

class pulse_frame:
    training: Final[int]
    interval: Final[int]

class spaced_layout:
    def __init__(self, form: pulse_format, /) -> None: ...
    frame: Final[pulse_frame]
    def data_slots(self, length: int, /) -> int: ...
    def samples(self, length: int, /) -> int: ...
    def link(
        self, decoders: decoder_factory, options: reader_options, /
    ) -> payload_link: ...

class dense_layout:
    slot_chips: ClassVar[int]
    def __init__(self, form: pulse_format, /) -> None: ...
    frame: Final[pulse_frame]
    step: Final[int]
    codeword_chips: Final[int]
    run_codewords: Final[int]
    batch_codewords: Final[int]
    def data_slots(self, codewords: int, /) -> int: ...
    def samples(self, length: int, /) -> int: ...
    def chips(self) -> chip_layout: ...
    def link(self, code: linear_ppm_code, options: reader_options, /) -> payload_link: ...

# The receiver

class header_field:
    def __init__(self, offset: int, width: int, /) -> None: ...

class header_format:
    def __init__(
        self,
        signal: ofdm_format,
        size: int,
        payload_start: int,
        length: header_field,
        sequence: header_field,
        /,
    ) -> None: ...
    def parse(self, data: bytes, /) -> tuple[int, int, bytes] | None: ...

class burst_plan:
    def __init__(
        self,
        rx_antennas: int,
        soundings: Array,
        tx_antennas: list[int],
        headers: list[header_format],
        keep_signals: bool,
        /,
    ) -> None: ...

class deframer:
    def __init__(
        self,
        plan: burst_plan,
        recognise: Callable[[bytes], payload_link | None],
        workers: int,
        drops: bool,
        /,
    ) -> None: ...
    def feed(self, rows: Sequence[Array], /) -> None: ...
    def wait(self, microseconds: int, /) -> bool: ...
    def finish(self, next_is_continuous: bool, /) -> None: ...
    def rest(self) -> None: ...
    def take(self) -> tuple[list[tuple[Any, ...]], dict[str, int], bytes]: ...
    def is_waiting(self) -> bool: ...
    def lag(self) -> int: ...
    def skews(self) -> list[int]: ...
