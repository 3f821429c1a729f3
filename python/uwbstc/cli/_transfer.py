# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc tx, channel, rx and loopback: the packet radio's commands."""

import argparse
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..burst._settings import link_settings, settings_in_use
from ..link._files import PACKET_SIZE, file_packets
from ..link._pattern import pattern_packets
from ..link._transmitter import transmitter
from ..recording._samples import FileSink, FileSource
from ..recording._sigmf import Recording, open_recording, sigmf_paths, write_metadata
from ..runtime._arguments import whole, within
from ..runtime._flowgraph import run_chain
from . import _report
from ._air import FAULTS, NOMINAL_SAMPLE_RATE, add_faults_switch, air_blocks, channel_from
from ._flags import (
    ANTENNAS,
    CHANNEL,
    RECEIVER,
    SIGNAL,
    Flag,
    add_flags,
    check_output,
    given,
    integer,
    settings_from,
)
from ._radios import LENGTH_TAG, RADIO, open_radio, radio_rate
from ._reception import Reception

_DRAIN_SECONDS = 0.5  # for a radio to send what it holds

_RATE = {
    "sample_rate": Flag(float, "HZ", "(default: a recording's, or 528e6; 5e6 on a radio)")
}
_RAW = {"datatype": Flag(str, "NAME", "of raw files: cf32_le (default), ci16_le or ci8")}
_PACKETS = {
    "pattern": Flag(integer, "PACKETS", "send a test pattern in place of a file"),
    "packet_size": Flag(integer, "BYTES", f"up to 4095 (default: {PACKET_SIZE})"),
    "gap": Flag(integer, "SAMPLES", "of silence after each packet (default: 0)"),
    "repeat": Flag(integer, "N", "how often the file is sent (default: 1)"),
}
_DUMP = {"dump": Flag(str, "DIRECTORY", "save each detection's inner signals there")}
_RECEIVING = ANTENNAS | RECEIVER | _DUMP


def add_commands(commands: Any) -> None:
    def command(name: str, run: Any, text: str, output: str, default: str) -> Any:
        parser = commands.add_parser(
            name,
            help=text,
            description=f"{text[0].upper()}{text[1:]}.",
            usage="%(prog)s [INPUT] [-o OUTPUT] [flags]",
        )
        parser.add_argument(
            "-o",
            "--output",
            type=Path,
            default=Path(default),
            help=f"{output} (default: {default})",
        )
        parser.set_defaults(run=run)
        return parser

    recordings = "a SigMF recording or collection; or raw files, one for each antenna"
    parser = command(
        "tx", _tx, "send a file to a SigMF recording or a radio", "the recording", "sent"
    )
    parser.add_argument("file", nargs="?", type=Path, help="what to send")
    add_flags(parser, {"signal": SIGNAL | _RATE, "packets": _PACKETS, "radio": RADIO})

    parser = command(
        "channel",
        _channel,
        "play a recording through the channel emulator",
        "the new recording",
        "heard",
    )
    parser.add_argument("recording", nargs="+", type=Path, help=recordings)
    add_faults_switch(parser)
    signal = {"signal (default: the recording's)": SIGNAL | _RATE | _RAW}
    add_flags(parser, {"channel": ANTENNAS | CHANNEL, "radio faults": FAULTS} | signal)

    parser = command(
        "rx",
        _rx,
        "receive a file from a recording or a radio",
        "the file; the status is 0 only if it is whole",
        "received",
    )
    parser.add_argument("recording", nargs="*", type=Path, help=recordings)
    parser.add_argument(
        "--pattern",
        nargs="?",
        const=0,
        type=integer,
        metavar="PACKETS",
        help="measure the test pattern's error rates, in place of a file",
    )
    listening = RADIO | {
        "seconds": Flag(float, "S", "how long to listen (default: until done)")
    }
    add_flags(parser, {"receiver": _RECEIVING} | signal | {"radio": listening})

    parser = command(
        "loopback",
        _loopback,
        "run tx, channel and rx in one flowgraph",
        "the received file",
        "received",
    )
    parser.add_argument("file", nargs="?", type=Path, help="what to send")
    add_faults_switch(parser)
    groups = {"signal": SIGNAL | _RATE, "packets": _PACKETS, "channel": CHANNEL}
    add_flags(parser, groups | {"radio faults": FAULTS, "receiver": _RECEIVING})


def _run(
    stages: Sequence[Any],
    progress: Callable[[], int],
    total: int | None,
    unit: str,
    is_done: Callable[[], bool] = lambda: False,
) -> None:
    with tqdm(
        total=total,
        unit=f" {unit}",
        unit_scale=unit == "samples",
        leave=False,
        delay=0.5,
        disable=None,
    ) as bar:

        def update() -> bool:
            bar.update(min(progress(), total or progress()) - bar.n)
            return is_done()

        run_chain(stages, update)


def _payloads(arguments: argparse.Namespace) -> tuple[Iterable[bytes], int]:
    if (arguments.file is None) == (arguments.pattern is None):
        raise ValueError("give either a file or --pattern")
    if arguments.file is None:
        count = whole("--pattern", arguments.pattern, 1)
        return pattern_packets(count, **given(arguments, ["packet_size"])), count
    packets = file_packets(arguments.file, **given(arguments, ["packet_size", "repeat"]))
    return packets, len(packets)


def _sample_rate(arguments: argparse.Namespace, recorded: float | None = None) -> float:
    if arguments.sample_rate is None:
        return recorded or NOMINAL_SAMPLE_RATE
    return within("--sample-rate", arguments.sample_rate, 1, 1e12)


def _recorder(
    arguments: argparse.Namespace, channels: int, like: Recording, description: str
) -> FileSink:
    for path in sigmf_paths(arguments.output):
        check_output(path, like.paths)
    write_metadata(arguments.output, channels, like, description)
    return FileSink(sigmf_paths(arguments.output)[1], channels)


def _tx(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    payloads, count = _payloads(arguments)
    options = given(arguments, ["gap"])
    sender = transmitter(settings, payloads, **options)
    if arguments.radio:
        radio = open_radio(arguments, settings.tx_antennas, transmits=True)
        options |= {"length_tag": LENGTH_TAG, "clock": radio.clock}
        sender = transmitter(settings, payloads, sample_rate=radio.sample_rate, **options)
        _run([sender, radio.block], sender.sent, count, "packets")
        unsent = sender.busy_until() - radio.clock() if radio.clock else 0
        time.sleep(max(0, unsent) + _DRAIN_SECONDS)
        print(f"Sent {count} packets at {radio.sample_rate:g} samples a second.")
        return 0
    like = Recording(
        sample_rate=_sample_rate(arguments),
        link=settings_in_use(settings),
        pattern_packets=arguments.pattern or 0,
        paths=[arguments.file] if arguments.file else [],
    )
    sink = _recorder(arguments, settings.tx_antennas, like, "Packets as they are sent")
    _run([sender, sink], sender.sent, count, "packets")
    print(f"{sink.path} holds {count} packets in {sink.position} samples.")
    return 0


def _opened(arguments: argparse.Namespace) -> tuple[Recording, link_settings]:
    recording = open_recording(arguments.recording, arguments.datatype or "cf32_le")
    recording.sample_rate = _sample_rate(arguments, recording.sample_rate)
    for file in recording.files:
        if file.path.stat().st_size % file.frame_bytes:
            _report.complain(
                f"{file.path} ends inside a sample, so it is cut or mislabelled"
            )
    return recording, settings_from(arguments, **recording.link)


def _channel(arguments: argparse.Namespace) -> int:
    recording, settings = _opened(arguments)
    if recording.link or arguments.scheme:
        recording.link = settings_in_use(settings)
    elif arguments.snr != float("inf"):
        raise ValueError(
            "the recording does not say what was sent; give --scheme, or --snr inf"
        )
    channel = channel_from(
        arguments, recording.channels, _sample_rate(arguments, recording.sample_rate)
    )
    air = air_blocks(arguments, channel, settings)
    source = FileSource(recording.files, recording.channels)
    sink = _recorder(
        arguments, channel.rx_antennas, recording, "Packets after an emulated channel"
    )
    _run([source, *air, sink], lambda: sink.position, source.length, "samples")
    print(f"{sink.path} holds {channel.rx_antennas} channel(s) of {sink.position} samples.")
    return 0


def _rx(arguments: argparse.Namespace) -> int:
    if bool(arguments.recording) == bool(arguments.radio):
        raise ValueError("give either a recording or --radio")
    if arguments.radio:
        return _rx_radio(arguments)
    recording, settings = _opened(arguments)
    antennas = recording.channels if arguments.rx is None else arguments.rx
    whole(
        f"--rx, for a recording of {recording.channels} channel(s),",
        antennas,
        1,
        recording.channels,
    )
    pattern = arguments.pattern or recording.pattern_packets or arguments.pattern
    reception = Reception(
        arguments,
        settings,
        antennas,
        recording.paths,
        pattern,
        _sample_rate(arguments, recording.sample_rate),
    )
    source = FileSource(recording.files, antennas, flush=True)
    _run(
        [source, reception.block],
        lambda: source.position,
        source.length,
        "samples",
    )
    return reception.report(recording)


def _rx_radio(arguments: argparse.Namespace) -> int:
    antennas = 1 if arguments.rx is None else arguments.rx
    reception = Reception(
        arguments,
        settings_from(arguments),
        antennas,
        [],
        arguments.pattern,
        radio_rate(arguments),
    )
    seconds = within(
        "--seconds", 1e9 if arguments.seconds is None else arguments.seconds, 0, 1e9
    )
    radio = open_radio(arguments, antennas, transmits=False)
    deadline = time.monotonic() + seconds
    try:
        _run(
            [radio.block, reception.block],
            lambda: reception.block.counters()["good_payloads"],
            None,
            "packets",
            lambda: reception.has_everything() or time.monotonic() > deadline,
        )
    except KeyboardInterrupt:  # it is how a user stops listening
        print()
    return reception.report()


def _loopback(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    payloads, count = _payloads(arguments)
    sender = transmitter(settings, payloads, **given(arguments, ["gap"]))
    channel = channel_from(arguments, settings.tx_antennas, _sample_rate(arguments))
    inputs = [arguments.file] if arguments.file else []
    reception = Reception(
        arguments,
        settings,
        channel.rx_antennas,
        inputs,
        arguments.pattern,
        channel.sample_rate,
    )
    stages = [sender, *air_blocks(arguments, channel, settings), reception.block]
    _run(stages, sender.sent, count, "packets")
    return reception.report()
