# SPDX-License-Identifier: GPL-3.0-or-later
"""The status line, overflows, and uwbstc record and play."""

import json
import re
import time
from datetime import datetime

import numpy as np
import pytest
import sigmf
from bench import CARRIER, radio
from command import in_process

X310 = radio("uhd", "x310")
RATE = "--sample-rate 1e6"


def recorded(bench, name="rec"):
    opened = sigmf.fromfile(bench.directory / f"{name}.sigmf-meta")
    opened.validate()
    return opened, opened.read_samples()


def test_the_status_line_gives_a_tones_level_and_tells_of_clipping(bench):
    tone = bench.start(f"tx --tone 1e5 --gain 6 --radio {X310} {RATE} --latency 1")
    tone.await_text("2 s |")
    text = bench.run(
        f"record -o rec --seconds 1.5 --rx 2 --gain 0,20 --radio {X310} {RATE}"
    )
    assert "Sent the tone" in tone.send_signal().finish()
    # The tone is 5.2 dB under full scale, and the cable takes 12 dB.
    line = r"1 s \| rx0 level -11, peak -11 dBFS, no clipping \| rx1 .* CLIPPING \d+ %"
    assert re.search(line, text), text
    assert "lower --gain" in text
    samples = recorded(bench)[1][:, 0].astype(complex)
    assert len(samples) == 1_500_000
    turn = np.vdot(samples[:-1], samples[1:]) / np.vdot(samples[1:], samples[1:])
    assert turn == pytest.approx(np.exp(0.2j * np.pi), abs=1e-4)


def test_the_status_line_shows_a_crystals_error_which_ppm_corrects(bench):
    bench.start(f"tx --pattern 0 --radio {X310} {RATE} --latency 1").await_text("2 s |")
    line = f"rx --pattern --seconds 2.5 --radio {radio('uhd', 'x310', ppm=5)} {RATE}"
    listeners = {
        -6000: bench.start(line),
        0: bench.start(f"{line} --ppm 5 --lo-offset 2e6"),
    }
    for offset, listener in listeners.items():
        found = re.findall(
            r"overflows 0 \| SNR (\S+) dB, offset (\S+) Hz \| packets [1-9]\d*, lost 0",
            listener.finish(),
        )
        assert 30 < float(found[-1][0]) < 38
        assert float(found[-1][1]) == pytest.approx(offset, abs=20)


@pytest.mark.parametrize(
    ("driver", "model"), [("uhd", "x310"), ("soapy", "bladerf"), ("soapy", "rtlsdr")]
)
def test_a_recording_keeps_frequency_time_gain_and_overflows(bench, driver, model):
    device = radio(driver, model, fault="overflow", after=100_000, seconds=0.2)
    before = time.time()
    text = bench.run(f"record -o rec --seconds 0.5 --gain 7 --radio {device} {RATE}", 1)
    assert "overflows 1" in text
    opened, samples = recorded(bench)
    assert (len(samples), opened.get_global_field("uwbstc:gain_db")) == (500_000, [7])
    first, second = opened.get_captures()
    assert first["core:frequency"] == second["core:frequency"] == CARRIER
    moment = datetime.fromisoformat(first["core:datetime"].replace("Z", "+00:00"))
    assert before < moment.timestamp() < time.time()
    assert ("uwbstc:overflow" in first, second["uwbstc:overflow"]) == (False, True)
    assert 100_000 <= second["core:sample_start"] < 400_000
    if model != "rtlsdr":  # it has no clock to tell how much was lost
        assert second["core:global_index"] == second["core:sample_start"] + 200_000


def test_an_overflow_that_the_driver_hides_is_suspected(bench):
    device = radio("soapy", "lime", fault="overflow", after=100_000, seconds=0.5)
    text = bench.run(f"record --seconds 0.5 --radio {device} {RATE}", 1)
    assert "behind real time, so some may be lost" in text


def test_an_overflow_costs_only_its_packets_and_the_record_gives_the_same(bench):
    bench.start(f"tx --pattern 0 --radio {X310} {RATE} --latency 1").await_text("2 s |")
    device = radio("uhd", "x310", fault="overflow", after=200_000, seconds=0.1)
    text = bench.run(f"rx --pattern 40 --record rec --radio {device} {RATE}", 1)
    assert "overflows 1" in text
    lost = int(re.search(r"packet error rate \S+ \((\d+) of", text)[1])
    assert lost in (6, 7)  # a packet takes 17.3 ms
    assert f"({lost} of " in in_process(bench.directory, "rx rec --pattern 40").stdout


@pytest.mark.parametrize(
    ("sender", "listener"),
    [
        (f"{X310} --latency 1", X310),
        (radio("soapy", "lime"), radio("soapy", "lime")),
        ("zmq:tx=ipc://air", "zmq:rx=ipc://air"),
    ],
    ids=["uhd", "soapy", "zmq"],
)
def test_what_is_played_is_recorded_to_its_end(bench, rng, sender, listener):
    (bench.directory / "sent").write_bytes(data := rng.bytes(3000))
    in_process(bench.directory, "tx sent -o packets --scheme stfc")
    recorder = bench.start(f"record -o rec --rx 2 --scheme stfc --radio {listener} {RATE}")
    recorder.listening()
    assert "late bursts 0, underruns 0" in bench.run(
        f"play packets --radio {sender} {RATE}"
    )
    recorder.send_signal().finish()
    assert in_process(bench.directory, "rx rec -o got").returncode == 0
    assert (bench.directory / "got").read_bytes() == data
    metadata = json.loads((bench.directory / "rec.sigmf-meta").read_text())
    assert metadata["global"]["core:sample_rate"] == 1e6


@pytest.mark.parametrize(
    ("playing", "listening"),
    [
        ("", "--sample-rate 1e6 --signal-rate 4e5 --offset 2e5"),
        ("--offset 2e5", "--sample-rate 4e5"),
    ],
)
def test_a_signal_off_the_centre_is_converted_at_either_end(bench, playing, listening):
    flags = f"{RATE} --signal-rate 4e5 --offset 2e5 --datatype ci16_le"
    in_process(bench.directory, f"tx --pattern 3 -o packets {flags}")
    listener = bench.start(
        f"rx --pattern 3 --record rec --radio zmq:rx=ipc://air {listening}"
    )
    listener.listening()
    bench.run(f"play packets --radio zmq:tx=ipc://air {playing}")
    listener.finish()
    assert in_process(bench.directory, "rx rec --pattern 3").returncode == 0
