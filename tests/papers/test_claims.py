# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
from gnuradio import uwbstc
from gnuradio.uwbstc.papers import _chernoff
from gnuradio.uwbstc.papers._capacity import binary_coding_gain
from gnuradio.uwbstc.papers._claim import POSITIVE, about, at_least, gain_claim, near
from gnuradio.uwbstc.papers._effort import FULL, remaining
from gnuradio.uwbstc.papers._figure import Figure, Paper
from gnuradio.uwbstc.papers._results import Results, estimate
from gnuradio.uwbstc.papers._series import OURS, over_snr
from gnuradio.uwbstc.sim._store import Store
from gnuradio.uwbstc.sim._tally import Rate, Tally


@pytest.mark.parametrize(
    ("stated", "low", "high", "verdict"),
    [
        (about(3), 2.6, 3.4, "yes"),
        (about(3), 2.9, 3.6, "undecided"),
        (about(3), 1, 5, "undecided"),
        (about(3), 3.6, 9, "no"),
        (about(3), math.nan, math.nan, "undecided"),
        (about(0.4), -0.05, 0.3, "undecided"),
        (about(0.4), -0.09, -0.01, "no"),
        (about(0), -0.3, 0.3, "yes"),
        (POSITIVE, -0.1, 3, "undecided"),
        (POSITIVE, 0.1, 3, "yes"),
        (POSITIVE, -3, -0.1, "no"),
        (at_least(4), 3.6, 9, "yes"),
        (near(0.06), 0.05, 0.08, "yes"),
        (near(0.06), 0.1, 0.2, "no"),
    ],
)
def test_a_verdict_follows_from_the_whole_interval(stated, low, high, verdict):
    assert stated.verdict(Rate((low + high) / 2, low, high)) == verdict


CURVES = [over_snr("", uwbstc.experiment(seed=shift), [0]) for shift in (0, 3)]


def batch(setup, snr_db, luck):
    """A decade for every 5 dB. The seed shifts the curve, and luck scales it."""
    errors = 1e6 * luck * 10 ** (-(snr_db - setup.seed + 4.5) / 5)
    return Tally(50, 10**6, 10**6, errors, errors**2)


def gain(lucks):
    store = Store(None, keeps_folds=True)
    for curve, row in zip(CURVES, lucks, strict=True):
        for snr_db in range(9, 17):
            for luck in row:
                store.add(curve.setup, snr_db, batch(curve.setup, snr_db, luck))
    return estimate(lambda results: results.gain(*CURVES, 1e-3), store, "ser", OURS).ours


def test_what_two_curves_channels_have_in_common_cancels_in_a_gain(rng):
    common = rng.lognormal(0, 0.7, 16)
    assert gain([common, common]) == pytest.approx((3, 3, 3))
    apart = np.array([gain(rng.lognormal(0, 0.7, (2, 16))) for _ in range(40)])
    assert np.mean((apart[:, 1] < 3) & (apart[:, 2] > 3)) > 0.85
    assert np.mean(apart[:, 2] - apart[:, 1]) < 6 * apart[:, 0].std()


@pytest.mark.parametrize(("stated", "channels"), [(3, FULL.least), (3.5, 12_800)])
def test_both_sides_get_the_same_channels_until_the_verdict_is_clear(rng, stated, channels):
    claim = gain_claim("", "", about(stated), *CURVES, 1e-3, most=12_800)
    figure, store = Figure("", "", claims=[claim]), Store(None, keeps_folds=True)
    while curves := remaining(figure, Paper("", [figure]), store, FULL):
        for setup, snr_db, budget in [
            (c.setup, s, c.budget) for c in curves for s in c.snrs_db
        ]:
            while store.get(setup, snr_db).realisations < budget:
                store.add(setup, snr_db, batch(setup, snr_db, rng.uniform(0.8, 1.2)))
    ours, counts = estimate(claim.measure, store, "ser", OURS)
    assert {snr_db for _, snr_db in counts} == {10, 11, 13, 14}
    assert set(counts.values()) == {channels} and ours.value == pytest.approx(3, abs=0.1)


def test_the_binary_coding_gain_is_that_of_the_codes_own_search():
    code = uwbstc.linear_code("position-combining", 2, 2)
    energy = np.sum(code.dispersion**2) / 8
    assert binary_coding_gain(code.dispersion) * energy == pytest.approx(
        code.diversity.coding_gain
    )


def test_the_chernoff_bound_and_the_errors_are_near_those_of_rayleigh_tones():
    results = Results(Store(None), "ber")
    snrs = 10 ** (_chernoff._SNRS_DB / 10)
    np.testing.assert_allclose(
        _chernoff._bound(1, results), (1 + snrs / 8) ** -2, rtol=0.35
    )
    # At high SNR, two branches of coherent QPSK err at 3 / snr^2. This loses 3 dB more.
    assert results.mean(_chernoff._bit_errors(1))[5] == pytest.approx(
        12 / snrs[5] ** 2, rel=0.35
    )


def test_one_data_bit_changes_as_many_tones_as_the_codes_free_distance_allows():
    ranks = _chernoff.nearest_bursts_ranks()
    assert set(ranks) == {0, 2} and 5 <= np.count_nonzero(ranks) <= 12
