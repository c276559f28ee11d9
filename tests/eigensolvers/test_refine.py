import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from eigensolvers import MatrixPolynomial, RankDecisionError, solve
from eigensolvers.refine import checked_roots, finish, refining_only_real
from tests.eigensolvers.problems import (
    LINEAR,
    VOLKMER,
    distance,
    random_problem,
    system,
    univariate,
)


@given(st.integers(0, 999), st.booleans())
def test_newton_restores_the_eigenvalues_of_qz(seed, complex_):
    problem = random_problem(6, 1, 1, seed, complex_)
    exact = linalg.eigvals(problem.coefficients[0], -problem.coefficients[1])
    solution = finish(problem, exact * (1 + 1e-5), "test")
    assert distance(solution.eigenvalues, exact) < 1e-11
    assert solution.residuals.max() < 1e-14


def test_gauss_newton_refines_an_overdetermined_problem():
    solution = finish(VOLKMER, [[-5.001, -4.999], [-1.001, -3]], "test")
    np.testing.assert_allclose(solution.eigenvalues, [[-5, -5], [-1, -3]], atol=1e-13)


def test_residuals_follow_their_definition():
    solution = finish(LINEAR, [[3, 0.5]], "test", refine=False)
    norms = np.linalg.norm(LINEAR.coefficients, axis=(1, 2))
    assert solution.eigenvalues.tolist() == [[3, 0.5]]
    assert solution.residuals[0] == pytest.approx(
        linalg.svdvals(LINEAR([3, 0.5]))[-1] / (norms @ [1, 3, 1])
    )


def test_two_estimates_never_end_on_one_root():
    solution = finish(univariate([-1, 0, 1]), [1.01, 0.9], "test")
    assert solution.eigenvalues.ravel() == pytest.approx([0.9, 1])
    with pytest.raises(RankDecisionError, match="not roots"):
        checked_roots(univariate([-1, 0, 1]), [1.01, 0.9], "test")


def test_a_point_near_infinity_is_no_root_despite_its_residual():
    hyperbolas = system([{(1, 1): 1, (0, 0): -1}, {(1, 1): 1, (0, 0): -2}])
    solution = finish(hyperbolas, [[1e9, 1.5e-9]], "test")
    assert solution.residuals[0] < 1e-9
    with pytest.raises(RankDecisionError, match="not roots"):
        checked_roots(hyperbolas, [[1e9, 1.5e-9]], "test")


def test_an_eigenspace_gets_a_basis():
    problem = MatrixPolynomial({(0,): np.diag([1, 1, 2]), (1,): -np.eye(3)})
    solution = finish(problem, [2, 1, 1], "test")
    assert solution.multiplicities.tolist() == [2, 2, 1]
    assert solution.residuals.max() < 1e-15
    assert linalg.svdvals(solution.eigenvectors)[-1] > 1e-2


def test_the_order_ignores_the_input_order_and_rounding():
    problem = random_problem(3, 2, 2)
    points = solve(problem).eigenvalues
    generator = np.random.default_rng(0)
    shuffled = generator.permutation(points) + 1e-13 * generator.standard_normal(points.shape)
    again = finish(problem, shuffled, "test", refine=False)
    np.testing.assert_allclose(again.eigenvalues, points, atol=1e-11)


@pytest.mark.parametrize("value", [0, 1e-200, 1e-310])
def test_an_all_but_exact_eigenvalue_keeps_its_eigenvector(value):
    problem = MatrixPolynomial({(0,): np.diag([0, 1]), (1,): np.eye(2)})
    np.testing.assert_allclose(finish(problem, [value], "test").eigenvectors, [[1, 0]], atol=1e-14)


@pytest.mark.parametrize("method", ["delta", "macaulay"])
def test_only_the_real_eigenvalues_are_refined_on_request(method):
    matrix = np.random.default_rng(0).standard_normal((110, 110))
    problem, expected = (
        MatrixPolynomial({(0,): matrix, (1,): -np.eye(110)}),
        np.linalg.eigvals(matrix),
    )
    with refining_only_real():
        solution = solve(problem, method)
    values, refined = solution.eigenvalues[:, 0], ~np.isnan(solution.residuals)
    assert solution.exhaustive and np.abs(values[:, None] - expected).min(axis=0).max() < 1e-8
    assert np.count_nonzero(values.imag == 0) == np.count_nonzero(expected.imag == 0) > 0
    assert solution.residuals[values.imag == 0].max() < 1e-14 and refined.sum() < 20
    assert solve(problem, method).residuals.max() < 1e-14
