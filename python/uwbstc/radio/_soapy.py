# SPDX-License-Identifier: GPL-3.0-or-later
"""A SoapySDR device, through gr-soapy."""

from typing import Any

from gnuradio import soapy

from ._frontend import Frontend, refusals
from ._soapy_device import SoapyDevice
from ._tuning import Offer, Span, Tuned, Tuning

_LOCK_SENSOR = "ref_locked"


class Soapy(Frontend):
    # With a length tag, gr-soapy's sink reads a count before it sets it, and usually
    # discards everything. It ignores every other tag.
    needs_continuous = True
    reports_overflows = False  # the drivers of a Lime and of a Pluto never do

    def __init__(self, address: str, tuning: Tuning, transmits: bool) -> None:
        super().__init__(tuning, transmits)
        self.ports = tuning.channels  # gr-soapy opens all channels from 0 on
        self._count = max(tuning.channels) + 1
        if not address:
            raise ValueError("soapy needs arguments, such as soapy:driver=lime")
        if transmits and self._count > len(tuning.channels):
            raise ValueError("gr-soapy cannot skip a transmit channel; change --channels")
        with refusals(f"the radio soapy:{address} did not open"):
            self._device = SoapyDevice(address)
        try:
            self._open(address)
        except BaseException:
            self.close()
            raise

    def _open(self, address: str) -> None:
        tuning = self.tuning
        self.name = self._device.name()
        self.available_channels = self._device.channels(self.transmits)
        self._check_channels()
        self.is_full_duplex = self._device.is_full_duplex(self.transmits)
        make = soapy.sink if self.transmits else soapy.source
        offset = f"OFFSET={tuning.lo_offset!r}" if tuning.lo_offset else ""
        with refusals(f"the radio did not open{offset and ' with --lo-offset'}"):
            self.block = make(address, "fc32", self._count, "", "", [offset], [""])
        if tuning.subdevice:
            with refusals("the radio refused --subdevice"):
                self.block.set_frontend_mapping(tuning.subdevice)

    def close(self) -> None:
        self._device.close()

    def offer(self, channel: int = 0) -> Offer:
        block, port = self.block, self.ports[channel]
        return Offer(
            list(block.list_antennas(port)),
            _span([block.get_gain_range(port)]),
            _span(block.get_sample_rate_range(port)),
            _span(block.get_frequency_range(port)),
            _span(block.get_bandwidth_range(port)),
        )

    def sources(self) -> tuple[list[str], list[str]]:
        return list(self.block.list_clock_sources()), list(self.block.list_time_sources())

    def tuned(self) -> Tuned:
        block, first = self.block, self.ports[0]
        return Tuned(
            block.get_sample_rate(first),
            block.get_frequency(first) * self._crystal,
            [block.get_gain(port) for port in self.ports],
            [block.get_antenna(port) for port in self.ports],
            block.get_bandwidth(first),
        )

    def end_trial(self) -> None:
        super().end_trial()
        # Starting made the size of the driver's buffer a limit on each call.
        filling = self.block.max_noutput_items() / self.tuned().sample_rate
        self.least_latency = max(self.least_latency, filling)
        self.block.unset_max_noutput_items()

    def _set(self, setting: str, value: Any, channel: int = 0) -> None:
        port = self.ports[channel]
        if setting.endswith("_source"):
            getattr(self.block, f"set_{setting}")(value)
        elif setting == "sample_rate":  # the skipped channels stream too
            for each in range(self._count):
                self.block.set_sample_rate(each, value)
        elif setting != "agc":
            getattr(self.block, f"set_{setting}")(port, value)
        elif value or self.block.has_gain_mode(port):
            self.block.set_gain_mode(port, value)

    def _set_frequency(self, frequency: float, lo_offset: float, channel: int) -> None:
        port = self.ports[channel]
        self.block.set_frequency(port, frequency)
        if lo_offset:  # a Lime's driver offers the argument, and ignores it
            oscillator = self.block.get_frequency(
                port, self.block.list_frequencies(port)[0]
            )
            if abs(oscillator - frequency - lo_offset) > abs(lo_offset) / 2:
                raise ValueError("its driver does not move the oscillator")

    def _is_locked(self) -> bool | None:
        if _LOCK_SENSOR not in self.block.list_sensors():
            return None
        return self._device.sensor(_LOCK_SENSOR).lower() == "true"


def _span(ranges: list[Any]) -> Span:
    return Span(
        min((part.minimum() for part in ranges), default=0),
        max((part.maximum() for part in ranges), default=0),
    )
