# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of all Python blocks: their lifetime, buffer sizes and faults."""

import gc
import itertools
import math
import threading
import traceback
import weakref
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr

from .. import _native
from ._arguments import Array

WORK_DONE = -1
_BUFFER_BYTES = 2**20  # a call into Python is slow, so each should do much
_RADIO_BUFFER_SECONDS = 0.25
_PAGE_BYTES = 4096
_BLOCKS_PER_COLLECTION = 32

_FAULTS = {
    "invalid_samples": "an input value is NaN, Inf or beyond 1e12; it is read as 0",
    "invalid_csi": "a cir tag is unusable; it gives no channel knowledge",
    "cut_symbols": "a burst or the stream ends inside a symbol; it is dropped",
    "invalid_pdus": "a message is no PDU that can be sent; it is dropped",
    "oversized_pdus": "a payload is too long; it is dropped",
    "dropped_pdus": "PDUs arrive faster than they can be sent; the surplus is dropped",
    "dropped_packets": "packets arrive faster than they can be decoded; some are dropped",
    "invalid_feedback": "a feedback message names no state; it is ignored",
    "late_bursts": "a burst reached the radio too late; all or part of it is lost",
    "underruns": "the radio ran out of samples while it was sending",
    "lost_transfers": "samples were lost on their way to the radio",
    "invalid_messages": "a message is not from a virtual radio; it is dropped",
    "other_rate": "the sender has another sample rate, which a real radio could not hear",
}


def radio_buffer_items(sample_rate: float) -> int:
    """Enough complex samples to ride out a pause of Python's, beside a radio."""
    wanted = min(max(_RADIO_BUFFER_SECONDS * sample_rate, _BUFFER_BYTES / 8), 2**22)
    return int(2 ** math.ceil(math.log2(wanted)))


class Ports(NamedTuple):
    """One side of a block: parallel streams of items."""

    number: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...] = ()

    def signature(self) -> list[Any]:
        return [np.dtype((self.dtype, self.shape))] * self.number

    def zeros(self, items: int) -> Array:
        return np.zeros((self.number, items, *self.shape), self.dtype)

    def buffer_items(self) -> int:
        """A count that fills whole pages, as GNU Radio warns about any other."""
        size = int(self.signature()[0].itemsize)
        step = _PAGE_BYTES // int(np.gcd(size, _PAGE_BYTES))
        return step * max(1, _BUFFER_BYTES // (size * step))


_living: dict[int, "PythonBlock"] = {}
_living_lock = threading.RLock()
_made = itertools.count(1)


def _keep_alive(block: "PythonBlock") -> None:
    """A flowgraph holds only a Python block's C++ half, and crashes without the other.

    So hold every block here, and let go of earlier ones that nothing uses any more.
    """
    with _living_lock:
        unconnected = [k for k in _living if _native.owner_count(_living[k].gateway) == 1]
        released = {key: weakref.ref(_living.pop(key)) for key in unconnected}
        # A block with a message handler refers to itself, so only the collector frees it.
        if next(_made) % _BLOCKS_PER_COLLECTION == 0 and released:
            gc.collect()
        for key, reference in released.items():
            if (still_used := reference()) is not None:
                _living[key] = still_used
        _living[id(block)] = block


class PythonBlock(gr.basic_block):  # type: ignore[misc]
    def __init__(self, inputs: Ports, outputs: Ports, reads_samples: bool = True) -> None:
        super().__init__(type(self).__name__, inputs.signature(), outputs.signature())
        self._inputs, self._outputs = inputs, outputs
        self._faults: Counter[str] = Counter()
        self._reads_samples = reads_samples and inputs.number > 0
        self._failure: Exception | None = None
        self._held_thread: int | None = None
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for port in range(outputs.number):  # the form without a port prints a line
            self.set_min_output_buffer(port, outputs.buffer_items())
        self._ask_for_large_inputs()
        _keep_alive(self)

    def faults(self) -> dict[str, int]:
        """How often each kind of bad input has been met. Empty if none has."""
        return dict(self._faults)

    def _ask_for_large_inputs(self) -> None:
        """GNU Radio sizes a buffer for its reader's decimation, so claim one until then."""
        if self._reads_samples:
            self.set_relative_rate(2.0 / self._inputs.buffer_items())

    def start(self) -> bool:
        if self._held_thread is None:
            self._held_thread = threading.get_ident()
            _native.hold_thread_state()
        self.set_relative_rate(1.0)
        self._start()
        return True

    def _start(self) -> None:
        """Called whenever the flowgraph starts."""

    def stop(self) -> bool:
        if self._held_thread == threading.get_ident():
            self._held_thread = None
            _native.release_thread_state()
        self._ask_for_large_inputs()
        # GNU Radio records a buffer's size as its limit, and then ignores the minimum.
        for port in range(self._outputs.number):
            if self.max_output_buffer(port) >= self.min_output_buffer(port):
                self.set_max_output_buffer(port, -1)
        return True

    def _count(self, fault: str, number: int = 1, detail: str = "") -> None:
        if fault not in self._faults:
            self.logger.warn(
                f"{_FAULTS[fault]}{detail and f' ({detail})'}. "
                f"From now on this is only counted, as {fault}."
            )
        self._faults[fault] += number

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        raise NotImplementedError

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        try:
            return self._work(input_items, output_items)
        except Exception as error:
            # An exception would kill this thread, and the flowgraph would never end.
            self._failure = error
            cause = error if isinstance(error, OSError) else f"\n{traceback.format_exc()}"
            self.logger.error(f"stopping the flowgraph: {cause}")
            return WORK_DONE
