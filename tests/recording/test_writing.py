# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx, channel and rx --annotate write."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
import sigmf
from gnuradio import uwbstc
from recorded import ALL_GOOD, RATE, bursts, heard, parts, placed, said, write_sigmf

GENERATOR = "--datatype ri8 --sample-rate 20e9 --signal-rate 1e9 --offset 4e9"
PATTERN = "--pattern 3 --packet-size 40"
EXTENSION = Path(__file__).parents[2] / "docs/uwbstc.sigmf-ext.md"


def document(path):
    """It is valid, and the extension's document has each of our keys."""
    sigmf.fromfile(path).validate()
    for key in re.findall(r'"uwbstc:(\w+)"', text := path.read_text()):
        assert f"| `{key}` |" in EXTENSION.read_text()
    return json.loads(text)


@pytest.mark.parametrize("scheme", ["dstfc", "diff-ppm", "alamouti-ppm"])
def test_a_file_crosses_cm1_as_8_real_bits_at_20_gs_on_4_ghz(tmp_path, rng, scheme):
    (tmp_path / "sent").write_bytes(rng.bytes(150))
    said(tmp_path, f"tx sent -o a --packet-size 100 --scheme {scheme} {GENERATOR}")
    said(tmp_path, "channel a -o b --channel cm1 --output-datatype ri8")
    fields = document(tmp_path / "b.sigmf-meta")["global"]
    assert (fields["core:datatype"], fields["core:sample_rate"]) == ("ri8", 20e9)
    assert "got is whole" in said(tmp_path, "rx b -o got")

    # The same with the rays at the carrier, and an oscilloscope that knows nothing of us.
    taps = uwbstc.mimo_channel(2, 1, "cm1", sample_rate=20e9).response().taps[0]
    sent = np.fromfile(tmp_path / "a.sigmf-data", "i1").reshape(-1, 2).T
    air = scipy.signal.oaconvolve(sent.astype("f"), taps, axes=1).sum(axis=0)
    air = 100 * air / np.abs(air).max() + 3 * rng.standard_normal(len(air))
    np.rint(air).astype("i1").tofile(tmp_path / "scope.bin")
    said(tmp_path, f"rx scope.bin -o seen --scheme {scheme} {GENERATOR}")
    assert (tmp_path / "seen").read_bytes() == (tmp_path / "sent").read_bytes()


@pytest.mark.parametrize(("datatype", "dtype"), [("ci16_le", "<i2"), ("cu8", "u1")])
def test_each_antenna_gets_a_raw_file_at_full_scale(tmp_path, datatype, dtype):
    said(tmp_path, f"tx {PATTERN} -o a --scheme stfc")
    said(tmp_path, f"tx {PATTERN} -o a --datatype {datatype} --per-antenna")
    collection = sigmf.fromfile(tmp_path / "a.sigmf-collection")
    assert collection.get_stream_names() == ["a-0", "a-1"]
    for antenna, row in enumerate(bursts()):
        scale = document(tmp_path / f"a-{antenna}.sigmf-meta")["global"]["uwbstc:scale"]
        stored = np.fromfile(tmp_path / f"a-{antenna}.sigmf-data", dtype)
        assert np.abs(stored - parts(row * np.float32(scale), dtype).astype(int)).max() <= 1
    assert scale * np.abs(bursts()).max() == pytest.approx(127 / 128)
    assert ALL_GOOD in said(tmp_path, "rx a")


def test_the_snr_of_channel_does_not_depend_on_the_form(tmp_path):
    levels = []
    for flags in (
        "",
        "--datatype ri16_le --sample-rate 3.3e9 --signal-rate 528e6 --offset 1e9",
    ):
        said(tmp_path, f"tx {PATTERN} -o a {flags}")
        said(tmp_path, "channel a -o b --channel awgn --snr 20")
        levels.append(float(re.search(r"SNR (\S+) dB", said(tmp_path, "rx b"))[1]))
    assert levels[1] == pytest.approx(levels[0], abs=0.3)


def test_only_samples_that_release_0_1_would_misread_have_a_new_format(tmp_path):
    for flags, version in (
        ("--sample-rate 5e6", 1),
        ("--sample-rate 9e6 --signal-rate 5e6", 1.1),
    ):
        said(tmp_path, f"tx {PATTERN} -o a {flags}")
        assert document(tmp_path / "a.sigmf-meta")["global"]["uwbstc:format"] == version
    assert ALL_GOOD in said(tmp_path, "rx a --sample-rate 1e6")


def test_channel_keeps_the_captures_and_invents_no_rate(tmp_path):
    captures = [
        {
            "core:sample_start": 0,
            "core:frequency": 4e9,
            "core:datetime": "2026-01-01T10:00:00Z",
        },
        {"core:sample_start": 300, "core:global_index": 900, "uwbstc:overflow": True},
    ]
    stated = [captures[0] | {"core:header_bytes": 4}, captures[1]]
    write_sigmf(tmp_path / "a", b"head" + heard().tobytes(), rate=None, captures=stated)
    line = "channel a -o b --scheme dstfc"
    assert "give --sample-rate" in said(tmp_path, f"{line} --doppler 10", 2)
    assert "does not give its sample rate" in said(tmp_path, line)
    assert "sample rate" not in said(tmp_path, f"{line} --channel awgn")
    written = document(tmp_path / "b.sigmf-meta")
    assert written["captures"] == captures
    assert "core:sample_rate" not in written["global"]


def places(annotations):
    return np.array([[a["core:sample_start"], a["core:sample_count"]] for a in annotations])


def test_annotations_mark_where_the_packets_are(tmp_path):
    said(tmp_path, f"tx {PATTERN} -o a --gap 500 {GENERATOR}")
    sent = document(tmp_path / "a.sigmf-meta")["annotations"]
    assert [a["core:label"] for a in sent] == ["packet 0", "packet 1", "packet 2"]
    assert (sent[0]["core:freq_lower_edge"], sent[0]["core:freq_upper_edge"]) == (
        3.5e9,
        4.5e9,
    )
    power = np.fromfile(tmp_path / "a.sigmf-data", "i1")[::2].astype(float) ** 2
    inside = sum(power[start : start + count].sum() for start, count in places(sent))
    assert inside > 0.999 * power.sum()
    assert all(power[start : start + 100].mean() > 100 for start, _ in places(sent))

    edited = json.loads((tmp_path / "a.sigmf-meta").read_text())
    edited["annotations"].append(theirs := {"core:sample_start": 9, "core:label": "door"})
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(edited))
    assert "annotations for 3 packets" in said(tmp_path, "rx a --annotate")
    after = document(tmp_path / "a.sigmf-meta")
    assert (after["global"], after["annotations"][0]) == (edited["global"], theirs)
    assert np.abs(places(after["annotations"][1:]) - places(sent)).max() <= 20


def test_a_wav_file_gets_metadata_that_points_to_it(tmp_path):
    samples = placed(2.5, 0.16)
    scipy.io.wavfile.write(tmp_path / "a.wav", int(2.5 * RATE), parts(samples[None], "<f4"))
    said(tmp_path, "rx a.wav --pattern 3 --signal-rate 5e6 --offset 2e6 --annotate")
    assert document(tmp_path / "a.wav.sigmf-meta")["captures"][0]["core:header_bytes"] == 58
    assert ALL_GOOD in said(tmp_path, "rx a.wav.sigmf-meta --pattern 3")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tx --pattern 1 -o a --datatype ri8", "--signal-rate and --offset"),
        ("tx --pattern 1 -o a --datatype int16", "one of SigMF's"),
        ("tx --pattern 1 -o a --sample-rate 1e6 --signal-rate 1e9", "from 0.5 to"),
        (
            "tx --pattern 1 -o a --sample-rate 1e6 --offset 4e9",
            "within half the sample rate",
        ),
        ("tx a-0.sigmf-data -o a --per-antenna", "would overwrite"),
        ("rx a --annotate", "not a collection"),
        ("rx a --interleaved 9", "from 1 to 8"),
        ("rx a --offset nan", "the offset must be"),
    ],
)
def test_bad_use_is_refused_and_nothing_is_lost(tmp_path, line, cause):
    said(tmp_path, f"tx {PATTERN} -o a --per-antenna")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cause in said(tmp_path, line, 2)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
