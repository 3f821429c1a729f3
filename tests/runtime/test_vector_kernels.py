# SPDX-License-Identifier: GPL-3.0-or-later
"""Every instruction set of this processor, against the plain code."""

import numpy as np
import pytest
from flowgraph import noise
from gnuradio import uwbstc
from gnuradio.uwbstc import _native
from gnuradio.uwbstc.burst._deframing import Deframer
from gnuradio.uwbstc.burst._framing import Framer
from max_log import floats_from, layout_of
from scipy import stats


def gaussian(size, first=0, key=7):
    values = np.zeros(size, np.float32)
    _native.add_noise(key, first, 1, values)
    return values


def outputs():
    """They pass through each function in lib/kernel/vectors.h."""
    rng, link = np.random.default_rng(0), uwbstc.link_settings("stfc", fft_size=64)
    dirty = np.append(noise(rng, 50), np.float32([np.nan, -np.inf, 2e12]))
    clean = np.empty_like(dirty)
    yield _native.copy_usable(dirty, clean)
    yield clean
    yield gaussian(999, first=2**32 - 500)
    yield _native.convolver(noise(rng, (2, 3, 71), complex))(noise(rng, (3, 1001), complex))
    tones = uwbstc.dstfc_map(rng.integers(2, size=4000), "dcm", 99)
    yield tones
    yield uwbstc.dstfc_demap(tones + noise(rng, tones.shape, complex), "dcm", 99)
    for fingers in (1, 4, 11):
        yield uwbstc.diff_ppm_decode(noise(rng, (2, 900, fingers)), 3, 3)
    code = uwbstc.dispersion_code(np.eye(9).reshape(9, 1, 1, 9, 1), amplitudes=2)
    csi = rng.standard_normal((1, 11, 9))
    with pytest.warns(RuntimeWarning):  # a search that is cut short shows its order
        decided = uwbstc.linear_ppm_decode(noise(rng, (1, 300, 11)), csi, code, max_nodes=1)
    yield decided
    fingers, options = noise(rng, (1, 60, 11)), _native.search_options(1, True)
    small = _native.linear_ppm_code(uwbstc.linear_code("multiplexing", 3, 3))
    decoder = small.decoder(layout_of(fingers), options, "costs")
    decoder.set_csi(csi[..., :3])
    yield floats_from(decoder, fingers)
    burst = np.hstack([*Framer(link).burst(rng.bytes(999), 0)])
    yield burst
    (found,) = Deframer(link, 2).feed(
        burst + 0.01 * noise(rng, burst.shape, np.complex64) + 1
    )
    yield [found.is_intact, found.offset, found.snr_db, found.frequency_offset]
    yield found.channel


@pytest.mark.parametrize("target", _native.simd_targets())
def test_it_equals_the_plain_code(target):
    targets = _native.simd_targets()
    results = []
    try:
        for chosen in (targets.get("SCALAR") or targets["EMU128"], targets[target]):
            _native.use_simd_target(chosen)
            results.append(list(outputs()))
    finally:
        _native.use_simd_target(0)
    assert results[0][0] == 3
    for plain, vector in zip(*results, strict=True):
        np.testing.assert_allclose(vector, plain, rtol=1e-3, atol=1e-4)


def test_the_noise_is_gaussian_far_into_its_tails():
    values = gaussian(20_000_000)
    edges = np.arange(-5, 5.1, 0.25)
    counts = np.histogram(values, [-np.inf, *edges, np.inf])[0]
    expected = np.diff([0, *stats.norm.cdf(edges), 1]) * len(values)
    assert stats.chisquare(counts, expected).pvalue > 1e-3


def test_the_noise_is_independent_across_time_and_keys():
    size = 2**20
    one = gaussian(size)
    for other in (one, gaussian(size, key=2**40 + 9), gaussian(size, first=2**32)):
        for a, b in (one, other), (one**2 - 1, other**2 - 1):
            spectrum = np.fft.rfft(a) * np.fft.rfft(b).conj()
            correlation = np.fft.irfft(spectrum)[other is one :] / (a.var() * size**0.5)
            assert np.abs(correlation).max() < 6
