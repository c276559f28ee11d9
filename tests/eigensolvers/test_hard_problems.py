"""Sparse, badly scaled and degenerate problems: the right list, or a clear error."""

import tracemalloc

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyfromroots

from eigensolvers import (
    MatrixPolynomial,
    MultiparameterSystem,
    RankDecisionError,
    TooLargeError,
    estimate,
    solve,
)
from eigensolvers.delta.multiplicity import can_be_copies
from eigensolvers.delta.rectangular import Attempts
from eigensolvers.polynomial import bezout_count
from sysid.models.h2.rmep import walsh_rmep
from tests.eigensolvers.problems import distance, random_problem, system, univariate

GENERAL = ["auto", "delta", "macaulay"]


def sparse_problem(seed, sizes=(2, 2, 3)):
    generator = np.random.default_rng(seed)
    density = generator.uniform(0.25, 0.6)
    terms = random_problem(*sizes, seed).terms
    return MatrixPolynomial(
        {e: a * (generator.random(a.shape) < density) for e, a in terms.items()}
    )


def test_double_roots_around_a_simple_one_stay_apart():
    problem = sparse_problem(431)
    solution = solve(problem, "delta")
    assert sorted(solution.multiplicities) == [1] * 14 + [2] * 4
    assert distance(solution.eigenvalues, solve(problem, "macaulay").eigenvalues) < 1e-9


def test_a_scattered_triple_root_is_not_listed_as_simple_ones():
    problem = sparse_problem(1008, sizes=(2, 2, 2))
    expected = solve(problem, "macaulay")
    assert expected.multiplicities.max() == 3
    assert distance(solve(problem, "delta").eigenvalues, expected.eigenvalues) < 1e-8


def test_the_mean_of_symmetric_roots_is_not_a_multiple_root():
    ring = univariate(polyfromroots([0, *np.repeat(np.exp(2j * np.pi * np.arange(3) / 3), 2)]))
    assert not can_be_copies(ring, np.zeros(1), 7, scatter=1)
    assert can_be_copies(ring, np.ones(1), 2, scatter=1e-8)


def test_a_far_eigenvalue_is_not_lost():
    problem = sparse_problem(743)
    expected = solve(problem).eigenvalues
    assert len(expected) == 15
    assert expected[-1] == pytest.approx([20580078.85, 222007.88], rel=1e-6)
    assert distance(solve(problem, "delta").eigenvalues, expected) < 1e-6


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("degree", range(12, 25, 2))
def test_wilkinson_polynomials_get_no_multiple_root(degree, method):
    roots = np.arange(1, degree + 1)
    try:
        found = solve(univariate(polyfromroots(roots)), method).eigenvalues
    except RankDecisionError:
        # From degree 22 on, rounding the coefficients has moved the roots in their second digit.
        assert degree > (20 if method == "auto" else 14)
    else:
        assert distance(found, roots) < (1e-5 if degree <= 14 else 1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_the_methods_agree_on_sparse_problems(seed):
    problem = sparse_problem(seed + 20)
    first, second = solve(problem, "delta"), solve(problem, "macaulay")
    assert distance(first.eigenvalues, second.eigenvalues) < 1e-6
    assert sorted(first.multiplicities) == sorted(second.multiplicities)


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("seed", range(4))
def test_rounding_errors_in_place_of_zeros_do_not_set_the_units(seed, method):
    den = np.poly([-0.5, -1, -2 + 1j, -2 - 1j])
    noise = 1e-15 * np.random.default_rng(seed).standard_normal(2)
    expected = solve(walsh_rmep([1.8, 2], den, 2, False), "macaulay").eigenvalues
    found = solve(walsh_rmep([*noise, 1.8, 2], den, 2, False), method).eigenvalues
    assert len(expected) == 16
    assert distance(found[np.abs(found).max(axis=1) < 1e11], expected) < 1e-8


def test_a_projective_change_gives_the_finite_eigenvalues():
    # xy = 2 and (x − 1)(y − 3) = 0 meet twice at infinity.
    problem = system([{(1, 1): 1, (0, 0): -2}, {(1, 1): 1, (1, 0): -3, (0, 1): -1, (0, 0): 3}])
    attempts = Attempts(problem, None, skip_curves=False)
    assert bezout_count(problem) == 4
    assert distance(attempts._by_projectivity()[0] * attempts.units, [(1, 2), (2 / 3, 3)]) < 1e-12


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("size", [1e-150, 1e150])
def test_extreme_units_do_not_overflow(size, method):
    found = solve(univariate([-size, 0, 1 / size]), method).eigenvalues
    assert distance(found / size, [-1, 1]) < 1e-12


@pytest.mark.parametrize("basis", ["monomial", "chebyshev"])
@pytest.mark.parametrize(
    "equations",
    [
        [{(10**6,): 1, (0,): 1}],
        [{(10**6,): 1, (0,): 1}, {(10**6 - 1,): 1, (1,): 1}],
        [{(10**6, 10**6): 1, (0, 0): 1}, {(10**6, 0): 1, (0, 1): 1}],
        [{(3000, 3000): 1, (0, 0): 1}, {(3000, 0): 1, (0, 1): 1}],
    ],
)
@pytest.mark.slow
def test_a_huge_degree_is_estimated_and_refused_in_little_memory(equations, basis):
    problem = system(equations, basis)
    tracemalloc.start()
    try:
        for method in GENERAL:
            assert estimate(problem, method)[1] > 1e11
            with pytest.raises(TooLargeError):
                solve(problem, method)
        assert estimate(MultiparameterSystem(equations))[1] > 1e11
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2e7
