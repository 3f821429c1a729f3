# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph around a radio, which never hangs on the radio's failure."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any

from gnuradio import blocks, gr

from ..burst._settings import link_settings
from ..link._radio_events import EVENTS
from ..link._radio_feed import RadioFeed
from ..runtime._base_block import radio_buffer_items
from ..runtime._flowgraph import connect_chain, run_graph
from ._drivers import open_frontend
from ._frontend import Frontend, refusals
from ._tuning import Tuning

_GATHER_SECONDS, _MOST_GATHERED = 0.002, 2**16
_START_SECONDS = 10.0
_STALL_SECONDS = 5.0
_CATCH_UP_SECONDS = 3.0


class Station(contextlib.ExitStack):
    """Open the directions, `prepare`, attach blocks, and `run`, inside a with statement."""

    def __init__(self, radio: str, settings: link_settings, rx_radio: str = "") -> None:
        """With `rx_radio`, that one listens and `radio` only sends."""
        super().__init__()
        self._radios, self._settings = {True: radio, False: rx_radio or radio}, settings
        self._graph = gr.top_block()
        self.frontends: list[Frontend] = []
        self._stages: list[Any] = []
        self._listeners: list[Any] = []
        self._gatherers: list[Any] = []
        self._watches: list[_StallWatch] = []

    def open(self, tuning: Tuning, transmits: bool) -> Frontend:
        radio = self._radios[transmits]
        frontend = open_frontend(radio, tuning, transmits, self._settings)
        self.callback(frontend.close)
        frontend.tune()
        self.frontends.append(frontend)
        return frontend

    def prepare(self) -> None:
        """Sets the radio's time, and tries all its streams at once."""
        is_one = self._radios[True] == self._radios[False]
        if is_one and self.frontends[1:] and not self.frontends[0].is_full_duplex:
            raise ValueError(
                "this radio cannot send and receive at once; use tx and rx, with two"
            )
        for frontend in self.frontends[:1] if is_one else self.frontends:
            frontend.synchronise()
        advice = "Try a lower --sample-rate, or fewer antennas"
        if is_one and len(self.frontends) > 1:
            advice += ", or the same --rx as --tx"
        try:
            with (
                refusals("the radio's stream did not start"),
                contextlib.ExitStack() as trial,
            ):
                for frontend in self.frontends:
                    frontend.try_start()
                    trial.callback(frontend.end_trial)
        except OSError as error:
            raise OSError(f"{str(error).rstrip('.')}. {advice}") from None
        for frontend in self.frontends:
            frontend.set_filters_and_gains()

    def send(self, frontend: Frontend, feed: RadioFeed, *sources: Any) -> None:
        connect_chain(self._graph, [*sources, feed])
        for channel, port in enumerate(frontend.ports):
            self._graph.connect((feed, channel), (frontend.block, port))
        if frontend.reports_events and not feed._estimates_underruns:
            self._graph.msg_connect((frontend.block, EVENTS), (feed, EVENTS))
        self._stages += [*sources, feed, frontend.block]
        sink = frontend.block
        self._watches.append(
            _StallWatch(
                "taking",
                lambda: sink.nitems_read(0),
                lambda: feed.nitems_written(0) > sink.nitems_read(0),
            )
        )

    def hear(self, frontend: Frontend, *stages: Any) -> None:
        """Each call adds a branch."""
        self._gatherers = self._gatherers or self._gathered(frontend)
        for channel, gatherer in enumerate(self._gatherers):
            self._graph.connect(gatherer, (stages[0], channel))
        connect_chain(self._graph, stages)
        self._stages += stages
        self._listeners.append(stages[0])

    def heard(self) -> int:
        """How many samples the radio has given, while the flowgraph runs."""
        return int(self._gatherers[0].nitems_written(0)) if self._gatherers else 0

    def _gathered(self, frontend: Frontend) -> list[Any]:
        """A driver gives few samples at a time, and each time would call into Python."""
        source, rate = frontend.block, frontend.tuned().sample_rate
        gatherers = {port: blocks.copy(gr.sizeof_gr_complex) for port in frontend.ports}
        for gatherer in gatherers.values():
            gatherer.set_output_multiple(min(round(_GATHER_SECONDS * rate), _MOST_GATHERED))
            gatherer.set_min_output_buffer(0, radio_buffer_items(rate))
        for port in range(max(frontend.ports) + 1):
            source.set_min_output_buffer(port, radio_buffer_items(rate))
            taker = gatherers.get(port) or blocks.null_sink(gr.sizeof_gr_complex)
            self._graph.connect((source, port), taker)
        self._stages.append(source)
        self._watches.append(
            _StallWatch("giving", self.heard, lambda: self._has_read(self.heard()))
        )
        return list(gatherers.values())

    def _has_read(self, position: int) -> bool:
        return all(block.nitems_read(0) >= position for block in self._listeners)

    def run(self, is_done: Callable[[], bool]) -> None:
        """Until the stream ends or `is_done`, which is asked several times a second."""
        deadline, last = math.inf, 0

        def may_stop() -> bool:
            nonlocal deadline, last
            for watch in self._watches:
                watch.check()
            if deadline == math.inf and is_done():
                deadline = time.monotonic() + _CATCH_UP_SECONDS
                last = self.heard()
            is_due = deadline < math.inf and self._has_read(last)
            return is_due or time.monotonic() > deadline

        try:
            run_graph(self._graph, self._stages, may_stop, _START_SECONDS)
        except TimeoutError:
            raise OSError(
                "the radio's stream did not start. Plug the radio in again, or try a lower "
                "--sample-rate"
            ) from None


class _StallWatch:
    """A driver whose radio is unplugged often just times out, again and again."""

    def __init__(
        self, verb: str, progress: Callable[[], int], is_awaited: Callable[[], bool]
    ) -> None:
        self._verb, self._progress, self._is_awaited = verb, progress, is_awaited
        self._position, self._moved_at = -1, math.inf

    def check(self) -> None:
        now, position = time.monotonic(), self._progress()
        if position != self._position or not self._is_awaited():
            self._position, self._moved_at = position, now
        elif now > self._moved_at + _STALL_SECONDS:
            raise OSError(
                f"the radio has stopped {self._verb} samples. Check its cable and its power"
            )
