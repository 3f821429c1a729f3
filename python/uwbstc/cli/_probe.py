# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc probe: what a radio offers, and what it makes of the flags."""

import argparse
from contextlib import closing
from typing import Any

from ..burst._settings import link_settings
from ..radio._drivers import open_frontend
from ..radio._frontend import Frontend, TooFewChannels
from ..radio._tuning import Tuning
from ._flag import Flag, integer
from ._flags import add_flags
from ._radio_flags import AGC, RADIO, RADIO_RATE, antennas_from, description, tuning_from

_ANTENNAS = {
    name: Flag(integer, "N", f"{way} channels to try (default: 1)")
    for name, way in (("tx", "transmit"), ("rx", "receive"))
}


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "probe",
        help="show what a radio offers",
        usage="%(prog)s --radio DRIVER:ARGS [flags]",
        description="Show a radio's channels, antennas, gains and rates, and what it makes "
        "of the flags. Nothing is sent. The status is 0 if a direction takes the flags.",
    )
    add_flags(parser, {"radio": RADIO | RADIO_RATE | AGC | _ANTENNAS})
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    tunings = {
        flag: tuning_from(arguments, antennas_from(arguments, flag), needs_frequency=False)
        for flag in _ANTENNAS
    }
    fits = [_probe(arguments.radio, tunings[flag], flag == "tx") for flag in tunings]
    if not any(fits):
        raise ValueError("neither direction works with these flags")
    return 0


def _probe(radio: str, tuning: Tuning, transmits: bool) -> bool:
    title = "Transmit" if transmits else "Receive"
    try:
        frontend = open_frontend(radio, tuning, transmits, link_settings())
    except TooFewChannels as error:
        print(f"{title}: {error}")
        return False
    with closing(frontend):
        print(f"{title}: {frontend.name}")
        for label, text in _offered(frontend).items():
            print(f"  {label:<15}{text}")
        try:
            frontend.tune()
            frontend.synchronise()
        except (ValueError, OSError) as error:
            print(f"  The flags do not fit: {error}")
            return False
        print(f"  With these flags it {description(frontend)}.")
    return True


def _offered(frontend: Frontend) -> dict[str, str]:
    offer, (clocks, times) = frontend.offer(), frontend.sources()
    clock_note = ", with its present master clock" * frontend.has_master_clock
    return {
        "channels": str(frontend.available_channels),
        "antennas": ", ".join(offer.antennas) or "no choice",
        "gain": offer.gain.text("dB"),
        "sample rate": offer.sample_rate.text("MS/s", 1e6) + clock_note,
        "frequency": offer.frequency.text("MHz", 1e6),
        "bandwidth": offer.bandwidth.text("MHz", 1e6) if offer.bandwidth.most else "fixed",
        "clock sources": ", ".join(clocks) or "no choice",
        "time sources": ", ".join(times) or "no choice",
    }
