# SPDX-License-Identifier: GPL-3.0-or-later
import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import uwbstc
from gnuradio.uwbstc import experiment, sweep
from gnuradio.uwbstc.channel._ieee import MODELS, draw_rays
from gnuradio.uwbstc.channel._link_pool import LinkPool
from gnuradio.uwbstc.channel._sampling import sampled, turned
from gnuradio.uwbstc.sim._importance import MOST_WEIGHT, choose
from gnuradio.uwbstc.sim._tally import Tally, tally
from scipy.stats import norm

WEIGHTED = experiment("ppm", fingers=3, burst=20, sampling="importance")
DEVIATIONS = np.linspace(-9, 9, 2001)
SHADOWS, CHANCES = 10 ** (0.3 * DEVIATIONS), norm.pdf(DEVIATIONS) * 18 / 2000


def weak_batch(rng, parts, shadowing, tail):
    """Rays with gamma-distributed energies, and errors of exp(-tail * energy)."""
    energies = rng.gamma(4, size=(parts, 32))
    picks, amplitudes, weights = choose(energies, shadowing, 50, rng)
    assert weights.max() <= MOST_WEIGHT * (1 + 1e-9)
    collected = (amplitudes**2 * energies[np.arange(parts), picks]).sum(axis=1)
    errors = np.exp(-tail * collected)
    return tally(errors, errors, 1, 1, weights)


def exact_rate(parts, shadowing, tail):
    one = (1 + tail * SHADOWS) ** -4.0
    if shadowing == "none":
        return (1 + tail) ** (-4.0 * parts)
    return (CHANCES @ one) ** parts if shadowing == "link" else CHANCES @ one**parts


@pytest.mark.parametrize(
    ("parts", "shadowing", "tail"), [(3, "link", 2), (3, "common", 5), (4, "none", 1)]
)
def test_the_weights_give_a_rare_closed_form(rng, parts, shadowing, tail):
    batches = (weak_batch(rng, parts, shadowing, tail) for _ in range(150))
    value, low, high = sum(batches, Tally()).ser
    exact = exact_rate(parts, shadowing, tail)
    assert exact < 1e-4 and high - low < 0.3 * exact
    assert abs(value - exact) < 0.8 * (high - low)


def test_the_intervals_cover_the_rate_with_the_fewest_batches(rng):
    batches = [weak_batch(rng, 2, "link", 4) for _ in range(640)]
    groups = [sum(rng.choice(batches, 16), Tally()).ser for _ in range(1000)]
    exact = exact_rate(2, "link", 4)
    assert 0.9 < np.mean([low < exact < high for _, low, high in groups]) < 0.995
    assert batches[0].ser[1:] == (0, 1)


@pytest.mark.parametrize("carrier", [0, 4e9])
def test_a_pools_links_are_those_that_are_sampled_one_by_one(carrier):
    pool = LinkPool(MODELS["cm2"], 5, 2e9, carrier, True, np.random.default_rng(1))
    delays, gains, sizes = draw_rays(MODELS["cm2"], 5, np.random.default_rng(1))
    links = zip(
        *(np.split(rays, sizes.cumsum()[:-1]) for rays in (delays, gains)), strict=True
    )
    for taps, (times, levels) in zip(pool.response(30).taps, links, strict=True):
        assert times.argmin() == 0 and levels @ levels == pytest.approx(1)
        times = times - times[0]
        whole = sampled(2e9 * times, turned(times, levels, carrier)[None])
        np.testing.assert_allclose(taps, whole[:, :55], atol=2e-3)


@pytest.mark.parametrize(
    ("setup", "snr_db"),
    [
        (experiment("diff-ppm", fingers=4, burst=30), 22),
        (experiment("antenna-permutation", 2, 2, 3, fingers=2, level="bound"), 13),
        (experiment("ppm", pulse="rrc", fingers=2, shadowing="common", burst=30), 9),
        (experiment("ppm", fingers=2, finger_placement="strongest", burst=30), 15),
        (experiment("ppm", fingers=2, position_spacing=0.5, frame=25, burst=30), 15),
        (experiment("ppm", fingers=2, channel="room", burst=30), 17),
    ],
)
def test_importance_sampling_agrees_with_plain_sampling(setup, snr_db):
    plain, weighted = sweep(
        [setup, replace(setup, sampling="importance")],
        snr_db,
        precision=0,
        budget=800,
        workers=1,
    )
    widths = [point.ser.high - point.ser.low for point in (plain, weighted)]
    assert max(widths) < 0.6 * plain.ser.value
    assert abs(weighted.ser.value - plain.ser.value) < 0.75 * np.hypot(*widths)
    assert weighted.per == pytest.approx(plain.per, abs=0.1, nan_ok=True)


def test_a_few_channels_give_a_rare_rate_of_an_independent_simulation():
    setup = experiment("diff-ppm", fingers=45, burst=100, sampling="importance")
    (point,) = sweep(setup, 28, precision=0.3, workers=1)
    assert point.realisations <= 2000 and 1 / 1.5 < point.ser.value / 2.2e-6 < 1.5


def test_weighted_counts_have_format_2_and_can_be_resumed(tmp_path):
    table, stored = tmp_path / "a.csv", tmp_path / "a.json"
    options = {"precision": 0, "workers": 1}
    sweep(replace(WEIGHTED, sampling="plain"), 20, budget=50, output=table, **options)
    assert json.loads(stored.read_text())["uwbstc_sweep"] == 1
    assert "weighted" not in stored.read_text()
    sweep(WEIGHTED, 20, budget=100, output=table, **options)
    assert json.loads(stored.read_text())["uwbstc_sweep"] == 2
    resumed = sweep(WEIGHTED, 20, budget=200, output=table, **options)
    assert resumed == sweep(WEIGHTED, 20, budget=200, **options)
    assert uwbstc.read_sweep(table)[1:] == resumed
    stored.write_text(stored.read_text().replace('batches": 4', 'batches": 0'))
    with pytest.raises(ValueError, match="weighted_batches"):
        uwbstc.read_sweep(table)


def test_the_limit_without_errors_allows_for_the_largest_weight():
    (point,) = sweep(WEIGHTED, np.inf, budget=100, workers=1)
    assert point.ser == (0, 0, 3 * MOST_WEIGHT / 2000)
