# SPDX-License-Identifier: GPL-3.0-or-later
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from command import in_process
from gnuradio import uwbstc
from gnuradio.uwbstc._import_failure import import_failure

PACKAGE = Path(uwbstc.__file__).parent


def test_it_finds_hidden_blocks_and_its_cure_works(tmp_path, monkeypatch):
    monkeypatch.setenv("GRC_BLOCKS_PATH", "")
    monkeypatch.setattr("gnuradio.gr.prefs.get_string", lambda *_: "", raising=False)
    result = in_process(tmp_path, "doctor")
    assert (result.returncode, result.stdout.count("FAULT")) == (1, 1)
    assert "GRC does not find the blocks" in result.stdout and "uwbstc env" in result.stdout

    script = in_process(tmp_path, "env").stdout + 'printf %s "$GRC_BLOCKS_PATH"'
    monkeypatch.setenv(
        "GRC_BLOCKS_PATH", subprocess.check_output(["sh", "-c", script], text=True)
    )
    result = in_process(tmp_path, "doctor")
    assert (result.returncode, "3 of 3 packets" in result.stdout) == (0, True)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("other python", "it was built for Python 3.7"),
        ("no gnuradio", "--system-site-packages"),
        ("no library", "does not fit the installed GNU Radio or its libraries"),
        ("not built", "its compiled part is missing"),
    ],
)
def test_a_broken_install_names_its_cause_and_cure(tmp_path, damage, cause):
    copy = shutil.copytree(PACKAGE, tmp_path / "site/gnuradio/uwbstc")
    shutil.copy(PACKAGE.parents[1] / "uwbstc_command.py", tmp_path / "site")
    (native,) = copy.glob("_native.*.so")
    if damage == "other python":
        native.rename(copy / "_native.cpython-37m-x86_64-linux-gnu.so")
    elif damage == "no library":
        native.write_bytes(b"")
    elif damage == "not built":
        native.unlink()
    code = "import sys, uwbstc_command; sys.exit(uwbstc_command.main())"
    if damage != "no gnuradio":
        code = f"import gnuradio; gnuradio.__path__.insert(0, {str(copy.parent)!r}); {code}"
    result = subprocess.run(
        [sys.executable, *["-S"] * (damage == "no gnuradio"), "-c", code, "doctor"],
        env={**os.environ, "PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert cause in result.stderr and "To cure it" in result.stderr


@pytest.mark.parametrize(
    ("error", "cure"),
    [
        (
            'generic_type: type "coder_block" referenced unknown base type "gr::block"',
            "remove pip's pybind11",
        ),
        ("numpy.core.multiarray failed to import", "pip uninstall numpy"),
    ],
)
def test_a_mismatched_library_is_named(error, cure):
    assert cure in import_failure(ImportError(error))


def test_numpy_2_is_named_although_pybind11_hides_it():
    error = ImportError("initialization failed")
    error.__cause__ = ImportError("numpy.core.multiarray failed to import")
    assert "pip uninstall numpy" in import_failure(error)
