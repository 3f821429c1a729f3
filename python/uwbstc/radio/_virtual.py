# SPDX-License-Identifier: GPL-3.0-or-later
"""A virtual radio over ZeroMQ, for rehearsing with no hardware."""

import math
from typing import Any

from ..burst._settings import MOST_ANTENNAS, link_settings
from ._frontend import Frontend, TooFewChannels
from ._tuning import Offer, Span, Tuned, Tuning
from ._virtual_air import VirtualAir
from ._virtual_blocks import VirtualSink, VirtualSource
from ._virtual_wire import close_socket, open_socket

_ARGUMENTS = {"tx": str, "rx": str, "channel": str, "snr": float, "seed": int}
_OFFER = Offer(["VIRTUAL"], Span(-100, 100), Span(1e4, 1e8), Span(0, 1e12), Span(0, 1e12))


class Virtual(Frontend):
    """Only the rate and the gains act. It takes the other flags, so any command runs."""

    name = "virtual radio"
    available_channels = MOST_ANTENNAS
    reports_events = True

    def __init__(
        self, address: str, tuning: Tuning, transmits: bool, settings: link_settings
    ) -> None:
        super().__init__(tuning, transmits)
        self._check_channels()
        options = _parsed(address)
        endpoints = {key: options.pop(key, "") for key in ("tx", "rx")}
        if not (endpoint := endpoints[key := "tx" if transmits else "rx"]):
            raise TooFewChannels(
                f"to {'send' if transmits else 'receive'}, the virtual radio needs an "
                f"endpoint, as in zmq:{key}=tcp://127.0.0.1:5528",
                0,
            )
        count, rate = len(tuning.channels), tuning.sample_rate
        self._gains = [0.0] * count
        if transmits:
            self._socket = open_socket(endpoint, transmits)
            self.block = VirtualSink(self._socket, count, rate)
        else:
            air = VirtualAir(count, rate, settings, **options)
            self._socket = open_socket(endpoint, transmits)
            self.block = VirtualSource(self._socket, air, count, rate)

    def close(self) -> None:
        close_socket(self._socket)

    def offer(self, channel: int = 0) -> Offer:
        return _OFFER._replace(antennas=list(self.tuning.antennas) or _OFFER.antennas)

    def sources(self) -> tuple[list[str], list[str]]:
        return ["internal", "external", "gpsdo", "mimo"], [
            "internal",
            "external",
            "gpsdo",
            "mimo",
        ]

    def tuned(self) -> Tuned:
        return Tuned(self.tuning.sample_rate, None, self._gains, [], 0)

    def try_start(self) -> None:
        if self.transmits:
            self.block.await_listener()

    def end_trial(self) -> None:
        pass

    def _set(self, setting: str, value: Any, channel: int = 0) -> None:
        if setting == "gain":
            self._gains[channel] = value
            self.block.gains[channel] = math.pow(10, value / 20)

    def _set_frequency(self, frequency: float, lo_offset: float, channel: int) -> None:
        pass

    def _is_locked(self) -> bool:
        return True


def _parsed(address: str) -> dict[str, Any]:
    options = {}
    for part in filter(None, address.split(",")):
        key, _, text = (word.strip() for word in part.partition("="))
        if key not in _ARGUMENTS or not text:
            known = ", ".join(f"{name}=" for name in _ARGUMENTS)
            raise ValueError(f"the virtual radio takes {known}, not {part!r}")
        try:
            options[key] = _ARGUMENTS[key](text)
        except ValueError:
            raise ValueError(
                f"the virtual radio's {key} must be a number, not {text!r}"
            ) from None
    return options
