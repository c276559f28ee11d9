"""One entry point for every method."""

from collections.abc import Callable, Mapping
from functools import partial
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers.auto import ranked_methods, solve_auto
from eigensolvers.completeness import Checker, Problem
from eigensolvers.delta import (
    MultiparameterSystem,
    delta_cost,
    solve_delta,
    solve_sketch,
    solve_square,
)
from eigensolvers.delta.gathering import gathered_solution
from eigensolvers.delta.rectangular import check_shape
from eigensolvers.delta.routes import Route
from eigensolvers.errors import (
    InfiniteSolutionsError,
    ProblemError,
    RankDecisionError,
    TooLargeError,
)
from eigensolvers.exact.solver import require_determined, solve_groebner
from eigensolvers.macaulay import macaulay_cost, solve_macaulay
from eigensolvers.macaulay.cost import Algorithm
from eigensolvers.macaulay.search import PATIENCE
from eigensolvers.macaulay.solver import GradingName
from eigensolvers.perturbation import solve_perturbation
from eigensolvers.polynomial import Exponent, MatrixPolynomial
from eigensolvers.progress import reporting_to
from eigensolvers.solution import Method, Solution
from eigensolvers.threads import one_thread_pool

# The options that each method takes.
_RECTANGULAR: dict[Method, tuple[str, ...]] = {
    "auto": ("refine",),
    "delta": ("refine", "route", "skip_curves"),
    "macaulay": ("refine", "algorithm", "grading", "shift", "max_degree"),
    "groebner": (),
    "sketch": ("refine",),
    "perturbation": ("start",),
}
_SQUARE: dict[Method, tuple[str, ...]] = {
    "auto": ("refine",),
    "delta": ("refine",),
    "groebner": (),
    "perturbation": ("start",),
}


def solve(
    problem: Problem,
    method: Method = "auto",
    *,
    refine: bool = True,
    algorithm: Algorithm | None = None,
    grading: GradingName | None = None,
    shift: Mapping[Exponent, ArrayLike] | None = None,
    max_degree: int | None = None,
    route: Route | None = None,
    skip_curves: bool = False,
    start: ArrayLike | None = None,
    progress: Callable[[str], object] | None = None,
) -> Solution:
    """All affine eigenvalues of `problem`, with eigenvectors and relative residuals.

    Args:
        problem: a `MatrixPolynomial` with at least k − 1 more rows than columns, for k parameters,
            or a `MultiparameterSystem`.
        method: "delta", "macaulay", "groebner", "sketch" or "perturbation". "auto" starts with the
            cheaper of the first two by `estimate`, and goes on among the first three until a list
            is confirmed.
        refine: apply Newton's method to each simple eigenvalue. Not for "groebner" and
            "perturbation".
        algorithm: for "macaulay". The null space is updated by "sparse" (the default), "recursive"
            or "standard" steps; "column" works in the column space.
        grading: for "macaulay". "auto" (the default) counts degrees so that few solutions lie at
            infinity; "total" gives the block Macaulay matrix of the papers.
        shift: for "macaulay", the terms of the shift polynomial. By default it is random, linear.
        max_degree: for "macaulay", the last degree to try. By default the work sets the limit.
        route: for "delta", how a polynomial problem becomes linear: "helpers", "vandermonde" or
            "linearization". By default, the cheapest.
        skip_curves: for "delta", leave out curves of eigenvalues instead of refusing the problem.
        start: for "perturbation", points to improve, instead of a complete set.
        progress: is called with a remark at each degree or step, such as the matrices' size.

    Returns:
        The list. Its `exhaustive` tells whether it is confirmed to be complete.

    Raises:
        ProblemError: the problem is malformed, or the method does not take one of the options.
        InfiniteSolutionsError, RankDecisionError, TooLargeError: instead of a wrong list.
    """
    accepted = _accepted_options(problem, method)
    options = {
        "refine": None if refine else False,
        "algorithm": algorithm,
        "grading": grading,
        "shift": shift,
        "max_degree": max_degree,
        "route": route,
        "skip_curves": skip_curves or None,
        "start": start,
    }
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in accepted:
            takers = [repr(key) for key, names in _methods(problem).items() if name in names]
            advice = f": it is for method {' or '.join(takers)}" if takers else " for this problem"
            raise ProblemError(f"method {method!r} does not take the option {name}{advice}")
    if isinstance(problem, MatrixPolynomial):
        check_shape(problem)
    with reporting_to(progress):
        return solve_checked(Checker(problem, refine), method, given)


def solve_checked(
    checker: Checker, method: Method, options: dict[str, Any], last_resort: bool = True
) -> Solution:
    """`solve`, for a caller who sets the checker's budget or has more to ask of it.

    Without `last_resort`, the Δ method does not go on to gather roots in other ways.
    """
    problem, run = checker.given, partial(_run, checker, options)
    try:
        with one_thread_pool(), np.errstate(all="ignore"):  # what overflows fails a later check
            if method == "perturbation":
                return solve_perturbation(problem, **options)
            if method == "auto":
                solution = solve_auto(problem, run)
                if solution.method == "groebner":
                    require_determined(checker.census, solution)
                return solution
            try:
                return run(method)
            except RankDecisionError:
                if not (
                    last_resort and method == "delta" and isinstance(problem, MatrixPolynomial)
                ):
                    raise
                if (gathered := gathered_solution(checker, options.get("route"))) is None:
                    raise
                return gathered
    except MemoryError as error:  # an estimate fell short, or others took the memory meanwhile
        raise TooLargeError(f"method {method!r} ran out of memory on {problem}: {error}") from None


@np.errstate(all="ignore")
def estimate(problem: Problem, method: Method = "auto") -> tuple[float, float]:
    """Rough seconds and bytes that "auto", "delta" or "macaulay" needs, without solving anything.

    They come from the sizes and the pattern of zeros, and are infinite if there are too few rows.
    """
    _accepted_options(problem, method)
    if method not in ("auto", "delta", "macaulay"):
        raise ProblemError(f"there is no estimate for method {method!r}")
    if isinstance(problem, MultiparameterSystem) or method == "delta":
        return delta_cost(problem)
    if problem.spare_rows < 0:
        return inf, inf
    return macaulay_cost(problem) if method == "macaulay" else ranked_methods(problem)[0][1]


def _methods(problem: Problem) -> dict[Method, tuple[str, ...]]:
    return _SQUARE if isinstance(problem, MultiparameterSystem) else _RECTANGULAR


def _accepted_options(problem: Problem, method: Method) -> tuple[str, ...]:
    if not isinstance(problem, Problem):
        raise ProblemError(
            "the problem must be a MatrixPolynomial or a MultiparameterSystem, "
            f"not a {type(problem).__name__}"
        )
    methods = _methods(problem)
    if not isinstance(method, str) or method not in methods:
        raise ProblemError(
            f"unknown method {method!r} for a {type(problem).__name__}: "
            f"choose from {', '.join(methods)}"
        )
    return methods[method]


def _run(
    checker: Checker,
    options: dict[str, Any],
    method: Method,
    patience: float | None = None,
) -> Solution:
    """One method, whose list, or claim of infinitely many solutions, the checker then judges."""
    problem = checker.given
    if method == "groebner":
        return solve_groebner(checker, patience)
    try:
        if isinstance(problem, MultiparameterSystem):
            return checker.judged(solve_square(problem, **options))
        if method == "delta":
            return solve_delta(problem, judge=checker.judged, **options)
        if method == "sketch":
            return checker.judged(solve_sketch(problem, **options))
        return checker.judged(solve_macaulay(problem, patience=patience or PATIENCE, **options))
    except InfiniteSolutionsError:
        if words := checker.curves():
            raise InfiniteSolutionsError(words) from None
        raise RankDecisionError(
            "a rank is unclear: the solutions seem not to be isolated, but exact arithmetic does "
            "not confirm that; method 'groebner' may find them"
        ) from None
    except ProblemError:
        raise
    except (ValueError, OverflowError) as error:  # numpy's and scipy's answers to inf and NaN
        raise RankDecisionError(
            f"the {method} method broke down in floating point ({error}); method 'groebner' may "
            "solve the problem"
        ) from error
