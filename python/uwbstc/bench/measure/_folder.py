# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement on disk. Each batch is a file, so that an interruption loses none."""

import fcntl
import json
import os
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from ..._native import VERSION
from ...runtime._arguments import Array, choice, whole, within
from ...runtime._interrupts import interrupt_deferred
from ._plan import Plan
from ._records import Batch, empty_records
from ._schedule import Schedule

MEASUREMENT_FORMAT = 1
_SETTINGS, _BATCHES = "settings.json", "batches"
_FACTS = ("step", "faults", "actual_step", "name", "run", "simulated_on")
_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, RecursionError, EOFError),
    *(zipfile.BadZipFile, zlib.error),
)


class Bench(NamedTuple):
    """What a measurement is made on. One that goes on needs the same."""

    #: "emulator" or "radio"
    kind: str
    #: Of the signal, in Hz.
    sample_rate: float
    #: Whether each round has a channel of its own, which it has at every step.
    has_independent_rounds: bool
    #: The flags that shape the channel or the radios, with their values.
    conditions: dict[str, Any]

    @property
    def is_emulator(self) -> bool:
        return self.kind == "emulator"


class Folder:
    """It holds the records in memory, and leaves the soundings on disk."""

    plan: Plan
    bench: Bench
    schedule: Schedule

    def __init__(self, path: Path) -> None:
        """Reads what is there. Nothing is written before `begin`."""
        self.path = path
        self.batches: list[Batch] = []
        self.runs: list[dict[str, Any]] = []
        self._lock: int | None = None
        if not path.exists():
            if not path.absolute().parent.is_dir():
                raise ValueError(f"there is no directory {path.parent} for {path.name}")
        elif (path / _SETTINGS).exists():
            self._read()
        elif not path.is_dir() or any(path.iterdir()):
            raise ValueError(f"{path} holds something else; name another folder with -o")

    def check(self, plan: Plan, bench: Bench) -> None:
        """That this may be added to what is there."""
        if not self.batches:
            return
        ours, theirs = (
            _plain({"curves": each.to_json()["curves"], "bench": place.kind})
            | _plain({"sample_rate": place.sample_rate} | place.conditions)
            for each, place in ((plan, bench), (self.plan, self.bench))
        )
        ours["release"], theirs["release"] = VERSION, self.runs[0].get("release")
        for name in ours | theirs:
            if (new := ours.get(name)) != (old := theirs.get(name)):
                detail = f"{name.replace('_', ' ')} {_text(old)}, not {_text(new)}"
                raise ValueError(
                    f"{self.path} holds a measurement with "
                    f"{'other curves' if name == 'curves' else detail}; give the same "
                    "flags to go on with it, or name another folder with -o"
                )

    def begin(self, plan: Plan, bench: Bench, facts: dict[str, Any]) -> None:
        """A run, which `facts` describe."""
        self.check(plan, bench)
        (self.path / _BATCHES).mkdir(parents=True, exist_ok=True)
        self.hold()
        self.plan, self.bench = plan, bench
        self.schedule = self.fresh_schedule()
        started = datetime.now(timezone.utc).isoformat(timespec="seconds")
        self.runs = self.runs if self.batches else []
        self.runs.append({"release": VERSION, "started": started} | facts)
        levels = {
            "payload_power": plan.power,
            "amplitudes": [plan.scale(curve) for curve in range(len(plan.curves))],
        }
        document = {
            "uwbstc_measurement": MEASUREMENT_FORMAT,
            "bench": bench._asdict(),
            "plan": plan.to_json(),
            "levels": levels,
            "runs": self.runs,
        }
        text = json.dumps(document, indent=1, default=str) + "\n"
        _replace(self.path / _SETTINGS, lambda file: file.write(text.encode()))

    def hold(self) -> None:
        """Keeps other processes out, until `release`."""
        if self._lock is None:
            self._lock = os.open(self.path, os.O_RDONLY)
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise ValueError(f"another measurement is using {self.path}") from None
            except OSError:  # a network's file system may have no locks
                pass
            if self._batch_path(len(self.batches)).exists():
                raise ValueError(f"another measurement has just written to {self.path}")

    def release(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def fresh_schedule(self) -> Schedule:
        schedule = Schedule(self.plan)
        for batch in self.batches:
            schedule.add(batch)
        return schedule

    def add(self, batch: Batch) -> None:
        batch = replace(batch, run=len(self.runs) - 1)
        with interrupt_deferred():
            self._write(len(self.batches), batch)
            self.batches.append(replace(batch, soundings={}))
            self.schedule.add(batch)

    def update(self, number: int) -> None:
        """Stores a batch whose records have changed."""
        self._write(number, replace(self.batches[number], soundings=self.soundings(number)))

    def soundings(self, number: int) -> dict[int, Array]:
        try:
            with np.load(self._batch_path(number)) as file:
                return {
                    int(name.removeprefix("soundings_")): file[name]
                    for name in file.files
                    if name.startswith("soundings_")
                }
        except _DAMAGE as error:
            raise ValueError(f"{self._batch_path(number)} is damaged ({error})") from None

    def _batch_path(self, number: int) -> Path:
        return self.path / _BATCHES / f"{number:06}.npz"

    def _write(self, number: int, batch: Batch) -> None:
        facts = json.dumps({name: getattr(batch, name) for name in _FACTS})
        arrays: dict[str, Any] = {"facts": np.array(facts), "records": batch.records}
        arrays |= {f"soundings_{curve}": rows for curve, rows in batch.soundings.items()}
        _replace(self._batch_path(number), lambda file: np.savez_compressed(file, **arrays))

    def _read(self) -> None:
        path = self.path / _SETTINGS
        try:
            document = json.loads(path.read_bytes())
            if (version := document["uwbstc_measurement"]) != MEASUREMENT_FORMAT:
                raise ValueError(f"it has format {version}, not {MEASUREMENT_FORMAT}")
            self.plan = Plan.from_json(document["plan"])
            self.bench = Bench(**document["bench"])
            choice("the bench", self.bench.kind, ("emulator", "radio"))
            self.runs = [dict(run) for run in document["runs"]]
            for number in range(len([*(self.path / _BATCHES).glob("*.npz")])):
                self.batches.append(self._read_batch(path := self._batch_path(number)))
        except _DAMAGE as error:
            raise ValueError(f"{path} cannot be read as a measurement ({error})") from None
        self.schedule = self.fresh_schedule()

    def _read_batch(self, path: Path) -> Batch:
        with np.load(path) as file:
            batch = Batch(records=file["records"], **json.loads(file["facts"].item()))
        if batch.records.dtype != empty_records(0, self.plan.rx_antennas).dtype:
            raise ValueError("its records have other fields")
        whole("a curve", int(batch.records["curve"].max()), 0, len(self.plan.curves) - 1)
        within("its step", batch.step, -1e3, 1e3)
        return batch


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    return "unset" if value is None else str(value)


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    """As they come back from the file."""
    return dict(json.loads(json.dumps(values, default=str)))


def _replace(path: Path, write: Callable[[IO[bytes]], Any]) -> None:
    partial = path.with_name(f"{path.name}.partial")
    with partial.open("wb") as file:
        write(file)
    partial.replace(path)
