# SPDX-License-Identifier: GPL-3.0-or-later
import itertools

import numpy as np
import pytest
from gnuradio import uwbstc
from gnuradio.uwbstc.codes._perfect import perfect_dispersion

pytestmark = pytest.mark.filterwarnings("ignore::gnuradio.uwbstc.DiversityWarning")


def own_capacity(channel, snr_db):
    gains = np.linalg.svd(channel.reshape(len(channel), -1), compute_uv=False) ** 2
    return np.log2(1 + 10 ** (snr_db / 10) / channel.shape[1] * gains).sum() / 2


@pytest.mark.parametrize("name", ["position-permutation", "position-combining"])
@pytest.mark.parametrize("antennas", [2, 3, 4, 5, 6])
def test_the_full_rate_codes_keep_the_channels_capacity(rng, name, antennas):
    code = uwbstc.linear_code(name, antennas, 4, 2)
    channel = rng.normal(size=(7, antennas, 4))
    assert code.is_lossless
    assert code.capacity(channel, 12) == pytest.approx(own_capacity(channel, 12))


@pytest.mark.parametrize("name", ["cda", "alamouti-ppm", "antenna-permutation"])
def test_other_codes_lose_capacity(rng, name):
    code, channel = uwbstc.linear_code(name, 2, 4), rng.normal(size=(8, 2, 4))
    assert not code.is_lossless
    assert code.capacity(channel, 30) < own_capacity(channel, 30) - 0.3


def test_the_capacity_is_that_of_the_slots_that_the_encoder_sends(rng):
    code, channel = uwbstc.linear_code("cda", 3, 2, 2), rng.normal(size=(5, 3, 2))
    slots = uwbstc.linear_ppm_encode(rng.integers(4, size=9 * 20_000), code)
    heard = np.einsum("opm,pctm->cto", channel, slots.reshape(3, -1, 3, 2)).reshape(-1, 15)
    # A duration's unit energy is shared by two positions.
    _, nats = np.linalg.slogdet(np.eye(15) + 2 * 10 * np.cov(heard.T))
    assert code.capacity(channel, 10) == pytest.approx(nats / np.log(2) / 6, rel=0.01)
    with pytest.raises(ValueError, match=r"shape \(outputs, 3, 2\)"):
        code.capacity(channel.swapaxes(1, 2), 10)


@pytest.mark.parametrize(("antennas", "discriminant"), [(2, 5), (3, 49), (4, 1125)])
def test_the_perfect_codes_are_unitary_with_their_known_least_determinant(
    rng, antennas, discriminant
):
    basis = perfect_dispersion(antennas, 1)[:, :, 0, :, 0]
    generator = basis.reshape(antennas**2, -1)
    np.testing.assert_allclose(
        generator @ generator.conj().T, np.eye(antennas**2), atol=1e-12
    )
    values = [complex(*pair) for pair in itertools.product((-1, 0, 1), repeat=2)]
    if antennas == 3:
        values = [v.real + v.imag * np.exp(2j * np.pi / 3) for v in values]
    symbols = np.vstack([np.eye(antennas**2), rng.choice(values, (2000, antennas**2))])
    symbols = symbols[symbols.any(axis=1)]
    squares = np.abs(np.linalg.det(np.einsum("ptk,ck->cpt", basis, symbols))) ** 2
    np.testing.assert_allclose(
        squares * discriminant, np.round(squares * discriminant), 1e-9
    )
    assert squares.min() == pytest.approx(1 / discriminant)
