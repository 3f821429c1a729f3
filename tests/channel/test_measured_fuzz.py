# SPDX-License-Identifier: GPL-3.0-or-later
"""No file of responses may crash its reader, run code, reach other files or fill memory."""

import contextlib
import functools
import io
import pickle
import tracemalloc
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from gnuradio import uwbstc
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from responses import echoes, rays_at, write_mat_73, write_touchstone

H = echoes(np.random.default_rng(2), 2)
T = 1e-9 * np.arange(40)
F = np.linspace(3.5e9, 4.5e9, 40)
TOKENS = [b"nan", b"1e308", b"1e-320", b"-", b"\n", b",", b"#", b"[Version] 2.0\n", b"0"]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
edits = st.lists(
    st.tuples(
        st.floats(0, 1), st.integers(0, 4), st.binary(max_size=4) | st.sampled_from(TOKENS)
    ),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    directory = tmp_path_factory.mktemp("responses")
    np.savez(directory / "h.npz", h=H, t=T)
    np.savez_compressed(directory / "packed.npz", h=H, t=T)
    for name, heading, columns in [
        ("time.csv", "Time (s),I,Q", (T, H[0].real, H[0].imag)),
        ("sweep.csv", "Freq (Hz),S21 (dB),S21 (deg)", (F, 0 * F, -F * 3.6e-6)),
    ]:
        np.savetxt(directory / name, np.column_stack(columns), "%g", ",", header=heading)
    write_touchstone(
        directory / "h.s2p", F, rays_at(F, [9], [1])[:, None, None] * np.ones((2, 2))
    )
    scipy.io.savemat(directory / "struct.mat", {"run": {"h": H, "t": T}})
    write_mat_73(directory / "hdf5.mat", {"run": {"h": [*H], "t": T}})
    return directory


def play_or_refuse(path, **options):
    with contextlib.suppress(ValueError):
        measured = uwbstc.measured_channel(path, **options)
        assert np.sum(abs(measured.taps) ** 2, axis=-1).mean() == pytest.approx(1)
        uwbstc.mimo_channel(1, 1, measured, sample_rate=528e6, sample_type="complex")


def damage(clean, changes, keep_length=False):
    data = bytearray(clean.read_bytes())
    for place, length, new in changes:
        start = int(place * len(data))
        data[start : start + (len(new) if keep_length else length)] = new
    (path := clean.with_stem("damaged")).write_bytes(data)
    return path


@pytest.mark.parametrize("name", ["h.npz", "packed.npz", "time.csv", "sweep.csv", "h.s2p"])
@given(edits)
def test_a_damaged_file_is_played_or_refused(scratch, name, changes):
    play_or_refuse(damage(scratch / name, changes, keep_length=name.endswith("npz")))


@pytest.mark.parametrize("name", ["struct.mat", "hdf5.mat"])
@settings(max_examples=settings().max_examples // 25)  # each starts a process
@given(edits)
def test_a_damaged_matlab_file_is_played_or_refused(scratch, name, changes):
    play_or_refuse(damage(scratch / name, changes, keep_length=True))


@given(
    arrays(
        st.sampled_from(["i1", "u8", "f2", "f8", "c16"]),
        array_shapes(max_dims=2, max_side=70),
    ),
    st.sampled_from([None, 0, -1]),
    st.sampled_from(["", "time", "frequency", "fft"]),
    st.booleans(),
)
def test_any_array_is_played_or_refused(scratch, array, time_axis, domain, iq_pairs):
    np.save(scratch / "any.npy", array)
    play_or_refuse(
        scratch / "any.npy", time_axis=time_axis, domain=domain, iq_pairs=iq_pairs
    )


class Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("ending", ["npy", "npz", "s2p", "mat"])
def test_nothing_is_unpickled(tmp_path, ending):
    path, trap = tmp_path / f"h.{ending}", Touches(tmp_path / "ran")
    if ending.startswith("np"):
        (np.save if ending == "npy" else np.savez)(path, np.array([trap]))
    else:
        path.write_bytes(pickle.dumps(trap))
    with pytest.raises(ValueError, match=path.name):
        uwbstc.measured_channel(path)
    assert not trap.path.exists()


def test_a_module_beside_the_file_is_not_imported(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit('imported')")
    scipy.io.savemat(tmp_path / "h.mat", {"h": H})
    monkeypatch.chdir(tmp_path)
    assert uwbstc.measured_channel("h.mat").taps.shape == H.shape


def test_a_members_name_is_only_a_name(tmp_path):
    (tmp_path / "in").mkdir()
    np.savez(tmp_path / "in/h.npz", **{"../escaped": H})
    assert uwbstc.measured_channel(tmp_path / "in/h.npz").taps.shape == H.shape
    assert {path.name for path in tmp_path.rglob("*")} == {"in", "h.npz"}


def external_link(file, other):
    file["h"] = h5py.ExternalLink(str(other), "h")


def external_storage(file, other):
    file.create_dataset("h", (40,), "u1", external=[(str(other), 0, 40)])


def virtual_dataset(file, other):
    layout = h5py.VirtualLayout((40, 2), float)
    layout[:] = h5py.VirtualSource(str(other), "h", (40, 2))
    file.create_virtual_dataset("h", layout)


def external_cell(file, other):
    external_storage(store := file.create_group("#refs#"), other)
    file.create_dataset("h", data=[[store["h"].ref]], dtype=h5py.ref_dtype)


def plug_in(file, _):
    file.create_dataset("h", (40,), float, compression=32001, allow_unknown_filter=True)


def endless(file, _):
    group = file.create_group("a")
    group["a"] = group


def unwritten(file, _):
    file.create_dataset("h", (10**5, 10**5), float, chunks=(100, 100))


@pytest.mark.parametrize(
    ("fill", "message"),
    [
        (external_link, "never followed"),
        (external_storage, "never opened"),
        (virtual_dataset, "never opened"),
        (external_cell, "never opened"),
        (plug_in, "a compression that MATLAB does not write"),
        (endless, "not a whole MATLAB file"),
        (unwritten, "expands to far more than its size"),
    ],
)
def test_hdf5_stays_within_its_file(tmp_path, fill, message):
    write_mat_73(tmp_path / "other.mat", {"h": H.real})
    with h5py.File(tmp_path / "h.mat", "w", userblock_size=512) as file:
        fill(file, tmp_path / "other.mat")
    with pytest.raises(ValueError, match=message):
        uwbstc.measured_channel(tmp_path / "h.mat")


def claiming_npz(path, compression=zipfile.ZIP_STORED):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**10,)}
    np.lib.format.write_array_header_1_0(content := io.BytesIO(), header)
    with zipfile.ZipFile(path, "w", compression) as archive:
        archive.writestr("h.npy", content.getvalue())


def claiming_mat(path):
    scipy.io.savemat(path, {"h": np.array([[H[0], "text"]], object)})
    content = bytearray(path.read_bytes())
    content[160:168] = np.array([30_000, 30_000], "<i4").tobytes()  # the cells' shape
    path.write_bytes(content)


ZEROS = np.broadcast_to(np.int8(0), 10**7)
MANY_PORTS = "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 999999999\n1 0 0\n"
BOMBS = [
    ("npz", lambda path: np.savez_compressed(path, ZEROS), "expands"),
    ("npz", lambda path: np.savez_compressed(path, np.broadcast_to(0.0, 10**7)), "expands"),
    ("npz", claiming_npz, "not a whole .npz file"),
    ("npz", functools.partial(claiming_npz, compression=zipfile.ZIP_BZIP2), "compression"),
    (
        "mat",
        lambda path: scipy.io.savemat(path, {"h": ZEROS}, do_compression=True),
        "expands",
    ),
    ("mat", claiming_mat, "expands"),
    ("s2p", lambda path: path.write_text(MANY_PORTS), "its ending says 2 ports"),
    (
        "csv",
        lambda path: path.write_text("t (ms),h\n0,1\n1,0.5\n"),
        "rate that its axis gives",
    ),
]


@pytest.mark.parametrize(("ending", "write", "message"), BOMBS)
def test_a_small_file_cannot_take_much_memory(tmp_path, ending, write, message):
    write(tmp_path / f"h.{ending}")
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message):
            uwbstc.measured_channel(tmp_path / f"h.{ending}")
        assert tracemalloc.get_traced_memory()[1] < 70e6
    finally:
        tracemalloc.stop()
