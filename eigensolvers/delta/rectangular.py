"""The compressed Δ method for rectangular problems.

Follows algorithm 2 and sections 5 to 7 of Hochstenbach, Košir and Plestenjak, "On the solution of
rectangular multiparameter eigenvalue problems".
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from eigensolvers.delta.chart import affine_points, bezout_count, in_chart, random_chart
from eigensolvers.delta.curves import solution_sets
from eigensolvers.delta.multiplicity import with_true_multiplicities
from eigensolvers.delta.probes import require_far_listed, require_listed
from eigensolvers.delta.regular import regular_eigenvalues
from eigensolvers.delta.routes import ROUTES, Estimate, estimate_route, route_pencils
from eigensolvers.delta.scaling import balance, with_gathered_ranges, without_constant_columns
from eigensolvers.errors import (
    InfiniteSolutionsError,
    ProblemError,
    RankDecisionError,
    TooLargeError,
)
from eigensolvers.memory import require_memory
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.refine import finish, require_roots
from eigensolvers.solution import Solution

_RETRY_FACTOR = 10  # how much slower than the first an attempt may be, to be made after it fails
_RETRY_SECONDS = 1.0
_STRETCHES = (16, 1 / 16, 256)  # of the units, so that far or near eigenvalues get their turn
_STRETCH_SECONDS = 2.0  # the longest attempt that is repeated in each of them
_CHART_DEGREE = 8  # above it, a change of chart costs too many digits

# The eigenvalues, and whether no curves were left out.
_Found = tuple[np.ndarray, bool]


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
    failure: RankDecisionError | None = None
    for attempt, units in _attempts(problem.to_monomial(), route, skip_curves):
        try:
            points, exhaustive = attempt()
            solution = finish(problem, points * units, "delta", refine)
            return replace(verified(solution, refine), exhaustive=exhaustive)
        except RankDecisionError as error:
            failure = failure or error
        except (TooLargeError, InfiniteSolutionsError):
            if failure is None:  # in other units, a set that is merely near would pass for one
                raise
    assert failure is not None
    raise failure


def _attempts(
    problem: MatrixPolynomial, route: str | None, skip_curves: bool
) -> Iterator[tuple[Callable[[], _Found], np.ndarray]]:
    """Ways to the eigenvalues, with their units: each route, another chart, then other units."""
    # In this order: the elimination mixes rows, which is safe only once they are alike in size.
    (balanced,), units = balance([problem])
    reduced = with_gathered_ranges(without_constant_columns(balanced))
    options = _options(reduced, route)
    best = options[0]
    patience = max(_RETRY_FACTOR * best[0].seconds, _RETRY_SECONDS)
    for option in options:
        if option[0].seconds <= patience:
            yield partial(_directly, balanced, reduced, option, skip_curves), units
    if not _has_spare_rows(reduced) and reduced.degree <= _CHART_DEGREE:
        yield partial(_by_chart, balanced, reduced, route, patience), units
    for stretch in _STRETCHES if best[0].seconds <= _STRETCH_SECONDS else ():
        (balanced,), units = balance([problem], stretch)
        reduced = with_gathered_ranges(without_constant_columns(balanced))
        yield partial(_directly, balanced, reduced, best, skip_curves), units


def _directly(
    balanced: MatrixPolynomial,
    reduced: MatrixPolynomial,
    option: tuple[Estimate, str],
    skip_curves: bool,
) -> _Found:
    _require_room(option[0])
    pencils = route_pencils(reduced, option[1])
    points, regular, narrow = regular_eigenvalues(pencils, [reduced])
    exhaustive = True
    if not regular and (_has_spare_rows(reduced) or not 0 < len(points) == bezout_count(reduced)):
        if narrow:
            require_listed([reduced], points)
        for dimension, drop in solution_sets(pencils, [reduced]):
            auxiliary = drop > 1 and dimension < reduced.parameters - 1 and len(points) > 0
            if not (skip_curves or auxiliary):
                raise infinitely_many(dimension)
            exhaustive = False
        if narrow:
            require_far_listed(balanced, points)
    if exhaustive and _has_spare_rows(reduced):
        points = with_true_multiplicities(reduced, points)
    # A linear problem with a regular Δ_0 has as many eigenvalues as were found, and no others.
    if exhaustive and (narrow or reduced.degree > 1 or not regular):
        require_roots(balanced, finish(balanced, points, "delta"))
    return points, exhaustive


def _by_chart(
    balanced: MatrixPolynomial, reduced: MatrixPolynomial, route: str | None, patience: float
) -> _Found:
    """Solve where no eigenvalue is at infinity, so that their number shows that none is lost."""
    chart = random_chart(reduced.parameters)
    turned = in_chart(reduced, chart)
    estimate, name = _options(turned, route)[0]
    if estimate.seconds > patience:
        raise TooLargeError("another chart would take too long")
    _require_room(estimate)
    points = regular_eigenvalues(route_pencils(turned, name), [turned])[0]
    if not 0 < len(points) == bezout_count(reduced):
        raise RankDecisionError("the eigenvalues at infinity are not isolated")
    solution = finish(turned, points, "delta")
    require_roots(turned, solution)
    points = affine_points(solution, chart)
    require_roots(balanced, finish(balanced, points, "delta"))
    require_far_listed(balanced, points)
    return points, True


def _require_room(estimate: Estimate) -> None:
    require_memory(
        estimate.memory,
        f"The Δ method, with matrices of order {estimate.order:,},",
        "The block Macaulay method may need less.",
    )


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


def _options(problem: MatrixPolynomial, route: str | None = None) -> list[tuple[Estimate, str]]:
    """The routes that differ for this problem, cheapest first."""
    routes = ROUTES[: 1 if problem.degree <= 1 else 2 if problem.parameters == 1 else 3]
    options = [(estimate_route(problem, name), name) for name in ([route] if route else routes)]
    return sorted(options, key=lambda option: option[0].seconds)


def _has_spare_rows(problem: MatrixPolynomial) -> bool:
    return problem.shape[0] >= problem.shape[1] + problem.parameters
