"""Vermeersch and De Moor: the standard, recursive and sparse updates give the same solutions.

The paper uses random data and prints no eigenvalues. The counts are those of the compression
paper's tables 5 and 6, and the limits on the differences are ours.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from eigensolvers import MatrixPolynomial, solve
from paper_tables.comparison import Row, Table
from paper_tables.shared import random_series
from sysid.models.arma.rmep import arma_rmep
from sysid.models.realization.rmep import realization_rmep

NAME = "Double recursive paper"
TITLE = "Two double recursive block Macaulay matrix algorithms"


def tables(folder: Path, full: bool) -> Iterator[Table]:
    # At the paper's sizes the standard algorithm takes minutes, which is the paper's point.
    others = ["recursive", "standard"]
    affordable = others if full else others[:1]
    for title, problem, shape, count, algorithms in [
        ("Table I: realization", realization_rmep(random_series(6), 2), "14 13", "243", affordable),
        ("The same with 4 samples", realization_rmep(random_series(4), 2), "8 7", "51", others),
        ("Table II: ARMA(1,1)", arma_rmep(random_series(8), 1, 1), "23 22", "91", affordable),
        ("The same with 4 samples", arma_rmep(random_series(4), 1, 1), "11 10", "35", others),
    ]:
        size = Row("rows, columns", shape, problem.shape)
        yield Table(title, [size, *agreement(problem, count, algorithms)])


def agreement(problem: MatrixPolynomial, count: str, algorithms: list[str]) -> Iterator[Row]:
    """Without Newton's method, which would hide the differences."""
    sparse = solve(problem, "macaulay", algorithm="sparse", refine=False).eigenvalues
    yield Row("sparse: eigenvalues", count, [len(sparse)])
    for algorithm in algorithms:
        other = solve(problem, "macaulay", algorithm=algorithm, refine=False).eigenvalues
        gaps = np.abs(other[:, None] - sparse).max(axis=2) / (1 + np.abs(sparse).max(axis=1))
        yield Row(f"{algorithm}: eigenvalues", count, [len(other)])
        yield Row("  relative difference", "<1e-6", [gaps[linear_sum_assignment(gaps)].max()])
