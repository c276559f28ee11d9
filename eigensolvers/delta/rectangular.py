"""The compressed Δ method for rectangular problems.

Follows algorithm 2 and sections 5 to 7 of Hochstenbach, Košir and Plestenjak, "On the solution of
rectangular multiparameter eigenvalue problems".
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from eigensolvers.delta.attempts import Attempts
from eigensolvers.delta.reduction import monomial_form, without_constant_columns
from eigensolvers.delta.routes import ROUTES, Route, ranked_routes
from eigensolvers.errors import (
    InfiniteSolutionsError,
    ProblemError,
    RankDecisionError,
    ShortListError,
    TooLargeError,
)
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.refine import finish
from eigensolvers.solution import Solution

# A larger relative residual is not rounding, but a wrong rank: after Newton's method, and before.
_REFINED_RESIDUAL, _RAW_RESIDUAL = 1e-9, 1e-6


def solve_delta(
    problem: MatrixPolynomial,
    *,
    route: Route | None = None,
    refine: bool = True,
    skip_curves: bool = False,
    judge: Callable[[Solution], Solution] = lambda solution: solution,
) -> Solution:
    """All affine eigenvalues, from the common regular part of the compressed Δ matrices.

    Args:
        problem: of any degree, with k parameters and at least k − 1 more rows than columns.
        route: how a polynomial becomes linear: "helpers", "vandermonde" or "linearization".
            By default the cheapest, and the next if that meets an unclear rank.
        refine: whether to apply Newton's method to each simple eigenvalue.
        skip_curves: if eigenvalues fill curves or surfaces, return those of the regular part, with
            `exhaustive` false. They include every simple, isolated eigenvalue. This is done unasked
            where the rank drops by two or more on a set of codimension two or more, as it does for
            the ARMA and realization problems with three parameters and more.
        judge: passes each attempt's list on, or raises `RankDecisionError` for another attempt.

    Raises:
        InfiniteSolutionsError, RankDecisionError, TooLargeError: instead of a wrong list.
    """
    check_shape(problem)
    if route not in (None, *ROUTES):
        raise ProblemError(f"unknown route {route!r}: choose from {', '.join(ROUTES)}")
    failure: RankDecisionError | None = None
    attempts = Attempts(monomial_form(problem), route, skip_curves)
    for attempt in attempts:
        try:
            points, exhaustive = attempt()
            solution = finish(problem, points * attempts.units, "delta", refine)
            return judge(replace(verified(solution, refine), exhaustive=exhaustive))
        except RankDecisionError as error:
            failure = error if isinstance(error, ShortListError) else failure or error
        except (TooLargeError, InfiniteSolutionsError):
            if failure is None:  # in other units, a set that is merely near would pass for one
                raise
    assert failure is not None
    raise failure


def rectangular_cost(problem: MatrixPolynomial) -> tuple[float, float]:
    """Seconds and bytes of the cheapest route; infinite if there are too few rows."""
    try:
        check_shape(problem)
        best, _ = ranked_routes(without_constant_columns(monomial_form(problem)))[0]
    except ValueError:  # a `ProblemError`, or an overflow
        return inf, inf
    return best.seconds, best.memory


def check_shape(problem: MatrixPolynomial) -> None:
    rows, columns = problem.shape
    if rows < columns + problem.parameters - 1:
        raise ProblemError(
            f"too few rows: {columns} columns and {problem.parameters} parameters need "
            f"{columns + problem.parameters - 1} rows or more, not {rows}"
        )


def verified(solution: Solution, refined: bool) -> Solution:
    """A wrong rank decision shows as eigenvalues that do not solve the problem."""
    worst = np.nanmax(solution.residuals, initial=0)
    if not worst <= (_REFINED_RESIDUAL if refined else _RAW_RESIDUAL):
        raise RankDecisionError(
            f"the {solution.method} method left a relative residual of {worst:.1e}, so its list "
            "of eigenvalues cannot be trusted; try method='macaulay'"
        )
    return solution
