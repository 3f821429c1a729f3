# SPDX-License-Identifier: GPL-3.0-or-later
"""What measure does with --radio or a recording: send, listen, or both."""

import argparse
from collections.abc import Callable
from dataclasses import replace

from ..bench.measure._both_ends import BothEnds
from ..bench.measure._feed import PacketFeed
from ..bench.measure._folder import Folder
from ..bench.measure._hearing import Ear
from ..bench.measure._listener import Listener, radio_bench
from ..bench.measure._plan import Plan
from ..bench.measure._schedule import Schedule
from ..bench.measure._sender import LEAST_PACKET_SECONDS, Sender, Waiting, radio_facts
from ..burst._settings import link_settings
from ..radio._drivers import driver_of
from ..radio._frontend import Frontend
from ..radio._meters import LevelMeter
from ..radio._station import Station
from ..radio._tuning import Tuning
from ..runtime._arguments import whole
from ._flag import Flag, Switch, given, option
from ._link_flags import ANTENNAS, RECEIVER, SIGNAL, settings_from
from ._measure_plan import AMOUNT, PACKETS, plan_from, receiver_from
from ._measure_report import announce, announce_run
from ._on_air import report_levels, run_station
from ._packets import PACKETS as SENDING
from ._progress import run_with_progress
from ._radio_flags import (
    BURSTS,
    DELAYS,
    FEEDING,
    RADIO,
    RX_SIDE,
    antennas_from,
    delays_from,
    feed_options,
    open_side,
    prepare,
    seconds_flag,
    seconds_from,
    tuning_from,
)
from ._recordings import playing_blocks, recording_from
from ._report import complain
from ._status import levels_text, losses_text

ENDS = {
    "gain": Flag(
        str, "VALUES", "the transmit gains to step through, in dB; none is exceeded"
    ),
    "rx_radio": Flag(str, "DRIVER:ARGS", "a second radio on this computer, which listens"),
    "send": Switch(bool, "", "be only the sending half"),
    "listen": Switch(
        bool, "", "be only the listening half; it learns the plan over the air"
    ),
}
_FEED = FEEDING | BURSTS | DELAYS | {"gap": SENDING["gap"]}
FLAGS = (
    {name: flag for name, flag in RADIO.items() if name not in ENDS}
    | RX_SIDE
    | _FEED
    | seconds_flag("how long the listening half listens (default: until the sender ends)")
)
# What makes one bench differ from another, beside its carrier and sample rate.
_TUNING = [name for name in RADIO if name not in ("frequency", "gain", "antenna")]
_SENDERS, _LISTENERS = [*_TUNING, "antenna", *DELAYS], [*_TUNING, "rx_radio", *RX_SIDE]
_NEEDS_BOTH_ENDS = "both ends in one process, as nothing goes back from a listening half"


def half_of(arguments: argparse.Namespace) -> str:
    """Either "send", "listen" or "both". A virtual radio with one endpoint is a half."""
    if len(named := [*given(arguments, ["send", "listen", "rx_radio"])]) > 1:
        raise ValueError(f"give only one of {' and '.join(map(option, named))}")
    if arguments.recording or named == ["listen"]:
        return "listen"
    if not named and arguments.radio and driver_of(arguments.radio) == "zmq":
        parts = arguments.radio.partition(":")[2].split(",")
        ends = {part.partition("=")[0].strip() for part in parts} & {"tx", "rx"}
        if len(ends) == 1:
            return "send" if "tx" in ends else "listen"
    return "send" if named == ["send"] else "both"


def send(arguments: argparse.Namespace) -> int:
    plan = _plan(arguments)
    _check_for_half(arguments, plan)
    for name in given(arguments, ANTENNAS | RECEIVER | RX_SIDE):
        complain(f"{option(name)} has no effect on the sending half")
    tuning, schedule = _sending_tuning(arguments, plan), Schedule(plan)
    with _station(arguments) as station:
        sink = open_side(station, tuning, True, _widest(plan))
        prepare(station)
        sender = _sender(arguments, plan, station, sink)
        announce(plan, radio_bench(radio_facts(sink), {}), False)
        try:
            _drive(station, sender.run_alone(schedule), _sending_status(sender, schedule))
        except KeyboardInterrupt:
            complain(
                f"stopped early; {losses_text(sender.feed)}. The listener counts the "
                "passes that were finished. Run both halves again to add more"
            )
            raise
    print(f"Sent all packets; {losses_text(sender.feed)}. The listener has the results.")
    return 0


def receive(arguments: argparse.Namespace, folder: Folder) -> None:
    if half_of(arguments) == "both":
        _loop(arguments, folder)
        return
    _refuse_feedback(arguments)
    if names := given(
        arguments, [*SIGNAL, *PACKETS, *AMOUNT, *_FEED, "vary", "gain", "antenna"]
    ):
        advice = ". Its own are --rx-gain and --rx-antenna" * bool(names.keys() & RADIO)
        complain(
            f"the listening half follows the sender's plan, and ignores "
            f"{', '.join(map(option, names))}{advice}"
        )
    listener = (_replay if arguments.recording else _listen)(arguments, folder)
    if listener.repeats:
        complain(f"{listener.repeats} visits were in {folder.path} already, and count once")
    if not listener.has_begun:
        counts = listener.ear.receiver.counters()
        raise ValueError(
            f"no announcement of a sending half was heard, in {counts['detections']} "
            "detections. Start listening first, and check the link with rx --pattern"
        )
    if not listener.has_ended:
        complain("the end of the sender's run was not heard")


def _plan(arguments: argparse.Namespace, matches_antennas: bool = False) -> Plan:
    if arguments.gain is None:
        raise ValueError("give the transmit gains to step through, such as --gain 0:3:30")
    if arguments.seconds is not None:
        raise ValueError("--seconds is for the listening half; --packets sets the length")
    return plan_from(arguments, "--gain", arguments.gain, matches_antennas)


def _refuse_feedback(arguments: argparse.Namespace) -> None:
    if arguments.feedback_bits or arguments.feedback_delay:
        raise ValueError(f"feedback needs {_NEEDS_BOTH_ENDS}")


def _check_for_half(arguments: argparse.Namespace, plan: Plan) -> None:
    if plan.has_feedback:
        raise ValueError(f"feedback needs {_NEEDS_BOTH_ENDS}")
    if plan.precision:
        raise ValueError(f"--precision needs {_NEEDS_BOTH_ENDS}; give --packets")
    for curve in plan.curves:
        for name in dict(curve.varied).keys() & (ANTENNAS | RECEIVER):
            raise ValueError(
                f"the sending half cannot vary {option(name)}. Record its run, and measure "
                "the recording once for each value"
            )
        if not curve.is_self_describing:
            raise ValueError(
                f"the headers of {curve.label} do not hold all its settings, so it needs "
                "both ends in one process"
            )


def _station(arguments: argparse.Namespace) -> Station:
    """A virtual radio's SNR is that of --scheme at full level, as in other commands."""
    settings = settings_from(arguments) if arguments.scheme else link_settings()
    return Station(arguments.radio, settings, arguments.rx_radio or "")


def _widest(plan: Plan) -> link_settings:
    """The first curve that uses all the antennas."""
    return max((curve.settings for curve in plan.curves), key=lambda each: each.tx_antennas)


def _sending_tuning(arguments: argparse.Namespace, plan: Plan) -> Tuning:
    _feed(arguments, plan, None)  # refuses bad flags before the radio is opened
    lowest = argparse.Namespace(**vars(arguments) | {"gain": plan.steps[:1]})
    return tuning_from(lowest, plan.tx_antennas)


def _feed(arguments: argparse.Namespace, plan: Plan, sink: Frontend | None) -> PacketFeed:
    options = (
        feed_options(arguments, sink) | delays_from(arguments) | given(arguments, ["gap"])
    )
    least = round(LEAST_PACKET_SECONDS * options.get("sample_rate", 0))
    return PacketFeed(plan.tx_antennas, least_samples=least, **options)


def _sender(
    arguments: argparse.Namespace, plan: Plan, station: Station, sink: Frontend
) -> Sender:
    sender = Sender(plan, sink, _feed(arguments, plan, sink), given(arguments, _SENDERS))
    station.send(sink, sender.feed)
    return sender


def _hear(station: Station, source: Frontend, ears: list[Ear]) -> LevelMeter:
    for ear in ears:
        station.hear(source, *ear.stages)
    station.hear(source, meter := LevelMeter(source))
    return meter


def _sending_status(sender: Sender, schedule: Schedule) -> Callable[[], str]:
    return lambda: (
        f"gain {sender.step:g} dB, {schedule.missing() - sender.sent} packets to go, "
        f"{losses_text(sender.feed)}"
    )


def _drive(station: Station, waiting: Waiting, *status: Callable[[], str]) -> None:
    is_done = False

    def advance() -> bool:
        nonlocal is_done
        is_done = is_done or next(waiting, "done") is not None
        return is_done

    if not run_station(station, status, advance):
        raise KeyboardInterrupt
    if not is_done:
        raise OSError("the radio's stream ended")


def _loop(arguments: argparse.Namespace, folder: Folder) -> None:
    # A B210 cannot send on two channels while it receives on one.
    plan = _plan(arguments, matches_antennas=not arguments.rx_radio)
    sending = _sending_tuning(arguments, plan)
    listening = tuning_from(arguments, plan.rx_antennas, prefix="rx_")
    if arguments.rx_radio:
        driver_of(arguments.rx_radio)
        listening = replace(listening, ppm=0.0)  # it corrects the one against the other
    with _station(arguments) as station:
        sink = open_side(station, sending, True, _widest(plan))
        source = open_side(station, listening, False)
        prepare(station)
        sender = _sender(arguments, plan, station, sink)
        ends = BothEnds(plan, folder, sender, source.tuned().sample_rate)
        meter = _hear(station, source, ends.ears)
        facts = {"sender": radio_facts(sink), "listener": radio_facts(source)}
        conditions = given(arguments, _SENDERS + _LISTENERS)
        folder.begin(plan, radio_bench(facts["sender"], conditions), facts)
        announce_run(folder)
        status = _sending_status(sender, folder.schedule)
        try:
            _drive(station, ends.run(), status, lambda: levels_text(meter))
        finally:
            ends.finish_early()
    report_levels(meter, "--rx-gain")


def _listen(arguments: argparse.Namespace, folder: Folder) -> Listener:
    antennas, seconds = antennas_from(arguments, "rx"), seconds_from(arguments)
    own = replace(receiver_from(arguments), rx_antennas=antennas)
    tuning = tuning_from(arguments, antennas, prefix="rx_")
    with _station(arguments) as station:
        source = open_side(station, tuning, False)
        prepare(station)
        rate, facts = source.tuned().sample_rate, {"listener": radio_facts(source)}
        listener = Listener(
            folder, own, rate, facts, given(arguments, _LISTENERS), complain
        )
        meter = _hear(station, source, [listener.ear])

        def is_done() -> bool:
            listener.store()
            return listener.has_ended or listener.has_lost_sender()

        def status() -> str:
            if not listener.has_begun:
                return "waiting for the sender"
            counts = listener.ear.receiver.counters()
            return f"headers {counts['good_headers']}, intact {counts['good_payloads']}"

        try:
            if not run_station(
                station, [lambda: levels_text(meter), status], is_done, seconds
            ):
                raise KeyboardInterrupt
        finally:
            listener.finish()
    report_levels(meter, "--rx-gain")
    return listener


def _replay(arguments: argparse.Namespace, folder: Folder) -> Listener:
    recording, _ = recording_from(arguments)
    antennas = recording.channels if arguments.rx is None else arguments.rx
    whole(f"--rx, for {recording.channels} channel(s),", antennas, 1, recording.channels)
    own = replace(receiver_from(arguments), rx_antennas=antennas)
    facts = {"recording": [str(path) for path in recording.paths]}
    listener = Listener(folder, own, recording.known_signal_rate or 1, facts, {}, complain)
    source, *others = playing_blocks(recording, antennas)

    def store() -> bool:
        listener.store()
        return False

    try:
        stages = [source, *others, *listener.ear.stages]
        run_with_progress(stages, lambda: source.position, source.length, "samples", store)
    finally:
        listener.store()  # not the pass under way, which the next run will hear whole
    listener.finish()
    return listener
