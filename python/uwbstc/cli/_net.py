# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc net: a TUN device on a two-way link."""

import argparse
import time
from typing import Any

from ..burst._schemes import OFDM, SCHEMES
from ..burst._settings import link_settings
from ..link._link_header import MOST_PDU_BYTES, REPORTED
from ..link._protocol import QUEUE_TIME_RANGE, RETRANSMISSION_RANGE, RETRANSMISSIONS
from ..link._transceiver import transceiver
from ..link._tun import MTU, Tun
from ..radio._frontend import Frontend
from ..radio._meters import LevelMeter
from ..radio._station import Station
from ..runtime._arguments import whole, within
from ..runtime._interrupts import termination_noted
from ._flag import Flag, Switch, given, integer
from ._flags import add_flags
from ._link_flags import ANTENNAS, RECEIVER, SIGNAL, settings_from
from ._on_air import DUPLEX, report_levels, run_station
from ._radio_flags import (
    CARRIERS,
    RADIO_RATE,
    antennas_from,
    delays_from,
    feed_options,
    open_side,
    prepare,
    seconds_flag,
    seconds_from,
    tuning_from,
)
from ._reception import RECEIVING
from ._status import levels_text, losses_text

_DEVICE_NAME, _QUEUE_TIME = "uwb0", 0.1
_DEVICE = {
    "device": Flag(str, "NAME", f"made if it does not exist (default: {_DEVICE_NAME})"),
    "mtu": Flag(
        integer,
        "BYTES",
        f"up to {MOST_PDU_BYTES} (default: the device's; {MTU} if it is new)",
    ),
}
_LINK = {
    "retransmissions": Flag(
        integer, "N", f"of a lost packet; 0 turns them off (default: {RETRANSMISSIONS})"
    ),
    "adapt_rate": Switch(bool, "", "choose the rate by itself, among the scheme's modes"),
    "feedback_bits": Flag(integer, "N", "for a peer with alamouti-ppm --tx 3 (default: 3)"),
    "queue_time": Flag(
        float, "S", f"how long packets may wait in a busy queue (default: {_QUEUE_TIME})"
    ),
}
_DECODING = RECEIVER | {"workers": RECEIVING["workers"]}
# --window is OFDM's.
_WINDOW = {
    "arq_window": Flag(integer, "N", f"packets under way (default: {REPORTED}, the most)")
}


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "net",
        help="carry IP between two stations, through a TUN device",
        usage="%(prog)s --radio DRIVER:ARGS [--device NAME] [flags]",
        description="Carry IP between two stations, through a TUN device. Run it at both "
        "ends, and give each device an address. It runs until Ctrl-C. The link has "
        "neither encryption nor authentication.",
    )
    radio = DUPLEX | CARRIERS | seconds_flag("how long to run (default: until stopped)")
    add_flags(
        parser,
        {"device": _DEVICE, "link": _LINK | _WINDOW, "signal": SIGNAL | RADIO_RATE}
        | {"receiver": ANTENNAS | _DECODING, "radio": radio},
    )
    parser.set_defaults(run=_run, device=_DEVICE_NAME, queue_time=_QUEUE_TIME)


def _run(arguments: argparse.Namespace) -> int:
    settings, seconds = settings_from(arguments), seconds_from(arguments)
    within("--queue-time", arguments.queue_time, *QUEUE_TIME_RANGE)
    whole("--retransmissions", arguments.retransmissions or 0, *RETRANSMISSION_RANGE)
    # A B210 cannot send on two channels while it receives on one.
    antennas = antennas_from(arguments, "rx", settings.tx_antennas)
    sending = tuning_from(arguments, settings.tx_antennas)
    listening = tuning_from(arguments, antennas, prefix="rx_")

    def link_on(frontend: Frontend | None, sink: Any = None) -> transceiver:
        options = given(arguments, _LINK | _DECODING) | feed_options(arguments, frontend)
        if arguments.arq_window is not None:
            options["window"] = whole("--arq-window", arguments.arq_window, 1, REPORTED)
        return transceiver(settings, antennas, sink, **options, **delays_from(arguments))

    link_on(None)  # refuses bad flags before anything is opened
    with (
        termination_noted() as terminated,
        Tun(arguments.device, arguments.mtu) as device,
        Station(arguments.radio, settings) as station,
    ):
        sink = open_side(station, sending, True, settings)
        source = open_side(station, listening, False)
        prepare(station)
        link, meter = link_on(sink, device.write), LevelMeter(source)
        station.send(sink, link._sender)
        station.hear(source, link._listener)
        station.hear(source, meter)
        device.forward_to(link.send)
        name = device.name
        print(
            f"{name} has an MTU of {device.mtu}. If it has no address yet: "
            f"ip address add ADDRESS/PREFIX dev {name}; ip link set {name} up",
            flush=True,
        )
        status = _Status(link, device)
        parts = [status.link, status.traffic, lambda: levels_text(meter)]
        parts.append(lambda: losses_text(link._sender))
        run_station(station, parts, lambda: status.check() or terminated.is_set(), seconds)
    report_levels(meter, "--rx-gain")
    counts = link.counters() | link.faults() | {"refused_by_the_device": device.refused}
    print(", ".join(f"{name.replace('_', ' ')} {count}" for name, count in counts.items()))
    return 0


class _Status:
    def __init__(self, link: transceiver, device: Tun) -> None:
        self._link, self._device = link, device
        self._written, self._shown_at = 0, time.monotonic()
        self._counts = link.counters()

    def check(self) -> bool:
        self._device.check()
        return False

    def link(self) -> str:
        status, before, self._counts = (
            self._link.status(),
            self._counts,
            self._link.counters(),
        )
        if not status["is_up"]:
            new = {name: count - before[name] for name, count in self._counts.items()}
            return f"link DOWN, hears {_heard_text(new)}"
        return (
            f"link up, {_mode_text(status['settings'])} | SNR {status['snr_db']:.1f} dB, "
            f"at the peer {status['peer_snr_db']:.1f}, "
            f"offset {round(status['frequency_offset']):+} Hz"
        )

    def traffic(self) -> str:
        counts, now, written = self._link.counters(), time.monotonic(), self._device.written
        rate = 8 * (written - self._written) / (now - self._shown_at)
        self._written, self._shown_at = written, now
        faults = self._link.faults()
        unsent = sum(faults.get(name, 0) for name in ("dropped_pdus", "oversized_pdus"))
        sending = {
            "repeats": counts["retransmissions"],
            "given up": counts["given_up"],
            "dropped": counts["expired"] + unsent,
        }
        hearing = {"malformed": counts["malformed_frames"], "refused": self._device.refused}
        return (
            f"sent {counts['acknowledged']}{_if_any(sending)} | "
            f"received {counts['delivered']}, {rate / 1e3:.0f} kb/s{_if_any(hearing)}"
        )


def _if_any(counts: dict[str, int]) -> str:
    return "".join(f", {name} {count}" for name, count in counts.items() if count)


def _heard_text(new: dict[str, int]) -> str:
    if new["good_payloads"] > new["own_frames"] + new["malformed_frames"]:
        return "the peer, but is not heard"
    if new["detections"] > new["own_frames"]:
        return "packets that it cannot read"
    return "only itself" if new["own_frames"] else "nothing"


def _mode_text(settings: link_settings) -> str:
    if SCHEMES[settings.scheme].family is OFDM:
        return f"rate {settings.rate:g}"
    return f"spacing {settings.spacing}, code rate {settings.code_rate}"
