# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc demo: a file through each code, beside a single-antenna link."""

import argparse
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import SAMPLE_FILE
from ..burst._deframing import Deframer
from ..burst._framing import Framer
from ..burst._header import MOST_BYTES
from ..burst._schemes import SCHEMES
from ..burst._settings import link_settings
from ..channel._emulator import SNR_LABELS
from ..channel._propagation import Propagation
from ..link._pattern import wrong_bits
from ..link._trial import received_payloads
from ..runtime._arguments import Array, choice
from ._air import NOMINAL_SAMPLE_RATE, channel_from
from ._channel_flags import CHANNEL
from ._flag import given
from ._flags import PICTURE_TYPES, add_flags, check_output
from ._link_flags import ANTENNAS, RECEIVER, SIGNAL, settings_from

_MOST_FILE_BYTES = 2**20
_PACKETS = 100
_ROW = "{:<21}{:>7}{:>9}{:>22}{:>22}"
# Eb/N0 at which a short file shows errors.
_SNR_DB = {
    "diff-ppm": 16,
    "repetition": 20,
    "dstfc": 12,
    "diff-ofdm": 12,
    "stfc": 9,
    "ofdm": 9,
}
_OTHER_SNR_DB = 14


@dataclass(frozen=True)
class Comparison:
    scheme: str
    snr_db: float
    bits: Array  # of each packet
    errors: dict[str, Array]  # in each packet, by link
    samples: Array  # of a burst: a row per transmit antenna, then receive antenna 0


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "demo",
        help="send a file through each code and a UWB channel",
        usage="%(prog)s [FILE] [-o PICTURE] [flags]",
        description="Send a file as packets through real flowgraphs: transmitter, "
        "multipath and noise, receiver. Print the errors beside those of one transmit "
        "antenna on the same channels, and draw them. No radio is used.",
    )
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        default=Path(SAMPLE_FILE),
        help="what to send, up to 1 MiB (default: 5000 bytes of text)",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("uwbstc-demo.png"),
        metavar="PICTURE",
        help="a .png, .pdf or .svg file (default: %(default)s)",
    )
    scheme = SIGNAL["scheme"]._replace(
        help=f"{', '.join(SCHEMES)} (default: the first three)"
    )
    snr = CHANNEL["snr"]._replace(help="(default: one that suits each scheme)")
    groups = {"signal": SIGNAL | {"scheme": scheme}, "channel": CHANNEL | {"snr": snr}}
    add_flags(parser, groups | {"receiver": ANTENNAS | RECEIVER})
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    data = _read(arguments.file)
    choice("the picture's ending", arguments.output.suffix.lower(), PICTURE_TYPES)
    check_output(arguments.output, [arguments.file])
    snr_label = SNR_LABELS[choice("--snr-type", arguments.snr_type or "ebn0", SNR_LABELS)]
    names = [arguments.scheme] if arguments.scheme else list(SCHEMES)[:3]
    links = [settings_from(arguments, scheme=name) for name in names]
    channel = channel_from(arguments, links[0].tx_antennas, NOMINAL_SAMPLE_RATE)
    for settings in links:  # refuse what is wrong before any work
        Deframer(settings, channel.rx_antennas, **given(arguments, RECEIVER))

    size = min(MOST_BYTES, math.ceil(len(data) / _PACKETS))
    payloads = [data[start : start + size] for start in range(0, len(data), size)]
    model = arguments.channel or (
        "cm2" if arguments.delay_spread is None else "exponential"
    )
    print(f"Sending {arguments.file.name} ({len(data)} bytes) over {model}.\n")
    labels = [f"{antennas}x{channel.rx_antennas}" for antennas in (channel.tx_antennas, 1)]
    headings = (f"{label} lost (BER)" for label in labels)
    print(_ROW.format("scheme", snr_label, "packets", *headings), flush=True)
    results = []
    for settings in links:
        results.append(_compare(arguments, settings, payloads))
        print(_row(results[-1]), flush=True)

    from ._picture import draw  # Matplotlib is slow to import

    draw(results, labels, snr_label, Path(model).name).savefig(arguments.output, dpi=110)
    print(f"\nEach packet had a new channel. The picture is in {arguments.output}.")
    return 0


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(_MOST_FILE_BYTES + 1)
    if not data:
        raise ValueError(f"{path} is empty")
    if len(data) > _MOST_FILE_BYTES:
        raise ValueError(f"{path} is larger than the demo's limit of 1 MiB")
    return data


def _single_antenna(settings: link_settings) -> link_settings:
    scheme = SCHEMES[settings.scheme].single
    cannot_send = scheme == "diff-ofdm" and settings.modulation == "dcm"
    modulation = "qpsk" if cannot_send else settings.modulation
    return replace(settings, scheme=scheme, tx_antennas=1, modulation=modulation)


def _compare(
    arguments: argparse.Namespace, settings: link_settings, payloads: list[bytes]
) -> Comparison:
    snr_db = (
        _SNR_DB.get(settings.scheme, _OTHER_SNR_DB)
        if arguments.snr is None
        else arguments.snr
    )
    errors = {}
    for name, link in ("coded", settings), ("single", _single_antenna(settings)):
        options = given(arguments, RECEIVER)
        if options.get("detector") == "suboptimal" and name == "single":
            del options["detector"]
        channel = channel_from(arguments, link.tx_antennas, NOMINAL_SAMPLE_RATE)
        snr_type = arguments.snr_type or "ebn0"
        received = received_payloads(payloads, link, channel, snr_db, snr_type, **options)
        errors[name] = np.array([*map(wrong_bits, payloads, received)])

    sent = np.hstack([*Framer(settings).burst(payloads[0][:100], 0)])
    paths = channel_from(arguments, len(sent), NOMINAL_SAMPLE_RATE)._paths(0, 0)
    heard = Propagation([paths])(sent)[:1, paths.precursor :][:, : sent.shape[1]]
    bits = np.array([8 * len(payload) for payload in payloads])
    return Comparison(settings.scheme, snr_db, bits, errors, np.vstack([sent, heard]))


def _row(result: Comparison) -> str:
    cells = (
        f"{np.count_nonzero(errors)} ({errors.sum() / result.bits.sum():.1e})"
        for errors in result.errors.values()
    )
    return _ROW.format(result.scheme, f"{result.snr_db:g} dB", len(result.bits), *cells)
