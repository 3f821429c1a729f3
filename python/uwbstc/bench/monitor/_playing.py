# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording, over and over, at a pace that a person can follow."""

import math
from collections.abc import Callable

from gnuradio import blocks, gr

from ...radio._tuning import SAMPLE_RATE
from ...recording._blocks import Playback, is_piped
from ...recording._sigmf import Recording
from ...runtime._flowgraph import run_graph
from ._watcher import Watcher

_PIECES_PER_SECOND = 50


def play(recording: Recording, watcher: Watcher, is_done: Callable[[], bool]) -> None:
    """In real time, up to a radio's usual rate. A pipe sets its own pace."""
    graph, antennas = gr.top_block(), watcher._inputs.number
    watcher._most_waiting = math.inf  # these samples can wait
    source = Playback(recording, antennas, repeat=not is_piped(recording))
    rate = min(recording.known_signal_rate or SAMPLE_RATE, SAMPLE_RATE)
    for port in range(antennas):
        pace = []
        if not is_piped(recording):
            pace = [blocks.throttle(gr.sizeof_gr_complex, rate, True)]
            pace[0].set_max_noutput_items(max(1, round(rate / _PIECES_PER_SECOND)))
        graph.connect((source, port), *pace, (watcher, port))
    run_graph(graph, [source, watcher], is_done)
