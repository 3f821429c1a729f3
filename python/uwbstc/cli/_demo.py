# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc demo: a file through each code, beside a single-antenna link."""

import argparse
from pathlib import Path
from typing import Any

from .. import SAMPLE_FILE
from .._arguments import choice
from ..link._comparison import Comparison, compare
from ..link._schemes import SCHEMES, Chain, Settings
from ._flags import add_link_flags, link_settings

_MOST_BYTES = 2**20
_PICTURE_TYPES = (".png", ".pdf", ".svg")
_SNR_LABELS = {"ebn0": "Eb/N0", "esn0": "Es/N0", "received": "SNR"}
_ROW = "{:<21}{:<26}{:>7}{:>10}{:>19}{:>19}"


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "demo",
        help="send a file through each code and a UWB channel",
        description="Send a file through real flowgraphs: encoder, pulses or OFDM, "
        "multipath and noise, receiver. Print the bit errors beside those of one transmit "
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
        "--scheme",
        choices=SCHEMES,
        metavar="NAME",
        help=f"one of {', '.join(SCHEMES)} (default: the first three)",
    )
    add_link_flags(parser)
    parser.add_argument(
        "--snr", type=float, metavar="DB", help="(default: one that suits each scheme)"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("uwbstc-demo.png"),
        metavar="PICTURE",
        help="a .png, .pdf or .svg file (default: %(default)s)",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    data = _read(arguments.file)
    _check_output(arguments.output, arguments.file)
    settings = link_settings(arguments)
    names = [arguments.scheme] if arguments.scheme else list(SCHEMES)[:3]
    antennas = max(_checked_chain(name, settings).channel.tx_antennas for name in names)

    links = f"{antennas}x{settings.rx}", f"1x{settings.rx}"
    snr_label = _SNR_LABELS[arguments.snr_type]
    print(
        f"Sending {arguments.file.name} ({8 * len(data)} bits) over {settings.channel}.\n"
    )
    headings = (f"{link} errors (BER)" for link in links)
    print(_ROW.format("scheme", "signal", snr_label, "channels", *headings), flush=True)
    results = []
    for name in names:
        results.append(compare(data, name, settings, arguments.snr, arguments.snr_type))
        print(_row(results[-1]), flush=True)

    from ._picture import draw  # Matplotlib is slow to import

    draw(results, links, snr_label, settings.channel).savefig(arguments.output, dpi=110)
    print(f"\nNo error correction; ideal timing. The picture is in {arguments.output}.")


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if not data:
        raise ValueError(f"{path} is empty")
    if len(data) > _MOST_BYTES:
        raise ValueError(f"{path} is larger than the demo's limit of 1 MiB")
    return data


def _check_output(picture: Path, source: Path) -> None:
    choice("the picture's ending", picture.suffix.lower(), _PICTURE_TYPES)
    if not picture.parent.is_dir():
        raise ValueError(f"there is no directory {picture.parent} for the picture")
    if picture.exists() and picture.samefile(source):
        raise ValueError(f"the picture would overwrite {source}; name another with -o")


def _checked_chain(name: str, settings: Settings) -> Chain:
    try:
        return SCHEMES[name].chain(settings)
    except ValueError as error:
        raise ValueError(f"{name}: {str(error).removeprefix(f'{name}: ')}") from error


def _row(result: Comparison) -> str:
    errors = (
        f"{link.bit_errors.sum()} ({link.ber:.1e})"
        for link in (result.coded, result.single)
    )
    snr = f"{result.snr_db:g} dB"
    return _ROW.format(
        result.scheme, result.description, snr, len(result.coded.bits), *errors
    )
