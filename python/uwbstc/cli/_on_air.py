# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending and listening with a radio."""

import argparse
import time

from ..link._transmitter import transmitter
from ..runtime._arguments import within
from ._flag import Flag, given
from ._link_flags import settings_from
from ._packets import payloads_from
from ._progress import run_with_progress
from ._radios import LENGTH_TAG, RADIO, open_radio, radio_rate
from ._reception import Reception

_DRAIN_SECONDS = 0.5  # for a radio to send what it holds

SENDING = RADIO
LISTENING = RADIO | {
    "seconds": Flag(float, "S", "how long to listen (default: until done)")
}


def send(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    payloads, count = payloads_from(arguments)
    options = given(arguments, ["gap"])
    sender = transmitter(settings, payloads, **options)
    radio = open_radio(arguments, settings.tx_antennas, transmits=True)
    options |= {"length_tag": LENGTH_TAG, "clock": radio.clock}
    sender = transmitter(settings, payloads, sample_rate=radio.sample_rate, **options)
    run_with_progress([sender, radio.block], sender.sent, count, "packets")
    unsent = sender.busy_until() - radio.clock() if radio.clock else 0
    time.sleep(max(0, unsent) + _DRAIN_SECONDS)
    print(f"Sent {count} packets at {radio.sample_rate:g} samples a second.")
    return 0


def listen(arguments: argparse.Namespace) -> int:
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
        run_with_progress(
            [radio.block, reception.block],
            lambda: reception.block.counters()["good_payloads"],
            None,
            "packets",
            lambda: reception.has_everything() or time.monotonic() > deadline,
        )
    except KeyboardInterrupt:  # it is how a user stops listening
        print()
    return reception.report()
