"""The Gröbner method, against known roots and against the floating-point methods."""

import itertools
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.polynomial import polyfromroots

from eigensolvers import MatrixPolynomial, ProblemError, RankDecisionError, solve
from eigensolvers.exact.census import Census
from eigensolvers.exact.elimination import PRIME, RESIDUES
from tests.eigensolvers.problems import TABLES, distance, random_problem, system, univariate


def cyclic(n):
    def window(start, length):
        return tuple(int((index - start) % n < length) for index in range(n))

    sums = [{window(start, length): 1 for start in range(n)} for length in range(1, n)]
    return system([*sums, {(1,) * n: 1, (0,) * n: -1}])


def test_long_products_of_the_largest_residues_are_exact():
    generator = np.random.default_rng(0)
    left, right = PRIME // 2 - generator.integers(2**15, size=(2, 3, 1500))
    found = RESIDUES.less_product(np.zeros((3, 3)), left.astype(float), right.T.astype(float))
    assert not ((found.astype(int) + left.astype(object) @ right.T.astype(object)) % PRIME).any()


@pytest.mark.parametrize("table", [2, 3, 5])
def test_published_tables(table):
    problem, expected = TABLES[table]
    solution = solve(problem, "groebner")
    assert distance(solution.eigenvalues, expected) < 1e-4
    assert solution.residuals.max() < 1e-14


@settings(max_examples=12)
@given(
    st.sampled_from([(1, 1, 7), (3, 1, 2), (1, 2, 3), (4, 2, 1), (2, 2, 2), (1, 3, 2)]),
    st.integers(0, 999),
    st.booleans(),
    st.sampled_from(["monomial", "chebyshev"]),
)
def test_random_problems_have_the_generic_count_and_the_roots_of_delta(
    sizes, seed, complex_, basis
):
    n, k, d = sizes
    problem = random_problem(n, k, d, seed, complex_, basis)
    found = solve(problem, "groebner").eigenvalues
    assert len(found) == d**k * comb(n + k - 1, k)
    assert distance(found, solve(problem, "delta").eigenvalues) < 1e-9


@settings(max_examples=10)
@given(*[st.lists(st.integers(-3, 3), min_size=1, max_size=4)] * 2)
def test_integer_roots_of_any_multiplicity_are_exact(xs, ys):
    first = {(power, 0): value for power, value in enumerate(polyfromroots(xs))}
    second = {(0, power): value for power, value in enumerate(polyfromroots(ys))}
    found = solve(system([first, second]), "groebner").eigenvalues
    assert found.tolist() == sorted(map(list, itertools.product(xs, ys)))


def test_a_multiple_eigenvalue_of_a_matrix_counts_all_its_vectors():
    blocks = np.diag([2, 2, 2, 5]) + np.diag([1, 0, 0], 1)
    found = solve(MatrixPolynomial({(0,): blocks, (1,): -np.eye(4)}), "groebner").eigenvalues
    assert found.ravel().tolist() == [2, 2, 2, 5]


def test_decimals_are_read_as_typed():
    # (x − 0.1)² has two roots in binary.
    assert Census(univariate([0.01, -0.2, 1])).quotient().multiplicities == [2]


def test_cyclic_roots():
    assert not Census(cyclic(4)).quotient().finite
    solution = solve(cyclic(5), "groebner")
    assert len(np.unique(solution.eigenvalues.round(8), axis=0)) == len(solution) == 70
    assert solution.residuals.max() < 1e-14


def test_many_parameters_outgrow_machine_integers():
    units = list(map(tuple, np.eye(16, dtype=int).tolist()))
    chain = [{a: 1, b: -2} for a, b in itertools.pairwise(units)]
    problem = system([*chain, {(0,) * 15 + (2,): 1, (0,) * 16: -1}])
    expected = 2.0 ** np.arange(15, -1, -1)
    assert solve(problem, "groebner").eigenvalues.tolist() == [list(-expected), list(expected)]
    np.testing.assert_allclose(solve(problem).eigenvalues, [-expected, expected], rtol=1e-15)


def test_roots_that_rounding_has_moved_are_given_only_on_request():
    problem = univariate(polyfromroots(range(1, 25)))
    with pytest.raises(RankDecisionError, match="under two digits"):
        solve(problem)
    assert len(solve(problem, "groebner")) == 24


def test_a_root_beyond_the_floats_is_refused():
    with pytest.raises(ProblemError, match="beyond the range"):
        solve(univariate([1e300, 1e-300]))
