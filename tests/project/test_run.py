"""The version check of ./run, on a copy of it and a stand-in for dpkg-query."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

OLDEST = {
    "gnuradio": "3.10.0.0~rc1-1",
    "g++": "4:8.3.0-1",
    "cmake": "3.18.4-2+deb11u1",
    "libeigen3-dev": "3.4.0-4",
    "libhwy-dev": "1.0.0-1",
    "python3": "3.10.6-1~22.04",
    "python3-matplotlib": "3.10.1+dfsg1-4",
}
# It has every package, so ./run installs nothing.
DPKG_QUERY = """#!/bin/sh
case $3 in
*Version*) cat "$0.versions" ;;
*) shift 3 && printf ' %s:installed ' "$@" ;;
esac
"""


@pytest.mark.parametrize(
    "versions, named",
    [
        ({"gnuradio": "3.8.2.0-14"}, ["gnuradio 3.8.2.0 is too old: 3.10"]),
        ({"g++": "9:7.4.0-1"}, ["g++ 7.4.0 is too old: 8"]),  # the epoch does not count
        (
            {"libhwy-dev": "0.16.0-2", "python3-matplotlib": "3.5.1-2build1"},
            [
                "libhwy-dev 0.16.0 is too old: 1.0",
                "python3-matplotlib 3.5.1 is too old: 3.6",
            ],
        ),
    ],
)
def test_it_names_what_is_too_old_and_builds_nothing(tmp_path, versions, named):
    run = shutil.copy(Path(__file__).parents[2] / "run", tmp_path)
    (tmp_path / "dpkg-query").write_text(DPKG_QUERY)
    (tmp_path / "dpkg-query").chmod(0o755)
    (tmp_path / "dpkg-query.versions").write_text(
        "".join(f"{name} installed {text}\n" for name, text in (OLDEST | versions).items())
    )
    result = subprocess.run(
        [run, "true"],
        env=os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert result.returncode == 1
    *complaints, advice = result.stderr.splitlines()
    assert complaints == [f"run: {text} or later is needed" for text in named]
    assert "docs/install.md" in advice
    assert os.listdir(tmp_path / "build/run") == ["lock"]
