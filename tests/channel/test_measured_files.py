# SPDX-License-Identifier: GPL-3.0-or-later
"""Each form in which labs keep responses gives the taps and the rate that went in."""

import inspect
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import yaml
from gnuradio import uwbstc
from gnuradio.uwbstc.cli._channel_flags import CHANNEL_FILE
from responses import echoes, gaussian, rays_at, write_mat_73, write_touchstone

H = echoes(np.random.default_rng(2), 2)
T = 1e-9 * np.arange(40)
PARTS = [H[0].real, H[0].imag, H[1].real, H[1].imag]
F = np.linspace(3.1e9, 5.1e9, 401)
RAYS = [30, 34, 41], [0.01, -0.005, 0.0025]
S21 = rays_at(F, *RAYS)

pytestmark = pytest.mark.filterwarnings("ignore:.*kept (taps|it whole)")


def table(heading, *columns, comments="", **options):
    rows = np.column_stack(columns)
    options = {"delimiter": ",", "header": heading, "comments": comments} | options
    return lambda path: np.savetxt(path, rows, **options)


def mat(**variables):
    return lambda path: scipy.io.savemat(path, variables, do_compression=True)


def mat_73(**variables):
    return lambda path: write_mat_73(path, variables)


def npz(**arrays):
    return lambda path: np.savez_compressed(path, **arrays)


def npy(array):
    return lambda path: np.save(path, array)


def touchstone(ports, **parameters):
    matrices = np.full((len(F), ports, ports), 0.1 + 0j)
    for name, values in parameters.items():
        matrices[:, int(name[1]) - 1, int(name[2]) - 1] = values
    return lambda path: write_touchstone(path, F, matrices)


def read(directory, ending, write, **options):
    write(directory / f"h.{ending}")
    return uwbstc.measured_channel(directory / f"h.{ending}", normalise=False, **options)


RUNS = np.array([(H[0], T), (H[1], T)], [("cir", object), ("t", object)])
POLAR = 20 * np.log10(abs(H[0])), np.angle(H[0], deg=True)
# The ending, the writer, the options, and the links and rate that must come out.
TAPS = {
    "seconds": ("csv", table("Time (s),Real,Imaginary", T, *PARTS[:2]), {}, 1, 1e9),
    "ns": ("csv", table("delay_ns,I,Q", T * 5e8, *PARTS[:2]), {}, 1, 2e9),
    "units row": (
        "csv",
        table("Run 3\nTime,Re,Im\nps,V,V", T * 1e12, *PARTS[:2]),
        {},
        1,
        1e9,
    ),
    "no unit": ("csv", table("t,re,im", T, *PARTS[:2], comments="# "), {}, 1, 1e9),
    "time last": ("csv", table("Im,Re,Time (s)", PARTS[1], PARTS[0], T), {}, 1, 1e9),
    "no axis": ("csv", table("A at 4 GHz,B at 4 GHz", *H), {"time_axis": 0}, 2, 0),
    "no time": ("csv", table("Real,Imaginary", *PARTS[:2]), {}, 1, 0),
    "Q first": ("csv", table("Q;I", PARTS[1], PARTS[0], delimiter=";"), {}, 1, 0),
    "index": ("csv", table(",cirReal,cirImag", np.arange(40), *PARTS[:2]), {}, 1, 0),
    "two links": ("csv", table("time,I1,Q1,I2,Q2", T, *PARTS), {}, 2, 1e9),
    "polar": ("csv", table("Time [µs],Mag (dB),Phase (deg)", T * 1e6, *POLAR), {}, 1, 1e9),
    "complex": ("csv", table("", T, *H), {}, 2, 1e9),
    "bare pairs": ("csv", table("", T, *PARTS), {"iq_pairs": True}, 2, 1e9),
    "told": ("csv", table("time,I,Q", T * 1e9, *PARTS[:2]), {"sample_rate": 3e9}, 1, 3e9),
    "npy columns": ("npy", npy(np.column_stack([T, *H])), {}, 2, 1e9),
    "npy pairs": (
        "npy",
        npy(np.stack([H.real, H.imag], 2)),
        {"iq_pairs": True, "time_axis": 1},
        2,
        0,
    ),
    "npz": ("npz", npz(h=np.asfortranarray(H), who="lab", notes=np.array([{}])), {}, 2, 0),
    "npz named": ("npz", npz(g=-H, h=H, t_ns=T * 1e9), {"variable": "h"}, 2, 1e9),
    "npz parts": ("npz", npz(h_re=H.real, h_im=H.imag), {}, 2, 0),
    "mat time": ("mat", mat(t=T, cir=H.T), {"variable": "cir", "time_axis": 0}, 2, 1e9),
    "struct": ("mat", mat(run={"cir": H.T, "t": T, "who": "lab"}), {}, 2, 1e9),
    "nested": ("mat", mat(a={"b": {"h": H}, "h": -H}), {"variable": "a.b.h"}, 2, 0),
    "struct array": ("mat", mat(runs=RUNS), {}, 2, 1e9),
    "v7.3": ("mat", mat_73(h=H, who="the lab"), {}, 2, 0),
    "v7.3 struct": ("mat", mat_73(run={"h": H, "t": T}, g=-H), {"variable": "run"}, 2, 1e9),
    "v7.3 cells": ("mat", mat_73(h=[*H]), {}, 2, 0),
}


@pytest.mark.parametrize(
    ("ending", "write", "options", "links", "rate"), TAPS.values(), ids=TAPS
)
def test_impulse_responses(tmp_path, ending, write, options, links, rate):
    measured = read(tmp_path, ending, write, **options)
    np.testing.assert_allclose(measured.taps, H[:links], atol=1e-12)
    assert measured.sample_rate == rate


DB, DEGREES = 20 * np.log10(abs(S21)), np.angle(S21, deg=True)
SWEEPS = {
    "s2p": ("s2p", touchstone(2, s21=S21), {}),
    "S12": ("s2p", touchstone(2, s12=S21), {"ports": "2:1"}),
    "s8p": ("s8p", touchstone(8, s83=S21), {"ports": "3:8"}),
    "analyser's csv": (
        "csv",
        table(
            "!CSV A.01.01\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG),S21(DB),S21(DEG)",
            *(F, 0 * F, 0 * F, DB, DEGREES),
            footer="END",
        ),
        {},
    ),
    "GHz": ("csv", table("Frequency (GHz),Re,Im", F / 1e9, S21.real, S21.imag), {}),
    "vector": ("npz", npz(H=S21, freq=F), {}),
    "span": ("npy", npy(S21), {"span": "3.1e9:5.1e9"}),
}


@pytest.mark.parametrize(("ending", "write", "options"), SWEEPS.values(), ids=SWEEPS)
def test_a_sweep_gives_its_rays(tmp_path, ending, write, options):
    measured = read(tmp_path, ending, write, **options)
    channel = uwbstc.mimo_channel(1, 1, measured, sample_rate=1e9, sample_type="complex")
    size = abs(channel.response().taps[0, 0, channel.response().precursor :])
    assert np.argsort(-size)[:3].tolist() == [0, 4, 11]
    np.testing.assert_allclose(size[[0, 4, 11]], np.abs(RAYS[1]), rtol=0.06)


@pytest.mark.parametrize(
    ("sample_type", "rate", "carrier", "offset"),
    [
        ("complex", 528e6, 3.96e9, 0),
        ("complex", 528e6, 3.96e9, 528e6),
        ("complex", 4e9, 3.3e9, 0),
        ("real", 20e9, 0, 0),
    ],
)
def test_a_sweep_is_played_at_its_radio_frequencies(
    tmp_path, sample_type, rate, carrier, offset
):
    measured = read(tmp_path, "s2p", touchstone(2, s21=S21))
    response = uwbstc.mimo_channel(
        1, 1, measured, sample_rate=rate, sample_type=sample_type, carrier=carrier
    ).response(offset=offset)
    times = (np.arange(response.taps.shape[2]) - response.precursor) / rate
    radio = np.linspace(2e9, 6e9, 400)
    radio = radio[abs(radio - carrier - offset) < 0.42 * rate]
    played = rays_at(radio - carrier - offset, times * 1e9, response.taps[0, 0])
    lead_ns = 60 / 2.005  # the tap nearest to the first ray
    expected = rays_at(radio, np.subtract(RAYS[0], lead_ns), RAYS[1])
    inside, outside = abs(radio - 4.1e9) < 0.85e9, abs(radio - 4.1e9) > 1.1e9
    np.testing.assert_allclose(played[inside], expected[inside], atol=2e-4)
    np.testing.assert_allclose(played[outside], 0, atol=2e-4)


def test_ports_are_the_antennas(tmp_path):
    gains = {"s31": 1, "s32": 2, "s41": 3, "s42": 4}
    write = touchstone(4, **{name: gain * S21 for name, gain in gains.items()})
    taps = read(tmp_path, "s4p", write, ports="1,2:4,3").taps
    np.testing.assert_allclose(
        np.linalg.norm(taps, axis=3) / np.linalg.norm(taps[0, 1, 0]),
        [[[3, 4], [1, 2]]],
        rtol=1e-6,
    )


@pytest.mark.parametrize("domain", ["fft", "frequency"])
def test_a_baseband_frequency_response_gives_its_taps(tmp_path, domain):
    spectra = np.fft.fft(H, 256)
    stored = spectra if domain == "fft" else np.fft.fftshift(spectra, 1)
    taps = read(tmp_path, "npy", npy(stored), domain=domain).taps
    np.testing.assert_allclose(taps[:, :40], H, atol=1e-12)


def test_a_ray_at_the_start_of_a_sweep_keeps_what_wraps_to_its_end(tmp_path):
    write = touchstone(2, s21=rays_at(F, [0.2], [1]))
    taps = read(tmp_path, "s2p", write).taps
    assert taps.shape[1] < 80
    assert np.sum(abs(taps) ** 2) == pytest.approx(1 - 0.1 * 5 / 8, abs=0.003)  # the taper


NOISE = gaussian(np.random.default_rng(3), (2, 1000))
DOUBTS = {
    "variables": ("npz", npz(g=H, h=H, t=T), {}, "(--variable) must be one of 'g', 'h'"),
    "fields": (
        "mat",
        mat_73(a={"g": H, "h": H}),
        {"variable": "x"},
        "'a.g', 'a.h', not 'x'",
    ),
    "axis": ("npy", npy(H.T), {}, "(--time-axis): 0 if each column is a link, 1 if"),
    "two columns": (
        "csv",
        table("", *PARTS[:2]),
        {},
        "(--iq-pairs yes) if they are I and Q",
    ),
    "after time": (
        "csv",
        table("", T, *PARTS[:2]),
        {},
        "(--time-axis 0) if each is a link",
    ),
    "unit": ("csv", table("time,I,Q", T * 1e9, *PARTS[:2]), {}, "has no unit; name one"),
    "uneven": ("csv", table("t_ns,I,Q", (T * 1e9) ** 2, *PARTS[:2]), {}, "in equal steps"),
    "brackets": (
        "csv",
        table("", PARTS[0], fmt="(%g)"),
        {},
        "line 1: '(1)' is not a number",
    ),
    "unpaired": ("csv", table("I,Q,Q2", *PARTS[:3]), {}, "must pair up"),
    "phase": ("csv", table("mag,phase", *POLAR), {}, "must say (deg) or (rad)"),
    "dB alone": ("csv", table("Freq,S21 (dB)", F, DB), {}, "needs a column of phases"),
    "size alone": ("csv", table("Freq,S21", F, abs(S21)), {}, "needs its phases"),
    "ports": ("s4p", touchstone(4), {}, "ports 1, 2, 3, 4; say which transmit"),
    "no port": ("s2p", touchstone(2), {"ports": "1:3"}, "no path 1:3, only 2:1, 1:2"),
    "reflection": ("s2p", touchstone(2), {"ports": "1:1"}, "each port once"),
    "spectrum": ("npy", npy(S21), {}, "like a spectrum's; give domain (--domain)"),
    "sloped": ("npy", npy(S21 * (F / 3e9) ** -4), {}, "like a spectrum's"),
    "decibels": ("npy", npy(20 * np.log10(abs(H))), {}, "looks like no impulse response"),
    "noise": ("npy", npy(NOISE), {}, "no path stands out; give domain"),
    "real noise": ("npy", npy(NOISE.real), {}, "no path stands out"),
    "taps beside f": ("npz", npz(h=H, f=F[:40]), {}, "its inverse FFT looks like no"),
}


@pytest.mark.parametrize(
    ("ending", "write", "options", "message"), DOUBTS.values(), ids=DOUBTS
)
def test_what_is_ambiguous_names_the_choices(tmp_path, ending, write, options, message):
    with pytest.raises(ValueError, match=f"h.{ending}: .*{re.escape(message)}"):
        read(tmp_path, ending, write, **options)


def test_an_array_in_doubt_is_played_whole_when_the_user_insists(tmp_path):
    np.testing.assert_array_equal(
        read(tmp_path, "npy", npy(NOISE), domain="time").taps, NOISE
    )


@pytest.mark.parametrize(
    ("ending", "write", "options", "message"),
    [
        ("npy", npy(NOISE[:, :100]), {}, "no path stands out"),
        ("npz", npz(h=H[:, :9], f=F[:9]), {}, "frequency response, along the variable 'f'"),
        ("npz", npz(h=H, fs=2e9), {}, "if fs = 2e.09 is theirs"),
        ("npz", npz(h=H, t=T), {"sample_rate": 2e9}, "gives 1000 MS/s; using 2000"),
        ("csv", table("re,im,by", *PARTS[:2], fmt="%g,%g,lab"), {}, "out the column 'by'"),
        ("csv", table("t,re", T, PARTS[0]), {}, "'re' has no imaginary part"),
    ],
)
def test_what_is_not_used_or_in_doubt_is_said(tmp_path, ending, write, options, message):
    with pytest.warns(UserWarning, match=message):
        read(tmp_path, ending, write, **options)


def test_a_carrier_outside_the_sweep_is_refused(tmp_path):
    measured = read(tmp_path, "s2p", touchstone(2, s21=S21))
    with pytest.raises(ValueError, match=r"covers 3.1 to 5.1 GHz.*--channel-carrier"):
        uwbstc.mimo_channel(1, 1, measured, sample_type="complex", carrier=7e9)


def test_a_missing_scikit_rf_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    with pytest.raises(ValueError, match="pip install scikit-rf"):
        read(tmp_path, "s2p", touchstone(2))


def test_a_missing_h5py_is_named(tmp_path, monkeypatch):
    (tmp_path / "h5py.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with pytest.raises(ValueError, match="install python3-h5py, or save with -v7"):
        read(tmp_path, "mat", mat_73(h=H))


def test_every_keyword_has_its_flag_its_sweep_setting_and_its_grc_entry():
    arguments = inspect.signature(uwbstc.measured_channel).parameters.values()
    defaults = {a.name: a.default for a in arguments if a.kind == a.KEYWORD_ONLY}
    assert defaults.keys() == CHANNEL_FILE.keys()
    block = Path(__file__).parents[2] / "grc/uwbstc_channel_emulator.block.yml"
    definition = yaml.safe_load(block.read_text())
    offered = {entry["id"]: entry["default"] for entry in definition["parameters"]}
    for name, default in defaults.items():
        entry = "mat_variable" if name == "variable" else name
        assert getattr(uwbstc.experiment(), name) == default
        assert offered[entry].strip("'") == str(default)
        assert f"{name}={{{entry}}}" in definition["templates"]["make"]
