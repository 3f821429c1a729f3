# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc record: a radio's samples, to SigMF."""

import argparse
from typing import Any

from ..burst._settings import recorded_settings
from ..radio._meters import LevelMeter
from ..radio._recorder import Recorder
from ..radio._station import Station
from ..recording._sigmf import Recording
from ._flag import given
from ._flags import add_command, add_flags
from ._link_flags import ANTENNAS, SIGNAL, settings_from
from ._on_air import check_recording, report_levels, run_station
from ._radio_flags import (
    AGC,
    RADIO,
    RADIO_RATE,
    antennas_from,
    open_side,
    prepare,
    seconds_flag,
    seconds_from,
    tuning_from,
)
from ._status import levels_text


def add_commands(commands: Any) -> None:
    parser = add_command(
        commands,
        "record",
        _run,
        "record a radio's samples as SigMF",
        "the recording; the status is 1 if a gap is known or suspected",
        "recorded",
    )
    parser.usage = "%(prog)s --radio DRIVER:ARGS [-o OUTPUT] [flags]"
    length = seconds_flag("of samples (default: until stopped)")
    antennas = {"rx": ANTENNAS["rx"]._replace(help="receive antennas (default: 1)")}
    groups = {"radio": RADIO | RADIO_RATE | AGC | antennas | length}
    add_flags(
        parser, groups | {"what is on the air, for rx to find in the metadata": SIGNAL}
    )


def _run(arguments: argparse.Namespace) -> int:
    settings, seconds = settings_from(arguments), seconds_from(arguments)
    link = recorded_settings(settings) if given(arguments, SIGNAL) else {}
    antennas = antennas_from(arguments, "rx")
    tuning = tuning_from(arguments, antennas)
    check_recording(arguments.output)
    with Station(arguments.radio, settings) as station:
        frontend = open_side(station, tuning, False)
        prepare(station)
        meter = LevelMeter(frontend)
        recorder = Recorder(arguments.output, frontend, Recording(link=link), seconds)
        station.callback(recorder.finish)
        station.hear(frontend, recorder)
        station.hear(frontend, meter)
        run_station(station, [lambda: levels_text(meter)], recorder.is_full)
    print(f"{recorder.path} holds {antennas} channel(s) of {recorder.position} samples.")
    meter.overflows = recorder.gaps
    report_levels(meter)
    return int(recorder.gaps > 0 or meter.shortfall > 0)
