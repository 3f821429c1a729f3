# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of the Python stream blocks: buffering, bursts and tags."""

import bisect
import sys
from collections import deque
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pmt

from .. import _native
from ._arguments import Array
from ._base_block import Ports, PythonBlock


class Tag(NamedTuple):
    offset: int
    key: Any
    value: Any
    source: Any = pmt.PMT_F


class StreamBlock(PythonBlock):
    """Feeds a subclass its input, cut at burst tags, and holds what does not fit.

    Arrays have a row per port. Because the block keeps incomplete input and surplus
    output itself, it works with scheduler buffers of any size.
    """

    def __init__(
        self, inputs: Ports, outputs: Ports, rate: tuple[int, int], burst_tag: str
    ) -> None:
        """`rate` is the ratio of output items to input items."""
        if not isinstance(burst_tag, str):
            raise ValueError(f"burst_tag must be a string, not {burst_tag!r}")
        # A long queue of symbols would only delay feedback to their encoder.
        super().__init__(inputs, outputs, reads_samples=rate[0] <= rate[1])
        self._rate = rate
        self._burst_key = pmt.intern(burst_tag)
        self._has_started = False
        self._most_input = sys.maxsize  # per call

    def _start(self) -> None:
        # A count of 0 means new buffers: what was left of the old stream no longer fits.
        if self.nitems_read(0) == 0 or not self._has_started:
            self._begin_stream()
        self._has_started = True

    def _begin_stream(self) -> None:
        self._held = self._inputs.zeros(0)
        self._pending: deque[Array] = deque()
        self._waiting_tags: deque[Tag] = deque()  # offsets count as _made does
        self._made = self._sent = 0
        self._burst_origin = self._burst_items = 0

    def _process(self, items: Array) -> Array:
        """The output that these next items of the burst complete."""
        raise NotImplementedError

    def _end_burst(self) -> Array:
        """The rest of the burst's output."""
        raise NotImplementedError

    def _end_stream(self) -> Array:
        return self._end_burst()

    def _output_offset(self, offset: int) -> int:
        """Where a tag goes. Both offsets count from the start of the burst."""
        return offset * self._rate[0] // self._rate[1]

    def _translate(self, tag: Tag) -> list[Tag]:
        """What to send on in place of an input tag."""
        return [tag]

    def _whole_groups(self, items: Array, size: int, overhang: int = 0) -> Array:
        """The input so far that forms whole groups, and `overhang` items after them.

        The overhang and any remainder stay in `_held` for the next call.
        """
        items = np.concatenate([self._held, items], axis=1)
        used = max(0, items.shape[1] - overhang) // size * size
        self._held = items[:, used:]
        return items[:, : used + overhang if used else 0]

    def _queue_tag(self, tag: Tag) -> None:
        """The offset counts input items from the start of the burst."""
        offset = self._burst_origin + self._output_offset(tag.offset)
        bisect.insort(self._waiting_tags, tag._replace(offset=offset), key=itemgetter(0))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._pending or self._must_end_stream() else 1] * ninputs

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        if not self._pending:
            self._read(input_items, len(output_items[0]))
        return self._write(output_items)

    def _must_end_stream(self) -> bool:
        return self._burst_items > 0 and bool(_native.input_has_ended(self.gateway))

    def _read(self, input_items: list[Array], room: int) -> None:
        count = min(
            room * self._rate[1] // self._rate[0] + 1,
            self._most_input,
            *map(len, input_items),
        )
        if count == 0:
            if self._must_end_stream():
                self._close_burst(self._end_stream())
            return
        items = self._cleaned([port[:count] for port in input_items])
        start = 0
        # Burst tags sort first, so that tags on the same item join the new burst.
        for tag in sorted(self._tags(count), key=self._tag_order):
            if pmt.eq(tag.key, self._burst_key):
                self._feed(items[:, start : tag.offset])
                start = tag.offset
                if self._burst_items:
                    self._close_burst(self._end_burst())
            for translated in self._translate(tag):
                offset = self._burst_items + tag.offset - start
                self._queue_tag(translated._replace(offset=offset))
        self._feed(items[:, start:])
        self.consume_each(count)

    def _tag_order(self, tag: Tag) -> tuple[int, bool]:
        return tag.offset, not pmt.eq(tag.key, self._burst_key)

    def _cleaned(self, ports: list[Array]) -> Array:
        items = np.empty((len(ports), *ports[0].shape), self._inputs.dtype)
        pairs = zip(ports, items, strict=True)
        if unusable := sum(
            _native.copy_usable(port.view(np.float32), row) for port, row in pairs
        ):
            self._count("invalid_samples", unusable)
        return items

    def _tags(self, count: int) -> list[Tag]:
        """The tags on the next items. One that arrives on several ports counts once."""
        found: dict[int, list[Tag]] = {}
        for port in range(self._inputs.number):
            first = self.nitems_read(port)
            new = [
                Tag(tag.offset - first, tag.key, tag.value, tag.srcid)
                for tag in self.get_tags_in_window(port, 0, count)
                if not any(
                    pmt.eq(tag.key, known.key) and pmt.equal(tag.value, known.value)
                    for known in found.get(tag.offset - first, ())
                )
            ]
            for tag in new:
                found.setdefault(tag.offset, []).append(tag)
        return [tag for tags in found.values() for tag in tags]

    def _feed(self, items: Array) -> None:
        if items.shape[1]:
            self._emit(self._process(items))
            self._burst_items += items.shape[1]

    def _emit(self, output: Array) -> None:
        if output.shape[1]:
            self._pending.append(output)
            self._made += output.shape[1]

    def _close_burst(self, output: Array) -> None:
        self._emit(output)
        self._held = self._inputs.zeros(0)
        self._burst_origin, self._burst_items = self._next_origin(), 0
        # Tags of input that gave no output move to the next burst's first item.
        late = []
        while self._waiting_tags and self._waiting_tags[-1].offset > self._burst_origin:
            late.append(self._waiting_tags.pop()._replace(offset=self._burst_origin))
        self._waiting_tags.extend(reversed(late))

    def _next_origin(self) -> int:
        """The output index at which the next burst begins."""
        return self._made

    def _write(self, output_items: list[Array]) -> int:
        written = 0
        while self._pending and (room := len(output_items[0]) - written):
            chunk = self._pending.popleft()
            if chunk.shape[1] > room:
                self._pending.appendleft(chunk[:, room:])
                chunk = chunk[:, :room]
            for port, row in zip(output_items, chunk, strict=True):
                port[written : written + len(row)] = row
            written += chunk.shape[1]
        while self._waiting_tags and self._waiting_tags[0].offset < self._sent + written:
            tag = self._waiting_tags.popleft()
            for number in range(self._outputs.number):
                offset = self.nitems_written(number) + tag.offset - self._sent
                self.add_item_tag(number, offset, tag.key, tag.value, tag.source)
        self._sent += written
        return written
