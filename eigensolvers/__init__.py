"""Solvers for rectangular multiparameter eigenvalue problems."""

from eigensolvers.errors import (
    InfiniteSolutionsError,
    ProblemError,
    RankDecisionError,
    TooLargeError,
)
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.reader import read_problem
from eigensolvers.solution import Solution
from eigensolvers.solve import estimate, solve

__all__ = [
    "InfiniteSolutionsError",
    "MatrixPolynomial",
    "ProblemError",
    "RankDecisionError",
    "Solution",
    "TooLargeError",
    "estimate",
    "read_problem",
    "solve",
]
