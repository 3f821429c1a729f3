# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio's flags, uwbstc probe, and the ways in which a radio refuses or fails."""

import re

import pytest
from bench import ROOT, radio
from command import in_process
from gnuradio.uwbstc.cli import main

B210, LIME = radio("uhd", "b210"), radio("soapy", "lime")


@pytest.mark.parametrize("driver", ["uhd", "soapy"])
def test_probe_shows_the_offer_and_the_actual_values(bench, driver):
    flags = (
        "--sample-rate 3e6 --gain 10.2,20 --channels 1,0 --antenna TX/RX --bandwidth 4e6 "
        "--lo-offset 5e6 --clock-source external --subdevice A:0"
    )
    text = bench.run(f"probe --radio {radio(driver, 'x310', inputs='10mhz')} {flags}")
    assert re.search(
        r"antennas +RX2, TX/RX\n +gain +0 to 37.5 dB\n.* 0.2 to 200 MS/s", text
    )
    actual = (
        "2.98507463 MS/s at 1200 MHz; channel 1, 0; gain 10, 20 dB; antenna TX/RX, TX/RX; "
        "bandwidth 4 MHz"
    )
    assert f"sends {actual}" in text
    assert f"receives {actual}" in text
    assert "cannot make 3 MS/s, and runs at 2.98507463" in text
    assert bench.events("oscillator")[-1][0] == 1205e6
    assert driver == "uhd" or bench.events("mapping-A:0")
    assert not bench.events("burst")


@pytest.mark.parametrize("driver", ["uhd", "soapy"])
def test_probe_tells_of_a_radio_that_only_receives(bench, driver):
    text = bench.run(f"probe --radio {radio(driver, 'rtlsdr')} --sample-rate 2e6 --agc")
    assert "Transmit: this radio cannot transmit" in text
    assert "receives 2 MS/s at 1200 MHz; channel 0; AGC" in text


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"tx --radio {B210} --gain 90", "--gain must be from 0 to 89.75 dB"),
        (f"rx --radio {LIME} --gain 62", "--gain must be from -12 to 61 dB"),
        (f"loopback --radio {B210} --rx-gain 80", "--rx-gain must be from 0 to 76 dB"),
        (f"rx --radio {LIME} --antenna RX", "--antenna must be one of LNAL, LNAH, LNAW"),
        (f"rx --radio {LIME} --frequency 5e9", "--frequency must be from"),
        (f"rx --radio {LIME} --agc", "refused --agc"),
        (f"rx --radio {radio('soapy', 'hackrf')} --lo-offset 1e6", "with --lo-offset"),
        (f"rx --radio {radio('soapy', 'rtlsdr')}", "--sample-rate must be from 0.9"),
        (f"rx --radio {LIME} --lo-offset 1e6", "does not move the oscillator"),
        (f"rx --radio {radio('uhd', 'n210')} --agc", "it has no AGC"),
        (f"rx --radio {B210} --sample-rate 70e6", "--sample-rate must be from"),
        (f"loopback --radio {radio('soapy', 'hackrf')} --scheme ofdm", "receive at once"),
        (f"rx --radio {B210} --rx 3", "only 2 receive channel(s). Give --rx 2"),
        (f"rx --radio {B210} --channels 2", "Change --channels"),
        (f"tx --radio {radio('uhd', 'n210')}", "Give --scheme diff-ofdm --tx 1"),
        (f"tx --radio {radio('soapy', 'hackrf')} --scheme cda", "--scheme ppm --tx 1"),
        (f"tx --radio {B210} --sample-rate 40e6", "clock rate. Try a lower --sample-rate"),
        (f"loopback --radio {B210} --rx 1", "the same --rx as --tx"),
        (f"rx --radio {radio('soapy', 'lime', fault='start')}", "stream did not start"),
        (f"rx --radio {B210} --clock-source external", "does not lock"),
        (f"rx --radio {LIME} --reference external", "leave out --reference"),
        (f"rx --radio {B210} --time-source external", "no pulse per second comes from"),
        (f"rx --radio {radio('uhd', 'none')}", "did not open"),
    ],
    ids=lambda text: re.sub(r"--radio \S+model=", "", text),
)
def test_a_refusal_names_the_cause_and_the_flag(bench, line, cause):
    text = bench.run(f"{line} --pattern 1", 2)
    assert cause in text
    assert "Traceback" not in text
    assert not bench.events("burst")


def test_a_b210_takes_a_rate_above_its_first_master_clock_and_keeps_its_filter(bench):
    bench.start(f"record --radio {B210} --rx 2 --sample-rate 20e6 --seconds 0.001").wait()
    assert (56e6, 0) in bench.events("filter")
    assert bench.events("filter")[-1][0] == 25e6


def test_a_radios_flag_without_a_radio_is_named(tmp_path):
    with pytest.warns(UserWarning, match="--gain has no effect without --radio"):
        main(["tx", "--pattern", "1", "--gain", "3", "-o", str(tmp_path / "sent")])


def test_a_reference_without_a_pulse_per_second_is_enough(bench):
    usrp = radio("uhd", "n210", inputs="10mhz")
    text = bench.run(f"record --radio {usrp} --reference external --seconds 0.01")
    assert "only its clock is used" in text


def test_a_start_that_hangs_ends_with_the_cause_and_obeys_ctrl_c(bench):
    line = f"rx --pattern 1 --radio {radio('soapy', 'lime', fault='restart')}"
    waiting, interrupted = bench.start(line), bench.start(line)
    interrupted.await_text("thread_body_wrapper").send_signal().finish(1, timeout=8)
    assert "stream did not start" in waiting.finish(2)


def test_a_radio_that_dies_ends_the_command(bench):
    programs = {
        (verb, driver): bench.start(
            f"{command} --radio {radio(driver, 'x310', fault='death', after=10**5)} "
            "--pattern 0 --sample-rate 1e6"
        )
        for command, verb in [("tx", "taking"), ("rx", "giving")]
        for driver in ("uhd", "soapy")
    }
    for (verb, _), program in programs.items():
        assert f"has stopped {verb} samples" in program.finish(2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tx --pattern 1 --radio uhd", "needs --frequency"),
        ("tx --pattern 1 --radio hackrf", "'uhd', 'soapy', 'zmq', not 'hackrf'"),
        ("tx --pattern 1 --radio zmq --rate 7", "rate must be one of"),
        (
            "tx --pattern 1 --radio zmq --gain 1,2,3",
            "--gain has 3 values, for 2 channel(s)",
        ),
        ("tx --pattern 1 --radio zmq --channels 0", "--channels names 1, but 2"),
        ("tx --pattern 1 --radio zmq --channels 1,1", "a channel twice"),
        ("tx --pattern 1 --radio zmq --latency 0", "latency must be from"),
        ("tx --pattern 1 --radio zmq --seconds 1", "--seconds goes with"),
        ("tx --pattern 1 --radio zmq --tone 1", "only one of"),
        ("tx --radio zmq --tone 3e6", "--tone must be from"),
        ("tx --pattern 0", "--pattern must be"),
        ("rx --radio zmq --agc --gain 3", "either --agc or --gain"),
        ("rx --radio zmq --record a -o a.sigmf-data", "would overwrite"),
        ("loopback --pattern 1 --radio zmq --snr 3", "--snr is for the emulator"),
        ("record", "give --radio"),
    ],
)
def test_bad_flags_are_refused_before_a_radio_is_opened(monkeypatch, tmp_path, line, cause):
    monkeypatch.setattr("gnuradio.uwbstc.radio._station.open_frontend", pytest.fail)
    result = in_process(tmp_path, line)
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert cause in result.stderr


RECIPES = re.findall(
    r"^\| ([\w-]+) \| `--radio (\w+):\S+ (.*?)` \| ?`?(.*?)`? \| `(.*?)` \|",
    (ROOT / "docs/hardware.md").read_text(),
    re.M,
)


@pytest.mark.parametrize(
    "model", ["b210", "x310", "n210", "lime", "bladerf", "pluto", "hackrf", "rtlsdr"]
)
def test_the_manuals_recipe_suits_the_radio(bench, model):
    (recipe,) = [
        row for row in RECIPES if row[0].lower().replace("-", "").startswith(model)
    ]
    _, driver, both, sending, receiving = recipe
    flags = f"--radio {radio(driver, model)} {both} --seconds 0.01"
    programs = [bench.start(f"record {flags} {receiving}")]
    if sending:
        programs.append(bench.start(f"tx --pattern 0 {flags} {sending} --latency 1"))
    for program in programs:
        assert "warning" not in program.finish()
