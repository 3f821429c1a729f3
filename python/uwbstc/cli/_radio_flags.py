# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio, from flags."""

import argparse
from collections.abc import Callable
from typing import Any

from ..burst._schemes import SCHEMES
from ..burst._settings import link_settings
from ..link._radio_feed import LATENCY
from ..radio._drivers import driver_of
from ..radio._frontend import Frontend, TooFewChannels
from ..radio._station import Station
from ..radio._tuning import SAMPLE_RATE, Tuning
from ..runtime._arguments import within
from ._flag import Flag, Switch, given, integer, option

_TURN_ON = 200e-6  # ample for any radio, and packets that wait share it
_LONGEST_SECONDS = 1e9


def _list_of(convert: Callable[[str], Any]) -> Callable[[str], tuple[Any, ...]]:
    def values(text: str) -> tuple[Any, ...]:
        return tuple(convert(part.strip()) for part in text.split(","))

    values.__name__ = "list"  # for argparse's message
    return values


RADIO = {
    "radio": Flag(
        str,
        "DRIVER:ARGS",
        "such as uhd:type=b200 or soapy:driver=lime; or the virtual radio, "
        "zmq:tx=ENDPOINT,rx=ENDPOINT[,channel=NAME,snr=DB,seed=N]",
    ),
    "frequency": Flag(float, "HZ", "the carrier; it has no default"),
    "gain": Flag(_list_of(float), "DB[,DB]", "for all channels, or for each (default: 0)"),
    "antenna": Flag(_list_of(str), "PORT[,PORT]", "such as RX2 (default: the driver's)"),
    "channels": Flag(
        _list_of(integer), "N[,N]", "the radio's, to use (default: from 0 on)"
    ),
    "subdevice": Flag(
        str, "SPEC", "UHD's subdevices, such as 'A:0 B:0'; or Soapy's mapping"
    ),
    "bandwidth": Flag(
        float, "HZ", "of the analogue filter (default: to suit the sample rate)"
    ),
    "lo_offset": Flag(
        float, "HZ", "moves the oscillator's leak from the centre (default: 0)"
    ),
    "ppm": Flag(float, "PPM", "how fast the radio's crystal is; corrects the carrier"),
    "clock_source": Flag(str, "NAME", "the frequency reference, such as external"),
    "time_source": Flag(str, "NAME", "the pulse per second, which only several USRPs need"),
    "reference": Flag(
        str, "NAME", "the clock source, and the time source if it has a pulse"
    ),
}
RADIO_RATE = {"sample_rate": Flag(float, "HZ", f"(default: {SAMPLE_RATE / 1e6:g}e6)")}
FEEDING = {
    "latency": Flag(
        float, "S", f"how far ahead of the radio the samples are sent (default: {LATENCY})"
    ),
}
BURSTS = {
    "turn_on": Flag(float, "S", f"zeros before each burst (default: {_TURN_ON})"),
    "continuous": Switch(
        bool, "", "keep the transmitter on between packets; SoapySDR always does"
    ),
}
DELAYS = {
    "tx_delays": Flag(
        _list_of(float),
        "SAMPLES[,SAMPLES]",
        "for each transmit antenna, against unequal cables; need not be whole (default: 0)",
    )
}
AGC = {"agc": Switch(bool, "", "let the radio choose its receive gain (default: off)")}
RX_SIDE = {
    "rx_gain": RADIO["gain"]._replace(help="the receiver's; --gain is the sender's"),
    "rx_antenna": RADIO["antenna"]._replace(
        help="the receiver's; --antenna is the sender's"
    ),
}
CARRIERS = {
    "tx_frequency": Flag(float, "HZ", "the carrier to send on (default: --frequency)"),
    "rx_frequency": Flag(float, "HZ", "the carrier to listen on (default: --frequency)"),
}
_AS_GIVEN = [
    *RADIO.keys() - {"radio", "frequency", "gain", "antenna", "channels"},
    *AGC,
]


def seconds_flag(text: str) -> dict[str, Flag]:
    return {"seconds": Flag(float, "S", text)}


def seconds_from(arguments: argparse.Namespace) -> float:
    seconds = _LONGEST_SECONDS if arguments.seconds is None else arguments.seconds
    return within("--seconds", seconds, 0, _LONGEST_SECONDS)


def antennas_from(arguments: argparse.Namespace, flag: str, default: int = 1) -> int:
    """From --tx or --rx, or else from --channels."""
    count = getattr(arguments, flag, None)
    if count is None:
        return len(arguments.channels) if arguments.channels else default
    return int(count)


def tuning_from(
    arguments: argparse.Namespace,
    antennas: int,
    *,
    prefix: str = "",
    needs_frequency: bool = True,
) -> Tuning:
    """Checks all that can be checked before a radio is opened."""
    if not arguments.radio:
        raise ValueError("give --radio, such as uhd:type=b200")
    own = f"{prefix or 'tx_'}frequency"
    carrier = own if given(arguments, [own]) else "frequency"
    frequency = getattr(arguments, carrier)
    if driver_of(arguments.radio) != "zmq" and frequency is None and needs_frequency:
        other = f" or {option(own)}" if hasattr(arguments, own) else ""
        raise ValueError(f"--radio needs --frequency{other}")
    channels = arguments.channels or tuple(range(min(antennas, 100)))
    if arguments.channels and len(channels) != antennas:
        raise ValueError(
            f"--channels names {len(channels)}, but {antennas} antenna(s) are in use"
        )
    options = given(arguments, _AS_GIVEN)
    if hasattr(arguments, "rx_gain") and not prefix:  # the sending half of two
        options.pop("agc", None)
    return Tuning(
        channels,
        SAMPLE_RATE if arguments.sample_rate is None else arguments.sample_rate,
        frequency,
        frequency_flag=option(carrier),
        gains=getattr(arguments, f"{prefix}gain") or (),
        antennas=getattr(arguments, f"{prefix}antenna") or (),
        prefix=f"--{prefix.replace('_', '-')}",
        **options,
    )


def open_side(
    station: Station, tuning: Tuning, transmits: bool, settings: link_settings | None = None
) -> Frontend:
    """`settings` are those of packets to send."""
    try:
        return station.open(tuning, transmits)
    except TooFewChannels as error:
        raise ValueError(
            f"{error}{_advice(error.available, tuning, transmits, settings)}"
        ) from None


def prepare(station: Station) -> None:
    """Prints what the radio does."""
    station.prepare()
    for frontend in station.frontends:
        print(f"{frontend.name} {description(frontend)}.", flush=True)


def _advice(
    available: int, tuning: Tuning, transmits: bool, settings: link_settings | None
) -> str:
    if not available:
        return ""
    if len(tuning.channels) <= available:
        return ". Change --channels"
    if not transmits:
        return f". Give --rx {available}"
    if settings is None:
        return ". Send fewer channels"
    if available > 1:
        return f". Give --tx {available}"
    return f". Give --scheme {SCHEMES[settings.scheme].single} --tx 1"


def description(frontend: Frontend) -> str:
    tuned, wanted = frontend.tuned(), frontend.tuning
    verb = "sends" if frontend.transmits else "receives"
    text = f"{verb} {tuned.sample_rate / 1e6:.9g} MS/s"
    if tuned.frequency and wanted.frequency:
        text += f" at {tuned.frequency / 1e6:.10g} MHz"
    gains = ", ".join(f"{gain:g}" for gain in tuned.gains)
    parts = [
        text,
        f"channel {', '.join(map(str, wanted.channels))}",
        "AGC" if wanted.agc and not frontend.transmits else f"gain {gains} dB",
    ]
    if any(tuned.antennas):
        parts.append(f"antenna {', '.join(tuned.antennas)}")
    if tuned.bandwidth:
        parts.append(f"bandwidth {tuned.bandwidth / 1e6:g} MHz")
    return "; ".join(parts)


def delays_from(arguments: argparse.Namespace) -> dict[str, Any]:
    """As a transmitter's argument."""
    return {"delays": getattr(arguments, "tx_delays", None) or 0.0}


def feed_options(
    arguments: argparse.Namespace, frontend: Frontend | None = None
) -> dict[str, Any]:
    """For the block that feeds this radio. Without one, they serve to check the flags."""
    options: dict[str, Any] = {"turn_on": _TURN_ON}
    if frontend:
        options |= {
            "length_tag": frontend.length_tag,
            "clock": frontend.clock,
            "sample_rate": frontend.tuned().sample_rate,
            "latency": frontend.least_latency,
            "continuous": frontend.needs_continuous,
        }
    return options | given(arguments, FEEDING | BURSTS)
