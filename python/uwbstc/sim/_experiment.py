# SPDX-License-Identifier: GPL-3.0-or-later
"""One curve's settings."""

import warnings
from dataclasses import dataclass, fields
from typing import Any

from ..burst._schemes import scheme_named
from ..burst._settings import link_settings
from ..channel._choice import channel_model
from ..channel._emulator import SNR_LABELS
from ..channel._mimo import mimo_channel
from ..runtime._arguments import choice, whole, within

LEVELS = ("slot", "packet", "bound")
PULSE_SAMPLE_RATE = 20e9
BASEBAND_SAMPLE_RATE = 528e6
_MOST_BURST = 10**6
_GAUSSIAN = ("pulse_width", "position_spacing", "finger_spacing", "frame")
_PULSES = ("amplitudes", "fingers", "feedback_bits", "spacing", "repetitions", *_GAUSSIAN)
_TONES = ("rate", "modulation", "window", "interleave", "fft_size", "tfc")


@dataclass(frozen=True)
class experiment:
    """A link to simulate. A 0 or an empty name means the convention of the scheme's paper.

    Args:
        scheme, tx_antennas, positions, amplitudes: as in link_settings.
        rx_antennas, fingers: Q and L.
        detector: the papers' "ml" by default, and "soft" for OFDM.
        feedback_bits: for three-antenna Alamouti PPM.
        pulse: "gaussian", the papers' real pulse; or "rrc", the packet radio's complex
            one, at 528 MS/s with positions `spacing` samples apart.
        pulse_width, position_spacing, finger_spacing: of the Gaussian pulse, in ns.
        frame: in ns. With 0, no echo reaches the next frame.
        repetitions: the frames of each symbol duration.
        cancel_echoes: whether a coherent decoder subtracts earlier codewords' echoes.
        rate, modulation, window, training, interleave, fft_size, tfc: as in ofdm_mode.
            Without training, the channel at the start of each burst is known.
        channel: a name or a file; "cm2" for PPM and "cm1" for OFDM.
        channel_rate, antenna_spacing, delay_spread: for a file, "room" and "exponential".
        shadowing: "link" for PPM and "none" for OFDM; or "common".
        align_links, doppler: as in mimo_channel.
        snr_type: as in channel_emulator.
        level: "slot" calls the kernels on arrays, with ideal timing. "packet" runs the
            packet radio's flowgraph, with its pulse and training.
            "bound" averages a formula for PPM over the channels.
        burst: symbols for each channel realisation. For OFDM a symbol is one bit.
        seed: of the channels, the data and the noise.
    """

    scheme: str = "dstfc"
    tx_antennas: int = 0
    rx_antennas: int = 1
    positions: int = 0
    amplitudes: int = 1
    fingers: int = 10
    detector: str = ""
    feedback_bits: int = 0
    pulse: str = "gaussian"
    spacing: int = 32
    pulse_width: float = 0.5
    position_spacing: float = 0.0
    finger_spacing: float = 0.0
    frame: float = 0.0
    repetitions: int = 1
    cancel_echoes: bool = True
    rate: float = 320.0
    modulation: str = ""
    window: int = 25
    training: int = 0
    interleave: bool = True
    fft_size: int = 128
    tfc: int = 0
    channel: str = ""
    channel_rate: float = 0.0
    antenna_spacing: float = 0.1
    delay_spread: float = 5.0
    shadowing: str = ""
    align_links: bool = True
    doppler: float = 0.0
    snr_type: str = "ebn0"
    level: str = "slot"
    burst: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        values = vars(self)
        for field in fields(self):
            values[field.name] = _as(field.type, field.name, values[field.name])
        scheme = scheme_named(self.scheme)
        values.update(
            tx_antennas=self.tx_antennas or scheme.tx_antennas,
            positions=self.positions or scheme.positions,
            detector=scheme.detector(self.detector or "ml"),
            channel=self.channel or scheme.family.channel,
            shadowing=self.shadowing or scheme.family.shadowing,
            burst=whole("burst", self.burst, 0, _MOST_BURST) or scheme.family.burst,
        )
        choice("pulse", self.pulse, ("gaussian", "rrc"))
        choice("snr_type", self.snr_type, SNR_LABELS)
        if choice("level", self.level, LEVELS) == "packet":
            values.update(pulse="rrc", training=self.training or link_settings.training)


def _as(kind: Any, name: str, value: Any) -> Any:
    if kind is bool and value not in (True, False):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    if kind is int:
        return whole(name, value, 0, 2**31 - 1)
    return within(name, value, 0, 1e13) if kind is float else kind(value)


def check_use(setup: experiment) -> None:
    """Warns of another family's settings, and refuses those that cannot be honoured."""

    def changed(*names: str) -> list[str]:
        return [name for name in names if getattr(setup, name) != getattr(experiment, name)]

    is_ofdm = scheme_named(setup.scheme).pulse_code is None
    for name in changed(*(_PULSES if is_ofdm else _TONES)):
        warnings.warn(f"{name} has no effect on {setup.scheme}", stacklevel=1)
    if setup.level == "packet" and (
        names := changed("tfc", "feedback_bits", "repetitions")
    ):
        raise ValueError(f"level 'packet' does not take {names[0]}")
    if not is_ofdm and (
        names := changed(*(_GAUSSIAN if setup.pulse == "rrc" else ["spacing"]))
    ):
        raise ValueError(f"pulse {setup.pulse!r} does not take {names[0]}")


def channel_of(setup: experiment, *, is_complex: bool, seed: int) -> mimo_channel:
    return mimo_channel(
        setup.tx_antennas,
        setup.rx_antennas,
        channel_model(
            setup.channel, setup.channel_rate, setup.antenna_spacing, setup.delay_spread
        ),
        sample_rate=BASEBAND_SAMPLE_RATE if is_complex else PULSE_SAMPLE_RATE,
        sample_type="complex" if is_complex else "real",
        shadowing=setup.shadowing,
        align_links=setup.align_links,
        doppler=setup.doppler,
        seed=seed,
    )
