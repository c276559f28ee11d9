"""Multiple, close, large and badly scaled roots: the right list or an error, never a wrong list."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.polynomial import polyfromroots
from scipy.signal import convolve2d

from eigensolvers import MatrixPolynomial, RankDecisionError, solve
from eigensolvers.macaulay.grading import fitted_gradings
from tests.eigensolvers.problems import (
    QUADRATIC,
    VOLKMER,
    distance,
    random_problem,
    system,
    univariate,
)


def crossing_lines(seed, first, second):
    """Two products of random lines, to the given powers, and the points where the lines meet."""
    generator = np.random.default_rng(seed)
    factors = [
        np.repeat(generator.standard_normal((len(powers), 3)), powers, axis=0)
        for powers in (first, second)
    ]
    equations = []
    for lines in factors:
        product = np.ones((1, 1))
        for constant, x, y in lines:
            product = convolve2d(product, [[constant, y], [x, 0]])
        equations.append(dict(np.ndenumerate(product)))
    pairs = np.array(list(itertools.product(*factors)))
    return system(equations), np.linalg.solve(pairs[:, :, 1:], -pairs[:, :, :1])[:, :, 0]


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (univariate(polyfromroots([1, 1, 1, 2, 2, -3])), [1, 1, 1, 2, 2, -3]),
        (univariate(polyfromroots([-1, -1, 0, 0, 1, 1])), [-1, -1, 0, 0, 1, 1]),
        (system([{(2, 0): 1}, {(1, 1): 1}, {(0, 2): 1}]), [(0, 0)] * 3),
        (system([{(3, 0): 1}, {(0, 3): 1}]), [(0, 0)] * 9),
        (
            MatrixPolynomial({(0,): np.diag([1, 1, 0], 1) + 2 * np.eye(4), (1,): -np.eye(4)}),
            [2] * 4,
        ),
        crossing_lines(0, [2, 1], [3, 1]),
    ],
)
@pytest.mark.parametrize("algorithm", ["sparse", "column"])
def test_multiple_roots_are_accurate_and_exactly_repeated(problem, expected, algorithm):
    solution = solve(problem, "macaulay", algorithm=algorithm)
    assert distance(solution.eigenvalues, expected) < 1e-9
    assert len(np.unique(solution.eigenvalues, axis=0)) == len(np.unique(expected, axis=0))


@pytest.mark.parametrize("roots", [[1, 1 + 1e-5, 3], [1, 1, 1.01, 1.01], range(1, 13)])
def test_close_roots_stay_apart(roots):
    solution = solve(univariate(polyfromroots(roots)), "macaulay")
    assert distance(solution.eigenvalues, list(roots)) < 1e-7


@pytest.mark.slow
@settings(max_examples=20)
@given(st.integers(0, 999), *[st.lists(st.integers(1, 3), min_size=1, max_size=3)] * 2)
def test_high_multiplicities_give_the_roots_or_an_error(seed, first, second):
    problem, expected = crossing_lines(seed, first, second)
    try:
        found = solve(problem, "macaulay").eigenvalues
    except RankDecisionError:
        assert max(first) * max(second) > 2
    else:
        assert distance(found, expected) < 1e-3


def test_wilkinsons_polynomial_is_refused():
    with pytest.raises(RankDecisionError):
        solve(univariate(polyfromroots(range(1, 21))), "macaulay")


@pytest.mark.parametrize("algorithm", ["sparse", "column"])
@pytest.mark.parametrize("size", [30, 1e3, 1e8])
def test_a_large_root_is_not_lost_among_those_at_infinity(algorithm, size):
    xs = np.array([1, -2, 0.5, size])
    problem = system(
        [
            {(power, 0): value for power, value in enumerate(polyfromroots(xs))},
            {(3, 1): 1, (0, 0): -1},
        ]
    )
    solution = solve(problem, "macaulay", algorithm=algorithm)
    assert distance(solution.eigenvalues, np.c_[xs, xs**-3]) < 1e-12
    # The total degree adds twelve solutions at infinity. They may hide the root, but not silently.
    try:
        solution = solve(problem, "macaulay", algorithm=algorithm, grading="total")
    except RankDecisionError:
        assert size > 30
    else:
        assert distance(solution.eigenvalues, np.c_[xs, xs**-3]) < 1e-12


@settings(max_examples=15)
@given(st.integers(0, 999))
def test_units_do_not_matter(seed):
    generator = np.random.default_rng(seed)
    units, rows, columns = (10 ** generator.uniform(-8, 8, size) for size in (2, (3, 1), 2))
    terms = {e: rows * a * columns / np.prod(units**e) for e, a in QUADRATIC.terms.items()}
    found = solve(MatrixPolynomial(terms), "macaulay").eigenvalues / units
    assert distance(found, solve(QUADRATIC, "delta").eigenvalues) < 1e-11


def test_overdetermined_systems():
    circle, line = {(2, 0): 1, (0, 2): 1, (0, 0): -25}, {(1, 0): 1, (0, 1): 1, (0, 0): -7}
    both = solve(system([circle, line, {(1, 1): 1, (0, 0): -12}]))
    one = solve(system([circle, line, {(5, 0): 1, (0, 0): -243}]))
    none = solve(system([circle, line, {(1, 1): 1, (0, 0): -13}]))
    assert distance(both.eigenvalues, [(3, 4), (4, 3)]) < 1e-14
    assert distance(one.eigenvalues, [(3, 4)]) < 1e-14
    assert (none.eigenvalues.shape, none.eigenvectors.shape) == ((0, 2), (0, 1))


def test_noise_between_rounding_and_inconsistency_is_reported():
    noise = 1e-6 * np.random.default_rng(0).standard_normal(VOLKMER.coefficients.shape)
    noisy = MatrixPolynomial(dict(zip(VOLKMER.terms, VOLKMER.coefficients + noise, strict=True)))
    with pytest.raises(RankDecisionError, match="unclear"):
        solve(noisy, "macaulay")


def test_gradings_count_the_solutions_of_generic_structured_problems():
    generator = np.random.default_rng(0)
    bilinear = MatrixPolynomial(
        {e: generator.standard_normal((4, 3)) for e in itertools.product(range(2), repeat=2)}
    )
    grouped, single = fitted_gradings(bilinear)
    assert (grouped.bezout, single.bezout) == (len(solve(bilinear, "delta")), 24)

    terms = random_problem(3, 2, 2).terms
    by_column = MatrixPolynomial({e: a * (np.arange(3) >= sum(e)) for e, a in terms.items()})
    assert fitted_gradings(by_column)[-1].bezout == len(solve(by_column, "delta")) == 7
