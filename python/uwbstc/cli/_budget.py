# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc budget: range, coherence time and emission limits."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from ..runtime._arguments import choice
from ..sim import _budget
from ..sim._budget_picture import draw_budget
from ._flags import PICTURE_TYPES, check_output

_FLAGS: dict[str, dict[str, tuple[float, str, str]]] = {
    "range": {
        "ebn0": (24.7, "DB", "that the link needs; find it with sweep"),
        "distance": (5, "METRES", "to report on"),
        "low": (3.1e9, "HZ", "the band's lower edge"),
        "high": (5.1e9, "HZ", "its upper edge"),
        "eirp": (-41.25, "DBM/MHZ", "in the band"),
        "antenna-gains": (0, "DB", "of both ends together"),
        "noise-figure": (6, "DB", "of the receiver"),
        "loss": (5, "DB", "of the implementation"),
        "path-exponent": (2, "N", "2 is free space"),
    },
    "coherence": {
        "speed": (1.39, "M/S", "of either end"),
        "carrier": (3.432e9, "HZ", "of the MB-OFDM band"),
    },
    "masks": {
        "gaussian": (0, "NS", "test the papers' pulse of this width, and not the band's")
    },
}


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "budget",
        help="plan a link: rate against distance, coherence time, emission masks",
        usage="%(prog)s [-o PICTURE] [flags]",
        description="Plan a link. The defaults are the papers' examples. The masks are "
        "mean limits only, and are no test of compliance.",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("budget.png"),
        metavar="PICTURE",
        help="(default: %(default)s)",
    )
    for title, flags in _FLAGS.items():
        group = parser.add_argument_group(title)
        for name, (default, unit, text) in flags.items():
            group.add_argument(
                f"--{name}",
                type=float,
                default=default,
                metavar=unit,
                help=f"{text} (default: {default:g})",
            )
    parser.set_defaults(run=_run)


def _rate(arguments: argparse.Namespace, distance: Any) -> Any:
    return _budget.bit_rate(
        distance,
        arguments.ebn0,
        low=arguments.low,
        high=arguments.high,
        eirp=arguments.eirp,
        antenna_gains_db=arguments.antenna_gains,
        noise_figure_db=arguments.noise_figure,
        loss_db=arguments.loss,
        path_exponent=arguments.path_exponent,
    )


def _run(arguments: argparse.Namespace) -> int:
    choice("the picture's ending", arguments.output.suffix.lower(), PICTURE_TYPES)
    check_output(arguments.output, [])
    distances = arguments.distance * np.array([0.2, 0.5, 1, 2, 5])
    rates = _rate(arguments, distances) / 1e6
    seconds = _budget.coherence_time(arguments.speed, arguments.carrier)
    frequencies, levels = _budget.pulse_spectrum(
        1e-9 * arguments.gaussian, arguments.low, arguments.high
    )

    print(f"Rate that leaves an Eb/N0 of {arguments.ebn0:g} dB")
    for distance, rate in zip(distances, rates, strict=True):
        print(f"  {distance:8.3g} m {rate:10.3g} Mb/s")
    shift = _budget.doppler_shift(arguments.speed, arguments.carrier)
    print(f"\nAt {arguments.speed:g} m/s and {arguments.carrier / 1e9:g} GHz")
    print(f"  Doppler shift {shift:.4g} Hz, coherence time {1e3 * seconds:.4g} ms")
    blocks = [_budget.coherent_blocks(seconds, bands) for bands in (1, 3)]
    print(f"  the longest window: {blocks[0]} blocks, or {blocks[1]} when hopping")
    print("\nThe pulse under each mask")
    for name in _budget.MASKS:
        peak, limit = _budget.allowed_peak(name, frequencies, levels)
        total = peak + _budget.total_db(levels)
        print(
            f"  {name:14} peak {peak:6.1f} dBm/MHz, in all {total:6.1f} dBm, "
            f"limited at {limit / 1e9:.2f} GHz"
        )

    figure = draw_budget(
        distances, rates, arguments.ebn0, frequencies, levels, arguments.eirp
    )
    figure.savefig(arguments.output, dpi=150)
    print(f"\nThe picture is in {arguments.output}.")
    return 0
