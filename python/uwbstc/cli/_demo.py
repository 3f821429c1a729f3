# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc demo: a file through each code, beside a single-antenna link."""

import argparse
import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import SAMPLE_FILE
from ..bench._demo import Comparison, compare, curves_of, payloads_of
from ..bench._demo_picture import draw
from ..bench.measure._pictures import channel_title
from ..burst._deframing import Deframer
from ..burst._schemes import SCHEMES
from ..channel._emulator import SNR_LABELS
from ..runtime._arguments import choice
from ..sim._workers import open_workers
from ._air import NOMINAL_SAMPLE_RATE, channel_from
from ._channel_flags import CHANNEL
from ._flag import given
from ._flags import PICTURE_TYPES, add_flags, check_output
from ._link_flags import ANTENNAS, RECEIVER, SIGNAL, settings_from

_MOST_FILE_BYTES = 2**20
_ROW = "{:<21}{:>7}{:>9}{:>22}{:>22}"


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "demo",
        help="send a file through each code and a UWB channel",
        usage="%(prog)s [FILE] [-o PICTURE] [flags]",
        description="Send a file as packets through real flowgraphs: transmitter, "
        "multipath and noise, receiver. Print the errors beside those of one transmit "
        "antenna on the same channels. Then draw short error-rate curves, measured "
        "and simulated. No radio is used.",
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
    snr_type = choice("--snr-type", arguments.snr_type or "ebn0", SNR_LABELS)
    snr_label, options = SNR_LABELS[snr_type], given(arguments, RECEIVER)
    names = [arguments.scheme] if arguments.scheme else list(SCHEMES)[:3]
    links = [settings_from(arguments, scheme=name) for name in names]
    channel_for = partial(channel_from, arguments, sample_rate=NOMINAL_SAMPLE_RATE)
    channel = channel_for(links[0].tx_antennas)
    for settings in links:  # refuse what is wrong before any work
        Deframer(settings, channel.rx_antennas, **options)

    payloads = payloads_of(data)
    model = arguments.channel or (
        "cm2" if arguments.delay_spread is None else "exponential"
    )
    print(f"Sending {arguments.file.name} ({len(data)} bytes) over {model}.\n")
    labels = [f"{antennas}x{channel.rx_antennas}" for antennas in (channel.tx_antennas, 1)]
    headings = (f"{label} lost (BER)" for label in labels)
    print(_ROW.format("scheme", snr_label, "packets", *headings), flush=True)
    results = []
    for settings in links:
        results.append(
            compare(payloads, settings, channel_for, arguments.snr, snr_type, **options)
        )
        print(_row(results[-1]), flush=True)

    print("\nEach packet had a new channel.", flush=True)
    curves = []
    if arguments.snr != math.inf:
        print("Measuring short error-rate curves; uwbstc measure does more.", flush=True)
        with open_workers(0, "") as workers:
            for settings in links:
                air = channel_for(settings.tx_antennas)
                curves.append(curves_of(settings, air, workers, **options))
    draw(results, curves, channel_title(model)).savefig(arguments.output, dpi=110)
    print(f"The picture is in {arguments.output}.")
    return 0


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(_MOST_FILE_BYTES + 1)
    if not data:
        raise ValueError(f"{path} is empty")
    if len(data) > _MOST_FILE_BYTES:
        raise ValueError(f"{path} is larger than the demo's limit of 1 MiB")
    return data


def _row(result: Comparison) -> str:
    cells = (
        f"{np.count_nonzero(errors)} ({errors.sum() / result.bits.sum():.1e})"
        for errors in result.errors.values()
    )
    return _ROW.format(result.scheme, f"{result.snr_db:g} dB", len(result.bits), *cells)
