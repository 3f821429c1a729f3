# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc measure on the emulator, and its folder."""

import json
import shutil
import signal
import subprocess
import time
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
from command import COMMAND, in_process
from gnuradio import uwbstc
from gnuradio.uwbstc.bench.measure._folder import Folder
from gnuradio.uwbstc.bench.measure._simulation import unsimulated
from measurement import column, run_measure, settings_of, table
from scipy.stats import binom, norm

STORED = Path(__file__).parents[1] / "recordings/measurement-1"


def measure(directory, flags):
    result = run_measure(directory, flags)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture
def analyse(tmp_path):
    shutil.copytree(STORED, tmp_path / "measurement")
    return lambda: run_measure(tmp_path, "--analyse")


def test_with_no_flags_but_its_size_it_compares_the_three_codes(tmp_path):
    text = in_process(tmp_path, "measure --snr -20,18 --packets 6").stdout
    folder = tmp_path / "measurement"
    assert "equal transmitted power" in text and "emulator (no radio)" in text
    rows = table(folder)
    assert [(row["scheme"], row["tx"]) for row in rows[::2]] == [
        *(("diff-ppm", 2), ("diff-ppm", 1), ("alamouti-ppm", 2), ("ppm", 1)),
        *(("dstfc", 2), ("diff-ofdm", 1)),
    ]
    for row in rows[::2]:  # nothing was detected
        assert (row["packets"], row["missed"], row["per"], row["ber"]) == (6, 6, 1, 0.5)
        assert binom.pmf(6, 6, row["per_low"]) == pytest.approx(0.025, rel=1e-3)
    for name in "results", "channels":
        assert matplotlib.image.imread(folder / f"{name}.png").std() > 0.05
        assert (folder / f"{name}.pdf").exists()

    packets, channels = table(folder, "packets"), np.load(folder / "channels.npy")
    assert len(packets) == 72
    assert channels.shape == (18, 1, 2, 160)
    air = uwbstc.mimo_channel(2, 1, "cm2", sample_rate=528e6, sample_type="complex")
    for row in packets[36:]:  # every scheme met its round's channel, at its true gain
        found = np.load(folder / row["channel_file"])[int(row["channel_row"])]
        truth = air.response(int(row["round"])).taps[:, : int(row["tx"])]
        energies = [np.sum(np.abs(taps) ** 2, axis=2) for taps in (found, truth)]
        np.testing.assert_allclose(*energies, rtol=0.25)
    with pytest.warns(UserWarning, match="kept taps"):
        assert uwbstc.measured_channel(folder / "channels.npy").taps.shape[:3] == (18, 1, 2)


def test_ppm_on_a_cable_is_where_theory_puts_it(tmp_path):
    """Orthogonal signals err with Q(sqrt(Eb/N0)), for the energy at all antennas."""
    flags = "--scheme ppm --positions 2 --channel awgn --fingers 1"
    flags += " --packet-size 16 --burst-format 1"
    measure(tmp_path, f"{flags} --vary rx=1,2 --snr 5 --packets 60")
    for row in table(tmp_path / "measurement"):
        assert row["ebn0_db"] == pytest.approx(5, abs=0.2)
        best, worst = (norm.sf(np.sqrt(row["rx"] * 10 ** (db / 10))) for db in (5, 4.3))
        for rate in "ber", "simulated_ber":
            assert row[f"{rate}_high"] > best and row[f"{rate}_low"] < worst


def test_the_loss_is_small_until_a_fault_is_injected(tmp_path):
    flags = "--vary scheme=dstfc --channel exponential --packet-size 30 --snr 4.5:1.5:9"
    measure(tmp_path, f"{flags} --packets 125 -o clean")
    measure(tmp_path, f"{flags} --packets 50 --iq-gain 3 --iq-phase 25 -o faulty")
    [clean], [faulty] = (table(tmp_path / name, "loss") for name in ("clean", "faulty"))
    assert abs(clean["loss_db"]) < 0.5
    assert faulty["loss_low_db"] > max(0.5, clean["loss_high_db"])


def test_clipping_is_counted_apart(tmp_path):
    flags = "--vary scheme=dstfc --channel awgn --snr 30 --packets 3"
    for clip, count in (0.5, 3), (5, 0):
        text = measure(tmp_path, f"{flags} --clip {clip} -o {clip}")
        assert column(table(tmp_path / str(clip)), "clipped") == [count]
        assert ("3 packets were clipped" in text) == bool(count)


def test_a_packet_that_is_missed_while_the_receiver_clips_is_marked(tmp_path):
    flags = "--vary scheme=dstfc --channel awgn --packets 3 --snr -20"
    for clip, count in (0.1, 3), (100, 0):
        assert run_measure(tmp_path, f"{flags} --clip {clip} -o {clip}").returncode == 1
        [row] = table(tmp_path / str(clip))
        assert (row["missed"], row["clipped"]) == (3, count)
        assert (row["unsounded"], row["simulated_per"]) == (3, None)


def test_a_fault_that_hides_packets_stays_out_of_the_simulation(tmp_path):
    flags = "--vary scheme=dstfc --channel exponential --lost-start 420"
    text = measure(tmp_path, f"{flags} --snr 20 --packets 25")
    [row] = table(tmp_path / "measurement")
    assert row["per"] > 0.5 and row["simulated_per"] == 0
    assert f"{row['missed']:.0f} packets met a channel that was sounded at no step" in text


def test_a_later_run_renews_the_simulation_and_needs_the_same_bench(tmp_path):
    flags = "--scheme ofdm --channel exponential --doppler 0 --packets 3 --packet-size 8"
    assert run_measure(tmp_path, f"{flags} --snr -20").returncode == 1
    assert "complete already" not in measure(tmp_path, f"{flags} --snr 20")
    assert column(table(tmp_path / "measurement"), "simulated_per") == [1, 0]
    assert unsimulated(Folder(tmp_path / "measurement")) == []
    assert "complete already" in measure(tmp_path, f"{flags} --snr 20")
    result = run_measure(tmp_path, flags.replace("--doppler 0", ""))
    assert "doppler 0.0, not unset" in result.stderr


def test_a_point_stops_at_its_precision(tmp_path):
    measure(
        tmp_path, "--scheme ofdm --channel awgn --snr 0,20 --packets 60 --precision 0.2"
    )
    assert column(table(tmp_path / "measurement"), "packets") == [25, 60]


def test_feedback_gains_unless_it_is_stale(tmp_path):
    link = "--scheme alamouti-ppm --tx 3 --packet-size 24 --burst-format 1 --snr 8"
    air = "--delay-spread 0 --sample-rate 1e6 --doppler 0.6"
    measure(
        tmp_path,
        f"{link} {air} --packets 50 --vary feedback-bits=0,3 --vary feedback-delay=0,40",
    )
    open_loop, _, fresh, stale = table(tmp_path / "measurement")
    for rate in "ber", "simulated_ber":
        assert fresh[rate] < min(open_loop["ber_low"], stale["ber_low"])


def test_ctrl_c_keeps_what_was_measured_and_the_run_goes_on(tmp_path):
    flags = "--scheme ofdm --channel exponential --snr 4 --packet-size 8"
    process = subprocess.Popen(
        [*COMMAND, "measure", *flags.split(), "--workers", "1", "--packets", "100000"],
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        deadline = time.monotonic() + 100
        while not (tmp_path / "measurement/batches/000000.npz").exists():
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert "keeps what was measured" in process.communicate(timeout=100)[1]
    finally:
        process.kill()
    assert process.returncode == 130
    [kept] = table(tmp_path / "measurement")
    total = int(kept["packets"]) + 25
    assert "Going on" in measure(tmp_path, f"{flags} --packets {total}")
    measure(tmp_path, f"{flags} --packets {total} -o unbroken")
    assert table(tmp_path / "measurement") == table(tmp_path / "unbroken")
    assert len(settings_of(tmp_path / "measurement")["runs"]) == 2


def test_a_stored_folder_of_version_1_gives_its_tables_again(tmp_path, analyse):
    for name in "results", "loss":
        (tmp_path / f"measurement/{name}.csv").unlink()
    assert analyse().returncode == 0
    for name in "results", "loss":
        found, stored = (table(path, name) for path in (tmp_path / "measurement", STORED))
        for row, old in zip(found, stored, strict=True):
            if name == "loss":  # its steps are coarse, which may widen the interval
                assert row["loss_low_db"] <= old.pop("loss_low_db") + 0.1
                assert row["loss_high_db"] >= old.pop("loss_high_db") - 0.1
            assert {key: row[key] for key in old} == pytest.approx(old, abs=0.02, rel=1e-4)
    assert np.load(tmp_path / "measurement/channels.npy").shape[1:] == (1, 2, 160)


@pytest.mark.parametrize(
    "name, change, text",
    [
        ("settings.json", lambda data: data[:-20], "cannot be read"),
        ("settings.json", lambda data: data.replace(b'ment": 1', b'ment": 2'), "format 2"),
        ("batches/000001.npz", lambda data: data[:300], "000001.npz cannot be read"),
    ],
)
def test_a_damaged_folder_is_refused(tmp_path, analyse, name, change, text):
    path = tmp_path / "measurement" / name
    path.write_bytes(change(path.read_bytes()))
    assert (result := analyse()).returncode == 2
    assert text in result.stderr


def test_a_folder_takes_one_measurement_at_a_time(tmp_path, analyse):
    other = Folder(tmp_path / "measurement")
    other.hold()
    assert "another measurement is using" in analyse().stderr
    other.release()


@pytest.mark.parametrize(
    "flags, text",
    [
        ("-o precious", "holds something else"),
        ("-o nowhere/deeper", "no directory nowhere"),
        ("--analyse", "holds no measurement"),
        ("-o stored", "with other curves"),
        ("-o stored --scheme dstfc --packet-size 20 --channel cm1", "exponential, not cm1"),
        ("--vary channel=cm1,cm2", "what --vary changes"),
        ("--vary detector=ml,peak --scheme ppm", "detector must be"),
        ("--snr inf", "each gain or SNR"),
        ("--snr 0:0.1:30", "number of gains or SNRs"),
        ("--snr-type received", "always the Eb/N0"),
        ("--packets 0", "--packets"),
        ("--feedback-bits 2", "needs --scheme alamouti-ppm --tx 3"),
        ("--feedback-delay 2", "needs --feedback-bits"),
        ("--vary feedback-delay=0,2", "needs --feedback-bits"),
        (
            "--scheme alamouti-ppm --tx 3 --feedback-bits 1 --feedback-delay 2",
            "needs --doppler",
        ),
        ("--gain 3", "--gain needs --radio"),
        ("--radio zmq:tx=ipc://a,rx=ipc://a", "give the transmit gains"),
        ("--radio zmq:tx=ipc://a,rx=ipc://a --snr 3", "a radio steps --gain"),
        ("--radio zmq:tx=ipc://a --gain 0 --precision 0.1", "both ends in one process"),
        ("--radio zmq:tx=ipc://a --gain 0 --vary fingers=1,2", "cannot vary --fingers"),
        ("--radio zmq:tx=ipc://a --gain 0 --burst-format 1", "do not hold all its"),
        ("--radio zmq:rx=ipc://a --feedback-bits 1", "both ends in one process"),
        (
            "--radio zmq: --send --gain 0 --scheme alamouti-ppm --tx 3 --feedback-bits 1",
            "both ends in one process",
        ),
        ("--radio zmq:tx=ipc://a --send --listen", "only one of"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, flags, text):
    (tmp_path / "precious").mkdir()
    (tmp_path / "precious/results.csv").write_text("mine")
    shutil.copytree(STORED, tmp_path / "stored")
    before = (tmp_path / "stored/settings.json").read_text()
    result = in_process(tmp_path, f"measure {flags}")
    assert (result.returncode, result.stdout) == (2, "")
    assert text in result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["precious", "stored"]
    assert json.loads((tmp_path / "stored/settings.json").read_text()) == json.loads(before)
