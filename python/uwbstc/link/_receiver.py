# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples to PDUs, as a block."""

import itertools
import os
import time
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from .. import _native
from ..burst._deframing import COUNTERS, Deframer, packet
from ..burst._settings import checked_settings, link_settings, stated_settings
from ..channel._response import uniform_vector
from ..runtime._arguments import Array, positive, whole
from ..runtime._base_block import Ports, PythonBlock
from ..runtime._cores import usable_cores
from ._feedback import best_state, checked_bits
from ._pattern import sequence_step

_PDUS, _PROFILE, _FEEDBACK = map(pmt.intern, ("pdus", "profile", "feedback"))
_TIME, _RATE = pmt.intern("rx_time"), pmt.intern("rx_rate")
_NUMBERS = ("time", "snr_db", "ebn0_db", "frequency_offset", "clock_ppm")
_MOST_DUMPS = 1000
_MOST_WORKERS = 64
_BUFFER_ITEMS = 2**19
_WAIT_SECONDS = 1e-3  # for the workers, before looking for more input


class receiver(PythonBlock):
    """Finds a transmitter's bursts on an input port per antenna, and decodes them.

    It needs no timing, carrier, level or channel from outside. An `rx_time` tag, which a
    radio gives after it lost samples, makes it start afresh. A packet that this or the
    stream's end spoils is counted as cut, and not delivered.

    The block's thread finds the bursts, and workers decode them. Packets come out in
    order, and are the same for any number of workers.

    The port `pdus` gives each intact payload. Its metadata has the fields of `packet`:
    sequence, offset, time, snr_db, ebn0_db, frequency_offset, clock_ppm, skews, tx_skews,
    scheme, settings (a dictionary of link_settings' arguments), and for a coherent scheme
    channel (flat) and channel_shape. `profile` gives each packet's power delay profile in
    dB. `feedback` gives the best state for three-antenna Alamouti PPM.

    Args:
        settings: the link_settings to listen for; other packets are counted. None means
            every packet whose header describes it.
        rx_antennas: up to 8.
        sink: a function that is given every packet with a good header, intact or not,
            such as a file_assembler. It runs in this block's thread.
        fingers: the most that the Rake uses, for PPM.
        detector: one that the scheme's decoder has. Empty means the best, which also
            serves, if there are no settings, for a scheme that lacks this one.
        sample_rate: in Hz, for the metadata. An `rx_rate` tag replaces it.
        dump: a directory. The inner signals of the first 1000 detections go there, as
            .npz files.
        workers: the most threads that decode. 0 means one for each core.
        real_time: set it for a radio. Packets that cannot be decoded in time are then
            dropped, and counted in faults(). Otherwise the input has to wait.
        feedback_bits: the `feedback` port names one of 2, 4 or 6 states, for 1, 2 or 3
            bits. With 0 it is silent.
    """

    _KIND = 0  # of the packets that it takes, as their headers give it
    _KEEPS_SIGNALS = False  # in each packet, for instruments that are built on this block

    def __init__(
        self,
        settings: link_settings | None = None,
        rx_antennas: int = 1,
        sink: Callable[[packet], None] | None = None,
        *,
        fingers: int = 10,
        detector: str = "",
        sample_rate: float = 1e6,
        dump: str | os.PathLike[str] = "",
        feedback_bits: int = 3,
        workers: int = 0,
        real_time: bool = False,
    ) -> None:
        self._feedback_bits = checked_bits(feedback_bits)
        if not (sink is None or callable(sink)):
            raise ValueError(f"sink must be a function or None, not {sink!r}")
        self._deframer = Deframer(
            None if settings is None else checked_settings(settings),
            rx_antennas,
            fingers,
            detector,
            self._write_dump if dump else None,
            self._KEEPS_SIGNALS,
            self._KIND,
            _threads(workers, bool(real_time)),
            bool(real_time),
        )
        self._deframer.sample_rate = positive("sample_rate", sample_rate)
        self._dump, self._dumps = Path(dump), itertools.count()
        if dump:
            self._dump.mkdir(parents=True, exist_ok=True)
        complex_ports = Ports(self._deframer.rx_antennas, np.dtype(np.complex64))
        super().__init__(complex_ports, complex_ports._replace(number=0))
        self._sink = sink
        self._last_sequence: int | None = None
        self._expected = 0
        self._real_time = bool(real_time)
        self._held = 0  # samples that have been read, and not yet consumed
        self._has_warned_of_settings = False
        for port in (_PDUS, _PROFILE, _FEEDBACK):
            self.message_port_register_out(port)

    def counters(self) -> dict[str, int]:
        """detections, good_headers, good_payloads, other_settings and cut_packets."""
        return {name: self._deframer.counts[name] for name in COUNTERS}

    def mismatch(self) -> str:
        """Why the latest packet with other settings could not be read."""
        return self._deframer.mismatch

    def skews(self) -> list[int]:
        """How many samples late each antenna's stream was last seen to be."""
        return self._deframer.skews()

    def packet_error_rate(self) -> float:
        """Of the packets from the first heard to the latest, the share lost or damaged."""
        return (
            1 - self._deframer.counts["good_payloads"] / self._expected
            if self._expected
            else 0
        )

    def _ask_for_large_inputs(self) -> None:
        """Samples push Python out of the processor's cache, so each call is slow."""
        self.set_relative_rate(2.0 / _BUFFER_ITEMS)

    def _start(self) -> None:
        self._heard_ports = [
            not pmt.is_null(self.message_subscribers(port))
            for port in (_PDUS, _PROFILE, _FEEDBACK)
        ]
        self._held = 0
        self._deframer.restart(self.nitems_read(0), 0, self._real_time)

    def stop(self) -> bool:
        try:
            if not self._failure:
                self._take(self._deframer.finish())
        except Exception as error:  # the sink's, which must not reach the scheduler
            self._failure = error
            self.logger.error(f"the last packet was not delivered: {error}")
        self._deframer.rest()
        return super().stop()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def _work(self, input_items: list[Array], output_items: list[Array]) -> int:
        count, deframer = min(map(len, input_items)), self._deframer
        has_news = count > self._held
        if has_news:
            self._read(input_items, count)
        is_busy = deframer.wait(0 if has_news else _WAIT_SECONDS)
        if not (is_busy or self._real_time) and deframer.is_waiting():
            if _native.input_has_ended(self.gateway, count):
                self._take(deframer.finish())
            else:
                is_busy = True
                time.sleep(0 if has_news else _WAIT_SECONDS)
        self._take(deframer.results())
        # The scheduler calls a sink only while it has input, and it ends the blocks that
        # take our PDUs before it stops us. So one sample stays until they have them all.
        self._held = int(is_busy)
        self.consume_each(count - self._held)
        return 0

    def _read(self, ports: list[Array], count: int) -> None:
        deframer, first, start = self._deframer, self.nitems_read(0), self._held
        tags = [
            tag
            for key in (_TIME, _RATE)
            for tag in self.get_tags_in_window(0, start, count, key)
        ]
        for tag in sorted(tags, key=lambda tag: tag.offset):
            end = tag.offset - first
            self._take(deframer.feed([port[start:end] for port in ports]))
            start = end
            if pmt.eq(tag.key, _TIME):
                self._take(deframer.finish())
                deframer.restart(tag.offset, _seconds(tag.value), is_continuous=True)
            elif pmt.is_real(tag.value) and 0 < pmt.to_double(tag.value) < np.inf:
                while deframer.wait(_WAIT_SECONDS):  # earlier packets keep the earlier rate
                    pass
                self._take(deframer.results())
                deframer.sample_rate = pmt.to_double(tag.value)
        self._take(deframer.feed([port[start:count] for port in ports]))

    def _take(self, packets: Iterator[packet]) -> None:
        deframer = self._deframer
        for found in packets:
            self._deliver(found)
        for fault in "invalid_samples", "dropped_packets":
            if number := deframer.counts.pop(fault, 0):
                self._count(fault, number)
        if deframer.mismatch and not self._has_warned_of_settings:
            self._has_warned_of_settings = True
            self.logger.warn(f"packets cannot be read, as {deframer.mismatch}")

    def _deliver(self, found: packet) -> None:
        self._expected += sequence_step(self._last_sequence, found.sequence)
        self._last_sequence = found.sequence
        if self._sink:
            self._sink(found)
        has_pdus, has_profile, has_feedback = self._heard_ports
        if found.is_intact and has_pdus:
            self.message_port_pub(
                _PDUS, pmt.cons(_metadata(found), _native.u8vector(found.data))
            )
        if has_profile:
            levels = 10 * np.log10(found.profile + 1e-20)
            self.message_port_pub(
                _PROFILE, pmt.cons(pmt.make_dict(), uniform_vector(levels))
            )
        if has_feedback and (state := best_state(found, self._feedback_bits)) is not None:
            self.message_port_pub(_FEEDBACK, pmt.from_long(state))

    def _write_dump(self, signals: dict[str, Any]) -> None:
        if (number := next(self._dumps)) < _MOST_DUMPS:
            np.savez(self._dump / f"detection-{number:04}.npz", **signals)


def _threads(workers: int, real_time: bool) -> int:
    """On one core the block decodes by itself, unless it must be free to drop packets."""
    if workers := whole("workers", workers, 0, _MOST_WORKERS):
        return workers
    cores = usable_cores()
    return 0 if cores == 1 and not real_time else min(cores, _MOST_WORKERS)


def _metadata(found: packet) -> Any:
    fields = {name: pmt.from_double(getattr(found, name)) for name in _NUMBERS}
    fields["sequence"] = pmt.from_long(found.sequence)
    fields["offset"] = pmt.from_long(found.offset)
    fields["skews"] = _native.f32vector(found.skews)
    fields["tx_skews"] = _native.f32vector(found.tx_skews)
    if found.settings:
        fields["scheme"], fields["settings"] = _described(found.settings)
    if found.channel is not None:
        fields["channel"] = uniform_vector(found.channel)
        fields["channel_shape"] = pmt.to_pmt(found.channel.shape)
    metadata = pmt.make_dict()
    for name, value in fields.items():
        metadata = pmt.dict_add(metadata, pmt.intern(name), value)
    return metadata


@lru_cache(16)
def _described(settings: link_settings) -> tuple[Any, Any]:
    values = stated_settings(settings)
    return pmt.intern(settings.scheme), pmt.to_pmt(values)


def _seconds(value: Any) -> float:
    try:
        seconds, fraction = pmt.to_python(value)
        return float(seconds + fraction)
    except (TypeError, ValueError):
        return 0.0
