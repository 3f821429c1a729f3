# SPDX-License-Identifier: GPL-3.0-or-later
"""How packets are sent, and what a receiver chooses by itself."""

import functools
import zlib
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar

from .. import _native
from ..ofdm._mode import ModeKeywords, ofdm_mode
from ..runtime._arguments import choice, whole
from ..runtime._setting import (
    as_given,
    check_settings,
    converted,
    declared,
    like,
    setting,
    with_keyword_help,
)
from ._header import FORMAT_VERSION
from ._schemes import OFDM, SCHEMES, PulseCode, scheme_named

MOST_ANTENNAS = 8
CODE_RATES = ("none", "1/3", "1/2", "5/8", "3/4")
CHIP = _native.CHIP  # samples; the closest that positions can lie
PRESETS = ("none", "sturdy", "fast")
_MOST_CODEWORD_SAMPLES, _MOST_DENSE_SAMPLES = 2**15, 2**12
_MOST_DENSE_DIMENSIONS = 256
_NOT_IN_SIGNAL = {"preset", "burst_format"}  # packets with any of them suit one receiver
# What every fingerprint holds, in this order. Stored bursts depend on it: add nothing.
_FORMAT_1 = (
    *("scheme", "tx_antennas", "positions", "amplitudes", "spacing"),
    *("rate", "modulation", "window", "interleave", "fft_size", "training"),
)
_Class = TypeVar("_Class", bound=type)


@dataclass(frozen=True, kw_only=True)
class LinkKeywords(ModeKeywords):
    """Declare a new link setting here, with a default that leaves the signal as it was:

        pause: int = setting(0, "zeros after a burst", unit="SAMPLES", limits=(0, 4096))

    link_settings and experiment inherit it as a keyword argument. It then has its flag,
    and its place in recordings, fingerprints and sweeps. If experiment has an argument of
    that name already, declare it in link_settings itself, so that the argument stays put.
    A receiver that is given no settings can follow it only if _description has a field.
    """

    preset: str = setting(
        "none",
        "the scheme's settings for range, or for rate; those that are given win",
        choices=PRESETS,
        unit="sturdy|fast",
        default_text="",
    )
    code_rate: str = setting(
        "none",
        "of the convolutional code, for PPM: 1/3, 1/2, 5/8 or 3/4",
        choices=CODE_RATES,
        unit="RATE",
        family="ppm",
    )
    frame_length: int = setting(
        0,
        "a multiple of the spacing, for silence after the positions",
        unit="SAMPLES",
        limits=(0, _MOST_CODEWORD_SAMPLES),
        default_text="just the positions",
        family="ppm",
    )
    hopping: int = setting(
        0,
        "a time-hopping code, 1 to 127, that moves each repetition within its frame",
        limits=(0, 127),
        default_text="{}, none",
        family="ppm",
    )
    burst_format: int = setting(
        FORMAT_VERSION, "to send; release 0.1.0 reads only 1", limits=(1, FORMAT_VERSION)
    )


def with_presets(**implied: Any) -> Callable[[_Class], _Class]:
    """Makes a class's `preset` supply its own and the `implied` arguments, unless given."""

    def decorate(owner: _Class) -> _Class:
        construct, names = vars(owner)["__init__"], [*declared(owner)]

        @functools.wraps(construct)
        def construct_with_preset(self: Any, *values: Any, **named: Any) -> None:
            if (preset := named.get("preset")) in PRESETS[1:]:
                scheme = values[0] if values else named.get("scheme", link_settings.scheme)
                supplied = implied | dict(getattr(scheme_named(scheme), preset))
                given = names[: len(values)]
                named = {k: v for k, v in supplied.items() if k not in given} | named
            construct(self, *values, **named)

        setattr(owner, "__init__", construct_with_preset)  # noqa: B010
        return owner

    return decorate


@with_presets()
@with_keyword_help
@dataclass(frozen=True)
class link_settings(LinkKeywords):
    """How a transmitter sends its packets. Times are in samples.

    A `preset` supplies the arguments that are not given; dataclasses.replace gives all.

    Args:
        scheme: "dstfc", "diff-ppm", "alamouti-ppm", a name that linear_code takes, or the
            baselines "repetition", "ofdm", "diff-ofdm" and "stfc".
        tx_antennas: up to 8. 0 means the scheme's usual number.
        positions: for PPM. 0 means 2 for the differential and Alamouti codes, or else 4.
        amplitudes: for the full-rate PPM codes and their baselines.
        spacing: between PPM positions, up to 256. From 18 on, it should cover the echoes.
            An even number under 18 gives dense PPM, for the coherent codes.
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
        "between PPM positions; under 18 it is dense PPM",
        unit="SAMPLES",
        limits=(CHIP, 256),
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
    _: KW_ONLY
    repetitions: int = setting(
        1, "frames that share each pulse's energy", limits=(1, 64), family="ppm"
    )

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
        detectors = scheme_named(self.scheme).detectors
        return detectors[:1] if is_dense(self) else detectors

    def _check_code(self) -> None:
        if code := pulse_code(self):
            self._check_frames(code)
        elif self.tx_antennas != (needed := tone_mode(self).tx_antennas):
            raise ValueError(f"tx_antennas must be {needed}, not {self.tx_antennas}")
        if self.burst_format == 1 and (
            is_dense(self) or settings_in_use(self).keys() - _FORMAT_1
        ):
            raise ValueError("burst_format 1 has no coding, dense PPM or frames")

    def _check_frames(self, code: PulseCode) -> None:
        least = self.positions * self.spacing
        frame = self.frame_length or least
        if frame < least or frame % self.spacing:
            raise ValueError(
                f"frame_length must be a multiple of {self.spacing} from {least} on, "
                f"not {frame}"
            )
        if self.hopping and (frame == least or self.repetitions == 1):
            raise ValueError(f"hopping needs repetitions, and a frame_length over {least}")
        most = _MOST_DENSE_SAMPLES if is_dense(self) else _MOST_CODEWORD_SAMPLES
        whole("a codeword's samples", code.durations * self.repetitions * frame, 1, most)
        if not is_dense(self):
            return
        if not code.is_coherent or self.spacing % CHIP:
            dense = ", or even" if code.is_coherent else ""
            raise ValueError(
                f"spacing must be from {_native.PULSE_TAPS} to 256{dense}, "
                f"not {self.spacing}"
            )
        dimensions = code.symbols * code.alphabet // self.amplitudes
        whole(
            "in dense PPM, a codeword's symbols * positions",
            dimensions,
            1,
            _MOST_DENSE_DIMENSIONS,
        )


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


def is_dense(settings: link_settings) -> bool:
    """Whether a PPM pulse is longer than its slot."""
    is_ppm = scheme_named(settings.scheme).family is not OFDM
    return is_ppm and settings.spacing < _native.PULSE_TAPS


def detector_for(settings: link_settings | None, name: str) -> str:
    """An empty name means the best. With no settings, it may be any scheme's."""
    if settings is None:
        known = dict.fromkeys(each for row in SCHEMES.values() for each in row.detectors)
        return name and choice("detector", name, known)
    return choice(
        "detector", scheme_named(settings.scheme).detector(name), settings.detectors
    )


def tone_mode(settings: link_settings) -> ofdm_mode:
    return converted(settings, ofdm_mode)


def settings_in_use(settings: link_settings) -> dict[str, Any]:
    """The values that shape the signal, in a fixed form.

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
    if settings.frame_length == settings.positions * settings.spacing:
        changed.discard("frame_length")
    return {
        name: values[name]
        for name in (*_FORMAT_1, *sorted(changed.difference(_FORMAT_1, _NOT_IN_SIGNAL)))
        if name in values and known[name].family in ("", family.name)
    }


def stated_settings(settings: link_settings) -> dict[str, Any]:
    """Arguments of link_settings that give the same bursts."""
    return settings_in_use(settings) | {"burst_format": settings.burst_format}


def changed_arguments(stated: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Another scheme keeps none of those stated, and a preset none that it could set."""
    if changes.get("scheme", stated.get("scheme")) != stated.get("scheme"):
        return changes
    if "preset" in changes:
        stated = {k: v for k, v in stated.items() if k in ("scheme", "tx_antennas")}
    return stated | changes


def recorded_settings(settings: link_settings) -> dict[str, Any]:
    """For a recording's metadata, where no burst_format means 1."""
    version = {"burst_format": settings.burst_format} if settings.burst_format > 1 else {}
    return settings_in_use(settings) | version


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
