# SPDX-License-Identifier: GPL-3.0-or-later
"""What a transmitter and its receiver must agree on."""

import zlib
from dataclasses import dataclass
from typing import Any

from .. import _native
from ..ofdm._mode import ModeKeywords, ofdm_mode
from ..runtime._arguments import whole
from ..runtime._setting import (
    as_given,
    check_settings,
    converted,
    declared,
    like,
    setting,
    with_keyword_help,
)
from ._schemes import OFDM, SCHEMES, PulseCode, scheme_named

MOST_ANTENNAS = 8
_MOST_CODEWORD_SAMPLES = 2**15
# What every fingerprint holds, in this order. Stored bursts depend on it: add nothing.
_FORMAT_1 = (
    *("scheme", "tx_antennas", "positions", "amplitudes", "spacing"),
    *("rate", "modulation", "window", "interleave", "fft_size", "training"),
)


@dataclass(frozen=True, kw_only=True)
class LinkKeywords(ModeKeywords):
    """Declare a new link setting here, with a default that leaves the signal as it was:

        pause: int = setting(0, "zeros after a burst", unit="SAMPLES", limits=(0, 4096))

    link_settings and experiment inherit it as a keyword argument. It then has its flag,
    and its place in recordings, fingerprints and sweeps. If experiment has an argument of
    that name already, declare it in link_settings itself, so that the argument stays put.
    """


@with_keyword_help
@dataclass(frozen=True)
class link_settings(LinkKeywords):
    """What a transmitter and its receiver must agree on. Times are in samples.

    Args:
        scheme: "dstfc", "diff-ppm", "alamouti-ppm", a name that linear_code takes, or the
            baselines "repetition", "ofdm", "diff-ofdm" and "stfc".
        tx_antennas: up to 8. 0 means the scheme's usual number.
        positions: for PPM. 0 means 2 for the differential and Alamouti codes, or else 4.
        amplitudes: for the full-rate PPM codes and their baselines.
        spacing: between PPM positions, from 18 to 256. It should cover the echoes.
        rate, modulation, window, training, interleave, fft_size: for OFDM, as in ofdm_mode.
    """

    scheme: str = setting("dstfc", ", ".join(SCHEMES), choices=SCHEMES)
    tx_antennas: int = setting(
        0,
        "transmit antennas",
        limits=(0, MOST_ANTENNAS),
        flag="tx",
        default_text="2; 1 for ppm, ofdm and diff-ofdm",
    )
    positions: int = setting(
        0, "PPM positions", limits=(0, 256), default_text="2 or 4, by scheme", family="ppm"
    )
    amplitudes: int = setting(
        1, "PAM amplitudes, for the full-rate codes", limits=(1, 256), family="ppm"
    )
    spacing: int = setting(
        32,
        "between PPM positions",
        unit="SAMPLES",
        limits=(_native.pulse_rake.taps, 256),
        family="ppm",
    )
    rate: float = like(ofdm_mode, "rate", check=as_given)
    modulation: str = like(ofdm_mode, "modulation", check=as_given)
    window: int = like(
        ofdm_mode, "window", default=0, default_text="{}, a whole packet", check=as_given
    )
    training: int = like(ofdm_mode, "training", limits=(1, 64))
    interleave: bool = like(ofdm_mode, "interleave", check=as_given)
    fft_size: int = like(ofdm_mode, "fft_size", check=as_given)

    def __post_init__(self) -> None:
        check_settings(self)
        scheme = SCHEMES[self.scheme]
        vars(self).update(
            tx_antennas=self.tx_antennas or scheme.tx_antennas,
            positions=self.positions or scheme.positions,
        )
        try:
            self._check_code()
        except ValueError as error:
            reason = str(error).removeprefix(f"{self.scheme}: ")
            raise ValueError(f"{self.scheme}: {reason}") from None

    @property
    def detectors(self) -> tuple[str, ...]:
        """Those that the receiver has for this scheme, the best first."""
        return scheme_named(self.scheme).detectors

    def _check_code(self) -> None:
        if code := pulse_code(self):
            samples = code.slots * self.spacing
            whole("a codeword's samples", samples, 1, _MOST_CODEWORD_SAMPLES)
        elif self.tx_antennas != (needed := tone_mode(self).tx_antennas):
            raise ValueError(f"tx_antennas must be {needed}, not {self.tx_antennas}")


@dataclass(frozen=True)
class ReceiverSettings:
    """What a receiver chooses by itself."""

    rx_antennas: int = setting(
        1,
        "receive antennas",
        limits=(1, MOST_ANTENNAS),
        flag="rx",
        default_text="{}, or a recording's",
        group="receiver",
    )
    fingers: int = setting(
        10, "Rake fingers", limits=(1, 1024), group="receiver", family="ppm"
    )
    detector: str = setting(
        "",
        "tracking, ml, peak or simplified for diff-ppm; ml or suboptimal for alamouti-ppm; "
        "two-pass, soft or hard for OFDM",
        default_text="the best",
        check=as_given,
        group="receiver",
    )

    def __post_init__(self) -> None:
        check_settings(self)


def pulse_code(settings: link_settings) -> PulseCode | None:
    build = scheme_named(settings.scheme).pulse_code
    if build is None:
        return None
    return build(settings.tx_antennas, settings.positions, settings.amplitudes)


def tone_mode(settings: link_settings) -> ofdm_mode:
    return converted(settings, ofdm_mode)


def settings_in_use(settings: link_settings) -> dict[str, Any]:
    """The values that shape the signal, in a fixed form: a recording's metadata.

    One that format 1 does not list is left out while it has its default, so that adding a
    setting changes no fingerprint and no recording.
    """
    family, values = scheme_named(settings.scheme).family, dict(vars(settings))
    if family is OFDM:
        mode = tone_mode(settings)
        form = _native.ofdm_format(mode)
        values |= vars(mode) | {"rate": round(mode.rate, 1), "modulation": form.modulation}
        if form.code.differential:
            del values["training"]
    known = declared(link_settings)
    changed = {name for name in known if getattr(settings, name) != known[name].default}
    return {
        name: values[name]
        for name in (*_FORMAT_1, *sorted(changed.difference(_FORMAT_1)))
        if name in values and known[name].family in ("", family.name)
    }


def fingerprint(settings: link_settings) -> int:
    """16 bits that a header carries, so that a receiver can tell that it is set wrongly."""
    text = " ".join(
        str(value) if name in _FORMAT_1 else f"{name}={value}"
        for name, value in settings_in_use(settings).items()
    )
    return zlib.crc32(text.encode()) % 2**16


def checked_settings(settings: Any) -> link_settings:
    if not isinstance(settings, link_settings):
        raise ValueError(f"settings must be a link_settings, not {settings!r}")
    return settings
