# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP, through gr-uhd."""

import contextlib
import re
import warnings
from typing import Any

from gnuradio import uhd

from ._frontend import Frontend, refusals
from ._tuning import Offer, Span, Tuned, Tuning

# For these, UHD only logs a warning.
_WITHOUT_AGC = re.compile(r"N2\d\d|USRP\d|B100", re.IGNORECASE)


class Usrp(Frontend):
    length_tag = "burst_length"
    reports_events = has_master_clock = True

    def __init__(self, address: str, tuning: Tuning, transmits: bool) -> None:
        super().__init__(tuning, transmits)
        # Which channels there are is known only after the subdevice is chosen.
        first = uhd.stream_args(cpu_format="fc32", channels=list(self.ports))
        with refusals(f"the radio uhd:{address} did not open"):
            if transmits:
                self.block = uhd.usrp_sink(address, first, self.length_tag)
            else:
                self.block = uhd.usrp_source(address, first)
        self._boards = range(self.block.get_num_mboards())
        if tuning.subdevice:
            with refusals("the radio refused --subdevice"):
                for board in self._boards:
                    self.block.set_subdev_spec(tuning.subdevice, board)
        specs = [self.block.get_subdev_spec(board) for board in self._boards]
        has_stream = self.block.get_samp_rates().stop() > 0
        self.available_channels = len(" ".join(specs).split()) if has_stream else 0
        self._check_channels()
        chosen = uhd.stream_args(cpu_format="fc32", channels=list(tuning.channels))
        self.block.set_stream_args(chosen)
        self.name = "USRP"
        with contextlib.suppress(RuntimeError):  # it needs a serial number
            self.name = str(self.block.get_usrp_info(0)["mboard_id"])
        self.clock = lambda: float(self.block.get_time_now().get_real_secs())

    def offer(self, channel: int = 0) -> Offer:
        block = self.block
        return Offer(
            list(block.get_antennas(channel)),
            _span(block.get_gain_range(channel)),
            _span(block.get_samp_rates()),
            _span(block.get_freq_range(channel)),
            _span(block.get_bandwidth_range(channel)),
        )

    def sources(self) -> tuple[list[str], list[str]]:
        return list(self.block.get_clock_sources(0)), list(self.block.get_time_sources(0))

    def tuned(self) -> Tuned:
        block = self.block
        return Tuned(
            block.get_samp_rate(),
            block.get_center_freq(0) * self._crystal,
            [block.get_gain(channel) for channel in self.ports],
            [block.get_antenna(channel) for channel in self.ports],
            block.get_bandwidth(0),
        )

    def synchronise(self) -> None:
        """The channels of one USRP share its time, so only several need a pulse."""
        wanted = self.tuning
        is_needed = bool(wanted.time_source) or len(self._boards) > 1
        if is_needed and not (wanted.time_source or wanted.reference):
            warnings.warn(
                "several USRPs align their channels only with --time-source", stacklevel=1
            )
        elif wanted.time_source or wanted.reference:
            try:
                self.block.set_time_unknown_pps(uhd.time_spec(0))
                return
            except RuntimeError:
                cause = f"no pulse per second comes from {self.block.get_time_source(0)}"
                if is_needed:
                    raise OSError(
                        f"{cause}. Check its cable. One USRP needs none: use "
                        "--clock-source without --time-source"
                    ) from None
                warnings.warn(f"{cause}, so only its clock is used", stacklevel=1)
        self.block.set_time_now(uhd.time_spec(0), uhd.ALL_MBOARDS)

    def _set(self, setting: str, value: Any, channel: int = 0) -> None:
        if setting == "sample_rate":
            self.block.set_samp_rate(value)
        elif setting == "agc":
            self._set_agc(value, channel)
        elif setting.endswith("_source"):
            for board in self._boards:
                getattr(self.block, f"set_{setting}")(value, board)
        else:
            getattr(self.block, f"set_{setting}")(value, channel)

    def _set_agc(self, is_on: bool, channel: int) -> None:
        if _WITHOUT_AGC.search(self.name):
            if is_on:
                raise ValueError("it has no AGC")
            return
        try:
            self.block.set_rx_agc(is_on, channel)
        except RuntimeError:  # a newer radio without one refuses even to turn it off
            if is_on:
                raise

    def _set_frequency(self, frequency: float, lo_offset: float, channel: int) -> None:
        arguments = (frequency, lo_offset) if lo_offset else (frequency,)
        self.block.set_center_freq(uhd.tune_request(*arguments), channel)

    def _is_locked(self) -> bool | None:
        sensor = "mimo_locked" if self.block.get_clock_source(0) == "mimo" else "ref_locked"
        if sensor not in self.block.get_mboard_sensor_names(0):
            return None
        return all(self.block.get_mboard_sensor(sensor, n).to_bool() for n in self._boards)


def _span(limits: Any) -> Span:
    try:
        return Span(limits.start(), limits.stop())
    except RuntimeError:  # it is empty
        return Span(0, 0)
