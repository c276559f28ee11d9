import runpy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from eigensolvers import InfiniteSolutionsError, MatrixPolynomial, ProblemError
from eigensolvers.delta.rectangular import solve_delta
from eigensolvers.delta.square import solve_square
from eigensolvers.perturbation import solve_perturbation
from eigensolvers.system import MultiparameterSystem
from tests.eigensolvers.delta.problems import LINEAR, assert_same_points, random_problem
from tests.support import ROOT

# The pairs (i, j) of table 6.2 of Han, Zhang and Li.
TABLE = [(1, 1), (2, 1), (1, 2), (2, 2), (3, 1), (1, 3), (3, 2), (2, 3), (1, 4), (4, 1)]


def lifted(equation, rows, noise, seed=0):
    """The same equation in more rows, with noise."""
    generator = np.random.default_rng(seed)
    basis = np.linalg.qr(generator.standard_normal((rows, equation.shape[0])))[0]
    shape = rows, equation.shape[1]
    terms = equation.terms.items()
    return MatrixPolynomial(
        {e: basis @ a + noise * generator.standard_normal(shape) for e, a in terms}
    )


def square_system(degree=1, is_complex=True):
    return MultiparameterSystem(random_problem((n, n), 2, degree, n, is_complex) for n in (3, 4))


def misfit(problem, point):
    """The paper's θ: the least squared perturbation that makes `point` an eigenvalue."""
    values = [np.linalg.svd(e(point), compute_uv=False)[-1] for e in problem.equations]
    return np.sum(np.square(values)) / (1 + np.sum(np.abs(point) ** 2))


@pytest.mark.parametrize("size", [28, pytest.param(50, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_table_6_2(size):
    problem = runpy.run_path(str(ROOT / "examples" / "sturm_liouville.py"))["problem"](size)
    solution = solve_perturbation(problem)
    assert len(solution) == size**2
    for i, j in TABLE:
        exact = np.array([i**2 + j**2, j**2 - i**2]) * np.pi**2 / 2
        errors = np.abs(solution.eigenvalues - exact).max(axis=1)
        assert errors.min() < 1e-9
        assert solution.residuals[errors.argmin()] < 1e-12


@pytest.mark.slow
def test_membrane_matches_the_mathieu_functions():
    example = runpy.run_path(str(ROOT / "examples" / "elliptic_membrane.py"))
    solution = solve_perturbation(example["problem"]())
    accurate = solution.eigenvalues[solution.residuals < 1e-9].real
    lowest = accurate[np.argsort(accurate[:, 1])][:8]
    for (lam, mu), order in zip(lowest, [2, 4, 6, 8, 10, 12, 2, 4], strict=True):
        assert lam == pytest.approx(special.mathieu_b(order, mu), rel=1e-8)
        assert abs(special.mathieu_modsem1(order, mu, example["RIM"])[0]) < 1e-7


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("noise", [0, 1e-7])
def test_complete_set_is_as_accurate_as_the_data(degree, noise):
    exact = square_system(degree)
    solution = solve_perturbation(
        MultiparameterSystem(lifted(e, 20, noise) for e in exact.equations)
    )
    assert_same_points(solution.eigenvalues, solve_square(exact).eigenvalues, 1e-10 + 1e3 * noise)
    assert (np.diff(solution.residuals) >= 0).all()
    assert solution.perturbations.max() < 1e-12 + 30 * noise


@pytest.mark.parametrize("degree", [1, 2])
def test_one_noisy_rectangular_equation(degree):
    exact = random_problem((4, 3), 2, degree)
    solution = solve_perturbation(lifted(exact, 12, 1e-8))
    assert_same_points(solution.eigenvalues, solve_delta(exact).eigenvalues, 1e-5)


@given(st.integers(0, 10**6))
def test_alternation_descends_to_a_stationary_point(seed):
    problem = MultiparameterSystem(random_problem((7, 4), 2, 1, seed + i, True) for i in (0, 1))
    start = np.random.default_rng(seed).standard_normal(2)
    solution = solve_perturbation(problem, start=start)
    (point,), (size,) = solution.eigenvalues, solution.perturbations
    assert size**2 == pytest.approx(misfit(problem, point))
    assert size**2 <= misfit(problem, start)
    slope = optimize.approx_fprime(point.view(float), lambda x: misfit(problem, x.view(complex)))
    assert np.abs(slope).max() < 1e-5


def test_the_reported_perturbation_makes_the_eigenvalue_exact():
    problem = MultiparameterSystem(lifted(e, 9, 0.1) for e in square_system().equations)
    solution = solve_perturbation(problem, start=[0, 0])
    (point,), squares = solution.homogeneous, 0
    for equation, (x,) in zip(problem.equations, problem.split(solution.eigenvectors), strict=True):
        matrices = np.array([equation.terms[e] for e in [(0, 0), (1, 0), (0, 1)]])
        change = -np.einsum("s,i,j->sij", point.conj(), point @ (matrices @ x), x.conj())
        assert np.abs(point @ ((matrices + change) @ x)).max() < 1e-13
        squares += np.linalg.norm(change) ** 2
    assert solution.perturbations[0] == pytest.approx(np.sqrt(squares))


def test_starts_near_exact_eigenvalues_reach_them():
    exact = square_system()
    expected = solve_square(exact).eigenvalues
    problem = MultiparameterSystem(lifted(e, 9, 0) for e in exact.equations)
    assert_same_points(solve_perturbation(problem, start=expected * 1.001).eigenvalues, expected)


@pytest.mark.parametrize("start", [None, [[1.9], [1e3]]])
def test_an_infinite_eigenvalue_is_homogeneous(start):
    problem = lifted(MatrixPolynomial({(0,): np.diag([-2, 1]), (1,): np.diag([1, 0])}), 4, 0)
    solution = solve_perturbation(problem, start=start)
    assert_same_points(solution.homogeneous, [np.array([1, 2]) / np.sqrt(5), (0, 1)])
    assert sorted(solution.eigenvalues[:, 0].real) == pytest.approx([2, np.inf])


def test_refusals():
    problem = MultiparameterSystem([LINEAR, LINEAR])
    for start in [1], [1, np.nan], "origin", [[]]:
        with pytest.raises(ProblemError, match="2 finite numbers"):
            solve_perturbation(problem, start=start)
    with pytest.raises(ProblemError, match="2 equations"):
        solve_perturbation(MultiparameterSystem([LINEAR]))
    with pytest.raises(ProblemError, match="linear"):
        solve_perturbation(square_system(degree=2), start=[0, 0])
    with pytest.raises(InfiniteSolutionsError):
        solve_perturbation(MatrixPolynomial({(0,): np.ones((4, 2)), (1,): np.ones((4, 2))}))
