# SPDX-License-Identifier: GPL-3.0-or-later
"""The constructions, against their papers' equations and known figures."""

import itertools
import warnings

import numpy as np
import pytest
from flowgraph import as_bytes, run
from gnuradio import uwbstc
from papers import alamouti_codeword, omega

# By antenna count: the number field's discriminant, and the least product distance.
FIELDS = {
    2: (5, 0.447214),
    3: (49, 0.142857),
    4: (1125, 0.029814),
    5: (14641, 0.008264),
    6: (371293, 0.001641),
}


def encoded(code, symbols):
    return run(uwbstc.linear_ppm_encoder(code), as_bytes(symbols), np.float32).data


def point(symbol, m, a):
    return np.eye(m)[symbol // a] * (2 * (symbol % a) + 1 - a if a > 1 else 1)


def rotation(n):
    """Read from the code: in the first layer, antenna p sends row p in duration p."""
    code = uwbstc.linear_code("cda", n, 2)
    return code.dispersion[np.arange(n), np.arange(n), 0, :n, 0] / code.scale


def every_codeword(code):
    symbols = list(itertools.product(range(code.alphabet), repeat=code.symbols))
    slots = uwbstc.linear_ppm_encode(np.ravel(symbols), code).astype(float)
    return slots.reshape(code.tx_antennas, len(symbols), -1).swapaxes(0, 1)


@pytest.mark.parametrize(("p", "m"), [(2, 2), (3, 4), (5, 5)])
def test_antenna_permutation_follows_equation_20(p, m):
    slots = encoded(uwbstc.linear_code("antenna-permutation", p, m), range(m))
    expected = [
        np.hstack([np.eye(m)[(s + antenna) % m] for s in range(m)]) for antenna in range(p)
    ]
    np.testing.assert_allclose(slots, np.array(expected) / np.sqrt(p), rtol=1e-6)


def test_antenna_modulation_follows_the_papers_figure_2():
    slots = encoded(uwbstc.linear_code("antenna-modulation", 3, 4), [0, 1, 0, 2])
    pulsed_antennas = [0, 1, 0, 2, 1, 2, 1, 0, 2, 0, 2, 1]
    np.testing.assert_allclose(slots, np.eye(3)[pulsed_antennas].T / 2)


def test_the_baselines_send_each_symbol_as_it_is():
    np.testing.assert_allclose(
        encoded(uwbstc.linear_code("ppm", 1, 2, 4), [0, 6]),
        np.array([[-3, 0, 0, 1]]) / np.sqrt(5),
    )
    np.testing.assert_allclose(
        encoded(uwbstc.linear_code("multiplexing", 2, 3), [2, 0]),
        np.eye(3)[[2, 0]] / np.sqrt(2),
    )


def test_alamouti_is_a_linear_code_too():
    slots = encoded(uwbstc.linear_code("alamouti-ppm", 2, 4), [1, 2])
    np.testing.assert_allclose(slots, alamouti_codeword(1, 2, 4), rtol=1e-6)


def turn(order, m):  # eq. 27
    c, s = np.cos(2 * np.pi / order), np.sin(2 * np.pi / order)
    return np.kron(np.eye(m // 2), [[c, s], [-s, c]])


@pytest.mark.parametrize(
    ("name", "n", "a", "matrix"),
    [
        *(("position-permutation", n, 2, omega(7)) for n in FIELDS),
        *(
            ("position-combining", n, 1, turn(order, 4))
            for n, order in zip(FIELDS, (7, 9, 11, 13, 17), strict=True)
        ),
        ("position-combining", 2, 4, turn(4, 2)),
        ("position-combining", 5, 1, turn(4, 2)),
        ("position-combining", 3, 2, turn(9, 2)),
        ("cda", 3, 4, 2 * np.eye(3)),
    ],
)
def test_full_rate_codes_follow_equation_14(rng, name, n, a, matrix):
    m = len(matrix)
    code, symbols = uwbstc.linear_code(name, n, m, a), rng.integers(m * a, size=n * n)
    layers = np.reshape([point(s, m, a) for s in symbols], (n, n, m))
    conjugates = rotation(n) @ layers  # [i, p] is sigma^p(k_i)
    expected = [
        np.hstack(
            [
                (matrix if t < p else np.eye(m)) @ conjugates[(t - p) % n, p]
                for t in range(n)
            ]
        )
        for p in range(n)
    ]
    np.testing.assert_allclose(encoded(code, symbols) / code.scale, expected, atol=1e-5)
    assert code.rate == pytest.approx(n * np.log2(m * a))


@pytest.mark.parametrize("n", FIELDS)
def test_rotations_are_orthogonal_with_the_known_product_distance(n):
    rows = rotation(n)
    np.testing.assert_allclose(rows @ rows.T, np.eye(n), atol=1e-12)
    steps = np.array([x for x in itertools.product(range(-2, 3), repeat=n) if any(x)])
    assert np.abs((steps @ rows.T).prod(axis=1)).min() == pytest.approx(
        FIELDS[n][1], abs=1e-6
    )


@pytest.mark.parametrize("n", FIELDS)
def test_combining_2_ppm_has_the_coding_gain_of_equation_113(n):
    code = uwbstc.linear_code("position-combining", n, 2)
    found = code.diversity
    assert found.coding_gain / code.scale**2 == pytest.approx(2 * FIELDS[n][0] ** (-1 / n))
    assert (found.rank, found.rank_is_exact, found.coding_gain_is_exact) == (
        n,
        True,
        n <= 3,
    )


@pytest.mark.parametrize(("n", "m"), [(2, 2), (3, 4)])
def test_position_permutation_loses_rank_outside_its_proof(n, m):
    with pytest.warns(uwbstc.DiversityWarning, match=f"positions = {2 * n - 1}, "):
        found = uwbstc.linear_code("position-permutation", n, m).diversity
    assert found.rank < n
    assert (found.coding_gain, found.coding_gain_is_exact) == (0, True)


def least_factor(x):
    return next(q for q in range(2, x + 1) if x % q == 0)


@pytest.mark.parametrize(
    ("p", "m"), list(itertools.product(range(2, 7), [2, 3, 4, 5, 6, 9]))
)
def test_the_antenna_codes_report_and_warn_of_their_true_rank(p, m):
    for name, rank in [
        ("antenna-permutation", min(p, m - m // least_factor(m))),
        ("antenna-modulation", p - p // least_factor(p)),
    ]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            code = uwbstc.linear_code(name, p, m)
        assert (code.diversity.rank, code.diversity.rank_is_exact) == (rank, True)
        assert [f"rank {rank}" in str(w.message) for w in caught] == [True] * (rank < p)


SMALL = [
    ("ppm", 1, 4, 1, True),
    ("ppm", 1, 2, 4, False),
    ("multiplexing", 2, 3, 1, True),
    ("alamouti-ppm", 2, 4, 1, True),
    ("alamouti-ppm", 3, 4, 1, True),
    ("antenna-permutation", 3, 5, 1, True),
    ("antenna-modulation", 3, 3, 1, True),
    ("position-permutation", 2, 3, 1, False),
    ("position-combining", 2, 2, 2, False),
    ("position-combining", 2, 4, 1, False),
    ("position-combining", 3, 2, 1, False),
    ("cda", 2, 2, 2, False),
]


@pytest.mark.parametrize(("name", "p", "m", "a", "is_unipolar"), SMALL)
def test_reports_agree_with_the_whole_codebook(name, p, m, a, is_unipolar):
    code = uwbstc.linear_code(name, p, m, a)
    book = every_codeword(code)
    assert (book**2).sum(axis=(1, 2)).mean() / code.durations == pytest.approx(1)
    assert code.rate == pytest.approx(np.log2(len(book)) / code.durations)
    assert code.is_unipolar == (book.min() >= 0) == is_unipolar

    first, second = np.triu_indices(len(book), 1)
    singular = np.linalg.svd(book[first] - book[second], compute_uv=False)
    gain = (singular.prod(axis=1) ** (2 / p)).min()
    assert code.diversity == (
        (singular > 1e-5).sum(axis=1).min(),
        pytest.approx(gain, abs=1e-4),
        True,
        True,
    )


def test_a_users_own_code_is_scaled_and_judged():
    both_alike = uwbstc.dispersion_code(
        np.tile(np.eye(2)[None, None, :, None], (2, 1, 1, 1, 1)) * 7
    )
    np.testing.assert_allclose(
        encoded(both_alike, [1]), np.array([[0, 1], [0, 1]]) / np.sqrt(2)
    )
    assert both_alike.diversity == (1, 0, True, True)
    assert uwbstc.dispersion_code(np.ones((1, 1, 1, 1, 2))).diversity.rank == 0


def test_a_large_code_marks_what_is_only_a_bound():
    known = uwbstc.linear_code("position-permutation", 4, 7, 2)
    assert known.diversity[::2] == (4, True)
    assert uwbstc.dispersion_code(known.dispersion, 2).diversity[2:] == (False, False)
