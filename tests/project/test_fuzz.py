# SPDX-License-Identifier: GPL-3.0-or-later
"""Damaged input gives a result or a ValueError. --hypothesis-profile long tries harder."""

import contextlib
import io
import json
import tarfile
import tracemalloc
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.io.wavfile
from command import in_process
from flowgraph import finish, run, source
from gnuradio import blocks, gr, uwbstc
from gnuradio.uwbstc.burst._deframing import Deframer
from gnuradio.uwbstc.burst._framing import Framer
from hypothesis import example, given
from hypothesis import strategies as st
from recorded import metadata, parts

STORED = Path(__file__).parents[1] / "recordings"

PAYLOAD = bytes(range(40))
schemes = st.sampled_from(["dstfc", "stfc", "diff-ppm", "alamouti-ppm", "cda"])
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=3,
)
edits = st.lists(
    st.tuples(st.integers(0, 400), st.integers(0, 8), st.binary(max_size=8)), max_size=3
)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@cache
def link(scheme):
    settings = uwbstc.link_settings(scheme)
    burst = np.hstack([*Framer(settings).burst(PAYLOAD, 0)])
    return settings, burst[0] + 0.5j * np.roll(burst[1], 4), Deframer(settings, 1)


def received(deframer, *parts):
    deframer.restart(0, 0)
    with np.errstate(all="ignore"):
        row = np.concatenate(parts).astype(np.complex64)
    return [found.data for found in deframer.feed([row]) if found.is_intact]


@given(
    schemes,
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(1, 3000),
            st.sampled_from(["drop", "repeat", "set", "scale"]),
            st.complex_numbers(width=64, allow_nan=True, allow_infinity=True),
        ),
        max_size=4,
    ),
)
@example(  # a spike that must not stay in the pilots' means
    "dstfc",
    [
        (0.6758, 566, "scale", 283432911372288 + 1131401759948800j),
        (0, 2458, "repeat", 0),
        (0.62153, 1, "drop", 0),
        (0, 1796, "drop", 0),
    ],
)
def test_damaged_samples_give_no_wrong_packet_and_do_not_cost_the_next(scheme, damages):
    _, good, deframer = link(scheme)
    samples = good.astype(complex)
    for place, length, kind, value in damages:
        start = int(place * len(samples))
        before, part, after = np.split(samples, [start, start + length])
        with np.errstate(all="ignore"):
            changed = {
                "drop": part[:0],
                "repeat": np.tile(part, 2),
                "set": np.full_like(part, value),
                "scale": part * value,
            }
        samples = np.concatenate([before, changed[kind], after])
    packets = received(deframer, samples, np.zeros(400), good)
    assert packets and set(packets) == {PAYLOAD}


@given(
    st.lists(
        st.tuples(st.integers(0, 40), st.integers(0, 40), st.binary(max_size=30)),
        max_size=6,
    )
)
def test_a_file_knows_exactly_which_bytes_it_lacks(scratch, parts):
    assembler, have = uwbstc.file_assembler(scratch / "file"), set()
    for size, offset, data in parts:
        prefix = b"UF\1\0\0\0\0" + np.array([max(size, 38), offset], "<u8").tobytes()
        foreign = assembler.foreign_packets
        assembler(uwbstc.packet(prefix + data, True, *[0] * 7, None, None))
        if assembler.foreign_packets == foreign:
            have |= set(range(offset, offset + len(data)))
    missing = [byte for gap in assembler.missing() for byte in gap]
    assert missing == sorted(set(range(assembler.size or 0)) - have)


@given(st.data())
def test_any_metadata_ends_with_a_status(scratch, data):
    document = json.loads((STORED / "dstfc.sigmf-meta").read_text())
    link_fields = [*uwbstc.link_settings.__dataclass_fields__]
    extra = ["core:dataset", "uwbstc:pattern_packets"]
    target, keys = data.draw(
        st.sampled_from(
            [
                (document, [*document]),
                (document["global"], [*document["global"], *extra]),
                (document["global"]["uwbstc:link"], link_fields),
            ]
        )
    )
    target[data.draw(st.sampled_from(keys))] = data.draw(json_values)
    (scratch / "r.sigmf-meta").write_text(json.dumps(document))
    (scratch / "r.sigmf-data").write_bytes((STORED / "dstfc.sigmf-data").read_bytes())
    result = in_process(scratch, "rx r -o got")
    assert result.returncode == 0 or result.stderr or "error rate" in result.stdout


def read_within_bounds(path):
    """It is read or refused, in little memory, and nothing is written."""
    before = set(path.parent.parent.rglob("*"))
    tracemalloc.start()
    try:
        with contextlib.suppress(ValueError), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            player = uwbstc.recording_source(path)
            run(player, [], np.complex64)
            assert player._failure is None
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    assert set(path.parent.parent.rglob("*")) == before


extremes = st.sampled_from([0, 1, -1, 7, 1e-6, 1e4, 1e12, 2**40, 2**63 - 1, 10**400])
SIGMF_KEYS = [
    *(f"core:{key}" for key in ("offset", "trailing_bytes", "sample_rate", "num_channels")),
    *(f"uwbstc:{key}" for key in ("signal_rate", "offset", "scale", "swap_iq", "format")),
]
CAPTURE_KEYS = [
    *(
        f"core:{key}"
        for key in ("sample_start", "header_bytes", "global_index", "datetime")
    ),
    "uwbstc:overflow",
]
sigmf_values = extremes | json_values | st.just("9999-12-31T23:59:59.5Z")


@given(
    st.dictionaries(st.sampled_from(SIGMF_KEYS), sigmf_values, max_size=2),
    st.lists(st.dictionaries(st.sampled_from(CAPTURE_KEYS), sigmf_values), max_size=3),
)
def test_any_numbers_in_sigmf_are_read_or_refused(scratch, changes, captures):
    document = json.loads(metadata("ci8", 1e6, captures))
    document["global"] |= changes
    (scratch / "sigmf").mkdir(exist_ok=True)
    (scratch / "sigmf/r.sigmf-meta").write_text(json.dumps(document))
    (scratch / "sigmf/r.sigmf-data").write_bytes(bytes(range(200)))
    read_within_bounds(scratch / "sigmf/r.sigmf-meta")


@pytest.fixture(scope="module")
def containers(tmp_path_factory):
    directory = tmp_path_factory.mktemp("containers")
    samples = np.arange(20, dtype=np.complex64)
    scipy.io.wavfile.write(directory / "wav", 48000, parts(samples[None], "<f4"))
    np.save(directory / "npy.npy", samples.reshape(2, 10))
    np.save(directory / "rows.npy", samples.real.reshape(2, 10))
    sink = blocks.file_meta_sink(8, str(directory / "meta"), 1e6, max_segment_size=10)
    graph = gr.top_block()
    graph.connect(source(samples), sink)
    finish(graph)
    sink.close()
    return {path.stem: path.read_bytes() for path in directory.iterdir()}


@pytest.mark.parametrize("kind", ["wav", "npy", "rows", "meta"])
@given(edits, st.integers(0, 400))
def test_a_damaged_recording_is_read_or_refused(scratch, containers, kind, changes, cut):
    data = bytearray(containers[kind])
    for start, length, new in changes:
        start = start * min(len(data), 400) // 400
        # Half of the edits keep what follows in its place.
        data[start : start + (len(new) if length % 2 else length)] = new
    (scratch / "kinds").mkdir(exist_ok=True)
    (scratch / "kinds/r").write_bytes(data[: len(data) - max(0, cut - 300)])
    read_within_bounds(scratch / "kinds/r")


@given(
    st.sampled_from(["r", "../r", "a/../../r", "", "\n", "r" * 200]),
    st.sampled_from([b"0", b"1", b"2", b"5", b"6", b"L", b"K", b"S", b"x", b"g"]),
    st.integers(0, 1),
    st.sampled_from([None, 0, 1, 600, 2**33, 2**62, -512]),
    edits,
)
def test_any_archive_is_read_or_refused(scratch, name, kind, changed, size, changes):
    data = bytearray()
    members = (".sigmf-meta", metadata("ci8").encode()), (".sigmf-data", bytes(range(100)))
    for number, (ending, content) in enumerate(members):
        entry = tarfile.TarInfo(name + ending)
        entry.size = len(content)
        if number == changed:
            entry.type, entry.size = kind, entry.size if size is None else size
        data += entry.tobuf(tarfile.GNU_FORMAT) + content.ljust(512, b"\0")
    for start, _, new in changes:
        data[5 * start : 5 * start + len(new)] = new
    (scratch / "tar").mkdir(exist_ok=True)
    (scratch / "tar/r.sigmf").write_bytes(data)
    read_within_bounds(scratch / "tar/r.sigmf")


@cache
def clean_files():
    taps = np.arange(12).reshape(2, 6) % 5 * (1 + 2j)
    npy, mat = io.BytesIO(), io.BytesIO()
    np.save(npy, taps)
    scipy.io.savemat(mat, {"h": taps})
    return {
        "h.npy": npy.getvalue(),
        "h.mat": b"MATLAB 5.0".ljust(116) + mat.getvalue()[116:],
        "h.csv": b"title\n1,2+3i,0.5\n-1,0,1e-3\n",
        "s.json": (STORED / "sweep.json").read_bytes(),
    }


@given(st.sampled_from(["h.npy", "h.mat", "h.csv", "s.json"]), edits)
def test_a_damaged_file_is_read_or_refused(scratch, name, changes):
    data = bytearray(clean_files()[name])
    for start, length, new in changes:
        start = start * len(data) // 400
        data[start : start + length] = new
    (scratch / name).write_bytes(data)
    with contextlib.suppress(ValueError):
        if name == "s.json":
            assert all(
                point.realisations >= 0 for point in uwbstc.read_sweep(scratch / name)
            )
        else:
            assert np.isfinite(uwbstc.measured_channel(scratch / name).taps).all()


@pytest.mark.parametrize("scheme", ["dstfc", "stfc", "diff-ppm", "alamouti-ppm", "cda"])
@pytest.mark.parametrize("start", [1600, 2600, 3100])
@pytest.mark.parametrize("level", [1, 1e-9])
def test_a_huge_spike_after_the_preamble_costs_only_that_packet(scheme, start, level):
    _, good, deframer = link(scheme)
    spiked = level * good
    spiked[start : start + 900] = 9e11
    assert received(deframer, spiked, np.zeros(400), good)[-1] == PAYLOAD


@pytest.mark.parametrize("level", [1e-10, 1e11])
def test_fingers_are_placed_at_any_usable_level(level):
    _, good, deframer = link("diff-ppm")
    assert received(deframer, level * good, np.zeros(400)) == [PAYLOAD]


def test_taps_too_small_to_normalise_are_refused(tmp_path):
    np.save(tmp_path / "h.npy", [1e-310j, 0, 1e-311])
    with pytest.raises(ValueError, match="too small"):
        uwbstc.measured_channel(tmp_path / "h.npy")


def test_a_spreadsheets_error_is_no_comment(tmp_path):
    (tmp_path / "h.csv").write_text("# taps\n#DIV/0!,1,2\n1,2,3\n")
    with pytest.raises(ValueError, match="line 2: '#DIV/0!' is not a number"):
        uwbstc.measured_channel(tmp_path / "h.csv")
