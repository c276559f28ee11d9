"""The Gröbner method: exact structure, and as many digits as the eigenvalues need."""

from contextlib import suppress

import numpy as np

from eigensolvers.completeness import Checker
from eigensolvers.delta.square import system_solution
from eigensolvers.delta.system import MultiparameterSystem
from eigensolvers.errors import InfiniteSolutionsError, RankDecisionError
from eigensolvers.exact.census import Census
from eigensolvers.macaulay.roots import common_eigenvalues
from eigensolvers.newton import error_radii
from eigensolvers.refine import finish, require_roots
from eigensolvers.solution import Solution

_FEW = 60  # eigenvalues, up to which all the work in extended precision takes under a second
_UNDETERMINED = 2e-2  # relative error
_ROUNDED = 1e-16  # the relative error of matrices that were exact before they were rounded


def solve_groebner(checker: Checker, patience: float | None = None) -> Solution:
    """All affine eigenvalues of the checker's problem, whose coefficients are taken as exact.

    Raises:
        InfiniteSolutionsError: they are not isolated.
        TooLargeError: the work would pass `patience`, in estimated seconds.
    """
    census, seconds = checker.census, patience or checker.census.solving_seconds
    quotient = census.quotient(seconds)
    if words := checker.curves():
        raise InfiniteSolutionsError(words)
    if isinstance(checker.given, MultiparameterSystem):
        solution = system_solution(checker.given, census.eigenvalues(seconds), "groebner")
        return checker.confirmed_as_exact(solution)
    if len(quotient.standard) > _FEW and not census.has_eigenvalues:
        with suppress(RankDecisionError, ArithmeticError, np.linalg.LinAlgError):
            if confirmed := checker.confirmed_by_count(_from_rounded_matrices(census, seconds)):
                return confirmed
    points = census.eigenvalues(seconds)
    return checker.confirmed_as_exact(finish(census.problem, points, "groebner", refine=False))


def require_determined(census: Census, solution: Solution) -> None:
    """Refuse the exact roots of computed scalar equations, if those owe much to their last bits."""
    if not (census.rounded and census.problem.shape[1] == 1):
        return
    simple = solution.multiplicities == 1
    points, vectors = solution.eigenvalues[simple], solution.eigenvectors[simple]
    radii = error_radii(census.problem, points, vectors, entrywise=True)
    if (np.isfinite(radii) & (radii > _UNDETERMINED * (1 + np.abs(points).max(axis=1)))).any():
        raise RankDecisionError(
            "the rounding of the coefficients leaves some roots with under two digits; method "
            "'groebner' takes the coefficients as exact"
        )


def _from_rounded_matrices(census: Census, seconds: float) -> Solution:
    """The quick way, in which only the multiplication matrices get extended precision."""
    from eigensolvers.exact.precise import rounded_multiplications

    family = rounded_multiplications(census.quotient(), seconds)
    points = common_eigenvalues(census.problem, family, None, _ROUNDED)
    solution = finish(census.problem, points, "groebner")
    require_roots(census.problem, solution)
    return solution
