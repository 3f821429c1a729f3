# SPDX-License-Identifier: GPL-3.0-or-later
"""Each kind of file, written by the library that labs use for it, gives its samples."""

import io
import os
import struct
import subprocess
import tarfile
import wave

import numpy as np
import pmt
import pytest
import scipy.io.wavfile
import sigmf
from command import COMMAND
from flowgraph import finish, noise, source
from gnuradio import blocks, gr, uwbstc
from recorded import ALL_GOOD, RATE, heard, metadata, parts, played, said, write_sigmf


@pytest.fixture
def rows(rng):
    """Two antennas, with values that 8 bits hold exactly."""
    levels = rng.integers(-128, 128, (2, 3000, 2)) / 128
    return levels.astype(np.float32).view(np.complex64)[..., 0]


def rate_of(output):
    return [pmt.to_double(value) for _, key, value in output.tags if key == "rx_rate"]


def times_of(output):
    return {n: sum(pmt.to_python(v)) for n, key, v in output.tags if key == "rx_time"}


@pytest.mark.parametrize(
    ("datatype", "dtype"),
    [
        ("cu8", "u1"),
        ("ci8", "i1"),
        ("cu16_be", ">u2"),
        ("ci32_le", "<i4"),
        ("cf64_be", ">f8"),
    ],
)
def test_raw_files_may_be_interleaved(tmp_path, rows, datatype, dtype):
    parts(rows, dtype).tofile(tmp_path / "raw")
    output = played(tmp_path / "raw", 2, datatype=datatype, interleaved=2)
    assert np.array_equal(output.data, rows)
    assert rate_of(output) == []


def test_sigmfs_header_bytes_and_trailing_bytes_are_skipped(tmp_path, rows):
    data = parts(rows, "<i2")
    junk = b"\x7f" * 13
    (tmp_path / "a.dat").write_bytes(
        junk[:5] + bytes(data[:700]) + junk + bytes(data[700:]) + junk
    )
    captures = [
        {"core:sample_start": 0, "core:header_bytes": 5},
        {"core:sample_start": 100},
        {"core:sample_start": 700, "core:header_bytes": 13},
    ]
    (tmp_path / "a.sigmf-meta").write_text(
        metadata(
            "ci16_le", RATE, captures, num_channels=2, dataset="a.dat", trailing_bytes=13
        )
    )
    assert np.array_equal(played(tmp_path / "a", 2).data, rows)


def test_an_archive_of_the_sigmf_library_is_read_in_place(tmp_path, rows):
    write_sigmf(tmp_path / "a", parts(rows, "<f4"), num_channels=2)
    sigmf.fromfile(tmp_path / "a.sigmf-meta").archive(tmp_path / "b.sigmf")
    before = set(tmp_path.iterdir())
    for name in "b.sigmf", "b":
        assert np.array_equal(played(tmp_path / name, 2).data, rows)
    assert set(tmp_path.iterdir()) == before


def archive(path, members):
    with tarfile.open(path, "w") as tar:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            tar.addfile(entry, io.BytesIO(data))


def test_an_archives_collection_gives_the_antennas_order(tmp_path, rows):
    members = {}
    for name, row in zip("zy", rows, strict=True):
        members[f"{name}/{name}.sigmf-meta"] = metadata().encode()
        members[f"{name}/{name}.sigmf-data"] = row.tobytes()
    archive(tmp_path / "a.sigmf", members)
    with pytest.raises(ValueError, match=r"2 recordings \('z', 'y'\)"):
        played(tmp_path / "a.sigmf")
    streams = b'{"collection": {"core:streams": [{"name": "y"}, {"name": "z"}]}}'
    archive(tmp_path / "a.sigmf", members | {"both.sigmf-collection": streams})
    assert np.array_equal(played(tmp_path / "a.sigmf", 2).data, rows[::-1])


def test_an_archives_names_and_links_reach_no_file(tmp_path, rows):
    (inner := tmp_path / "inner").mkdir()
    members = {"../x.sigmf-meta": metadata().encode(), "../x.sigmf-data": rows[0].tobytes()}
    archive(inner / "a.sigmf", members)
    assert np.array_equal(played(inner / "a.sigmf").data, rows[:1])
    assert list(tmp_path.rglob("*")) == [inner, inner / "a.sigmf"]

    rows.tofile(tmp_path / "x.sigmf-data")
    archive(inner / "a.sigmf", {f"{tmp_path}/x.sigmf-meta": metadata().encode()})
    with tarfile.open(inner / "a.sigmf", "a") as tar:
        link = tarfile.TarInfo(f"{tmp_path}/x.sigmf-data")
        link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path / "x.sigmf-data")
        tar.addfile(link)
    with pytest.raises(ValueError, match="holds no file"):
        played(inner / "a.sigmf")


@pytest.mark.parametrize("dtype", ["u1", "<i2", "<i4", "<f4", "<f8"])
def test_a_wav_file_has_i_and_q_of_each_antenna(tmp_path, rows, dtype):
    scipy.io.wavfile.write(tmp_path / "a.wav", 2_400_000, parts(rows, dtype))
    output = played(tmp_path / "a.wav", 2)
    assert np.array_equal(output.data, rows)
    assert rate_of(output) == [2.4e6]


def test_wav_files_of_24_bits_unfinished_or_rf64_are_read(tmp_path, rows):
    data = parts(rows[:1], "<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes()
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((2, 3, 48000, 0, "NONE", ""))
        file.writeframes(data)
    whole = (tmp_path / "a.wav").read_bytes()
    sizes = b"ds64" + struct.pack("<IQQQI", 28, 0, len(data), 0, 0)
    for content in (
        whole + b"LIST\4\0\0\0INFO",
        whole[:40] + bytes(4) + data,
        b"RF64" + whole[4:12] + sizes + whole[12:40] + b"\xff" * 4 + data + b"JUNK" * 9,
    ):
        (tmp_path / "a.wav").write_bytes(content)
        assert np.array_equal(played(tmp_path / "a.wav").data, rows[:1])


@pytest.mark.parametrize(
    ("antennas", "stored"),
    [
        (1, lambda rows: rows[0]),
        (2, lambda rows: rows),
        (2, lambda rows: rows.T),
        (2, lambda rows: np.ascontiguousarray(rows.T).astype(">c16")),
        (1, lambda rows: parts(rows[:1], "<i2")),
        (1, lambda rows: parts(rows[:1], "<i2").view([("re", "<i2"), ("im", "<i2")])),
        (1, lambda rows: np.array([rows[0].real, rows[0].imag]).T),
        (1, lambda rows: np.array([rows[0].real, rows[0].imag])),
        (2, lambda rows: np.stack([rows.real, rows.imag], axis=2)),
    ],
)
def test_a_numpy_array_may_lie_either_way(tmp_path, rows, antennas, stored):
    np.save(tmp_path / "a.npy", stored(rows))
    assert np.array_equal(played(tmp_path / "a.npy", antennas).data, rows[:antennas])


def test_uhds_packed_array_is_read_with_its_datatype(tmp_path, rows):
    np.save(tmp_path / "a.npy", [parts(row, "<i2").view("<u4") for row in rows])
    assert np.array_equal(played(tmp_path / "a.npy", 2, datatype="ci16_le").data, rows)


def test_a_pickle_is_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([os.getcwd, 1j], object))
    with pytest.raises(ValueError, match="type that cannot be read"):
        played(tmp_path / "a.npy")


def radio_time(seconds, fraction):
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


@pytest.mark.parametrize("is_detached", [False, True])
def test_a_file_meta_sinks_headers_give_the_rate_and_the_gaps(tmp_path, rows, is_detached):
    extra = pmt.dict_add(pmt.make_dict(), pmt.intern("note"), pmt.intern("bench 3"))
    sink = blocks.file_meta_sink(
        8,
        str(tmp_path / "a.dat"),
        1e6,
        1,
        blocks.GR_FILE_FLOAT,
        True,
        700,
        extra,
        is_detached,
    )
    tags = [
        (0, "rx_time", radio_time(1_700_000_000, 0.5)),
        (0, "rx_rate", 2e6),
        (1000, "rx_freq", 2.45e9),
        (2000, "rx_time", radio_time(1_700_000_002, 0.75)),
    ]
    graph = gr.top_block()
    graph.connect(source(rows[0], tags), sink)
    finish(graph)
    sink.close()
    output = played(tmp_path / "a.dat")
    assert np.array_equal(output.data, rows[:1])
    assert rate_of(output) == [2e6, 2e6]
    assert times_of(output) == {0: 0, 2000: 2.25}


@pytest.mark.parametrize(
    ("first", "second", "time"),
    [
        ({"core:global_index": 70}, {"core:global_index": 5_000_070}, 1),
        ({}, {"core:global_index": 5_000_000}, 1),
        ({}, {"uwbstc:overflow": True}, 2000 / RATE),
        (
            {"core:datetime": "2026-01-01T23:59:59.9999999Z"},
            {"core:datetime": "2026-01-02T00:00:00.0099999Z", "uwbstc:overflow": True},
            0.01,
        ),
        (
            {"core:datetime": "2026-01-01T10:00:00Z"},
            {"core:datetime": "2026-01-01T10:01:00Z"},
            60,
        ),
        (
            {"core:global_index": 70},
            {"core:global_index": 2070, "core:frequency": 1e9},
            None,
        ),
    ],
)
def test_a_capture_after_lost_samples_gives_the_time(tmp_path, rows, first, second, time):
    captures = [{"core:sample_start": 0} | first, {"core:sample_start": 2000} | second]
    write_sigmf(tmp_path / "a", rows[0], captures=captures)
    expected = {0: 0} if time is None else {0: 0, 2000: time}
    assert times_of(played(tmp_path / "a")) == pytest.approx(expected, abs=1e-9)


def test_files_of_unequal_length_are_named(tmp_path):
    first, second = heard(2)
    first.tofile(tmp_path / "one")
    second[:-100].tofile(tmp_path / "two")
    text = said(tmp_path, "rx one two --pattern 3")
    assert f"one has {len(first)} samples, two has {len(first) - 100}" in text


def test_flags_win_over_the_metadata(tmp_path):
    write_sigmf(tmp_path / "a", parts(heard(2), "<i2"), "cf64_le")
    assert ALL_GOOD in said(tmp_path, "rx a --pattern 3 --datatype ci16_le --interleaved 2")


def test_the_source_repeats_and_its_time_goes_on(tmp_path, rng):
    samples = noise(rng, 1000, np.complex64)
    write_sigmf(tmp_path / "a", samples, rate=1000)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    player = uwbstc.recording_source(tmp_path / "a", repeat=True)
    graph.connect(player, blocks.head(8, 2500), sink)
    finish(graph)
    assert np.array_equal(sink.data(), np.tile(samples, 3)[:2500])
    times = [tag.value for tag in sink.tags() if str(tag.key) == "rx_time"]
    assert [sum(pmt.to_python(time)) for time in times] == [0, 1, 2]


def through_pipe(directory, data, flags):
    line = [*COMMAND, "rx", "-", "--pattern", "3", *flags.split()]
    result = subprocess.run(
        line, input=data, cwd=directory, capture_output=True, timeout=100
    )
    return (result.stdout + result.stderr).decode()


def test_standard_input_is_streamed_and_diagnosed(tmp_path):
    data = parts(heard(lead=2_000_000), "u1").tobytes() + b"\x80" * 5_000_000
    assert ALL_GOOD in through_pipe(tmp_path, data, "--datatype cu8")
    assert "decodes with: --datatype cu8\n" in through_pipe(tmp_path, data, "")


def test_standard_input_may_be_a_wav_file(tmp_path):
    file = io.BytesIO()
    scipy.io.wavfile.write(file, 5_000_000, parts(heard(), "<i2"))
    assert ALL_GOOD in through_pipe(tmp_path, file.getvalue(), "")
