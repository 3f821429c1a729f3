# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet receiver beside GNU Radio's own, and how it spreads over cores."""

import contextlib
import io
import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, uwbstc
from gnuradio.uwbstc.cli import main
from links import PACKET_SIZE, THE_THREE, heard, receiving, stock_bursts
from timing import Row, directory, fed, noise, on_cores, repeated, speeds

SAMPLES = 40_000_000


def stock_receiver() -> Any:
    """It has one antenna, no echoes and no error correction, so its work is lighter."""
    bursts = stock_bursts()
    length, packets = len(bursts) // 200, 1000
    hiss = 0.02 * bursts.std() * noise(np.random.default_rng(0), len(bursts))
    peer = digital.ofdm_rx(packet_length_tag_key="length", bps_payload=2)
    graph, sink = gr.top_block(), blocks.null_sink(1)
    graph.connect(repeated(bursts + hiss, packets * length), peer, sink)

    def work() -> None:
        graph.run()
        assert sink.nitems_read(0) > 0.9 * packets * PACKET_SIZE

    return work, packets * length


@cache
def _recording() -> tuple[str, int, int]:
    """A raw file of 2x2 dstfc, its packets and its samples."""
    rows, length = heard(uwbstc.link_settings("dstfc"))
    path, repeats = Path(directory().name, "dstfc.cf32"), SAMPLES // rows.shape[1]
    with path.open("wb") as file:
        for _ in range(repeats):
            file.write(rows.T.tobytes())
    return str(path), repeats * rows.shape[1] // length, repeats * rows.shape[1]


def _run_rx(path: str, packets: int, cores: int = 0, first: int = 0) -> None:
    limit = on_cores(cores, first) if cores else contextlib.nullcontext()
    with limit, contextlib.redirect_stdout(io.StringIO()) as text:
        main(["rx", path, "--interleaved", "2", "--pattern"])
    assert f"good payloads {packets}," in text.getvalue()


def command(cores: int = 0) -> Any:
    """All of `uwbstc rx` but Python's start. It checks each payload against the pattern."""
    path, packets, samples = _recording()
    return partial(_run_rx, path, packets, cores), samples


class _TimedReceiver(uwbstc.receiver):
    def stop(self) -> bool:
        self.seconds = time.thread_time()  # of the block's own thread
        return super().stop()


def _finding_speed(rows: Any) -> float:
    """Of its processor time. That includes handing each packet to a sink in Python."""
    found = []
    for _ in range(5):
        listener = _TimedReceiver(
            uwbstc.link_settings("dstfc"), 2, lambda _: None, workers=2
        )
        fed(rows, SAMPLES // 2, [listener]).run()
        found.append(SAMPLES / 2 / listener.seconds)
    return float(np.median(found))


def against_stock() -> Iterator[Row]:
    peer, whole, *ours = speeds(stock_receiver, command, *map(receiving, THE_THREE))
    yield Row("uwbstc rx, 2x2 dstfc / ofdm_rx", "MS/s", whole / 1e6, peer / 1e6, 15)
    for scheme, speed in zip(THE_THREE, ours, strict=True):
        yield Row(f"2x2 {scheme} receiver / ofdm_rx", "MS/s", speed / 1e6, peer / 1e6, 15)
    busy, _ = heard(uwbstc.link_settings("dstfc"))
    for name, rows in ("busy", busy), ("idle", noise(np.random.default_rng(0), 2, 500_000)):
        speed = _finding_speed(rows)
        yield Row(
            f"finding thread, {name} channel / ofdm_rx",
            "MS/s",
            speed / 1e6,
            peer / 1e6,
            100,
        )


def cores() -> Iterator[Row]:
    path, packets, samples = _recording()
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:

        def both() -> None:
            list(pool.map(partial(_run_rx, path, packets, 1), (0, 1)))

        both()  # so that they have started
        one, two, apart = speeds(
            partial(command, 1), partial(command, 2), lambda: (both, 2 * samples)
        )
    yield Row("uwbstc rx, two cores / one", "MS/s", two / 1e6, one / 1e6, 0)
    yield Row(
        "uwbstc rx on two cores / two of it, on one each",
        "MS/s",
        two / 1e6,
        apart / 1e6,
        0.9,
    )
