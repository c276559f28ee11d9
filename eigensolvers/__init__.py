"""Solvers for rectangular multiparameter eigenvalue problems."""

from eigensolvers.errors import ProblemError
from eigensolvers.polynomial import MatrixPolynomial

__all__ = ["MatrixPolynomial", "ProblemError"]
