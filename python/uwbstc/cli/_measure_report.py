# SPDX-License-Identifier: GPL-3.0-or-later
"""What measure tells the user, and its work after the last packet."""

import contextlib
import math
from collections import Counter
from collections.abc import Iterator

from tqdm import tqdm

from ..bench.measure._folder import Bench, Folder
from ..bench.measure._outputs import write_outputs
from ..bench.measure._pass import UNCLOSED
from ..bench.measure._plan import Plan
from ..bench.measure._results import TARGET, Result
from ..bench.measure._simulation import simulate, unsimulated
from ..runtime._interrupts import interrupt_deferred
from ..sim._workers import open_workers
from ._channel_report import channel_text
from ._report import complain

_ROW = "{:<{width}}{:>10}{:>11}   {}"


def announce(plan: Plan, bench: Bench, goes_on: bool) -> None:
    first, *_, last = plan.steps[0], *plan.steps
    span = f"{first:g} dB" if first == last else f"{first:g} to {last:g} dB"
    steps = f"the emulator (no radio), at an Eb/N0 of {span}"
    if not bench.is_emulator:
        steps = f"the radio, at a transmit gain of {span}"
    print(
        f"{'Going on with' if goes_on else 'Measuring'} {len(plan.curves)} curve(s) in "
        f"turn on {steps}: {'up to ' * bool(plan.precision)}{plan.packets} packets a "
        f"point.\nAll have equal transmitted power: {10 * math.log10(plan.power):.1f} dBFS "
        "in the payload, summed over the antennas.",
        flush=True,
    )


def announce_run(folder: Folder) -> None:
    if folder.schedule.missing():
        announce(folder.plan, folder.bench, len(folder.batches) > 0)
    else:
        print(
            f"{folder.path} is complete already, so nothing is measured. Give more "
            "--packets or other steps, or name another folder with -o.",
            flush=True,
        )


@contextlib.contextmanager
def keeping_results(folder: Folder) -> Iterator[None]:
    """Whatever ends a run early, its tables and pictures are written."""
    before = len(folder.batches)
    try:
        yield
    except (KeyboardInterrupt, OSError, RuntimeError, ValueError):
        if len(folder.batches) > before:
            with interrupt_deferred(), contextlib.suppress(OSError):
                write_outputs(folder)
            complain(
                f"stopped early; {folder.path} keeps what was measured. The same command "
                f"goes on, and uwbstc measure --analyse -o {folder.path} adds the "
                "simulation"
            )
        raise
    finally:
        folder.release()


def conclude(folder: Folder, workers: int) -> int:
    """Returns the exit status."""
    if not folder.batches:
        return complain("no test packet was heard")
    if total := sum(len(folder.batches[number].records) for number in unsimulated(folder)):
        with (
            open_workers(workers, "") as pool,
            tqdm(
                total=total, desc="simulating", unit=" packets", leave=False, disable=None
            ) as bar,
        ):
            simulate(folder, pool, bar.update)
    with interrupt_deferred():
        results, channels = write_outputs(folder)
    _print_table(results)
    if channels:
        print(channel_text(channels.figures, folder.bench.sample_rate))
    _report_faults(folder)
    if unsounded := sum(point.unsounded for result in results for point in result.placed):
        print(
            f"{unsounded} packets met a channel that was sounded at no step, and are "
            "simulated on another round's. So deep fades may show as loss; add a higher "
            "step."
        )
    print(f"The picture is {folder.path / 'results.png'}, with the tables beside it.")
    if not any(result.placed for result in results):
        return complain("no packet that counts was heard, at any step")
    if missing := folder.schedule.missing():
        return complain(
            f"{missing} packets are still to be measured; run it again to go on"
        )
    return 0


def _print_table(results: list[Result]) -> None:
    width = 2 + max(len(result.curve.label) for result in results)
    print(f"\n{'':{width}}{f'Eb/N0 for {100 * TARGET:g} % PER':>21}")
    loss = "implementation loss (95 % interval)"
    print(_ROW.format("", "measured", "simulated", loss, width=width))
    for result in results:
        cells = [
            f"{value:.1f} dB" if math.isfinite(value) else "-"
            for value in (result.sensitivity, result.simulated_sensitivity)
        ]
        print(_ROW.format(result.curve.label, *cells, _loss_text(result), width=width))
    print()


def _loss_text(result: Result) -> str:
    if loss := result.loss:
        text = "{:+.2f} dB ({:+.2f} to {:+.2f})".format(
            *(round(x, 2) + 0 for x in loss[:3])
        )
        if floor := result.floor:
            text += f", but never reaches {100 * TARGET:g} %: at best {100 * floor:.0f} %"
        return text
    rates = [point.measured.per.value for point in result.placed if point.measured]
    if not rates:
        return "unknown: no packet that counts was heard"
    if max(rates) < TARGET:
        return "unknown: few errors; add lower steps"
    if min(rates) > 1 - TARGET:
        return "unknown: nearly all packets are lost; add higher steps"
    return "unknown: the curves share no error rate; add steps"


def _report_faults(folder: Folder) -> None:
    faults: Counter[str] = Counter()
    voided = clipped = unclosed = 0
    for batch in folder.batches:
        if UNCLOSED in batch.faults:
            unclosed += len(batch.records)
            continue
        faults.update(batch.faults)
        voided += len(batch.records) * bool(batch.faults)
        clipped += int(batch.records["is_clipped"].sum()) * (not batch.faults)
    if voided:
        kinds = ", ".join(f"{name.replace('_', ' ')} {n}" for name, n in faults.items())
        print(f"{voided} packets do not count, as the radios lost samples: {kinds}.")
    if unclosed:
        print(
            f"{unclosed} packets do not count, as the sender's report on their pass was "
            "not heard."
        )
    if clipped:
        print(
            f"{clipped} packets were clipped at the receiver. They count, and are marked."
        )
