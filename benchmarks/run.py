# SPDX-License-Identifier: GPL-3.0-or-later
"""Times gr-uwbstc beside its peers. Run it on a computer that is otherwise idle."""

import argparse
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import kernels
import links
import receivers
from gnuradio import gr, uwbstc
from timing import Row, speeds


def sweep() -> Iterator[Row]:
    def job(workers: int) -> tuple[partial[object], float]:
        setup = uwbstc.experiment("diff-ppm")
        return partial(
            uwbstc.sweep, setup, [20, 24], precision=0, budget=3000, workers=workers
        ), 3000

    two, one = speeds(partial(job, 2), partial(job, 1), runs=3)
    yield Row("sweep, two workers / one", "channels/s", two, one, 1.8)

    def adding(workers: int) -> tuple[Callable[[], object], float]:
        def work() -> None:
            with ProcessPoolExecutor(workers) as pool:
                list(pool.map(sum, [range(5_000_000)] * 20))

        return work, 100

    two, one = speeds(partial(adding, 2), partial(adding, 1), runs=3)
    yield Row("  for scale: plain additions, two workers / one", "million/s", two, one, 0)


PARTS = {
    part.__name__: part
    for part in (
        *(
            receivers.against_stock,
            receivers.cores,
            links.transmitters,
            kernels.viterbi,
            kernels.differential,
        ),
        *(kernels.sphere, links.emulator, sweep),
        *(links.schemes, links.modes, links.latency, links.memory),
        *(kernels.scaling, kernels.bandwidth),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)} (default: all)")
    names = parser.parse_args().parts or list(PARTS)
    if unknown := set(names) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next(
        (line.split(": ")[1] for line in lines if line.startswith("model name")), ""
    )
    print(f"{model}, {len(os.sched_getaffinity(0))} cores, GNU Radio {gr.version()}")
    print(f"{'ours / peer':52}{'ours':>8}{'peer':>8} {'':12}{'ratio':>6}{'target':>7}")
    for name in names:
        for row in PARTS[name]():
            if isinstance(row, Row):
                ratio = row.ours / row.peer
                figures = f"{row.ours:8.1f}{row.peer:8.1f} {row.unit:12}"
                figures += f"{ratio:6.{1 + (ratio < 3)}f}{row.target:7g}"
                verdict = "" if ratio >= row.target else "  missed"
                print(f"{row.name:52}{figures}{verdict}", flush=True)
            else:
                print(row if row.startswith(" ") else f"\n{row}", flush=True)


if __name__ == "__main__":
    main()
