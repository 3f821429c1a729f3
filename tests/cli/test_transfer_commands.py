# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc tx, channel, rx and loopback."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import sigmf
from command import in_process
from gnuradio.uwbstc.burst._schemes import SCHEMES

STORED = Path(__file__).parents[1] / "recordings"


@pytest.fixture
def run(tmp_path, rng):
    (tmp_path / "sent").write_bytes(rng.bytes(4500))

    def run(line, status=0):
        result = in_process(tmp_path, line)
        assert result.returncode == status, result.stderr
        return result.stdout + result.stderr

    return run


@pytest.fixture
def recording(run, tmp_path):
    """Two antennas' samples, in the recording b."""
    run("tx sent -o a")
    run("channel a -o b --rx 2 --faults")
    return np.fromfile(tmp_path / "b.sigmf-data", np.complex64).reshape(-1, 2)


def edit_metadata(path, changes, target=None):
    document = json.loads(path.read_text())
    document["global"] |= changes
    (target or path).write_text(json.dumps(document))


def arrived(directory):
    return (directory / "got").read_bytes() == (directory / "sent").read_bytes()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_file_returns_byte_for_byte_with_all_faults_on(run, tmp_path, scheme):
    run(f"tx sent -o a --scheme {scheme} --packet-size 4095")
    run("channel a.sigmf-data -o b.sigmf-meta --faults")
    assert "got is whole: 4500 bytes" in run("rx b -o got")
    assert arrived(tmp_path)


def test_recordings_are_valid_sigmf(recording, tmp_path):
    for name, samples in ("a", None), ("b", recording):
        opened = sigmf.fromfile(tmp_path / f"{name}.sigmf-meta")
        opened.validate()
        assert opened.read_samples().shape[1] == 2
        assert samples is None or np.array_equal(opened.read_samples(), samples)


@pytest.mark.parametrize("name", ["dstfc", "diff-ppm", "alamouti-ppm"])
def test_recordings_of_format_1_still_open(run, tmp_path, name):
    (tmp_path / "stored").symlink_to(STORED)  # the checkout's path may have spaces
    run(f"rx stored/{name} -o got")
    assert (tmp_path / "got").read_bytes() == b"UWB"


@pytest.mark.parametrize(
    ("datatype", "dtype", "scale"),
    [
        ("ci16_le", "<i2", 2**15),
        ("ci16_be", ">i2", 2**15),
        ("ci8", "i1", 2**7),
        ("cf64_le", "<f8", 1),
    ],
)
def test_other_datatypes_are_read(run, recording, tmp_path, datatype, dtype, scale):
    (scale * recording.view(np.float32)).astype(dtype).tofile(tmp_path / "b.sigmf-data")
    assert f"it holds 2 channel(s) of {datatype}, not 2 of cf32_le" in run("rx b -o got", 1)
    edit_metadata(tmp_path / "b.sigmf-meta", {"core:datatype": datatype})
    run("rx b.sigmf-data -o got")
    assert arrived(tmp_path)


@pytest.mark.parametrize("name", ["both", "both.sigmf-collection"])
def test_a_collection_is_read(run, recording, tmp_path, name):
    for channel in range(2):
        (channel * recording[:, channel]).tofile(tmp_path / f"ch{channel}.sigmf-data")
        target = tmp_path / f"ch{channel}.sigmf-meta"
        edit_metadata(tmp_path / "b.sigmf-meta", {"core:num_channels": 1}, target)
    members = ["ch0.sigmf-meta", "ch1.sigmf-meta"]
    sigmf.SigMFCollection(members, base_path=tmp_path).tofile(tmp_path / "both")
    run(f"rx {name} -o got")
    assert arrived(tmp_path)


@pytest.mark.parametrize("burst_format", [1, 2])
def test_raw_files_are_read_with_flags_which_format_2_does_not_need(
    run, tmp_path, burst_format
):
    run(f"tx sent -o a --scheme stfc --rate 200 --burst-format {burst_format}")
    samples = np.fromfile(tmp_path / "a.sigmf-data", np.float32).reshape(-1, 2, 2)
    for channel in range(2):
        np.int16(9000 * samples[:, channel]).tofile(tmp_path / f"usrp.{channel}.dat")
    line = "rx usrp.0.dat usrp.1.dat --datatype ci16_le -o got"
    assert "sent with stfc, not dstfc" in run(f"{line} --scheme dstfc", 1)
    assert not (tmp_path / "got").exists()
    assert burst_format == 2 or "must be given" in run(line, 1)
    run(line if burst_format == 2 else f"{line} --scheme stfc --rate 200")
    assert arrived(tmp_path)


@pytest.mark.parametrize("burst_format", [1, 2])
def test_the_snr_of_channel_is_the_payloads_in_either_format(run, burst_format):
    run(f"tx --pattern 9 -o a --scheme stfc --rate 53.3 --burst-format {burst_format}")
    run("channel a -o b --channel exponential --snr 10 --snr-type received")
    assert float(re.search(r"mean SNR (\S+)", run("rx b"))[1]) == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize(
    ("burst_format", "flags"), [(1, "--scheme stfc --rate 53.3"), (2, "")]
)
def test_a_raw_files_first_header_sets_the_noise_and_the_metadata(
    run, tmp_path, burst_format, flags
):
    run(f"tx --pattern 9 -o a --scheme stfc --rate 53.3 --burst-format {burst_format}")
    (tmp_path / "a.sigmf-data").rename(tmp_path / "raw")
    raw = f"raw --interleaved 2 {flags}"
    run(f"channel {raw} -o b --channel exponential --snr 10 --snr-type received")
    heard = run("rx b --pattern 9")
    assert float(re.search(r"mean SNR (\S+)", heard)[1]) == pytest.approx(10, abs=0.5)
    run(f"rx {raw} --scheme stfc --rate 53.3 --pattern 9 --annotate")
    for name in "b", "raw":
        link = json.loads((tmp_path / f"{name}.sigmf-meta").read_text())["global"]
        assert link["uwbstc:link"].get("burst_format", 1) == burst_format


def test_a_flag_that_the_scheme_ignores_is_named(run):
    with pytest.warns(UserWarning) as caught:
        run("loopback --pattern 1 --code-rate 1/2 --rate 200")
    assert [str(each.message) for each in caught] == ["--code-rate has no effect on dstfc"]


def test_a_cure_names_the_settings_that_it_needs(run, tmp_path):
    run("tx --pattern 2 --packet-size 50 -o a --scheme cda --preset fast")
    (tmp_path / "raw").write_bytes((tmp_path / "a.sigmf-data").read_bytes())
    line = "rx raw --pattern 2 --swap-iq --interleaved 2 --rate 200"
    cure = run(line, 1).split("decodes with: ")[1].strip()
    assert cure == "--scheme cda --spacing 2 --code-rate 5/8"
    run(f"{line.replace('--swap-iq', '')} {cure}")


@pytest.mark.parametrize(
    "name", ["dstfc", "alamouti-ppm-fast", "diff-ppm-sturdy", "hopping"]
)
def test_bursts_of_format_2_still_decode_with_no_settings(run, tmp_path, name):
    (tmp_path / "stored").symlink_to(STORED)
    run(f"rx stored/format-2-{name}.ci8 --datatype ci8 -o got")
    assert (tmp_path / "got").read_bytes() == b"UWB"


@pytest.mark.parametrize("size", [0, 1, 1001, 1002])
def test_loopback_returns_files_of_any_size(run, tmp_path, size):
    (tmp_path / "sent").write_bytes(bytes(size))
    (tmp_path / "got").write_bytes(bytes(5000))
    run("loopback sent -o got --faults --channel cm1 --rx 2")
    assert arrived(tmp_path)


def test_the_test_pattern_gives_error_rates(run):
    run("tx --pattern 40 --packet-size 100 --scheme ppm --positions 2 -o a")
    run("channel a -o b --channel awgn --snr 9")
    rates = re.findall(r"error rate (\S+) \(\d+ of (\d+)\)", run("rx b", 1))
    assert [count for _, count in rates] == ["40", "32000"]
    assert 0.0024 < float(rates[1][0]) < 0.006  # Q(sqrt(Eb/N0)) is 0.0024
    assert "packet error rate 0 (0 of 5)" in run("loopback --pattern 5")


def test_what_arrived_is_kept_and_the_rest_is_named(run, recording, tmp_path):
    damaged = recording.copy()
    damaged[22_000:30_000] = 0
    (tmp_path / "b.sigmf-data").write_bytes(damaged.tobytes()[:-40_003])
    text = run("rx b -o got", 1)
    assert "ends inside a sample" in text
    assert "1497 of 4500 bytes are missing: 1001-2001, 4004-4499" in text
    sent = (tmp_path / "sent").read_bytes()
    assert (tmp_path / "got").read_bytes() == sent[:1001] + bytes(1001) + sent[2002:4004]


def test_repeats_fill_the_gaps(run, tmp_path):
    run("tx sent -o a --repeat 2")
    data = tmp_path / "a.sigmf-data"
    data.write_bytes(data.read_bytes()[16 * 40_000 : -16 * 20_000])
    run("rx a -o got")
    assert arrived(tmp_path)


@pytest.mark.parametrize(
    ("changes", "status", "cause"),
    [
        ({"core:num_channels": 1}, 1, "it holds 2 channel(s) of cf32_le, not 1"),
        ({"core:num_channels": 10**12}, 2, "core:num_channels must be"),
        ({"core:datatype": "rf32_le"}, 2, "must be complex"),
        ({"core:dataset": "../secret"}, 2, "in its own directory"),
        ({"core:sample_rate": "fast"}, 2, "core:sample_rate must be"),
        ({"uwbstc:format": 2}, 2, "it has format 2"),
        ({"uwbstc:link": {"scheme": "cda"}}, 1, "sent with dstfc, not cda"),
        ({"uwbstc:link": {"scheme": "cda", "positions": 10**9}}, 2, "positions must be"),
        ({"uwbstc:link": {"dump": "/"}}, 2, "may hold only"),
    ],
)
def test_a_mislabelled_recording_ends_with_the_cause(
    run, recording, tmp_path, changes, status, cause
):
    edit_metadata(tmp_path / "b.sigmf-meta", changes)
    assert cause in run("rx b -o got", status)
    assert not (tmp_path / "got").exists()


@pytest.mark.parametrize(
    ("ending", "length", "status", "cause"),
    [
        ("data", 0, 2, "b.sigmf-data is empty"),
        ("data", 1600, 1, "absent, too short or too weak"),
        ("data", 80_000, 1, "payloads are cut short"),
        ("meta", 0, 2, "it is empty"),
        ("meta", 90, 2, "not whole, valid JSON"),
    ],
)
def test_a_cut_recording_ends_with_the_cause(
    run, recording, tmp_path, ending, length, status, cause
):
    path = tmp_path / f"b.sigmf-{ending}"
    path.write_bytes(path.read_bytes()[:length])
    assert cause in run("rx b -o got", status)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tx", "either a file or --pattern"),
        ("tx nothing", "No such file"),
        ("tx a.sigmf-data -o a", "would overwrite"),
        ("tx sent --packet-size 4096", "to 4095, not 4096"),
        ("channel a -o a.sigmf-meta", "would overwrite"),
        ("channel sent -o c", "give --scheme"),
        ("rx nothing", "there is no recording"),
        ("rx a -o a.sigmf-data", "would overwrite"),
        ("rx a --rx 3", "from 1 to 2, not 3"),
        ("rx a --detector peak", "'two-pass', 'soft', 'hard', not 'peak'"),
        ("loopback sent -o sent", "would overwrite"),
        ("loopback sent -o /dev/full", "No space left"),
    ],
)
def test_bad_use_is_refused_and_nothing_is_lost(run, tmp_path, line, cause):
    run("tx sent -o a")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cause in run(line, 2)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_full_disk_is_an_error(run, tmp_path):
    (tmp_path / "a.sigmf-data").symlink_to("/dev/full")
    assert "No space left" in run("tx sent -o a", 2)


@pytest.mark.parametrize(
    ("flags", "finding"),
    [
        ("--rx 2 --rx-skew 1020", "antenna 1 is 1020 samples late"),
        ("--rx 2 --rx-skew 9000", "is too far from the others"),
        ("--rx 2 --jammer 40 --workers 3", "receive antenna 1 has no signal: 9 packets"),
        ("--tones=-0.25,0.125 --tone-level 5", "tones were cancelled at -13"),
        ("--tx-delays 3.5,0", "own delays: 3."),
        ("--skew 4 --lost-start 300 --carrier-offset 0.05", "own delays: 0.0, 4."),
    ],
)
def test_the_benchs_faults_are_survived_and_named(tmp_path, flags, finding):
    result = in_process(tmp_path, f"loopback --pattern 9 --channel awgn {flags}")
    assert result.returncode == 0 and finding in result.stdout
