# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs programs on test radios, which the real gr-uhd and gr-soapy blocks open.

tests/radio/device is their SoapySDR driver, and UHD reaches it through its bridge to
SoapySDR. No other driver is loaded, and the programs have no network.
"""

import contextlib
import fcntl
import functools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from command import COMMAND

ROOT = Path(__file__).parents[2]
CARRIER = 1.2e9  # an RTL-SDR reaches it
OTHER_CARRIER = 1.3e9
_SOURCES = ROOT / "tests/radio/device"
_BUILD = ROOT / "build/test-radio"


def radio(driver, model, **options):
    """What --radio takes. device.cc lists the options."""
    start = "uhd:type=soapy," if driver == "uhd" else "soapy:"
    return start + ",".join(
        f"{key}={value}"
        for key, value in {"driver": "testradio", "model": model, **options}.items()
    )


@functools.cache
def _built():
    """The folders of our driver and of the bridge. Neither is installed on the system."""
    modules, bridge = _BUILD / "modules", ROOT / "build/run/bridge"
    assert bridge.exists(), "./run pytest unpacks UHD's bridge to SoapySDR; run it once"
    modules.mkdir(parents=True, exist_ok=True)
    with (_BUILD / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        module = modules / "libtestradio.so"
        changed = max(source.stat().st_mtime for source in _SOURCES.iterdir())
        if not module.exists() or module.stat().st_mtime < changed:
            flags = "-std=c++17 -O2 -fcx-limited-range -Wall -Wextra -Werror -shared -fPIC"
            _run("c++", *flags.split(), _SOURCES / "device.cc", "-lSoapySDR", "-o", module)
    return modules, next(bridge.rglob("*.so")).parent


def _run(*command):
    result = subprocess.run(command, cwd=_BUILD, capture_output=True, text=True)
    assert result.returncode == 0, f"the test radio cannot be built:\n{result.stderr}"


@functools.cache
def _without_network():
    """Where that is not allowed, it is still so that no finder of UHD's opens a socket."""
    for prefix in ["unshare", "--net"], ["unshare", "--net", "--map-current-user"]:
        if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
            return prefix
    return []


def _prepare_process():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore it
    # It runs in real time, beside tests whose receivers take every core.
    with contextlib.suppress(PermissionError):
        os.nice(-10)


class Program:
    """It writes to a file, so that a test can watch it while it runs."""

    def __init__(self, command, log, **options):
        self._log = log
        with log.open("wb") as output:
            self._process = subprocess.Popen(
                [*_without_network(), *command],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                preexec_fn=_prepare_process,
                **options,
            )

    @property
    def text(self):
        return self._log.read_text(errors="replace")

    def await_text(self, text, timeout=40):
        deadline = time.monotonic() + timeout
        while text not in self.text:
            is_running = self._process.poll() is None
            assert (is_running and time.monotonic() < deadline) or text in self.text, (
                self.text
            )
            time.sleep(0.02)
        return self

    def listening(self):
        """Once its first status line shows that samples flow."""
        return self.await_text("1 s |")

    def send_signal(self, number=signal.SIGINT):
        self._process.send_signal(number)
        return self

    def wait(self, timeout=120):
        return self._process.wait(timeout)

    def finish(self, status=0, timeout=120):
        assert self.wait(timeout) == status, self.text
        return self.text

    def kill(self):
        self._process.kill()
        self._process.wait()


class Bench:
    """One cable, in a directory, that joins all the test radios which its programs open."""

    def __init__(self, directory):
        self.directory, self._programs = directory, []
        self.epoch = time.monotonic()
        self._shared = shared = directory / "bench"
        (shared / "home").mkdir(parents=True)
        (shared / "setup").write_text(f"{self.epoch} {CARRIER} {OTHER_CARRIER}")
        for name in "cable", "other-band", "log":
            (shared / name).touch()
        modules, bridge = _built()
        self._environment = os.environ | {
            "UWBSTC_TEST_BENCH": str(shared),
            "SOAPY_SDR_ROOT": str(shared / "home"),
            "SOAPY_SDR_PLUGIN_PATH": str(modules),
            "UHD_MODULE_PATH": str(bridge),
            "QT_QPA_PLATFORM": "offscreen",
            "PYTHONUNBUFFERED": "1",
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for program in self._programs:
            program.kill()
        for name in "cable", "other-band":
            (self._shared / name).unlink()  # it is large

    def now(self):
        return time.monotonic() - self.epoch

    def launch(self, *command):
        log = self._shared / f"output-{len(self._programs)}"
        program = Program(command, log, cwd=self.directory, env=self._environment)
        self._programs.append(program)
        return program

    def python(self, script, *arguments):
        return self.launch(sys.executable, "-c", script, *map(str, arguments))

    def start(self, line):
        """A uwbstc command, tuned to the cable's carrier unless it says otherwise."""
        words = line.split()
        if "--radio" in words and "--frequency" not in words and "zmq:" not in line:
            words += ["--frequency", str(CARRIER)]
        return self.launch(*COMMAND, *words)

    def run(self, line, status=0):
        return self.start(line).finish(status)

    def cable(self):
        """A row for each sample since the epoch: I and Q of one wire, then of the other."""
        return np.memmap(self._shared / "cable", np.int16, "r").reshape(-1, 4)

    def events(self, kind):
        """What the radios noted, each with two numbers: for a burst, its start and end."""
        lines = map(str.split, (self._shared / "log").read_text().splitlines())
        return [(float(a), float(b)) for name, a, b in lines if name == kind]

    def losses(self):
        kinds = "late", "underrun"
        return {kind: found for kind in kinds if (found := self.events(kind))}

    def air_share(self):
        """Of the time from the first burst's start to the last one's end."""
        bursts = self.events("burst")
        return sum(end - start for start, end in bursts) / (bursts[-1][1] - bursts[0][0])
