# SPDX-License-Identifier: GPL-3.0-or-later
"""One curve's settings."""

import warnings
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..burst._schemes import OFDM, PPM
from ..burst._settings import LinkKeywords, ReceiverSettings, link_settings, with_presets
from ..channel._emulator import SNR_LABELS
from ..channel._file_settings import FileSettings
from ..ofdm._mode import ofdm_mode
from ..runtime._setting import check_settings, declared, like, setting, with_keyword_help
from ._baselines import BASELINES, SWEPT_SCHEMES, swept_scheme

LEVELS = ("slot", "packet", "bound")
PULSE_SAMPLE_RATE = 20e9
BASEBAND_SAMPLE_RATE = 528e6
_WITHOUT_PACKETS = ("slot", "bound")
_GAUSSIAN: dict[str, Any] = {"unit": "NS", "family": "ppm", "pulse": "gaussian"}


@with_presets(level="packet")
@with_keyword_help
@dataclass(frozen=True)
class experiment(FileSettings, LinkKeywords):
    """A link to simulate. A 0 or an empty name means the convention of the scheme's paper.

    Args:
        scheme, tx_antennas, positions, amplitudes: as in link_settings. There are two more
            schemes, the baselines "energy-detection" and "perfect".
        rx_antennas, fingers: Q and L.
        detector: the papers' "ml" by default, "soft" for OFDM, and the best for coded PPM.
        feedback_bits: for three-antenna Alamouti PPM.
        pulse: "gaussian", the papers' real pulse; "bandpass", the antenna paper's, from 3.1
            to 5.1 GHz; or "rrc", the packet radio's complex one, at 528 MS/s with
            positions `spacing` samples apart.
        pulse_width: of the Gaussian pulse, in ns.
        position_spacing, finger_spacing: for either real pulse, in ns.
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
            packet radio's flowgraph, with its pulse and training. A preset implies it.
            "bound" averages a formula for PPM over the channels.
        burst: symbols for each channel realisation. For OFDM a symbol is one bit.
        seed: of the channels, the data and the noise.
    """

    scheme: str = like(link_settings, "scheme", help=", ".join(SWEPT_SCHEMES))
    tx_antennas: int = like(link_settings, "tx_antennas")
    rx_antennas: int = like(ReceiverSettings, "rx_antennas")
    # Positions and training get a value below, whatever the family.
    positions: int = like(link_settings, "positions", family="")
    amplitudes: int = like(link_settings, "amplitudes")
    fingers: int = like(ReceiverSettings, "fingers")
    detector: str = setting(
        "", "as for rx", default_text="ml; soft for OFDM", group="receiver"
    )
    feedback_bits: int = setting(0, "for alamouti-ppm with --tx 3", family="ppm")
    pulse: str = setting(
        "gaussian",
        "the papers' pulse (default), one from 3.1 to 5.1 GHz, or the packet radio's",
        choices=("gaussian", "bandpass", "rrc"),
        unit="gaussian|bandpass|rrc",
        default_text="",
    )
    spacing: int = like(
        link_settings,
        "spacing",
        help="between positions, for --pulse rrc and packets",
        pulse="rrc",
    )
    pulse_width: float = setting(0.5, "of the Gaussian pulse", **_GAUSSIAN)
    position_spacing: float = setting(
        0.0, "", default_text="100, or the pulse's width, by paper", **_GAUSSIAN
    )
    finger_spacing: float = setting(
        0.0, "", default_text="the paper's", group="receiver", **_GAUSSIAN
    )
    frame: float = setting(
        0.0, "", default_text="so long that no echo reaches the next", **_GAUSSIAN
    )
    repetitions: int = like(link_settings, "repetitions")
    cancel_echoes: bool = setting(True, "with --frame", group="receiver")
    rate: float = like(ofdm_mode, "rate", default=float(ofdm_mode.rate))
    modulation: str = like(ofdm_mode, "modulation")
    window: int = like(ofdm_mode, "window")
    training: int = like(
        ofdm_mode, "training", default=0, default_text="{}, the true channel", family=""
    )
    interleave: bool = like(ofdm_mode, "interleave")
    fft_size: int = like(ofdm_mode, "fft_size")
    tfc: int = like(ofdm_mode, "tfc", levels=_WITHOUT_PACKETS)
    # Those without help have the flag that every command's channel has.
    channel: str = setting("", "", group="channel")
    channel_rate: float = setting(0.0, "", group="channel")
    antenna_spacing: float = setting(0.1, "", group="channel")
    delay_spread: float = setting(5.0, "", group="channel")
    shadowing: str = setting(
        "",
        "",
        unit="link|common|none",
        default_text=f"{PPM.shadowing}; {OFDM.shadowing} for OFDM",
        group="channel",
    )
    align_links: bool = setting(True, "count time from each first ray", group="channel")
    doppler: float = setting(0.0, "", group="channel")
    snr_type: str = setting("ebn0", "", choices=SNR_LABELS, group="channel")
    level: str = setting(
        "slot",
        "kernels (default), the packet radio, or a formula",
        choices=LEVELS,
        unit="|".join(LEVELS),
        default_text="",
        group="method",
    )
    burst: int = setting(
        0,
        "for each channel",
        unit="SYMBOLS",
        limits=(0, 10**6),
        default_text=f"{PPM.burst}; {OFDM.burst} bits for OFDM",
        group="method",
    )
    seed: int = setting(0, "", group="channel")
    _: KW_ONLY
    channel_carrier: float = setting(
        3.96e9, "mimo_channel's carrier, in Hz", group="channel"
    )
    finger_placement: str = setting(
        "grid",
        "evenly from time 0, or on the strongest paths, as packets always have them",
        choices=("grid", "strongest"),
        unit="grid|strongest",
        group="receiver",
        family="ppm",
        levels=_WITHOUT_PACKETS,
    )
    feedback_delay: int = setting(
        0,
        "between the packet that gives a feedback state and the one that uses it",
        unit="PACKETS",
        limits=(0, 10**6),
        family="ppm",
        levels=("packet",),
    )
    pulse_tau: float = setting(
        0.0,
        "the Gaussian pulse's time constant",
        default_text="0.4 of its width",
        **_GAUSSIAN,
    )
    power: str = setting(
        "total",
        "what has the energy that the SNR counts: all antennas together, each antenna, "
        "or each pulse",
        choices=("total", "antenna", "pulse"),
        unit="total|antenna|pulse",
    )
    sampling: str = setting(
        "plain",
        "draw channels as they occur, or favour the weak ones and weight their errors",
        choices=("plain", "importance"),
        unit="plain|importance",
        group="method",
        levels=_WITHOUT_PACKETS,
    )

    def __post_init__(self) -> None:
        check_settings(self)
        scheme = swept_scheme(self.scheme)
        takes_ml = self.code_rate == "none" and self.scheme not in BASELINES
        vars(self).update(
            tx_antennas=self.tx_antennas or scheme.tx_antennas,
            positions=self.positions or scheme.positions,
            detector=scheme.detector(self.detector or ("ml" if takes_ml else "")),
            channel=self.channel or scheme.family.channel,
            shadowing=self.shadowing or scheme.family.shadowing,
            burst=self.burst or scheme.family.burst,
        )
        if self.level == "packet":
            vars(self).update(pulse="rrc", training=self.training or link_settings.training)


def check_use(setup: experiment) -> None:
    """Warns of another family's settings, and refuses those that cannot be honoured."""
    family = swept_scheme(setup.scheme).family
    if setup.scheme in BASELINES and setup.level == "packet":
        raise ValueError(f"the packet radio has no {setup.scheme}; level 'slot' has")
    if setup.sampling == "importance" and family is not PPM:
        raise ValueError(f"sampling 'importance' is for PPM, and not for {setup.scheme}")
    for name in ("power", "sampling"):
        value = getattr(setup, name)
        if setup.snr_type == "received" and value != declared(experiment)[name].default:
            raise ValueError(f"{name} {value!r} needs snr_type 'ebn0' or 'esn0'")
    for name, known in declared(experiment).items():
        if getattr(setup, name) == known.default:
            continue
        if known.family not in ("", family.name):
            warnings.warn(f"{name} has no effect on {setup.scheme}", stacklevel=1)
        if setup.level not in (levels := known.levels or _usual_levels(name)):
            raise ValueError(
                f"level {setup.level!r} does not take {name}; level {levels[0]!r} does"
            )
        # The bandpass pulse has a shape of its own, and the Gaussian one's timing.
        is_timing = setup.pulse == "bandpass" and not name.startswith("pulse_")
        pulse = "gaussian" if is_timing else setup.pulse
        if family is PPM and known.pulse not in ("", pulse):
            raise ValueError(f"pulse {setup.pulse!r} does not take {name}")


def _usual_levels(name: str) -> tuple[str, ...]:
    """Only packets are made from link_settings: the other levels would ignore a keyword."""
    is_link_only = name in declared(LinkKeywords) and name not in declared(ofdm_mode)
    return ("packet",) if is_link_only else LEVELS
