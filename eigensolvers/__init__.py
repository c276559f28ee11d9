"""Solvers for rectangular multiparameter eigenvalue problems."""

from eigensolvers.delta import MultiparameterSystem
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
    "MultiparameterSystem",
    "ProblemError",
    "RankDecisionError",
    "Solution",
    "TooLargeError",
    "estimate",
    "read_problem",
    "solve",
]
