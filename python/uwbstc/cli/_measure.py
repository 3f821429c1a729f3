# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc measure: error-rate curves on radios or the emulator, beside simulated ones."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ..bench.measure._emulator import Emulator, emulate
from ..bench.measure._folder import Bench, Folder
from ..bench.measure._passage import Radios
from ..burst._settings import link_settings
from ..channel._emulator import channel_emulator
from ..channel._mimo import mimo_channel
from ..sim._workers import open_workers
from . import _measure_radio
from ._air import FAULTS, add_faults_switch, air_blocks, channel_from
from ._channel_flags import CHANNEL
from ._flag import Flag, Switch, given, option
from ._flags import add_flags
from ._link_flags import ANTENNAS, RECEIVER, SIGNAL
from ._measure_plan import AMOUNT, PACKETS, plan_from
from ._measure_report import announce_run, conclude, keeping_results
from ._recordings import CONVERSION, RAW, sample_rate_from
from ._sweep import WORKERS

_SNRS_DB = "4:2:20"
_SIGNAL = SIGNAL | {
    "scheme": SIGNAL["scheme"]._replace(
        help=f"{SIGNAL['scheme'].help.partition(' (')[0]} (default: the first three). "
        "Without --vary, each gets its one-antenna baseline"
    ),
    "sample_rate": Flag(float, "HZ", "(default: 528e6; 5e6 on a radio; or a recording's)"),
}
_RECEIVER = {
    "rx": ANTENNAS["rx"]._replace(
        help="receive antennas (default: 1; a recording's; or --tx, with one radio)"
    )
} | RECEIVER
_CHANNEL = CHANNEL | {
    "snr_type": Flag(str, "ebn0", "there is no other here"),
    "snr": Flag(str, "VALUES", f"the Eb/N0 that is sent, in dB (default: {_SNRS_DB})"),
    "doppler": Flag(
        float,
        "HZ",
        "keep one channel throughout, which moves with this largest Doppler shift; 0 is a "
        "still room (default: a new channel for each round of packets)",
    ),
}
_EFFORT = AMOUNT | {
    "workers": WORKERS["workers"],
    "analyse": Switch(bool, "", "measure nothing; simulate and draw what the folder holds"),
}


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "measure",
        help="measure error-rate curves, beside simulated ones",
        usage="%(prog)s [--vary FLAG=VALUES] [--snr VALUES | --radio R --gain VALUES | "
        "RECORDING] [-o FOLDER] [flags]",
        description="Send test packets of several schemes in turn, at equal power, while "
        "the transmit gain or the emulator's SNR is stepped. Then simulate each scheme on "
        "the channels that were measured, and give the distance between the curves. VALUES "
        "are START:STEP:STOP, with STOP included, or a list with commas. The same command "
        "goes on with a measurement that was interrupted.",
    )
    parser.add_argument(
        "recording",
        nargs="*",
        type=Path,
        help="of a sending half, in any form that rx reads",
    )
    parser.add_argument(
        "--vary",
        action="append",
        metavar="FLAG=VALUES",
        help="a curve for each value of a flag of the signal, the packets or the receiver, "
        "such as scheme=dstfc,stfc. It may be repeated",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("measurement"),
        metavar="FOLDER",
        help="for the tables, channels and pictures (default: %(default)s)",
    )
    add_faults_switch(parser)
    add_flags(
        parser,
        {"effort": _EFFORT, "on radios": _measure_radio.ENDS}
        | {"radio, in place of the emulator": _measure_radio.FLAGS}
        | {"signal": _SIGNAL, "packets": PACKETS, "receiver": _RECEIVER}
        | {"emulator": _CHANNEL, "the emulator's radio faults": FAULTS}
        | {"recording": RAW | CONVERSION},
    )
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    if arguments.snr_type not in (None, "ebn0"):
        raise ValueError("--snr is always the Eb/N0 here; leave out --snr-type")
    emulated = given(arguments, _CHANNEL | FAULTS)
    emulated |= {"faults": True} if arguments.faults else {}
    if arguments.recording and arguments.radio:
        raise ValueError("give either a recording or --radio")
    if emulated and (arguments.radio or arguments.recording):
        steps = "; a radio steps --gain" * ("snr" in emulated)
        raise ValueError(f"{option(next(iter(emulated)))} is only for the emulator{steps}")
    if not arguments.radio:
        for name in given(arguments, _measure_radio.ENDS):
            raise ValueError(f"{option(name)} needs --radio")
    if not arguments.recording:
        for name in given(arguments, RAW | CONVERSION):
            raise ValueError(f"{option(name)} is only for a recording")
    if _measure_radio.half_of(arguments) == "send" and not arguments.analyse:
        return _measure_radio.send(arguments)

    folder = Folder(arguments.output)
    with keeping_results(folder):
        if arguments.analyse:
            if not folder.batches:
                raise ValueError(f"{folder.path} holds no measurement; name one with -o")
            folder.hold()
        elif arguments.radio or arguments.recording:
            _measure_radio.receive(arguments, folder)
        else:
            _emulate(arguments, folder, emulated)
        return conclude(folder, arguments.workers or 0)


def _emulate(arguments: argparse.Namespace, folder: Folder, flags: dict[str, Any]) -> None:
    plan = plan_from(arguments, "--snr", arguments.snr or _SNRS_DB)
    if arguments.doppler is None and any(curve.feedback_delay for curve in plan.curves):
        raise ValueError(
            "on the emulator --feedback-delay needs --doppler, as feedback grows stale "
            "only on a channel that moves"
        )
    air = argparse.Namespace(**vars(arguments) | {"rx": plan.rx_antennas, "snr": None})
    channel = channel_from(air, plan.tx_antennas, sample_rate_from(arguments))
    is_constant = np.array_equal(channel.response(0).taps, channel.response(1).taps)
    air.channel_models = {}  # the workers need not be sent a file's taps twice
    weakest = min(plan.curves, key=lambda curve: curve.power)  # all have its power
    radios = partial(_radios, air, channel, weakest.settings)
    emulator = Emulator(channel, arguments.doppler is not None or is_constant, radios)
    is_exponential = arguments.faults or arguments.delay_spread is not None
    conditions = {"channel": "exponential" if is_exponential else "cm2"} | flags
    for name in "snr", "snr_type":
        conditions.pop(name, None)
    conditions |= {"faults": True} if radios().listening else {}
    bench = Bench("emulator", channel.sample_rate, not emulator.is_lasting, conditions)
    with open_workers(arguments.workers or 0, "") as workers:
        folder.begin(plan, bench, {})
        announce_run(folder)
        total = folder.schedule.missing()
        with tqdm(
            total=total, desc="measuring", unit=" packets", leave=False, disable=None
        ) as bar:
            emulate(
                emulator,
                folder,
                workers,
                lambda: bar.update(total - folder.schedule.missing() - bar.n),
            )


def _radios(
    arguments: argparse.Namespace, channel: mimo_channel, settings: link_settings
) -> Radios:
    """The blocks that loopback has on both sides of its channel."""
    stages = air_blocks(arguments, channel, settings)
    middle = [isinstance(stage, channel_emulator) for stage in stages].index(True)
    return Radios(stages[:middle], stages[middle + 1 :])
