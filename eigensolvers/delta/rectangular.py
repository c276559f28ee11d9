"""The compressed Δ method for rectangular problems.

Follows algorithm 2 and sections 5 to 7 of Hochstenbach, Košir and Plestenjak, "On the solution of
rectangular multiparameter eigenvalue problems".
"""

from dataclasses import replace
from math import comb, inf

from eigensolvers.delta.curves import solution_sets
from eigensolvers.delta.multiplicity import with_true_multiplicities
from eigensolvers.delta.regular import regular_eigenvalues
from eigensolvers.delta.routes import ROUTES, Estimate, estimate_route, route_pencils
from eigensolvers.delta.scaling import balance, with_gathered_ranges, without_constant_columns
from eigensolvers.errors import InfiniteSolutionsError, ProblemError, RankDecisionError
from eigensolvers.memory import require_memory
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.refine import finish
from eigensolvers.solution import Solution

_RETRY_FACTOR = 10  # how much slower than the best a route may be, to be tried after it fails
_RETRY_SECONDS = 1.0


def solve_delta(
    problem: MatrixPolynomial,
    *,
    route: str | None = None,
    refine: bool = True,
    skip_curves: bool = False,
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

    Raises:
        InfiniteSolutionsError, RankDecisionError, TooLargeError: instead of a wrong list.
    """
    check_shape(problem)
    if route not in (None, *ROUTES):
        raise ProblemError(f"unknown route {route!r}: choose from {', '.join(ROUTES)}")
    # In this order: the elimination mixes rows, which is safe only once they are alike in size.
    (balanced,), units = balance([problem.to_monomial()])
    reduced = with_gathered_ranges(without_constant_columns(balanced))
    options = [(estimate_route(reduced, route), route)] if route else _options(reduced)
    patience = max(_RETRY_FACTOR * options[0][0].seconds, _RETRY_SECONDS)
    options = [option for option in options if option[0].seconds <= patience]

    def attempt(estimate: Estimate, name: str) -> Solution:
        require_memory(
            estimate.memory,
            f"The Δ method, with matrices of order {estimate.order:,},",
            "The block Macaulay method may need less.",
        )
        pencils = route_pencils(reduced, name)
        points, regular = regular_eigenvalues(pencils, [reduced])
        exhaustive = True
        if not regular and len(points) != _generic_count(reduced):
            for dimension, drop in solution_sets(pencils, [reduced]):
                auxiliary = drop > 1 and dimension < problem.parameters - 1 and len(points) > 0
                if not (skip_curves or auxiliary):
                    raise infinitely_many(dimension)
                exhaustive = False
        if exhaustive and reduced.shape[0] >= reduced.shape[1] + reduced.parameters:
            points = with_true_multiplicities(reduced, points)
        solution = finish(problem, points * units, "delta", refine)
        return replace(verified(solution, refine), exhaustive=exhaustive)

    for option in options[:-1]:
        try:
            return attempt(*option)
        except RankDecisionError:
            continue
    return attempt(*options[-1])


def rectangular_cost(problem: MatrixPolynomial) -> tuple[float, float]:
    """Seconds and bytes of the cheapest route; infinite if there are too few rows."""
    try:
        check_shape(problem)
        best, _ = _options(without_constant_columns(problem.to_monomial()))[0]
    except ProblemError:
        return inf, inf
    return best.seconds, best.memory


def check_shape(problem: MatrixPolynomial) -> None:
    rows, columns = problem.shape
    if rows < columns + problem.parameters - 1:
        raise ProblemError(
            f"too few rows: {columns} columns and {problem.parameters} parameters need "
            f"{columns + problem.parameters - 1} rows or more, not {rows}"
        )


def infinitely_many(dimension: int) -> InfiniteSolutionsError:
    return InfiniteSolutionsError(
        f"there are infinitely many affine solutions: they fill a set of dimension {dimension}"
    )


def verified(solution: Solution, refined: bool) -> Solution:
    """A wrong rank decision shows as eigenvalues that do not solve the problem."""
    worst = solution.residuals.max(initial=0)
    if not worst <= (1e-9 if refined else 1e-6):
        raise RankDecisionError(
            f"the {solution.method} method left a relative residual of {worst:.1e}, so its list "
            "of eigenvalues cannot be trusted; try method='macaulay'"
        )
    return solution


def _options(problem: MatrixPolynomial) -> list[tuple[Estimate, str]]:
    """The routes that differ for this problem, cheapest first."""
    routes = ROUTES[: 1 if problem.degree <= 1 else 2 if problem.parameters == 1 else 3]
    options = [(estimate_route(problem, route), route) for route in routes]
    return sorted(options, key=lambda option: option[0].seconds)


def _generic_count(problem: MatrixPolynomial) -> int:
    """No problem has more eigenvalues, and one that has so many has no curves besides."""
    k = problem.parameters
    return problem.degree**k * comb(problem.shape[1] + k - 1, k) or -1
