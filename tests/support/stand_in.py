# SPDX-License-Identifier: GPL-3.0-or-later
"""Stand-ins for gr-uhd's and gr-soapy's blocks, joined by a cable. No device is opened.

Each call is checked against the signatures of the installed bindings. The sinks enforce
the documented rules for burst tags.
"""

import math
import re
import time

import numpy as np
import pmt
from gnuradio import gr, soapy, uhd

_TYPES = {
    "int": (int,),
    "float": (int, float),
    "bool": (bool,),
    "str": (str,),
    "complex": (int, float, complex),
    "List[str]": (list,),
}


def _fits(value, kind):
    if kind in _TYPES:
        return isinstance(value, _TYPES[kind])
    return kind.split(".")[-1] in [cls.__name__ for cls in type(value).__mro__]


def check_call(real_class, name, arguments):
    """pybind11 lists a function's overloads in its docstring."""
    text = getattr(real_class, name).__doc__
    for overload in re.findall(rf"{name}\(self: [\w.]+(.*)\) ->", text):
        parameters = re.findall(r", \w+: ([\w.\[\]]+)( =)?", overload)
        required = sum(not default for _, default in parameters)
        if required <= len(arguments) <= len(parameters) and all(
            _fits(value, kind)
            for value, (kind, _) in zip(arguments, parameters, strict=False)
        ):
            return
    raise TypeError(f"{real_class.__name__}.{name} does not take {arguments}")


class Bench:
    """What the sinks sent, for the sources to hear."""

    def __init__(self):
        self.bursts, self.violations, self.radios = [], [], []
        self.lost = range(0)  # samples that an overflow takes

    def heard(self, channels):
        sent = np.hstack(self.bursts)
        cable = np.exp(1j * np.outer(np.arange(1, channels + 1), np.arange(len(sent)) + 1))
        return np.asarray(0.2 * cable @ sent, np.complex64)


class Radio(gr.sync_block):
    def __init__(self, real_class, bench, inputs, outputs):
        self.real_class, self.bench, self.calls = real_class, bench, []
        self.rate, self.epoch, self.length_key = 1e6, time.monotonic(), ""
        super().__init__("stand_in", [np.complex64] * inputs, [np.complex64] * outputs)
        bench.radios.append(self)

    def __getattr__(self, name):
        if hasattr(gr.block, name) or not hasattr(self.real_class, name):
            return super().__getattr__(name)

        def call(*arguments):
            check_call(self.real_class, name, arguments)
            self.calls.append((name, *arguments))
            if name in ("set_samp_rate", "set_sample_rate"):
                self.rate = arguments[-1]
            if name == "set_length_tag_name":
                self.length_key = arguments[0]
            if name == "get_time_now":
                return uhd.time_spec(time.monotonic() - self.epoch)
            return self.rate if re.fullmatch("get_samp.*_rate", name) else False

        return call


class Sink(Radio):
    def __init__(self, real_class, bench, channels, length_key=""):
        super().__init__(real_class, bench, channels, 0)
        self.length_key, self.burst, self.left = length_key, [], 0
        self.is_timed, self.free_at = None, 0

    def require(self, condition, rule):
        if not condition:
            self.bench.violations.append(rule)

    def work(self, inputs, _):
        count = min(map(len, inputs))
        tags = {}
        for tag in self.get_tags_in_window(0, 0, count):  # only input 0's count
            tags.setdefault(tag.offset - self.nitems_read(0), {})[str(tag.key)] = tag.value
        first = tags.pop(0, {})
        count = 1 if "tx_eob" in first else min([count, *tags])
        self.read_tags(first)
        self.require(self.left > 0, "samples lie outside any burst")
        count = min(count, self.left or count)
        self.burst.append(np.array([port[:count] for port in inputs]))
        self.require(np.abs(self.burst[-1]).max() <= 1, "a sample exceeds full scale")
        self.left = max(0, self.left - count)
        if self.left == 0 or (not self.length_key and "tx_eob" in first):
            self.bench.bursts.append(np.hstack(self.burst))
            self.require(not self.burst[-1][:, -1].any(), "the filter's tail is cut")
            self.burst, self.left = [], 0
        return count

    def read_tags(self, tags):
        if (self.length_key or "tx_sob") not in tags:
            self.require("tx_time" not in tags, "tx_time is not on a burst's first sample")
            return
        self.require(self.left == 0, "a burst begins inside another")
        self.left = pmt.to_long(tags[self.length_key]) if self.length_key else math.inf
        self.require(
            self.is_timed in (None, "tx_time" in tags), "only some bursts are timed"
        )
        self.is_timed = "tx_time" in tags
        if self.is_timed:
            whole, fraction = (pmt.tuple_ref(tags["tx_time"], i) for i in range(2))
            self.require(pmt.is_uint64(whole) and pmt.is_real(fraction), "tx_time's types")
            start = pmt.to_uint64(whole) + pmt.to_double(fraction)
            self.require(start > self.free_at - 1e-9, "bursts overlap in time")
            self.free_at = start + (self.left / self.rate if self.length_key else 0)


class Source(Radio):
    """It gives what the bench's sinks sent, and then silence without end."""

    def __init__(self, real_class, bench, channels):
        super().__init__(real_class, bench, 0, channels)
        self.samples = np.delete(bench.heard(channels), bench.lost, axis=1)

    def work(self, _, outputs):
        first, count = self.nitems_written(0), len(outputs[0])
        lost = self.bench.lost
        for offset, skipped in {lost.start: len(lost), 0: 0}.items():
            if first <= offset < first + count:
                fraction = pmt.from_double((offset + skipped) / self.rate)
                tags = {
                    "rx_time": pmt.make_tuple(pmt.from_uint64(7), fraction),
                    "rx_rate": pmt.from_double(self.rate),
                }
                for port in range(len(outputs)):
                    for key, value in tags.items():
                        self.add_item_tag(port, offset, pmt.intern(key), value)
        for port, row in zip(outputs, self.samples[:, first : first + count], strict=True):
            port[:count] = np.pad(row, (0, count - len(row)))
        return count


def install(set_attribute):
    """Replaces the four real blocks, with setattr or a monkeypatch's."""
    bench = Bench()

    def replace(module, name, make):
        real_class = getattr(module, name)

        def build(*arguments):
            check_call(real_class, "__init__", arguments)
            return make(real_class, *arguments)

        set_attribute(module, name, build)

    replace(uhd, "usrp_sink", lambda c, _, s, key="": Sink(c, bench, len(s.channels), key))
    replace(uhd, "usrp_source", lambda c, _, stream: Source(c, bench, len(stream.channels)))
    replace(soapy, "sink", lambda c, _, __, channels, *___: Sink(c, bench, channels))
    replace(soapy, "source", lambda c, _, __, channels, *___: Source(c, bench, channels))
    return bench
