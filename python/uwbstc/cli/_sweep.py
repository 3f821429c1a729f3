# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc sweep: error rates over SNR or any other setting."""

import argparse
import itertools
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..runtime._arguments import choice, whole
from ..sim._experiment import LEVELS, experiment
from ..sim._sweep import BUDGET, MOST_POINTS, PRECISION, sweep, sweep_point
from ..sim._sweep_picture import curve_label, draw_sweep
from ._channel_flags import CHANNEL
from ._flag import Flag, given, integer, option, yes_or_no
from ._flags import PICTURE_TYPES, add_flags, check_output
from ._link_flags import ANTENNAS, RECEIVER, SIGNAL

_FIELDS = {"tx": "tx_antennas", "rx": "rx_antennas"}


def _help(flags: dict[str, Flag], **texts: str) -> dict[str, Flag]:
    return flags | {name: flags[name]._replace(help=text) for name, text in texts.items()}


_SIGNAL = _help(
    SIGNAL,
    spacing="between positions, for --pulse rrc and packets (default: 32)",
    window="OFDM blocks per reference (default: 25)",
    training="reference blocks, for ofdm and stfc (default: 0, the true channel)",
) | {
    "tfc": Flag(integer, "N", "the hopping code, 1 to 10 (default: 0, none)"),
    "feedback_bits": Flag(integer, "N", "for alamouti-ppm with --tx 3 (default: 0)"),
    "pulse": Flag(
        str, "gaussian|rrc", "the papers' pulse (default), or the packet radio's"
    ),
    "pulse_width": Flag(float, "NS", "of the Gaussian pulse (default: 0.5)"),
    "position_spacing": Flag(float, "NS", "(default: 100, or the pulse's width, by paper)"),
    "frame": Flag(float, "NS", "(default: so long that no echo reaches the next)"),
    "repetitions": Flag(integer, "N", "frames per symbol duration (default: 1)"),
}
_RECEIVER = (
    ANTENNAS
    | _help(RECEIVER, detector="as for rx (default: ml; soft for OFDM)")
    | {
        "finger_spacing": Flag(float, "NS", "(default: the paper's)"),
        "cancel_echoes": Flag(yes_or_no, "yes|no", "with --frame (default: yes)"),
    }
)
_CHANNEL = _help(
    CHANNEL, channel=CHANNEL["channel"].help.replace("cm2)", "cm2; cm1 for OFDM)")
) | {
    "snr": Flag(str, "VALUES", "in dB (default: 0:2:30)"),
    "shadowing": Flag(str, "link|common|none", "(default: link; none for OFDM)"),
    "align_links": Flag(
        yes_or_no, "yes|no", "count time from each first ray (default: yes)"
    ),
}
_METHOD = {
    "level": Flag(
        str, "|".join(LEVELS), "kernels (default), the packet radio, or a formula"
    ),
    "burst": Flag(
        integer, "SYMBOLS", "for each channel (default: 500; 9594 bits for OFDM)"
    ),
}
_SETTINGS = {
    k: v for k, v in (_SIGNAL | _RECEIVER | _CHANNEL | _METHOD).items() if k != "snr"
}
WORKERS = {
    "workers": Flag(integer, "N", "processes (default: one for each core)"),
    "scheduler": Flag(str, "ADDRESS", "run on this Dask cluster"),
}
_EFFORT = {
    "precision": Flag(
        float, "SHARE", f"of each point's 95%% interval (default: {PRECISION})"
    ),
    "budget": Flag(integer, "N", f"the most channels for a point (default: {BUDGET})"),
} | WORKERS


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "sweep",
        help="simulate error rates over SNR or any other setting",
        usage="%(prog)s [--snr VALUES] [--vary FLAG=VALUES] [-o TABLE] [flags]",
        description="Simulate error rates with the blocks' own kernels. VALUES are "
        "START:STEP:STOP, with STOP included, or a list with commas. The same command "
        "goes on with a sweep that was interrupted.",
    )
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="FLAG=VALUES",
        help="a curve for each value, such as tx=1,2,3. It may be repeated. With one SNR, "
        "the first of these is the plot's axis",
    )
    parser.add_argument("--bound", action="store_true", help="add each PPM curve's bound")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("sweep.csv"),
        metavar="TABLE",
        help="a CSV file. Its settings go beside it as .json (default: %(default)s)",
    )
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="PICTURE",
        help="a .png, .pdf or .svg file (default: the table's name, as .png)",
    )
    groups = {"signal": _SIGNAL, "receiver": _RECEIVER, "channel": _CHANNEL}
    add_flags(parser, groups | {"method": _METHOD | _EFFORT})
    parser.set_defaults(run=_run)


def parse_values(name: str, text: str, kind: Any) -> list[Any]:
    try:
        if ":" not in text or kind is str:
            return [kind(part) for part in text.split(",")]
        start, step, stop = map(kind, text.split(":"))
        count = math.floor((stop - start) / step + 1e-9) + 1
    except (ValueError, ArithmeticError, argparse.ArgumentTypeError):
        raise ValueError(
            f"{name} must be START:STEP:STOP or a list of values, not {text!r}"
        ) from None
    whole(f"the number of values in {name} {text}", max(count, 0), 1, MOST_POINTS)
    return [round(start + index * step, 10) for index in range(count)]


def _variations(texts: list[str]) -> dict[str, list[Any]]:
    variations = {}
    for text in texts:
        name, _, values = text.partition("=")
        name = choice("what --vary changes", name.strip("-").replace("-", "_"), _SETTINGS)
        variations[name] = parse_values(option(name), values, _SETTINGS[name].type)
    whole("the number of curves", math.prod(map(len, variations.values())), 1, MOST_POINTS)
    return variations


def _experiment(values: dict[str, Any]) -> experiment:
    for name in ("tx", "positions", "burst"):  # to experiment, 0 means the default
        whole(option(name), values.get(name, 1), 1)
    return experiment(**{_FIELDS.get(name, name): value for name, value in values.items()})


def _run(arguments: argparse.Namespace) -> int:
    snrs_db = parse_values("--snr", arguments.snr or "0:2:30", float)
    variations = _variations(arguments.vary)
    rows = [
        dict(zip(variations, values, strict=True))
        for values in itertools.product(*variations.values())
    ]
    curves = {_experiment(given(arguments, _SETTINGS) | row): row for row in rows}
    if arguments.bound:
        curves |= {replace(setup, level="bound"): row for setup, row in curves.items()}
    picture = arguments.plot or arguments.output.with_suffix(".png")
    choice("the picture's ending", picture.suffix.lower(), PICTURE_TYPES)
    if picture == arguments.output:
        raise ValueError("the table and the picture need different names")
    for output in (arguments.output, picture):
        check_output(
            output, [Path(setup.channel) for setup in curves if "." in setup.channel]
        )

    with tqdm(
        total=len(curves) * len(snrs_db),
        unit=" points",
        leave=False,
        delay=0.5,
        disable=None,
    ) as bar:

        def show(point: sweep_point) -> None:
            bar.write(_row(point, curves[point.setup]))
            bar.update()

        points = sweep(
            curves,
            snrs_db,
            output=arguments.output,
            on_point=show,
            **given(arguments, _EFFORT),
        )
    axis = next(iter(variations)) if variations and len(snrs_db) == 1 else ""
    draw_sweep(points, curves, axis).savefig(picture, dpi=200)
    print(f"The table is in {arguments.output}, and the picture in {picture}.")
    return 0


def _row(point: sweep_point, row: dict[str, Any]) -> str:
    ser, ber = (
        f"{rate.value:.2e} ({rate.low:.1e} to {rate.high:.1e})"
        if rate.value
        else f"below {rate.high:.1e}"
        for rate in (point.ser, point.ber)
    )
    name = f"{curve_label(row)} {'bound' if point.setup.level == 'bound' else ''}".strip()
    rates = f"{point.snr_db:6g} dB  SER {ser:30} BER {ber:30}"
    return f"{rates} {point.realisations:6} channels  {name}".rstrip()
