"""The problems of MacaulayLab's test database, with default settings and common tolerances."""

import json

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from eigensolvers import read_problem, solve

PROBLEMS = 47


@pytest.mark.parametrize("method", ["auto", pytest.param("macaulay", marks=pytest.mark.slow)])
@pytest.mark.parametrize("number", range(PROBLEMS))
@pytest.mark.slow
def test_count_solutions_and_residuals(corpus, number, method):
    index = json.loads((corpus / "rmep" / "index.json").read_text())
    assert len(index) == PROBLEMS
    entry = index[number]
    path = corpus / "rmep" / entry["name"]
    lines = path.with_suffix(".sol").read_text().replace("i", "j").split()
    listed = np.array([[complex(value) for value in line.split(",")] for line in lines])

    solution = solve(read_problem(path.with_suffix(".csv"), entry["basis"]), method)

    assert len(solution) == entry["solutions"], entry["name"]
    table = np.linalg.norm(solution.eigenvalues[:, None] - listed, axis=2)
    errors = (table / (1 + np.linalg.norm(listed, axis=1)))[linear_sum_assignment(table)]
    # The listed digits are another solver's, which scatters an m-fold root by an m-th root.
    assert (errors < np.maximum(1e-4, 1e-13 ** (1 / solution.multiplicities))).all(), entry["name"]
    assert solution.residuals.max() <= 1e-12, entry["name"]
    assert solution.exhaustive, entry["name"]


@pytest.mark.slow
@pytest.mark.parametrize("number", range(10))
def test_hard_systems_get_their_exact_count(corpus, number):
    entry = json.loads((corpus / "hard" / "index.json").read_text())[number]
    solution = solve(read_problem(corpus / "hard" / f"{entry['name']}.csv"))
    assert (len(solution), solution.exhaustive) == (entry["solutions"], True), entry["name"]
    assert solution.residuals.max(initial=0) <= 1e-14, entry["name"]
