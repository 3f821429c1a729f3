# SPDX-License-Identifier: GPL-3.0-or-later
import math

import matplotlib.image
import pytest
from command import in_process
from gnuradio import uwbstc
from gnuradio.uwbstc.papers import _antenna_codes
from gnuradio.uwbstc.papers._figure import Results, gain_claim, over_snr, rate_claim
from gnuradio.uwbstc.papers._report import all_papers, curves_of
from gnuradio.uwbstc.sim._engine import check
from gnuradio.uwbstc.sim._store import Store
from gnuradio.uwbstc.sim._tally import Tally


def test_every_figures_settings_can_run():
    figures = [figure for paper in all_papers() for figure in paper.figures]
    assert len({figure.name for figure in figures}) == len(figures) > 30
    for figure in figures:
        check(curves_of(figure, is_full=False))


def test_claims_are_read_from_the_curves():
    store, curves = Store(None), []
    for shift in (0, 3):  # a decade for every 5 dB
        curves.append(over_snr("", uwbstc.experiment(seed=shift), range(0, 24, 4)))
        for _, setup, snr_db in curves[-1].points:
            errors = 1e6 * 10 ** (-(snr_db - shift + 5) / 5)
            store.add(setup, snr_db, Tally(100, 10**6, 10**6, errors, errors**2 / 50))
    results = Results(store, "ser")
    claim = gain_claim("Gain", 3.4, *curves, 1e-3)
    ours = claim.measure(results)
    assert ours.value == pytest.approx(3) and ours.low < 2.9 and ours.high > 3.1
    assert claim.agrees(ours) and not claim._replace(paper=3.6).agrees(ours)
    assert math.isnan(results.needed(curves[0], 1e-9).value)
    floor = rate_claim("Floor", 1.4e-5, curves[0])
    assert floor.agrees(floor.measure(results))
    assert not floor._replace(paper=1.6e-5).agrees(floor.measure(results))


def test_the_command_writes_a_figure_and_its_claims(tmp_path, monkeypatch):
    monkeypatch.setattr(_antenna_codes, "SOME", 100)
    assert in_process(tmp_path, "reproduce full-rate-6 -o out").returncode == 0
    assert in_process(tmp_path, "reproduce antenna-9 -o out").returncode == 0
    assert (tmp_path / "out/README.md").read_text().count("| above 0 |") == 2
    assert matplotlib.image.imread(tmp_path / "out/full-rate-6.png").std() > 0.02
    assert "there is no figure alam;" in in_process(tmp_path, "reproduce alam").stderr
    (tmp_path / "README.md").write_text("precious")
    assert "would overwrite" in in_process(tmp_path, "reproduce -o .").stderr
