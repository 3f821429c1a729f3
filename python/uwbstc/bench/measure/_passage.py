# SPDX-License-Identifier: GPL-3.0-or-later
"""A visit's packets through a flowgraph, each on a given channel and in given noise."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gnuradio import gr

from ...channel._emulator import channel_emulator
from ...channel._mimo import mimo_channel
from ...channel._propagation import Propagation
from ...runtime._arguments import Array
from ...runtime._flowgraph import connect_chain, run_graph
from ._feed import PacketFeed, outgoing
from ._hearing import Ear, choices_for
from ._records import Logbook

_TAIL = 2**14  # samples, for the last packet's echoes and delays


class Passage(NamedTuple):
    propagation: Propagation
    noise: Array  # per sample, at each receive antenna
    time: int = 0  # in samples, for a channel that moves


class Radios(NamedTuple):
    """The blocks that put faults into the emulator's two ends."""

    sending: Sequence[Any] = ()
    listening: Sequence[Any] = ()

    @property
    def full_scale(self) -> float:
        """Where the listening radio clips."""
        limits = (
            min(radio._clip, 1 if radio._bits else math.inf) for radio in self.listening
        )
        return min(limits, default=math.inf)


_PERFECT = Radios()


class _Air(channel_emulator):
    """Each burst takes the next passage. `like` gives the ports and the time of tap 0."""

    def __init__(self, like: mimo_channel, passages: Iterable[Passage], seed: int) -> None:
        super().__init__(like, 0, tail=_TAIL)
        self._passages: Iterator[Passage] = iter(passages)
        self._noise_seed = seed

    def _next_realisation(self) -> None:
        self._propagation, self._noise, self._time = next(self._passages)
        self._samples_left = math.inf

    def _announce(self, position: int, length: int) -> None:
        """The packet receiver reads no tags of the channel."""

    def _noise_densities(self, is_complex: bool) -> Array:
        return self._noise


def carry(
    logbook: Logbook,
    like: mimo_channel,
    passages: Iterable[Passage],
    seed: int,
    radios: Radios = _PERFECT,
) -> None:
    """Fills the logbook. `seed` is the noise's."""
    feed = PacketFeed(like.tx_antennas)
    feed.send((outgoing(logbook, n) for n in range(logbook.visit.packets)), is_last=True)
    stages = [feed, *radios.sending, _Air(like, passages, seed), *radios.listening]
    graph, last = gr.top_block(), stages[-1]
    connect_chain(graph, stages)
    ears = []
    for choice in choices_for(logbook.plan.curves[n] for n in logbook.visit.curves):
        ear = Ear(
            choice,
            like.rx_antennas,
            lambda ear, found: ear.enter([logbook], found),
            full_scale=radios.full_scale,
            sample_rate=like.sample_rate,
            sounds=logbook.sounds,
            workers=1,  # each core has a flowgraph already
        )
        connect_chain(graph, [last, *ear.stages])
        stages += ear.stages
        ears.append(ear)
    run_graph(graph, stages, lambda: False)
    lengths = [feed.samples(curve.samples) for curve in logbook.plan.curves]
    for ear in ears:
        ear.mark_clipped(logbook, lengths, 0)
