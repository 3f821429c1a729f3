# SPDX-License-Identifier: GPL-3.0-or-later
import re

import numpy as np
import pytest
import scipy.io
from flowgraph import noise
from gnuradio import uwbstc

pytestmark = pytest.mark.filterwarnings("ignore:.*(fs = 1e|kept it whole)")

LINKS = np.array([[1 + 2j, -0.5, 0.25j, 0, 3], [0, 1.5, 2 - 1j, 4, -1e-3]])


def taps_of(path, tx=2, rx=1, number=0, **options):
    measured = uwbstc.measured_channel(path, normalise=False, **options)
    return (
        uwbstc.mimo_channel(tx, rx, measured, sample_type="complex").response(number).taps
    )


CSV = "1+2i,-0.5,0.25i,0,3\n0,1.5,2-1i,4,-1e-3\n"
WRITERS = {
    "plain.npy": lambda path: np.save(path, LINKS),
    "plain.mat": lambda path: scipy.io.savemat(path, {"h": LINKS, "fs": 1e9, "who": "lab"}),
    "numpy.csv": lambda path: np.savetxt(path, LINKS, delimiter=",", header="taps"),
    "comment.csv": lambda path: path.write_text(CSV + "# lab 3; vna"),
    "matlab.CSV": lambda path: path.write_text(CSV),
    "windows.csv": lambda path: path.write_text(
        "Run 7\n\n" + CSV, "utf-8-sig", newline="\r\n"
    ),
    "german.csv": lambda path: path.write_text(
        "Büro\n" + CSV.replace(",", ";").replace(".", ","), "cp1252"
    ),
    "tabs.csv": lambda path: path.write_text(CSV.replace(",", "\t"), "utf-16"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_same_taps(tmp_path, name):
    WRITERS[name](tmp_path / name)
    np.testing.assert_allclose(taps_of(tmp_path / name), [LINKS])


def test_links_fill_the_realisations_in_order_and_repeat(tmp_path, rng):
    links = noise(rng, (6, 9))
    np.save(tmp_path / "h.npy", links)
    np.testing.assert_array_equal(
        taps_of(tmp_path / "h.npy", 2, 2, 1), links[[[4, 5], [0, 1]]]
    )


@pytest.mark.parametrize(
    ("stored", "options"),
    [(LINKS.T, {"time_axis": 0}), (LINKS[None], {}), (np.array([[LINKS], [-LINKS]]), {})],
)
def test_other_layouts(tmp_path, stored, options):
    np.save(tmp_path / "h.npy", stored)
    np.testing.assert_allclose(taps_of(tmp_path / "h.npy", number=2, **options), [LINKS])


def test_a_path_alone_is_a_channel_of_unit_mean_energy(tmp_path):
    (tmp_path / "h.csv").write_text("3\n0\n4\n")
    response = uwbstc.mimo_channel(1, 1, str(tmp_path / "h.csv")).response()
    np.testing.assert_allclose(response.taps, [[[0.6, 0, 0.8]]])


def frequency_response(taps, precursor, rate, frequencies):
    return (
        np.exp(-2j * np.pi * np.outer(frequencies, np.arange(len(taps)) - precursor) / rate)
        @ taps
    )


@pytest.mark.parametrize(
    ("dtype", "file_rate", "rate", "centre"),
    [(complex, 998.4e6, 528e6, 0), (complex, 998.4e6, 4e9, 0), (float, 25e9, 1e9, 3.96e9)],
)
def test_resampling_keeps_the_frequency_response(
    tmp_path, rng, dtype, file_rate, rate, centre
):
    taps = noise(rng, 128, dtype)
    np.save(tmp_path / "h.npy", taps)
    measured = uwbstc.measured_channel(
        tmp_path / "h.npy", file_rate, normalise=False, domain="time"
    )
    response = uwbstc.mimo_channel(
        1, 1, measured, sample_rate=rate, sample_type="complex"
    ).response()
    band = np.linspace(-0.42, 0.42, 30) * min(rate, file_rate)
    resampled = response.taps[0, 0], response.precursor, rate
    expected = frequency_response(taps, 0, file_rate, centre + band)
    np.testing.assert_allclose(frequency_response(*resampled, band), expected, atol=0.1)
    if rate > file_rate:
        assert np.abs(frequency_response(*resampled, band + file_rate)).max() < 0.1


def cut_short(path):
    np.save(path, LINKS)
    path.write_bytes(path.read_bytes()[:-9])


def unknown_element_type(path):
    scipy.io.savemat(path, {"h": LINKS.real})
    content = bytearray(path.read_bytes())
    content[176] = 0
    path.write_bytes(content)


MALFORMED = [
    ("a.txt", "1,2", "'.npy', '.mat', '.csv', not '.txt'"),
    ("a.csv", "", "the file is empty"),
    ("a.csv", "1 2 3", "commas, semicolons or tabs must separate"),
    ("a.csv", "only a title", "holds no numbers"),
    ("a.csv", "1,2,3\n4,x,6", "line 2: 'x' is not a number"),
    ("a.csv", "1,,3\n4,5,6", "line 1: '' is not a number"),
    ("a.csv", "1,2,3\n4,5", "line 2 has 2 values, not 3"),
    ("a.csv", "1,nan,3\n4,5,6", "no NaN"),
    ("a.csv", "0,0,0\n0,0,0", "all its taps are 0"),
    ("a.csv", "1,2\n3,4\n5,6", "give time_axis"),
    ("a.csv", "0,1,2,3,4,5,6,7,8\n0,9,1,0,0,0,0,0,0", "like a time axis"),
    ("a.csv", "0.9x\n0.5\n0.1", "line 1: '0.9x' is not a number"),
    ("a.mat", unknown_element_type, "not a whole MATLAB file"),
    ("a.csv", "1,2,3", "must hold 2 links, not 1"),
    ("a.npy", "text", "not a whole NumPy array"),
    ("a.npy", cut_short, "not a whole NumPy array"),
    ("a.npy", lambda path: np.save(path, np.array([{}])), "not a whole NumPy array"),
    ("a.npy", lambda path: np.save(path, ["a", "b"]), "must hold numbers"),
    (
        "a.npy",
        lambda path: np.save(path, np.ones((1, 1, 5))),
        "2 transmit antennas, not 1 and 1",
    ),
    ("a.mat", "text" * 99, "not a whole MATLAB file"),
    (
        "a.mat",
        lambda path: scipy.io.savemat(path, {"g": LINKS, "h": LINKS}),
        "one of 'g', 'h'",
    ),
]


@pytest.mark.parametrize(("name", "content", "message"), MALFORMED)
def test_a_malformed_file_is_refused_with_its_name_and_the_cause(
    tmp_path, name, content, message
):
    path = tmp_path / name
    if callable(content):
        content(path)
    else:
        path.write_text(content)
    with pytest.raises(ValueError, match=f"{name}.*{re.escape(message)}"):
        taps_of(path)


def test_a_real_signal_cannot_use_baseband_responses(tmp_path):
    np.save(tmp_path / "h.npy", LINKS)
    with pytest.raises(ValueError, match="holds complex baseband responses"):
        uwbstc.mimo_channel(2, 1, tmp_path / "h.npy")
