# SPDX-License-Identifier: GPL-3.0-or-later
from dataclasses import replace

import matplotlib.image
import pytest
from command import in_process
from gnuradio import uwbstc
from gnuradio.uwbstc.papers import _reproduction
from gnuradio.uwbstc.papers._claim import POSITIVE, Claim, about, gain_claim, rate_claim
from gnuradio.uwbstc.papers._effort import variants_of
from gnuradio.uwbstc.papers._figure import Figure, Paper
from gnuradio.uwbstc.papers._results import estimate
from gnuradio.uwbstc.papers._series import Variant, over_snr, variant
from gnuradio.uwbstc.sim._batches import trial_for
from gnuradio.uwbstc.sim._store import Store

pytestmark = pytest.mark.filterwarnings("ignore::gnuradio.uwbstc.DiversityWarning")


def test_every_figure_can_run_and_each_claims_curves_share_their_channels():
    names, setups, store = [], set(), Store(None)
    for paper in _reproduction.all_papers():
        for figure in paper.figures:
            names.append(figure.name)
            setups |= {series.points[-1][1] for series in figure.series}
            for claim in figure.claims:
                assert claim.measure or claim.obstacle
                for change in variants_of(claim, paper, store, figure.metric):
                    found = estimate(claim.measure, store, figure.metric, change)
                    read = {setup for setup, _ in found.counts}
                    assert (
                        len({(s.seed, s.channel, s.shadowing, s.sampling) for s in read})
                        < 2
                    )
                    setups |= read
    assert len(set(names)) == len(names) > 30
    for setup in setups:
        trial_for(setup, "figures")


def toy_paper():
    """2-PPM on AWGN errs at 0.02 with an Eb/N0 of 6.25 dB. A gain of 3.01 dB is 2."""
    one = uwbstc.experiment("ppm", positions=2, fingers=1, channel="awgn", burst=300)
    single = over_snr("one", one, [0, 4], 50)
    double = over_snr("two", replace(one, rx_antennas=2), [0, 4], 50)
    third = Variant("a third", lambda s: replace(s, rx_antennas=2 * s.rx_antennas - 1))
    useless = variant("another seed", seed=1)
    sides = double, single, 0.02
    claims = [
        rate_claim("the rate", "One", 0.02, 6.25, [single], most=1),
        gain_claim("the gains", "Right", about(3), *sides, most=1),
        gain_claim("the gains", "Mended", about(4.8), *sides, experiments=[third], most=1),
        gain_claim("the rest", "Wrong", about(9), *sides, experiments=[useless], most=1),
        gain_claim("the edge", "Edge", about(3.51), *sides, most=1),
        Claim("the rival", "Rival", POSITIVE, obstacle="we lack it"),
    ]
    figures = [
        Figure("toy-1", "AWGN", [single, double], claims),
        Figure("toy-2", "", [single]),
    ]
    return Paper("Toy", figures)


def test_the_page_gives_a_cause_only_if_its_experiment_closes_the_gap(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(_reproduction, "all_papers", lambda: [toy_paper()])
    assert in_process(tmp_path, "reproduce toy-1 -o out --workers 1").returncode == 0
    assert in_process(tmp_path, "reproduce toy-2 --full -o out --workers 1").returncode == 0
    page = (tmp_path / "out/README.md").read_text()
    rows = [line.strip("| ").split(" | ") for line in page.splitlines() if "| [toy" in line]
    assert [row[4:6] for row in rows[:6]] == [
        ["yes", ""],
        ["yes", ""],
        ["no", "a third"],
        ["no", "not known"],
        ["undecided", ""],
        ["cannot test", "we lack it"],
    ]
    assert [(row[2], row[5]) for row in rows[6:]] == [
        ("a third", "yes"),
        ("another seed", "no"),
    ]
    summary = page[: page.index("## ")]
    for line in (
        "- Holds: the rate; the gains (1 of 2).",
        "- Holds only with a third: the gains (1 of 2).",
        "- Does not hold here: the rest.",
        "- Cannot be tested: the rival.",
    ):
        assert line in summary
    assert "All figures but toy-1 ran to the end of `--full`." in " ".join(summary.split())
    assert matplotlib.image.imread(tmp_path / "out/toy-1.png").std() > 0.02
    assert len(uwbstc.read_sweep(tmp_path / "out/counts/toy-2.json")) == 2


def test_the_command_refuses_an_unknown_figure_and_spares_a_readme(tmp_path):
    assert "there is no figure alam;" in in_process(tmp_path, "reproduce alam").stderr
    (tmp_path / "README.md").write_text("precious")
    assert "would overwrite" in in_process(tmp_path, "reproduce -o .").stderr
