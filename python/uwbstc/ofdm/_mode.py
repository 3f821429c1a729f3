# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that the MB-OFDM stages share."""

from dataclasses import dataclass
from typing import Any

from .. import _native
from ..runtime._arguments import positive
from ..runtime._setting import check_settings, setting, with_keyword_help

BAND_SPACING = 528e6
_MIDDLE_BAND = 2


def _name(name: str, value: Any) -> str:
    return str(value or "")


def _truth(name: str, value: Any) -> bool:
    return bool(value)


@dataclass(frozen=True, kw_only=True)
class ModeKeywords:
    """Declare a new setting of the MB-OFDM stages here, with family="ofdm".

    ofdm_mode, link_settings and experiment all inherit it, as a keyword argument.
    """


@with_keyword_help
@dataclass(frozen=True)
class ofdm_mode(ModeKeywords):
    """What the MB-OFDM stages of a link must agree on. It is modelled on ECMA-368.

    Args:
        scheme: "dstfc" or coherent "stfc" on two antennas; "diff-ofdm" or coherent "ofdm"
            on one.
        rate: in Mb/s at 528 MS/s: 53.3, 80, 106.7, 160, 200, 320, 400 or 480. It sets the
            code rate, the spreading and the modulation.
        modulation: "bpsk", "qpsk", "8psk" or "dcm", in place of the rate's own.
        tfc: the time-frequency code, 1 to 10. 0 means no hopping.
        window: each band sends a reference and then window - 1 data blocks. 0 means one
            reference per burst.
        training: how often a coherent scheme repeats its reference. With 0 it sends none,
            and the demapper must be given the channel.
        interleave: whether the interleaver changes the order of the bits.
        fft_size: 64, 128, 256, 512 or 1024.
        suffix: the zeros after each symbol.
        chirp: turn each tone by a fixed angle, so that a reference is a chirp and not a
            spike. The demodulator turns them back.
    """

    # The kernels hold the limits, as C++ callers need them too.
    scheme: str = setting("dstfc", "dstfc, stfc, diff-ofdm or ofdm")
    rate: float = setting(
        320,
        "the MB-OFDM mode, from 53.3 to 480",
        unit="MBPS",
        check=positive,
        family="ofdm",
    )
    modulation: str = setting(
        "",
        "bpsk, qpsk, 8psk or dcm",
        default_text="the rate's own",
        check=_name,
        family="ofdm",
    )
    tfc: int = setting(
        0, "the hopping code, 1 to 10", default_text="{}, none", family="ofdm"
    )
    window: int = setting(25, "OFDM blocks per reference", family="ofdm")
    training: int = setting(6, "reference blocks, for ofdm and stfc", family="ofdm")
    interleave: bool = setting(True, "for OFDM", check=_truth, family="ofdm")
    fft_size: int = setting(128, "from 64 to 1024", family="ofdm")
    suffix: int = setting(37, "the zeros after each symbol", unit="SAMPLES", family="ofdm")
    chirp: bool = setting(True, "make each reference a chirp", check=_truth, family="ofdm")

    def __post_init__(self) -> None:
        check_settings(self)
        _native.ofdm_format(self)

    @property
    def tx_antennas(self) -> int:
        return _native.ofdm_format(self).code.tx_antennas

    @property
    def code_rate(self) -> str:
        """For convolutional_encoder and viterbi_decoder."""
        return _native.ofdm_format(self).code_rate

    @property
    def data_tones(self) -> int:
        return len(tone_layout(self).data)

    @property
    def symbol_length(self) -> int:
        """In samples."""
        return self.fft_size + self.suffix

    @property
    def frame_bits(self) -> int:
        """A burst, with its six tail bits, is filled to a multiple of this."""
        return _native.ofdm_format(self).frame_bits

    @property
    def bits_per_tone(self) -> float:
        """Information bits per tone that is sent: the emulator's bits_per_symbol."""
        symbols = _native.ofdm_format(self).frame_symbols
        return self.frame_bits / symbols / self._used_tones()

    @property
    def samples_per_tone(self) -> float:
        """The emulator's samples_per_symbol."""
        return self.symbol_length / self._used_tones()

    @property
    def hop_offsets(self) -> tuple[float, ...]:
        """Each symbol's band, in Hz from the middle one of the three. The list repeats."""
        bands = _native.ofdm_format(self).bands
        return tuple((band - _MIDDLE_BAND) * BAND_SPACING for band in bands)

    def _used_tones(self) -> int:
        layout = tone_layout(self)
        return len(layout.data) + len(layout.pilots) + 2 * layout.guards_per_side


def tone_layout(mode: ofdm_mode | None) -> _native.tone_layout:
    """Without a mode there are only the 100 data tones."""
    settings = ofdm_mode(chirp=False) if mode is None else mode
    return _native.tone_layout(_native.ofdm_format(settings), mode is None)


def needs_csi(mode: ofdm_mode) -> bool:
    return _native.ofdm_format(mode).code.references == 0
