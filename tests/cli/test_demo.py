# SPDX-License-Identifier: GPL-3.0-or-later
import re

import matplotlib.image
import pytest
from command import uwbstc


def error_counts(result):
    assert result.returncode == 0, result.stderr
    rows = re.findall(r"^(\S+) .* (\d+) \(\S+\) +(\d+) \(\S+\)$", result.stdout, re.M)
    return {name: (int(coded), int(single)) for name, coded, single in rows}


def test_every_code_beats_one_antenna_and_the_picture_is_written(tmp_path):
    counts = error_counts(uwbstc(tmp_path, "demo"))
    assert list(counts) == ["diff-ppm", "alamouti-ppm", "dstfc"]
    assert all(coded < single for coded, single in counts.values())
    assert matplotlib.image.imread(tmp_path / "uwbstc-demo.png").std() > 0.05


@pytest.mark.parametrize(
    "flags",
    [
        "--positions 6 --rx 2 --modulation 8psk",
        "--scheme diff-ppm --tx 3 --positions 3 --detector tracking",
        "--scheme alamouti-ppm --tx 3 --detector suboptimal --snr-type received",
        "--scheme antenna-permutation --tx 3 --positions 5 --channel room",
        "--scheme antenna-modulation --positions 8",
        "--scheme position-permutation --positions 4 --amplitudes 2",
        "--scheme position-combining --tx 3",
        "--scheme multiplexing",
        "--scheme cda",
        "--scheme ppm",
        "--scheme repetition",
        "--scheme alamouti-ppm --channel h.csv --channel-rate 8e8",
        "--scheme stfc --rate 80 --fft-size 64 --interleave no --doppler 100",
        "--scheme dstfc --modulation dcm --channel awgn --snr-type esn0",
    ],
)
def test_a_users_file_arrives_whole_without_noise(tmp_path, flags):
    (tmp_path / "sent").write_bytes(bytes(range(101)))
    (tmp_path / "h.csv").write_text("1,0.5i,0\n0,-1,0.2\n")
    result = uwbstc(tmp_path, "demo", "sent", "--snr", "inf", "-o", "a.svg", *flags.split())
    assert set(error_counts(result).values()) == {(0, 0)}
    assert (tmp_path / "a.svg").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing", "No such file"),
        ("empty", "empty is empty"),
        ("in.png -o in.png", "would overwrite"),
        ("-o nowhere/a.png", "no directory nowhere"),
        ("-o a.doc", "not '.doc'"),
        ("--positions 3", "alamouti-ppm: positions must be even"),
        ("--channel cm9", "not 'cm9'"),
        ("--fingers 99999999999", "--fingers"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, arguments, message):
    (tmp_path / "empty").touch()
    (tmp_path / "in.png").write_text("precious")
    result = uwbstc(tmp_path, "demo", *arguments.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert (tmp_path / "in.png").read_text() == "precious"
