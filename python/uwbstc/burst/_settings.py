# SPDX-License-Identifier: GPL-3.0-or-later
"""What a transmitter and its receiver must agree on."""

import zlib
from dataclasses import dataclass
from typing import Any

from .. import _native
from ..ofdm._mode import ofdm_mode
from ..runtime._arguments import whole
from ._schemes import PulseCode, scheme_named

MOST_ANTENNAS = 8
_MOST_CODEWORD_SAMPLES = 2**15


@dataclass(frozen=True)
class link_settings:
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

    scheme: str = "dstfc"
    tx_antennas: int = 0
    positions: int = 0
    amplitudes: int = 1
    spacing: int = 32
    rate: float = 320
    modulation: str = ""
    window: int = 0
    training: int = 6
    interleave: bool = True
    fft_size: int = 128

    def __post_init__(self) -> None:
        scheme = scheme_named(self.scheme)
        antennas = whole("tx_antennas", self.tx_antennas, 0, MOST_ANTENNAS)
        vars(self).update(
            tx_antennas=antennas or scheme.tx_antennas,
            positions=whole("positions", self.positions, 0, 256) or scheme.positions,
            amplitudes=whole("amplitudes", self.amplitudes, 1, 256),
            spacing=whole("spacing", self.spacing, _native.pulse_rake.taps, 256),
            training=whole("training", self.training, 1, 64),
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


def pulse_code(settings: link_settings) -> PulseCode | None:
    build = scheme_named(settings.scheme).pulse_code
    if build is None:
        return None
    return build(settings.tx_antennas, settings.positions, settings.amplitudes)


def tone_mode(settings: link_settings) -> ofdm_mode:
    return ofdm_mode(
        settings.scheme,
        settings.rate,
        settings.modulation,
        window=settings.window,
        training=settings.training,
        interleave=settings.interleave,
        fft_size=settings.fft_size,
    )


def settings_in_use(settings: link_settings) -> dict[str, Any]:
    """The values that shape the signal, in a fixed form."""
    used: dict[str, Any] = {"scheme": settings.scheme, "tx_antennas": settings.tx_antennas}
    if scheme_named(settings.scheme).pulse_code:
        names = "positions", "amplitudes", "spacing"
        return used | {name: getattr(settings, name) for name in names}
    mode = tone_mode(settings)
    form = _native.ofdm_format(mode)
    used |= {"rate": round(mode.rate, 1), "modulation": form.modulation}
    used |= {name: getattr(mode, name) for name in ("window", "interleave", "fft_size")}
    return used if form.code.differential else used | {"training": mode.training}


def fingerprint(settings: link_settings) -> int:
    """16 bits that a header carries, so that a receiver can tell that it is set wrongly."""
    text = " ".join(map(str, settings_in_use(settings).values()))
    return zlib.crc32(text.encode()) % 2**16


def checked_settings(settings: Any) -> link_settings:
    if not isinstance(settings, link_settings):
        raise ValueError(f"settings must be a link_settings, not {settings!r}")
    return settings
