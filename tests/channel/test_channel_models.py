# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import uwbstc

# The 802.15.3a report's model characteristics at 0.167 ns: mean excess delay and RMS
# delay spread in ns, taps within 10 dB of the peak, and taps with 85 % of the energy.
PUBLISHED = {
    "cm1": (5.0, 5, 12.5, 20.8),
    "cm2": (9.9, 8, 15.3, 33.9),
    "cm3": (15.9, 15, 24.9, 64.7),
    "cm4": (30.1, 25, 41.2, 123.3),
}


def energies_db(channel, count):
    taps = (channel.response(number).taps for number in range(count))
    return np.array([10 * np.log10((np.abs(t) ** 2).sum(axis=2)) for t in taps])


@pytest.mark.parametrize("name", PUBLISHED)
def test_statistics_are_within_15_percent_of_the_published_table(name):
    channel = uwbstc.mimo_channel(1, 1, name, sample_rate=1e9 / 0.167)
    rows = []
    for number in range(1000):
        response = channel.response(number)
        power = response.taps[0, 0].astype(float) ** 2
        share = power / power.sum()
        delay = (np.arange(len(power)) - response.precursor) * 0.167
        mean = share @ delay
        strong = np.sum(power > power.max() / 10)
        most = 1 + np.searchsorted(np.cumsum(np.sort(share)[::-1]), 0.85)
        rows.append((mean, np.sqrt(share @ (delay - mean) ** 2), strong, most, power.sum()))
    *statistics, energy = np.transpose(rows)
    print(name, np.round(np.mean(statistics, axis=1), 1))
    assert np.mean(statistics, axis=1) == pytest.approx(PUBLISHED[name], rel=0.15)
    assert np.mean(10 * np.log10(energy)) == pytest.approx(0, abs=0.7)
    assert np.std(10 * np.log10(energy)) == pytest.approx(3, rel=0.15)


def test_baseband_is_the_passband_channel_around_the_carrier():
    offsets = np.linspace(-230e6, 230e6, 25)

    def frequency_response(frequencies, **options):
        channel = uwbstc.mimo_channel(1, 1, "cm3", seed=4, **options)
        response = channel.response()
        times = (
            np.arange(response.taps.shape[2]) - response.precursor
        ) / channel.sample_rate
        return np.exp(-2j * np.pi * np.outer(frequencies, times)) @ response.taps[0, 0]

    baseband = frequency_response(
        offsets, sample_rate=528e6, sample_type="complex", carrier=4e9
    )
    passband = frequency_response(4e9 + offsets, sample_rate=40e9)
    assert np.linalg.norm(baseband - passband) < 0.01 * np.linalg.norm(passband)


def test_a_smaller_array_sees_the_same_links():
    one = uwbstc.mimo_channel(1, 1, seed=5).response(7).taps[0, 0]
    many = uwbstc.mimo_channel(3, 2, seed=5).response(7).taps
    np.testing.assert_array_equal(np.trim_zeros(many[0, 0], "b"), np.trim_zeros(one, "b"))
    assert len({tuple(link) for link in many.reshape(6, -1)}) == 6


def test_the_seed_and_the_number_both_change_the_channel():
    draws = [(0, 0), (0, 1), (1, 0), (0, 0)]
    taps = {uwbstc.mimo_channel(1, 1, seed=s).response(n).taps.tobytes() for s, n in draws}
    assert len(taps) == 3


def test_shadowing_is_per_link_common_or_absent():
    link, common, none = (
        energies_db(uwbstc.mimo_channel(2, 1, shadowing=kind), 300)[:, 0]
        for kind in ("link", "common", "none")
    )
    assert none.mean() == pytest.approx(0, abs=0.2)
    assert np.std(link - none, axis=0) == pytest.approx([3, 3], rel=0.15)
    assert abs(np.corrcoef((link - none).T)[0, 1]) < 0.2
    assert np.std(common - none) == pytest.approx(3, rel=0.15)
    np.testing.assert_allclose(*(common - none).T, atol=1e-4)


@pytest.mark.parametrize(("align", "expected_ns"), [(True, 0), (False, 1 / 0.0667)])
def test_links_begin_together_only_when_aligned(align, expected_ns):
    channel = uwbstc.mimo_channel(1, 1, "cm3", align_links=align)
    first = [np.flatnonzero(channel.response(n).taps)[0] / 20 for n in range(300)]
    assert np.mean(first) == pytest.approx(expected_ns, rel=0.15, abs=0.1)
