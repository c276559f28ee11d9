import json
from math import comb, inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from eigensolvers import (
    InfiniteSolutionsError,
    MatrixPolynomial,
    ProblemError,
    RankDecisionError,
    TooLargeError,
    read_problem,
)
from eigensolvers.delta.rectangular import solve_delta
from eigensolvers.delta.routes import ROUTES
from eigensolvers.delta.square import delta_cost, solve_sketch
from eigensolvers.delta.staircase import Ranks
from sysid.models.arma.rmep import arma_rmep
from tests.eigensolvers.delta import problems
from tests.eigensolvers.delta.problems import assert_same_points, random_problem

both = pytest.mark.parametrize("solver", [solve_delta, solve_sketch])
equations = MatrixPolynomial.from_equations


@both
def test_example_1(solver):
    solution = solver(MatrixPolynomial(problems.LINEAR))
    assert_same_points(solution.eigenvalues, problems.LINEAR_EIGENVALUES, 1e-4)


@pytest.mark.parametrize("route", [*ROUTES, None, "sketch"])
def test_example_12(route):
    problem = MatrixPolynomial(problems.QUADRATIC)
    solution = solve_sketch(problem) if route == "sketch" else solve_delta(problem, route=route)
    assert_same_points(solution.eigenvalues, problems.QUADRATIC_EIGENVALUES, 1e-4)
    assert solution.residuals.max() < 1e-14
    assert solution.exhaustive


@pytest.mark.parametrize(
    ("n", "k", "count", "solver"),
    [
        (10, 2, 55, solve_sketch),
        *[(*row, solve_delta) for row in [(10, 2, 55), (10, 3, 220), (7, 4, 210), (4, 5, 56)]],
        (2, 10, 11, solve_delta),
        pytest.param(50, 2, 1275, solve_delta, marks=pytest.mark.slow),
        *[
            pytest.param(*row, solve_sketch, marks=pytest.mark.slow)
            for row in [(10, 3, 220), (4, 5, 56), (2, 10, 11)]
        ],
    ],
)
def test_example_6(n, k, count, solver):
    solution = solver(random_problem((n + k - 1, n), k))
    assert len(np.unique(solution.eigenvalues.round(7), axis=0)) == len(solution) == count
    assert solution.residuals.max() < 1e-14


@pytest.mark.parametrize(
    "n", [4, 8, *(pytest.param(n, marks=pytest.mark.slow) for n in (12, 16, 20))]
)
def test_counts_of_table_4(n):
    assert len(solve_delta(random_problem((n + 1, n), 2, degree=2))) == 2 * n * (n + 1)


@given(
    st.sampled_from([(4, 1, 5), (3, 2, 2), (2, 2, 3), (1, 2, 4), (2, 3, 2), (1, 3, 3), (3, 4, 1)]),
    st.integers(0, 10**6),
    st.booleans(),
)
def test_random_problems_have_the_generic_count(sizes, seed, is_complex):
    n, k, d = sizes
    problem = random_problem((n + k - 1, n), k, d, seed, is_complex)
    solution = solve_delta(problem)
    assert len(np.unique(solution.eigenvalues.round(7), axis=0)) == d**k * comb(n + k - 1, k)
    values = np.linalg.svd(problem(solution.eigenvalues), compute_uv=False)
    assert (values[:, -1] < 1e-12 * (1 + np.abs(solution.eigenvalues).max(axis=1)) ** d).all()


@given(st.integers(0, 10**6))
def test_units_of_rows_columns_and_parameters_change_nothing(seed):
    generator = np.random.default_rng(seed)
    rows, columns, units = (10 ** generator.uniform(-6, 6, size) for size in ((3, 1), 2, 2))
    problem = MatrixPolynomial(problems.QUADRATIC)
    scaled = {e: rows * a * columns * np.prod(units**e) for e, a in problem.terms.items()}
    found = solve_delta(MatrixPolynomial(scaled)).eigenvalues * units
    assert_same_points(found, problems.QUADRATIC_EIGENVALUES, 1e-4)


@pytest.mark.parametrize("is_complex", [False, True])
def test_routes_agree_where_coefficients_repeat(is_complex):
    a, b, c, d, e = random_problem((4, 3), 4, is_complex=is_complex).coefficients
    terms = {(0, 0): a, (1, 0): b, (0, 1): c, (2, 0): d, (0, 2): d, (2, 1): e, (0, 3): -2 * e}
    first, *others = (solve_delta(MatrixPolynomial(terms), route=route) for route in ROUTES)
    for other in others:
        assert_same_points(first.eigenvalues, other.eigenvalues)


def test_complex_coefficients_through_the_low_rank_step():
    problem = arma_rmep(np.random.default_rng(0).standard_normal(7), 1, 1)
    phases = np.exp(1j * np.arange(problem.shape[1]))
    turned = MatrixPolynomial({e: a * phases for e, a in problem.terms.items()})
    assert_same_points(solve_delta(turned).eigenvalues, solve_delta(problem).eigenvalues, 1e-6)


def test_one_parameter_with_infinite_eigenvalues_matches_qz():
    constant, linear = np.random.default_rng(0).standard_normal((2, 8, 8))
    linear = linear[:, :5] @ linear[:5]
    values = linalg.eigvals(constant, -linear)
    found = solve_delta(MatrixPolynomial({(0,): constant, (1,): linear})).eigenvalues
    assert_same_points(found, values[np.abs(values) < 1e8, None])


@both
def test_roots_on_the_unit_sphere_are_not_taken_for_curves(solver):
    problem = MatrixPolynomial({(0,): np.eye(2), (2,): np.diag([-1, 0]), (1,): np.eye(2, k=-1)})
    assert_same_points(solver(problem).eigenvalues, [(1,), (-1,)])


@both
def test_chebyshev_basis(solver):
    solution = solver(MatrixPolynomial({(5,): 1}, basis="chebyshev"))
    assert_same_points(solution.eigenvalues, np.cos(np.pi * np.arange(0.5, 5) / 5)[:, None])


@both
def test_multiple_roots_are_repeated_and_accurate(solver):
    # (x − 1)³ (x + 2) = 0 and (y − x)² = 0
    quartic = {(power, 0): c for power, c in enumerate(np.poly([1, 1, 1, -2])[::-1])}
    solution = solver(equations([quartic, {(2, 0): 1, (1, 1): -2, (0, 2): 1}]))
    assert_same_points(solution.eigenvalues, [(1, 1)] * 6 + [(-2, -2)] * 2, 1e-9)


def test_close_simple_roots_stay_apart():
    roots = [1, 1 + 1e-5, 3]
    terms = {(power,): c for power, c in enumerate(np.poly(roots)[::-1])}
    assert_same_points(solve_delta(MatrixPolynomial(terms)).eigenvalues, np.c_[roots], 1e-9)


@both
def test_spare_rows_leave_the_planted_eigenvalue_alone(solver):
    terms = random_problem((7, 3), 2, degree=2).terms
    assert len(solver(MatrixPolynomial(terms))) == 0
    terms[0, 0][:, 0] -= MatrixPolynomial(terms)([0.5, -2])[:, 0]
    assert_same_points(solver(MatrixPolynomial(terms)).eigenvalues, [(0.5, -2)])


@both
def test_spare_rows_do_not_inflate_a_multiplicity(solver):
    # x I and y I: the origin has two eigenvectors, and their three products.
    problem = MatrixPolynomial({(1, 0): np.eye(4, 2), (0, 1): np.eye(4, 2, k=-2)})
    assert_same_points(solver(problem).eigenvalues, [(0, 0)] * 2)


@both
@pytest.mark.parametrize(
    "problem",
    [
        equations([{(1, 0): 1, (0, 1): 1}, {(1, 0): 1, (0, 1): 1, (0, 0): 1}]),
        equations([{(1, 1): 1, (0, 0): -1}, {(1, 0): 1}]),
        MatrixPolynomial({(0, 0): np.eye(3, 2)}),
        MatrixPolynomial({(0, 0): problems.LINEAR[0, 0], (1, 0): problems.LINEAR[1, 0]}),
    ],
    ids=["parallel lines", "asymptote", "constant", "unused parameter"],
)
def test_no_affine_solution(solver, problem):
    solution = solver(problem)
    assert solution.eigenvalues.shape == (0, 2)


@both
@pytest.mark.parametrize(
    "problem",
    [
        equations([{(1, 0): 1, (0, 1): -1}, {(1, 0): 2, (0, 1): -2}]),
        MatrixPolynomial({(0, 0): [0.1, 0.3], (1, 0): [0.7, 2.1], (0, 1): [1.1, 3.3]}),
        equations([{(2, 0): 1, (1, 0): -1}, {(1, 1): 1, (1, 0): -2}]),
        equations([{(3, 0): 1, (2, 0): -1}, {(2, 1): 1, (2, 0): -2}]),
        equations([{(1, 1, 0): 1}, {(0, 1, 1): 1}, {(1, 0, 1): 1}]),
        MatrixPolynomial({(e[0] + 1, e[1]): a for e, a in problems.LINEAR.items()}),
        MatrixPolynomial({e: np.array(a)[:, [0, 0]] for e, a in problems.LINEAR.items()}),
        MatrixPolynomial({e: np.array(a)[[0, 1, 1]] for e, a in problems.LINEAR.items()}),
        MatrixPolynomial({(0,): np.eye(3)[:, [0, 0, 1]], (1,): np.diag([0, 0, 1])}),
        MatrixPolynomial({(0,): np.zeros((2, 2))}),
    ],
    ids=[
        "one line twice",
        "one line twice, up to rounding",
        "line and point",
        "double line and point",
        "three axes",
        "common factor",
        "equal columns",
        "equal rows",
        "singular pencil",
        "zero",
    ],
)
def test_infinitely_many_solutions(solver, problem):
    with pytest.raises(InfiniteSolutionsError):
        solver(problem)


def test_curves_can_be_skipped():
    problem = equations([{(2, 0): 1, (1, 0): -1}, {(1, 1): 1, (1, 0): -2}])
    solution = solve_delta(problem, skip_curves=True)
    assert not solution.exhaustive
    assert np.abs(solution.eigenvalues - (1, 2)).max(axis=1).min() < 1e-12


@pytest.mark.parametrize(
    "values", [10.0 ** -np.arange(17), [1, 1e-12, 1e-16]], ids=["no gap", "gap near the noise"]
)
def test_an_unclear_rank_is_refused(values):
    with pytest.raises(RankDecisionError):
        Ranks().decide(np.array(values), images=False)


@pytest.mark.parametrize("power", range(1, 11))
def test_a_root_on_its_way_to_infinity_is_found(power):
    # x + y = 1 meets x + (1 + ε) y = 2 at y = 1 / ε.
    slope = 1 + 10.0**-power
    problem = MatrixPolynomial({(0, 0): [-1, -2], (1, 0): [1, 1], (0, 1): [1, slope]})
    assert solve_delta(problem).eigenvalues[0, 1] == pytest.approx(1 / (slope - 1), rel=1e-2)


@both
def test_refusals(solver):
    with pytest.raises(ProblemError, match="too few rows"):
        solver(random_problem((3, 3), 2))
    with pytest.raises(TooLargeError, match="GB"):
        solver(random_problem((64, 60), 5))


def test_unknown_route():
    with pytest.raises(ProblemError, match="vandermonde"):
        solve_delta(MatrixPolynomial(problems.LINEAR), route="shortest")


def test_cost_grows_with_size_and_is_infinite_without_enough_rows():
    small, large = (delta_cost(random_problem((n + 1, n), 2)) for n in (10, 100))
    assert small[0] < 0.1 < 10 < large[0]
    assert large[1] > 3 * 8 * 5050**2
    assert delta_cost(random_problem((3, 3), 2)) == (inf, inf)


def test_corpus(corpus):
    folder = corpus / "rmep"
    entries = [e for e in json.loads((folder / "index.json").read_text()) if e["kind"] == "rmep"]
    assert len(entries) == 17
    for entry in entries:
        solution = solve_delta(read_problem(folder / f"{entry['name']}.csv", basis=entry["basis"]))
        lines = (folder / f"{entry['name']}.sol").read_text().replace("i", "j").split()
        expected = [[complex(value) for value in line.split(",")] for line in lines]
        assert_same_points(solution.eigenvalues, expected, 1e-4)
        assert solution.residuals.max() < 1e-12
