import importlib
import subprocess
import sys
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eigensolvers import (
    InfiniteSolutionsError,
    MatrixPolynomial,
    MultiparameterSystem,
    ProblemError,
    RankDecisionError,
    TooLargeError,
    estimate,
    solve,
)
from tests.eigensolvers.problems import LINEAR, TABLES, distance, random_problem, system

dispatch = importlib.import_module("eigensolvers.solve")
GENERAL = ["auto", "delta", "macaulay"]


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("table", TABLES)
def test_published_tables(table, method):
    problem, expected = TABLES[table]
    solution = solve(problem, method)
    assert distance(solution.eigenvalues, expected) < 1e-4
    assert solution.residuals.max() < 1e-14
    assert method in ("auto", solution.method)


@pytest.mark.parametrize("method", ["sketch", "perturbation"])
def test_the_other_methods_are_reached(method):
    solution = solve(LINEAR, method)
    assert solution.method == method
    assert distance(solution.eigenvalues, TABLES[2][1]) < 1e-4


def test_a_square_problem_is_reached():
    problem = MultiparameterSystem(
        [{(0, 0): np.diag([1, 2]), (1, 0): -np.eye(2)}, {(1, 0): 3, (0, 1): -1}]
    )
    assert distance(solve(problem).eigenvalues, [(1, 3), (2, 6)]) < 1e-14
    with pytest.raises(ProblemError, match="unknown method 'macaulay' for a Multi"):
        solve(problem, "macaulay")


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.sampled_from([(1, 1, 7), (4, 1, 3), (1, 2, 4), (5, 2, 1), (3, 2, 2), (2, 2, 3), (2, 3, 2)]),
    st.integers(0, 999),
    st.booleans(),
    st.sampled_from(["monomial", "chebyshev"]),
)
def test_random_problems_have_the_generic_count_by_both_methods(sizes, seed, complex_, basis):
    n, k, d = sizes
    problem = random_problem(n, k, d, seed, complex_, basis)
    first, second = solve(problem, "macaulay"), solve(problem, "delta")
    assert len(first) == d**k * comb(n + k - 1, k)
    assert distance(first.eigenvalues, second.eigenvalues) < 1e-9
    for point, vector in zip(first.eigenvalues, first.eigenvectors, strict=True):
        size = max(1, 2 * np.abs(point).max()) ** d
        assert np.linalg.norm(problem(point) @ vector) < 1e-12 * size


@pytest.mark.parametrize("method", GENERAL)
def test_the_same_input_gives_the_same_bits(method):
    first, second = (solve(TABLES[4][0], method) for _ in range(2))
    np.testing.assert_array_equal(first.eigenvalues, second.eigenvalues)
    np.testing.assert_array_equal(first.eigenvectors, second.eigenvectors)


def test_auto_follows_the_estimate():
    large = random_problem(16, 2, 1)
    assert estimate(large) == estimate(large, "delta") < estimate(large, "macaulay")
    assert solve(large).method == "delta"
    assert solve(random_problem(1, 3, 3)).method == "macaulay"


def test_auto_falls_back_and_reports_every_failure(monkeypatch):
    def unclear(*_, **__):
        raise RankDecisionError("unclear")

    monkeypatch.setattr(dispatch, "solve_macaulay", unclear)
    assert solve(LINEAR).method == "delta"
    monkeypatch.setattr(dispatch, "solve_delta", unclear)
    assert solve(LINEAR).method == "groebner"
    monkeypatch.setattr(dispatch, "solve_groebner", unclear)
    with pytest.raises(RankDecisionError, match="macaulay: unclear\ndelta: unclear\ngroebner: unc"):
        solve(LINEAR)


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize(
    "problem",
    [
        system([{(2, 0): 1, (0, 2): 1, (0, 0): -2}, {(3, 0): 1, (1, 2): 1, (1, 0): -2}]),
        system([{(2, 0): 1, (1, 0): -1}, {(1, 1): 1, (1, 0): -2}]),
        system([{(2, 0, 0): 1, (1, 0, 0): 1}, {(1, 1, 0): 1}, {(1, 0, 1): 1}]),
        system([{(2, 0): 1, (0, 0): -1}, {(1, 0): 1, (0, 0): -1}]),
        system([{(1, 1): 1, (0, 0): -1}, {(0, 0): 0}]),
        MatrixPolynomial({(0,): [[1, 2], [2, 4]], (1,): [[3, 6], [1, 2]]}),
        MatrixPolynomial({(1,): np.zeros((2, 2))}),
    ],
    ids=["circle", "line and point", "plane", "free parameter", "zero row", "singular", "zero"],
)
def test_infinitely_many_solutions_are_refused(problem, method):
    with pytest.raises(InfiniteSolutionsError, match=r"infinitely many|all values"):
        solve(problem, method)


@pytest.mark.parametrize("method", GENERAL)
def test_a_problem_too_large_is_refused_before_any_work(method):
    problem = random_problem(30, 8, 1)
    assert estimate(problem, method)[1] > 1e13
    with pytest.raises(TooLargeError, match="GB of memory"):
        solve(problem, method)


@pytest.mark.parametrize("method", [*GENERAL, "sketch", "perturbation"])
def test_too_few_rows(method):
    with pytest.raises(ProblemError, match="too few rows"):
        solve(MatrixPolynomial({(0, 0): np.eye(2), (1, 1): np.ones((2, 2))}), method)


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("newton", {}, "unknown method 'newton'"),
        ("auto", {"max_degree": 5}, "does not take the option max_degree: it is for .*'macaulay'"),
        ("delta", {"shift": {(1, 0): 1}}, "does not take the option shift"),
        ("macaulay", {"skip_curves": True}, "it is for method 'delta'"),
        ("perturbation", {"refine": False}, "does not take the option refine"),
        ("macaulay", {"algorithm": "fast"}, "unknown algorithm"),
        ("macaulay", {"grading": "none"}, "unknown grading"),
        ("macaulay", {"max_degree": 0}, "positive integer"),
        ("macaulay", {"shift": {(1,): 1}}, "in 2 parameters"),
        ("macaulay", {"shift": {(0, 0): 1}}, "non-constant"),
    ],
)
def test_wrong_options_are_named(method, options, cause):
    with pytest.raises(ProblemError, match=cause):
        solve(LINEAR, method, **options)


def test_a_wrong_problem_type_is_named():
    with pytest.raises(ProblemError, match="not a dict"):
        solve(LINEAR.terms)


def test_import_and_a_dense_solve_stay_light():
    code = (
        "import sys, eigensolvers as e; e.solve(e.MatrixPolynomial({(0,): 1, (2,): 1}));"
        "print(sorted({'pandas', 'numba', 'sysid', 'scipy.optimize'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
