# SPDX-License-Identifier: GPL-3.0-or-later
"""uwbstc measure through the real gr-uhd and gr-soapy blocks, and the virtual radio."""

import numpy as np
import pytest
from bench import radio
from measurement import column, settings_of, table

SLOW = "--sample-rate 1e6 --latency 0.05 --workers 1"


def test_a_usrp_steps_its_gain_and_an_overflow_is_no_packet_error(bench):
    device = radio("uhd", "x310", fault="overflow", after=1_600_000, seconds=0.5)
    # This radio would round 9.4 up to 9.5.
    flags = "--vary scheme=dstfc,diff-ofdm --gain 0,9.4 --packets 45"
    text = bench.run(f"measure --radio {device} {SLOW} {flags}")
    rows = table(bench.directory / "measurement")
    assert column(rows, "gain_db") == [0, 9.4] * 2
    assert column(rows, "actual_gain_db") == [0, 9] * 2
    assert (column(rows, "packets"), column(rows, "per")) == ([45] * 4, [0] * 4)
    assert sum(column(rows, "overflows")) and sum(column(rows, "voided")) >= 90
    assert "do not count, as the radios lost samples: overflows" in text
    # The cable loses 12 dB, and leaks 0.34 of the power. Both noises add up to 2e-6.
    power, bits_per_sample = 0.28**2 * 128 / 165, 100 / 165
    expected = 10 * np.log10(power / bits_per_sample * (1.34 / 2) / 2e-6) - 12
    assert column(rows, "ebn0_db") == pytest.approx([expected, expected + 9] * 2, abs=0.5)
    packets = table(bench.directory / "measurement", "packets")
    for row in (row for row in packets if row["outcome"] == "intact"):
        assert row["packet_ebn0_db"] == pytest.approx(expected + row["gain_db"], abs=2.5)
    channels = np.load(bench.directory / "measurement/channels.npy")
    gains_db = 10 * np.log10(np.sum(np.abs(channels[:, 0, 0]) ** 2, axis=1))
    assert gains_db == pytest.approx(np.full(90, 9 - 12), abs=0.2)
    run = settings_of(bench.directory / "measurement")["runs"][0]
    assert run["sender"]["sample_rate"] == 1e6
    assert run["listener"]["antennas"] == ["RX2", "RX2"]


def test_two_radios_keep_what_was_measured_when_one_fails(bench):
    sender = radio("soapy", "hackrf")
    flags = f"{SLOW} --scheme ofdm --gain 3 --packets 400 --radio {sender} --rx-radio"
    dying = radio("soapy", "rtlsdr", fault="death", after=3_500_000)
    text = bench.run(f"measure {flags} {dying}", status=2)
    assert "has stopped giving samples" in text and "keeps what was measured" in text
    [row] = table(bench.directory / "measurement")
    # A busy computer may void some, or spoil a visit's last packet unnoticed.
    assert 0 < row["packets"] + row["voided"] < 400
    assert row["lost"] <= 1 and row["simulated_per"] is None


def test_two_halves_count_packets_that_were_never_detected(bench):
    air = "zmq:rx=ipc://air,channel=exponential,snr=30"
    listener = bench.start(f"measure --radio {air} {SLOW} -o heard").listening()
    plan = "--scheme dstfc --gain -60,-23,-21,-19,-17 --packets 20"
    bench.run(f"measure --radio zmq:tx=ipc://air --sample-rate 1e6 {plan}")
    assert "The channel is steady" in listener.finish()
    rows = table(bench.directory / "heard")
    assert column(rows, "scheme") == ["dstfc"] * 5 + ["diff-ofdm"] * 5
    assert column(rows, "packets") == [20] * 10
    for unheard, best in (rows[0], rows[4]), (rows[5], rows[9]):
        assert (unheard["missed"], unheard["per"], unheard["ber"]) == (20, 1, 0.5)
        assert best["per"] <= 0.15
        assert best["ebn0_db"] - unheard["ebn0_db"] == pytest.approx(43, abs=0.7)
    losses = column(table(bench.directory / "heard", "loss"), "loss_db")
    assert losses == pytest.approx([0, 0], abs=1)
    assert not (bench.directory / "measurement").exists()


def test_feedback_reaches_a_radios_sender_after_its_delay(bench):
    air = "zmq:tx=ipc://air,rx=ipc://air,channel=exponential,snr=40,seed=2"
    link = "--scheme alamouti-ppm --tx 3 --rx 1 --packet-size 4 --feedback-bits 3"
    bench.run(
        f"measure --radio {air} {SLOW} {link} --vary feedback-delay=2 --gain 0 --packets 8"
    )
    states = column(table(bench.directory / "measurement", "packets"), "feedback")
    assert states[-1] and states[-8:] == [0] * 3 + [states[-1]] * 5
    other = f"measure --radio {air} {SLOW} {link} --vary feedback-delay=2 --gain 0"
    assert "tx delays unset, not 1.0" in bench.run(f"{other} --tx-delays 1", status=2)
    conditions = settings_of(bench.directory / "measurement")["bench"]["conditions"]
    assert conditions["radio"] == air
