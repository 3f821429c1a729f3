# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc monitor: a live view of the emulator, a recording or a radio."""

import argparse
import dataclasses
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..bench.monitor._block import monitor
from ..bench.monitor._controls import (
    Choice,
    Emulation,
    Sender,
    Slider,
    dead_antenna_control,
    gain_control,
    offered_links,
    scheme_control,
)
from ..bench.monitor._playing import play
from ..burst._header import MOST_BYTES
from ..burst._settings import link_settings
from ..channel._emulator import channel_emulator
from ..link._files import PACKET_SIZE
from ..link._pattern import pattern_packets
from ..radio._meters import LevelMeter
from ..radio._station import Station
from ..recording._sigmf import Recording
from ..runtime._arguments import whole
from ._air import FAULTS, add_faults_switch, air_blocks, channel_from
from ._channel_flags import CHANNEL
from ._flag import Flag, Switch, given, integer, option
from ._flags import add_flags, check_output
from ._link_flags import ANTENNAS, RECEIVER, SIGNAL, settings_from, wanted_settings
from ._on_air import report_levels
from ._radio_flags import (
    AGC,
    BURSTS,
    DELAYS,
    FEEDING,
    RADIO,
    RX_SIDE,
    antennas_from,
    delays_from,
    description,
    feed_options,
    open_side,
    prepare,
    seconds_flag,
    seconds_from,
    tuning_from,
)
from ._recordings import (
    CONVERSION,
    RATE,
    RAW,
    RECORDINGS,
    converting_blocks,
    placed,
    recording_from,
    sample_rate_from,
)
from ._report import advice, report_counters, report_silence
from ._status import losses_text

if TYPE_CHECKING:
    from ..bench.monitor._window import Runner, Window

_EMULATED = {"snr": 20.0, "rx": 2, "packet_size": 256}
_HEADROOM_DB = -20.0  # the emulator's channels have a gain of about 1

_WINDOW = seconds_flag("close the window after this time") | {
    "picture": Flag(Path, "FILE.png", "save the window when it closes")
}
_PACKETS = {
    "packet_size": Flag(
        integer,
        "BYTES",
        f"up to 4095 (default: {PACKET_SIZE}; {_EMULATED['packet_size']} on the emulator)",
    )
}
_CHANNEL = CHANNEL | {
    "snr": CHANNEL["snr"]._replace(help=f"at the start (default: {_EMULATED['snr']:g})")
}
_RX = {"rx": ANTENNAS["rx"]._replace(help="receive antennas (default: 2 on the emulator)")}
_SENDING = FEEDING | BURSTS | DELAYS | RX_SIDE
_LOOPBACK = {
    "loopback": Switch(
        bool, "", "also transmit test packets, at up to --gain; otherwise it only listens"
    )
}


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "monitor",
        help="watch a link live: the emulator, a recording or a radio",
        description="Watch a link live: levels, spectra, impulse responses, decisions, SNR "
        "and packet errors. With neither a recording nor --radio, it runs on the emulator.",
        usage="%(prog)s [RECORDING] [flags]",
    )
    parser.set_defaults(run=_run)
    parser.add_argument("recording", nargs="*", type=Path, help=RECORDINGS)
    add_faults_switch(parser)
    add_flags(
        parser,
        {
            "window": _WINDOW,
            "signal": SIGNAL | RATE | _PACKETS,
            "receiver": _RX | RECEIVER | CONVERSION,
            "emulated channel": _CHANNEL,
            "emulated radio faults": FAULTS,
            "recording": RAW,
            "radio": RADIO | AGC | _LOOPBACK | _SENDING,
        },
    )


def _run(arguments: argparse.Namespace) -> int:
    if arguments.recording and arguments.radio:
        raise ValueError("give a recording or --radio, not both")
    seconds_from(arguments)
    if arguments.picture:
        check_output(arguments.picture, arguments.recording)
        if arguments.picture.suffix.lower() != ".png":
            raise ValueError(f"--picture must end in .png, not {arguments.picture.name}")
    if not arguments.recording:
        _refuse(arguments, RAW, "is for a recording")
    if not (arguments.recording or arguments.radio):
        _refuse(arguments, CONVERSION, "is for a recording or a radio")
        return _watch_emulator(arguments)
    arguments.faults = arguments.faults or None
    _refuse(arguments, [*CHANNEL, *FAULTS, "faults"], "is for the emulator")
    if not arguments.loopback:
        _refuse(
            arguments, _PACKETS | _SENDING, "is for sending, with --radio and --loopback"
        )
    return _watch_radio(arguments) if arguments.radio else _watch_recording(arguments)


def _refuse(arguments: argparse.Namespace, names: Any, reason: str) -> None:
    for name in given(arguments, names):
        raise ValueError(f"{option(name)} {reason}")


def _window() -> "Window":
    try:
        from ..bench.monitor._window import Window
    except ImportError as error:
        raise ValueError(
            f"the monitor needs PyQt5 and GNU Radio's Qt blocks, gr-qtgui ({error}). "
            "Without them, uwbstc rx prints the levels and errors"
        ) from None
    return Window()


def _monitor(
    arguments: argparse.Namespace,
    settings: link_settings | None,
    antennas: int,
    rate: float,
) -> monitor:
    options = given(arguments, RECEIVER)
    return monitor(
        settings, antennas, sample_rate=rate, real_time=bool(arguments.radio), **options
    )


def _sole(links: Sequence[link_settings]) -> link_settings | None:
    return None if links[1:] else links[0]


def _packet_size(arguments: argparse.Namespace) -> int:
    size = PACKET_SIZE if arguments.packet_size is None else arguments.packet_size
    return whole("--packet-size", size, 0, MOST_BYTES)


def _show(arguments: argparse.Namespace, window: "Window", runner: "Runner") -> None:
    window.run(runner, seconds_from(arguments), arguments.picture)


def _report(
    block: monitor, settings: link_settings | None, recording: Recording | None = None
) -> int:
    report_counters(block)
    if not block.counters()["good_payloads"]:
        return report_silence(block, settings, recording)
    print(f"packet error rate {block.packet_error_rate():.3g}")
    return 0


def _watch_emulator(arguments: argparse.Namespace) -> int:
    defaults = _EMULATED | ({} if arguments.faults else {"level": _HEADROOM_DB})
    vars(arguments).update(defaults | given(arguments, defaults))
    settings = settings_from(arguments)
    ports = arguments.tx or max(2, settings.tx_antennas)
    channel = channel_from(arguments, ports, sample_rate_from(arguments))
    air, links = air_blocks(arguments, channel, settings), offered_links(settings, ports)
    emulator = next(stage for stage in air if isinstance(stage, channel_emulator))
    emulation = Emulation(links, ports, emulator, _packet_size(arguments))
    block = _monitor(arguments, _sole(links), channel.rx_antennas, channel.sample_rate)
    name = f", {Path(arguments.channel).name}" if arguments.channel else ""
    window = _window()
    window.fill(
        f"Emulator, no radio: {channel.sample_rate / 1e6:g} MS/s{name}",
        block,
        [*emulation.controls(), dead_antenna_control(block, emulation.sender)],
    )
    _show(arguments, window, partial(emulation.run, air, block))
    return _report(block, settings)


def _watch_recording(arguments: argparse.Namespace) -> int:
    recording, _ = recording_from(arguments)
    settings = wanted_settings(arguments, **recording.link)
    antennas = recording.channels if arguments.rx is None else arguments.rx
    name = f"--rx, for a recording of {recording.channels} channel(s),"
    whole(name, antennas, 1, recording.channels)
    if fault := recording.placement().fault():
        raise ValueError(". ".join(filter(None, [fault, advice(recording, settings)])))
    block = _monitor(arguments, settings, antennas, recording.known_signal_rate or 1)
    window = _window()
    names = ", ".join(path.name for path in arguments.recording)
    window.fill(f"Recording: {names}", block, [dead_antenna_control(block)])
    _show(arguments, window, partial(play, recording, block))
    return _report(block, settings, recording)


def _watch_radio(arguments: argparse.Namespace) -> int:
    settings, sends = settings_from(arguments), bool(arguments.loopback)
    links = offered_links(settings, settings.tx_antennas)
    wanted = _sole(links) if sends else wanted_settings(arguments)
    # A B210 cannot send on two channels while it receives on one.
    antennas = antennas_from(arguments, "rx", settings.tx_antennas if sends else 1)
    listening = tuning_from(arguments, antennas, prefix="rx_" if sends else "")
    listening = dataclasses.replace(listening, agc=bool(arguments.agc))
    sending = tuning_from(arguments, settings.tx_antennas) if sends else None
    payloads = pattern_packets(0, _packet_size(arguments))
    if fault := placed(arguments, listening.sample_rate).placement(is_real=False).fault():
        raise ValueError(fault)
    window = _window()
    with Station(arguments.radio, settings) as station:
        sink = open_side(station, sending, True, settings) if sending else None
        source = open_side(station, listening, False)
        prepare(station)
        tuned, sender = source.tuned(), None
        controls: list[Choice | Slider] = []
        if sink:
            options = feed_options(arguments, sink) | delays_from(arguments)
            sender = Sender(settings, payloads, **options)
            station.send(sink, sender)
            controls += [scheme_control(links, sender.set_settings), gain_control(sink)]
        contents = placed(arguments, tuned.sample_rate)
        block = _monitor(arguments, wanted, antennas, contents.known_signal_rate or 1)
        meter = LevelMeter(source)
        station.hear(
            source, *converting_blocks(arguments, antennas, tuned.sample_rate), block
        )
        station.hear(source, meter)
        controls += [] if listening.agc else [gain_control(source)]
        window.fill(
            f"{source.name} {description(source).partition(';')[0]}",
            block,
            [*controls, dead_antenna_control(block, sender)],
            lambda: (
                f"overflows {meter.overflows}"
                + (f", {losses_text(sender)}" if sender else "")
            ),
        )
        _show(arguments, window, station.run)
    if sender:
        print(losses_text(sender))
    report_levels(meter, f"{listening.prefix}gain")
    return _report(block, wanted)
