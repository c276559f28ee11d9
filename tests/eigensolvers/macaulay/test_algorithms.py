import numpy as np
import pytest
from numpy.polynomial import chebyshev

from eigensolvers import RankDecisionError, TooLargeError, estimate, solve
from eigensolvers.macaulay import spaces
from eigensolvers.macaulay.grading import total_grading
from eigensolvers.macaulay.matrix import Layout
from sysid.models.arma.rmep import arma_rmep
from tests.eigensolvers.problems import (
    LINEAR,
    QUADRATIC,
    TABLES,
    distance,
    random_problem,
    system,
    univariate,
)

ALGORITHMS = ["sparse", "recursive", "standard", "column"]
EIGHT_SAMPLES = [0.6601, -0.0679, -0.1952, -0.2176, -0.3031, 0.0230, 0.0513, 0.8261]


@pytest.mark.parametrize("grading", ["auto", "total"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("table", TABLES)
def test_published_tables_without_refinement(table, algorithm, grading):
    problem, expected = TABLES[table]
    solution = solve(problem, "macaulay", algorithm=algorithm, grading=grading, refine=False)
    assert distance(solution.eigenvalues, expected) < 1e-4
    assert solution.residuals.max() < 1e-13


def test_published_eigenvectors():
    expected = [(0.7848, 0.6197), (0.8623, -0.5065), (0.7958, -0.6056)]
    np.testing.assert_allclose(solve(LINEAR, "macaulay").eigenvectors, expected, atol=1e-4)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_published_stabilization_diagram(algorithm):
    table = solve(QUADRATIC, "macaulay", algorithm=algorithm, grading="total").stabilization
    assert table.index.tolist() == [2, 3, 4, 5]
    assert table[["rows", "columns", "nullity"]].to_numpy().tolist() == [
        [3, 12, 9],
        [9, 20, 11],
        [18, 30, 12],
        [30, 42, 12],
    ]
    assert table["independent_rows"].tolist() == [
        (2, 4, 3),
        (2, 4, 3, 2),
        (2, 4, 3, 1, 2),
        (2, 4, 3, 0, 1, 2),
    ]
    assert table["affine"].fillna(-1).tolist() == [-1, -1, -1, 9]


@pytest.mark.parametrize("basis", ["monomial", "chebyshev"])
def test_rows_are_the_equations_times_basis_polynomials(basis):
    problem = random_problem(2, 2, 2, basis=basis)
    layout = Layout(problem, total_grading(problem))
    *_, matrix = spaces.stacked(layout.grow() for _ in range(5))
    point, vector = np.array([0.3, -0.7]), np.array([1.0, 2.0])

    def value(exponents):
        powers = point**exponents if basis == "monomial" else np.cos(exponents * np.arccos(point))
        return powers.prod(axis=1)

    unknowns = value(layout.unknowns[:, :2]) * vector[layout.unknowns[:, 2]]
    shifts = value(np.array([(0, 0), (0, 1), (1, 0), (0, 2), (1, 1), (2, 0)]))
    np.testing.assert_allclose(matrix @ unknowns, np.kron(shifts, problem(point) @ vector))


@pytest.mark.parametrize("complex_", [False, True])
def test_all_algorithms_agree_on_matrices_large_enough_to_stay_sparse(complex_):
    problem = random_problem(1, 4, 2, complex_=complex_) if complex_ else random_problem(7, 2, 1)
    reference = solve(problem, "delta").eigenvalues
    solutions = [solve(problem, "macaulay", algorithm=a, refine=False) for a in ALGORITHMS]
    assert len({solution.degrees for solution in solutions}) == 1
    assert max(distance(solution.eigenvalues, reference) for solution in solutions) < 1e-10


def test_the_sparse_update_never_forms_the_matrix(monkeypatch):
    monkeypatch.delattr(spaces, "stacked")
    assert len(solve(QUADRATIC, "macaulay")) == 9
    with pytest.raises(NameError):
        solve(QUADRATIC, "macaulay", algorithm="recursive")


@pytest.mark.parametrize("algorithm", ["sparse", "column"])
@pytest.mark.parametrize("shift", [{(0, 3): 4}, {(1, 0): 1}, {(1, 1): 1j, (0, 0): 2}])
def test_user_shifts(shift, algorithm):
    solution = solve(LINEAR, "macaulay", shift=shift, algorithm=algorithm, refine=False)
    assert distance(solution.eigenvalues, solve(LINEAR, "delta").eigenvalues) < 1e-11


@pytest.mark.parametrize("shift", [{(1, 0): 1}, {(2, 0): 1}])
def test_a_shift_that_takes_one_value_at_several_solutions(shift):
    grid = system([{(2, 0): 1, (0, 0): -1}, {(0, 2): 1, (0, 0): -4}])
    solution = solve(grid, "macaulay", shift=shift)
    assert distance(solution.eigenvalues, [(1, 2), (1, -2), (-1, 2), (-1, -2)]) < 1e-14


def test_chebyshev_degrees_beyond_the_monomial_basis():
    series = np.random.default_rng(0).standard_normal(81)
    solution = solve(univariate(series, "chebyshev"))
    assert distance(solution.eigenvalues, chebyshev.chebroots(series)) < 1e-12


def test_a_chebyshev_system_has_its_roots_on_the_grid():
    nodes = np.cos((np.arange(12) + 0.5) * np.pi / 12)
    problem = system([{(12, 0): 1, (0, 12): 2}, {(12, 0): 1, (0, 12): -1}], "chebyshev")
    expected = [(x, y) for x in nodes for y in nodes]
    assert distance(solve(problem, "macaulay").eigenvalues, expected) < 1e-14


@pytest.mark.parametrize("algorithm", ["sparse", "recursive", "column"])
def test_a_curve_at_infinity(algorithm):
    # xy = 2, xz = 3 and x² + x = 2 all vanish on the line x = 0 at infinity.
    problem = system(
        [
            {(1, 1, 0): 1, (0, 0, 0): -2},
            {(1, 0, 1): 1, (0, 0, 0): -3},
            {(2, 0, 0): 1, (1, 0, 0): 1, (0, 0, 0): -2},
        ]
    )
    solution = solve(problem, "macaulay", algorithm=algorithm, grading="total")
    assert distance(solution.eigenvalues, [(1, 2, 3), (-2, -1, -1.5)]) < 1e-14
    assert (np.diff(solution.stabilization["nullity"]) > 0).all()


def test_the_dissertations_arma_problem():
    problem = arma_rmep(EIGHT_SAMPLES, 1, 1)
    solution = solve(problem, "macaulay")
    assert len(solution) == 14 * 8 - 21
    points = solution.eigenvalues
    stationary = points[~points.imag.any(axis=1) & (np.abs(points[:, 1]) < 1)]
    assert distance(stationary, [(-0.2176, -0.6341), (-0.1063, 0.3133), (-0.0267, 0.8504)]) < 2e-4
    # The others are five-fold, where TTᵀ is singular: γ is a 16th root of unity.
    np.testing.assert_allclose(points[solution.multiplicities == 5, 1] ** 16, np.ones(70), 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("constant", [False, True])
@pytest.mark.parametrize("samples", [4, 6, 8, 10])
@pytest.mark.parametrize("seed", range(4))
def test_arma_counts_on_random_data(seed, samples, constant):
    y = 30 * np.random.default_rng(seed).standard_normal(samples) + 100 * constant
    solution = solve(arma_rmep(y, 1, 1, constant), "macaulay")
    assert len(solution) == 14 * (samples - constant) - 21
    assert solution.residuals[solution.multiplicities == 1].max() < 1e-14


@pytest.mark.slow
def test_large_multiple_roots_are_those_of_exact_arithmetic():
    problem = arma_rmep(30 * np.random.default_rng(3).standard_normal(10) + 100, 1, 1, True)
    solution, exact = solve(problem, "macaulay"), solve(problem, "groebner")
    assert sorted(solution.multiplicities) == sorted(exact.multiplicities)
    assert distance(solution.eigenvalues, exact.eigenvalues) < 1e-6


def test_a_long_series_is_refused_at_once():
    problem = arma_rmep(np.random.default_rng(0).standard_normal(300), 1, 1)
    assert estimate(problem, "macaulay")[1] > 1e11
    with pytest.raises(TooLargeError, match=r"matrix of degree \d+, needs about"):
        solve(problem, "macaulay")


def test_no_gap_by_the_maximum_degree():
    with pytest.raises(RankDecisionError, match="no gap appeared by the maximum degree, 4"):
        solve(QUADRATIC, "macaulay", max_degree=4)
