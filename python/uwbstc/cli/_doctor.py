# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc doctor and uwbstc env: what is wrong with this install, and what it needs."""

import argparse
import importlib
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gnuradio import gr

from .. import _native
from ..burst._settings import link_settings
from ..link._pattern import pattern_meter, pattern_packets
from ..link._receiver import receiver
from ..link._transmitter import transmitter
from ..runtime._flowgraph import run_chain

_SITE = Path(__file__).parents[3]
_BLOCKS = Path("share/gnuradio/grc/blocks")
_DEFINITION = "uwbstc_transmitter.block.yml"
_EXPORT = 'run eval "$(uwbstc env)" in the shell that starts GRC'

Finding = tuple[str, str]  # what was seen, and the cure if it is a fault


def add_commands(commands: Any) -> None:
    text = "check this install, and say how to cure what is wrong"
    commands.add_parser("doctor", help=text, description=text).set_defaults(run=_doctor)
    text = 'print the settings that GRC needs, for eval "$(uwbstc env)"'
    commands.add_parser("env", help=text, description=text).set_defaults(run=_env)


def _our_blocks() -> Path | None:
    candidates = (prefix / _BLOCKS for prefix in _SITE.parents)
    return next((path for path in candidates if (path / _DEFINITION).exists()), None)


def _env(_: argparse.Namespace) -> int:
    for name, path in ("PYTHONPATH", _SITE), ("GRC_BLOCKS_PATH", _our_blocks()):
        if path:
            print(f'export {name}={shlex.quote(str(path))}"${{{name}:+:${name}}}"')
    return 0


def _libraries() -> Iterator[Finding]:
    yield f"gr-uwbstc {_native.VERSION} in {_SITE}", ""
    yield f"Python {sys.version.split()[0]} at {sys.executable}", ""
    fits = gr.version().split(".")[:3] == _native.GNURADIO_VERSION.split(".")[:3]
    cure = "" if fits else "build and install gr-uwbstc again"
    yield f"GNU Radio {gr.version()}; built for {_native.GNURADIO_VERSION}", cure
    for name in ("numpy", "scipy", "matplotlib.figure"):
        package = name.split(".")[0]
        try:
            importlib.import_module(name)
            yield f"{package} {sys.modules[package].__version__}", ""
        except ImportError as error:
            yield f"{package}: {error}", f"install the system's python3-{package}"
    yield f"vector instructions: {', '.join(_native.simd_targets())}", ""


def _companion() -> Iterator[Finding]:
    searched = os.environ.get("GRC_BLOCKS_PATH", "").split(os.pathsep)
    for key in ("global_blocks_path", "local_blocks_path"):
        searched += gr.prefs().get_string("grc", key, "").split(os.pathsep)
    if seen := [path for path in searched if path and Path(path, _DEFINITION).exists()]:
        yield f"GRC finds the blocks in {seen[0]}", ""
    else:
        yield (
            "GRC does not find the blocks",
            _EXPORT if _our_blocks() else "install gr-uwbstc again",
        )
    if (grcc := shutil.which("grcc")) is None:
        yield "GRC is not on the PATH", "install GNU Radio Companion"
        return
    first_line = Path(grcc).read_bytes().split(b"\n")[0].decode(errors="replace")
    python = (
        first_line.removeprefix("#!").split()
        if "python" in first_line
        else [sys.executable]
    )
    trial = subprocess.run(
        [*python, "-c", "from gnuradio import uwbstc"], capture_output=True
    )
    verb = "cannot" if trial.returncode else "can"
    yield (
        f"GRC's Python, {' '.join(python)}, {verb} import it",
        _EXPORT if trial.returncode else "",
    )


def _link() -> Iterator[Finding]:
    settings, meter = link_settings(), pattern_meter()
    try:
        run_chain([transmitter(settings, pattern_packets(3)), receiver(settings, 2, meter)])
    except RuntimeError as error:
        yield (
            f"a flowgraph failed: {error}",
            "make HOME a directory that GNU Radio can write to",
        )
        return
    cure = "" if meter.good_packets == 3 else "build and install gr-uwbstc again"
    yield f"{meter.good_packets} of 3 packets cross a flowgraph", cure


def _doctor(_: argparse.Namespace) -> int:
    faults = 0
    for check in (_libraries, _companion, _link):
        for seen, cure in check():
            print(
                f"FAULT  {seen}\n       To cure it, {cure}." if cure else f"ok     {seen}"
            )
            faults += bool(cure)
    return int(faults > 0)
