# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc sweep: error rates over SNR or any other setting."""

import argparse
import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..burst._schemes import OFDM, PPM
from ..runtime._arguments import choice, whole
from ..sim._experiment import experiment
from ..sim._sweep import BUDGET, MOST_POINTS, PRECISION, sweep, sweep_point
from ..sim._sweep_picture import curve_label, draw_sweep
from ..sim._tally import BATCH
from ._channel_flags import CHANNEL
from ._flag import Flag, arguments_of, flags_of, given, integer, option
from ._flags import PICTURE_TYPES, add_flags, check_output
from ._link_flags import SIGNAL

_SNRS_DB = "0:2:30"
_SIGNAL = SIGNAL | flags_of(experiment, "signal")  # in the other commands' order
_RECEIVER = flags_of(experiment, "receiver")
_CHANNEL = CHANNEL | {
    "channel": CHANNEL["channel"]._replace(
        help=CHANNEL["channel"].help.replace(
            f"{PPM.channel})", f"{PPM.channel}; {OFDM.channel} for OFDM)"
        )
    ),
    "snr": Flag(str, "VALUES", f"in dB (default: {_SNRS_DB})"),
    **{
        name: flag
        for name, flag in flags_of(experiment, "channel").items()
        if name not in CHANNEL
    },
}
_METHOD = flags_of(experiment, "method")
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
    "budget": Flag(
        integer,
        "N",
        f"stop a point after this many channels, rounded up to a multiple of {BATCH} "
        f"(default: {BUDGET})",
    ),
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


def variations_in(texts: list[str], flags: Mapping[str, Flag]) -> dict[str, list[Any]]:
    """From the values of --vary, which may name these flags."""
    variations = {}
    for text in texts:
        name, _, values = text.partition("=")
        name = choice("what --vary changes", name.strip("-").replace("-", "_"), flags)
        variations[name] = parse_values(option(name), values, flags[name].type)
    whole("the number of curves", math.prod(map(len, variations.values())), 1, MOST_POINTS)
    return variations


def _experiment(values: dict[str, Any]) -> experiment:
    for name in ("tx", "positions", "burst"):  # to experiment, 0 means the default
        whole(option(name), values.get(name, 1), 1)
    return experiment(**arguments_of(experiment, values))


def _run(arguments: argparse.Namespace) -> int:
    snrs_db = parse_values("--snr", arguments.snr or _SNRS_DB, float)
    variations = variations_in(arguments.vary, _SETTINGS)
    rows = [
        dict(zip(variations, values, strict=True))
        for values in itertools.product(*variations.values())
    ]
    # A preset implies level packet, and the curve without one must be comparable.
    common = {"level": "packet"} if "preset" in variations else {}
    curves = {_experiment(common | given(arguments, _SETTINGS) | row): row for row in rows}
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
