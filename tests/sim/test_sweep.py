# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
from command import COMMAND, in_process
from gnuradio import uwbstc
from gnuradio.uwbstc import experiment, sweep
from gnuradio.uwbstc.cli import main
from gnuradio.uwbstc.sim._store import Store
from gnuradio.uwbstc.sim._tally import Tally, tally
from scipy.integrate import quad
from scipy.stats import norm

CURVES = [experiment("diff-ppm", p, burst=50) for p in (1, 2)]
SNRS = [18, 22, 26, 40]


@pytest.fixture(scope="module")
def expected():
    return sweep(CURVES, SNRS, budget=800, workers=1)


@pytest.mark.parametrize("positions", [2, 8])
def test_ppm_on_awgn_meets_the_closed_form(positions):
    setup = experiment("ppm", positions=positions, fingers=1, channel="awgn", burst=2000)
    for point in sweep(setup, [2, 6], precision=0.05):
        mean = np.sqrt(2 * np.log2(positions) * 10 ** (point.snr_db / 10))
        right = quad(
            lambda x, m=mean: norm.pdf(x - m) * norm.cdf(x) ** (positions - 1), -9, 20
        )
        assert point.ser.value == pytest.approx(1 - right[0], rel=0.06)
        assert point.ber.value == pytest.approx(
            point.ser.value * positions / (2 * positions - 2), rel=0.06
        )
        (bound,) = sweep(replace(setup, level="bound"), point.snr_db)
        assert bound.ser.value == pytest.approx(
            (positions - 1) * norm.sf(mean / np.sqrt(2))
        )


@pytest.mark.parametrize(
    ("setup", "snr_db", "rate"),
    [
        (experiment("diff-ppm", burst=200), 25, 2.9e-3),
        (
            experiment(
                "alamouti-ppm", 3, positions=8, feedback_bits=1, snr_type="esn0", burst=100
            ),
            20,
            9.1e-3,
        ),
        (
            experiment("position-combining", 3, 3, 2, fingers=1, snr_type="esn0", burst=90),
            23.6,
            1e-3,
        ),
        (
            experiment(
                "antenna-permutation", 2, 1, 3, fingers=30, snr_type="esn0", level="bound"
            ),
            20,
            1.2e-3,
        ),
        (experiment("stfc", modulation="qpsk", snr_type="received"), 4.2, 1e-4),
    ],
    ids=lambda value: getattr(value, "scheme", ""),
)
def test_points_agree_with_an_independent_simulation(setup, snr_db, rate):
    budget, precision = (25_000, 0.05) if rate < 1e-3 else (2500, 0.25)
    (point,) = sweep(setup, snr_db, budget=budget, precision=precision)
    assert 1 / 1.5 < point.ser.value / rate < 1.5


@pytest.mark.parametrize(
    ("setup", "snr_db", "slack"),
    [
        (experiment("diff-ppm", 3, positions=4, fingers=4), 23, 3),
        (experiment("alamouti-ppm", 3, feedback_bits=3), 17, 1.3),
        (experiment("antenna-permutation", positions=5, fingers=4), 20, 1.6),
    ],
)
def test_a_bound_lies_a_little_above_its_simulation(setup, snr_db, slack):
    simulated, bound = sweep(
        [setup, replace(setup, level="bound")], snr_db, budget=300, precision=0
    )
    assert 0.9 < bound.ser.value / simulated.ser.value < slack


@pytest.mark.parametrize(
    ("scheme", "snr_db", "below", "above"),
    [("diff-ppm", 10, 0.7, 0.5), ("alamouti-ppm", 10, 0.2, 0.8), ("dstfc", 7, 1, 0.3)],
)
def test_the_packet_flowgraph_agrees_with_the_kernels_alone(scheme, snr_db, below, above):
    # The packet receiver leaves out empty fingers and suffix samples, so it can be ahead.
    # Estimating the channel puts it behind.
    setup = experiment(scheme, pulse="rrc", channel="exponential", burst=800)
    (packets,) = sweep(replace(setup, level="packet"), snr_db, budget=100)
    worse, better = sweep(setup, [snr_db - above, snr_db + below], budget=200, precision=0)
    assert 0 < better.ber.value < packets.ber.value < worse.ber.value


def test_the_interval_covers_the_rate_when_errors_cluster(rng):
    # A log-normal rate for each channel, as shadowing gives.
    counts = rng.poisson(0.5 * rng.lognormal(-0.72, 1.2, (2000, 300)))
    rates = [tally(row, row, 500, 500).ser for row in counts]
    assert 0.92 < np.mean([low <= 1e-3 <= high for _, low, high in rates]) < 0.99


def test_a_point_stops_at_its_precision_or_its_budget(expected):
    easy, *_, silent = expected[4:]
    assert easy.realisations < 800 and easy.ser.high - easy.ser.low <= 0.4 * easy.ser.value
    assert (silent.realisations, silent.ser) == (800, (0, 0, 3 / 40_000))


def test_the_numbers_depend_on_the_seed_and_not_on_the_workers(expected):
    assert sweep(CURVES, SNRS, budget=800, workers=3) == expected
    assert sweep(CURVES[1], 22, budget=800) == [expected[5]]
    assert sweep(replace(CURVES[1], seed=1), 22, budget=800)[0].ser != expected[5].ser


def test_an_interrupted_sweep_goes_on_where_it_stopped(expected, tmp_path):
    def interrupt(point):
        if point.realisations > 200:
            raise KeyboardInterrupt

    table = tmp_path / "a.csv"
    with pytest.raises(KeyboardInterrupt):
        sweep(CURVES, SNRS, budget=800, output=table, on_point=interrupt)
    assert 200 < max(point.realisations for point in uwbstc.read_sweep(table)) < 800
    assert sweep(CURVES, SNRS, budget=800, output=table) == expected
    assert uwbstc.read_sweep(table) == expected


def test_curves_are_stored_as_given_whichever_worker_is_first(tmp_path):
    store = Store(tmp_path / "a.json", [*CURVES, experiment("ppm")])
    for setup in reversed(CURVES):
        store.add(setup, 9, Tally(realisations=50))
    store.save()
    assert list(Store(tmp_path / "a.json").counts) == CURVES


def test_a_killed_sweep_keeps_its_counts(tmp_path):
    line = [
        "sweep",
        "--scheme",
        "ppm",
        "--snr",
        "99",
        "--budget",
        "1000000",
        "--workers",
        "1",
    ]
    with subprocess.Popen(
        [*COMMAND, *line], cwd=tmp_path, stdout=subprocess.PIPE
    ) as process:
        while not (tmp_path / "sweep.json").exists():
            assert process.poll() is None
            time.sleep(0.05)
        process.kill()
        process.communicate(timeout=30)  # it returns once the workers have ended too
    assert uwbstc.read_sweep(tmp_path / "sweep.csv")[0].realisations >= 50


@pytest.mark.parametrize(("budget", "channels"), [(10, 50), (100, 100), (101, 150)])
def test_the_budget_is_rounded_up_as_its_help_says(capsys, budget, channels):
    with pytest.raises(SystemExit):
        main(["sweep", "--help"])
    assert "rounded up to a multiple of 50" in " ".join(capsys.readouterr().out.split())
    setup = experiment("ppm", channel="awgn", burst=1)
    (point,) = sweep(setup, 99, budget=budget, workers=1)
    assert point.realisations == channels


def test_a_sweep_keeps_to_its_settings_and_off_its_input(tmp_path):
    assert replace(experiment("ppm", level="packet"), level="bound").pulse == "rrc"
    with pytest.warns(UserWarning, match="fingers has no effect on dstfc"):
        sweep(experiment(fingers=3, burst=1), 9, budget=1)
    with pytest.raises(ValueError, match="True or False"):
        experiment(interleave="no")
    (path := tmp_path / "h.csv").write_text("1,2\n")
    with pytest.raises(ValueError, match="would overwrite"):
        sweep(experiment("ppm", channel=str(path)), 5, output=path)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('ons": 100', 'ons": 70', "multiple of 50"),
        (uwbstc.__version__, "0.0.1", "release 0.0.1"),
    ],
)
def test_a_sweep_does_not_go_on_from_unfit_counts(tmp_path, old, new, cause):
    sweep(CURVES[0], 9, budget=100, output=tmp_path / "a.csv")
    text = (tmp_path / "a.json").read_text()
    (tmp_path / "a.json").write_text(text.replace(old, new))
    with pytest.raises(ValueError, match=cause):
        sweep(CURVES[0], 9, output=tmp_path / "a.csv")


def test_packets_that_release_0_1_0_swept_were_of_burst_format_1(tmp_path):
    stored = (Path(__file__).parents[1] / "recordings" / "sweep.json").read_text()
    (tmp_path / "a.json").write_text(stored.replace('"slot"', '"packet"'))
    (point,) = uwbstc.read_sweep(tmp_path / "a.json")
    assert (point.setup.level, point.setup.burst_format) == ("packet", 1)


def test_presets_are_compared_at_one_level(tmp_path):
    line = "sweep --snr 9 --vary preset=none,fast --burst 80 --budget 50 --workers 1"
    assert in_process(tmp_path, line).returncode == 0
    setups = [point.setup for point in uwbstc.read_sweep(tmp_path / "sweep.csv")]
    assert [(setup.level, setup.rate) for setup in setups] == [
        ("packet", 320),
        ("packet", 480),
    ]


def test_a_sweep_of_format_1_still_opens():
    (point,) = uwbstc.read_sweep(Path(__file__).parents[1] / "recordings" / "sweep.json")
    assert (point.setup.scheme, point.setup.fingers, point.snr_db) == ("diff-ppm", 4, 20)
    assert point.realisations == 100 and point.ser.value > 0


@pytest.mark.parametrize(
    ("flags", "columns", "rows"),
    [
        ("--snr -2:2.5:3 --scheme dstfc --burst 594 --tfc 1 --doppler 99", [], 3),
        (
            "--snr 15 --scheme diff-ppm --vary fingers=2:2:6 --vary tx=1,2 --bound",
            ["tx_antennas", "fingers", "level"],
            12,
        ),
        (
            "--snr 9,inf --vary scheme=cda,multiplexing --frame 5 --fingers 2 --burst 9",
            ["scheme"],
            4,
        ),
    ],
)
def test_the_command_writes_a_table_its_settings_and_a_picture(
    tmp_path, flags, columns, rows
):
    result = in_process(tmp_path, f"sweep {flags} --budget 50 -o x.csv")
    assert (result.returncode, result.stdout.count(" SER ")) == (0, rows)
    table = list(csv.DictReader((tmp_path / "x.csv").read_text().splitlines()))
    assert list(table[0])[: len(columns) + 2] == [*columns, "snr_db", "ser"]
    stored = {f"{point.ber.value:.6g}" for point in uwbstc.read_sweep(tmp_path / "x.csv")}
    assert (len(table), {row["ber"] for row in table}) == (rows, stored)
    assert matplotlib.image.imread(tmp_path / "x.png").std() > 0.02


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--snr 10:0:20", "START:STEP:STOP"),
        ("--snr 20:2:10", "from 1 to 10000, not 0"),
        ("--snr 0:1e-9:30", "from 1 to 10000"),
        ("--snr nan", "snr_db must be"),
        ("--vary colour=1,2", "not 'colour'"),
        ("--scheme alamouti-ppm --vary positions=2,3", "positions must be even"),
        ("--scheme cda --tx 4 --bound", "up to 4096 codewords"),
        ("--scheme diff-ppm --doppler 5", "needs level 'packet'"),
        ("--scheme ppm --positions 256 --fingers 1000", "finger values"),
        ("--level packet --tfc 1", "does not take tfc"),
        ("--scheme ppm --level packet --finger-placement strongest", "does not take"),
        ("--scheme ppm --finger-placement best", "not 'best'"),
        ("--scheme ppm --pulse rrc --frame 10", "'rrc' does not take frame"),
        ("--scheme ppm --position-spacing 0.08", "in steps of 0.05 ns"),
        ("--scheme ppm --pulse-width 10000", "pulse_width must be"),
        ("--scheme multiplexing --level bound --positions 64 --fingers 300", "to 2048"),
        ("--scheme ppm --pulse bandpass --pulse-tau 0.3", "does not take pulse_tau"),
        ("--scheme ppm --pulse-tau 0.01", "pulse_tau must be"),
        ("--power pulse", "'pulse' is for PPM"),
        ("--power antenna --snr-type received", "needs snr_type"),
        ("--sampling importance", "'importance' is for PPM"),
        ("--scheme ppm --sampling importance --channel awgn", "needs cm1 to cm4"),
        ("--scheme ppm --sampling importance --level packet", "does not take sampling"),
        ("--scheme perfect --level packet", "packet radio has no perfect"),
        ("--scheme perfect --tx 5", "from 2 to 4"),
        ("--scheme energy-detection --bound", "for detector 'ml'"),
        ("--bound", "dstfc has no bound"),
        ("--budget 0", "budget must be"),
        ("--channel h.csv -o h.csv", "would overwrite"),
        ("-o mine.csv", "mine.json holds no sweep"),
    ],
)
def test_bad_ranges_and_sizes_are_refused_before_any_work(tmp_path, flags, cause):
    (tmp_path / "h.csv").write_text("1,2\n")
    (tmp_path / "mine.json").write_text("{}")
    result = in_process(tmp_path, f"sweep {flags}")
    assert (result.returncode, result.stdout, len([*tmp_path.iterdir()])) == (2, "", 2)
    assert cause in result.stderr
