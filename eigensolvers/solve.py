"""One entry point for every method, and the order in which "auto" tries them."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from math import comb, inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers.completeness import Checker, Problem
from eigensolvers.delta.rectangular import check_shape, solve_delta
from eigensolvers.delta.routes import Route
from eigensolvers.delta.square import delta_cost, solve_sketch, solve_square
from eigensolvers.errors import (
    InfiniteSolutionsError,
    ProblemError,
    RankDecisionError,
    TooLargeError,
)
from eigensolvers.exact.integers import is_rounded
from eigensolvers.exact_count import gathered_solution, require_determined, solve_groebner
from eigensolvers.macaulay.grading import Algorithm
from eigensolvers.macaulay.solver import PATIENCE, GradingName, macaulay_cost, solve_macaulay
from eigensolvers.memory import available_memory
from eigensolvers.perturbation import solve_perturbation
from eigensolvers.polynomial import Exponent, MatrixPolynomial
from eigensolvers.progress import reporting_to
from eigensolvers.solution import Method, Solution
from eigensolvers.system import MultiparameterSystem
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

# Estimated seconds.
_NEGLIGIBLE = 0.04
_QUICK = 1.0  # for a late gap, or a second floating-point method, before the exact one
_SLOW = 3.0  # from here on, the exact method is likely the quicker on a sparse scalar system
_HEAD_START = 30.0  # the most that it then gets
_FALLBACK = 60.0
_FALLBACK_FACTOR = 10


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

    Examples:
        The circle x² + y² = 25 meets the line x + y = 7 in two points:

        >>> from eigensolvers import MatrixPolynomial, solve
        >>> circle = {(2, 0): 1, (0, 2): 1, (0, 0): -25}
        >>> line = {(1, 0): 1, (0, 1): 1, (0, 0): -7}
        >>> solution = solve(MatrixPolynomial.from_equations([circle, line]))
        >>> solution.eigenvalues.real.round(6).tolist(), solution.exhaustive
        ([[3.0, 4.0], [4.0, 3.0]], True)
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
    """Solve the problem of `checker` by `method`, with these `options` of `solve`.

    It serves a caller who sets the checker's budget, or has more to ask of it afterwards. Without
    `last_resort`, the Δ method does not go on to gather roots in other ways.
    """
    problem, run = checker.given, partial(_run, checker, options)
    try:
        with one_thread_pool(), np.errstate(all="ignore"):  # what overflows fails a later check
            if method == "perturbation":
                return solve_perturbation(problem, **options)
            if method == "auto":
                solution = _solve_auto(problem, run)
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
    """Estimate the time and memory of a method from the sizes and the pattern of zeros alone.

    Args:
        problem: a `MatrixPolynomial` or a `MultiparameterSystem`.
        method: "delta", "macaulay", or "auto" for the one of them that `solve` would start with.

    Returns:
        Rough seconds and bytes for the first attempt. Both are infinite if there are too few rows.

    Examples:
        >>> from eigensolvers import MatrixPolynomial, estimate
        >>> seconds, memory = estimate(MatrixPolynomial({(2,): 1, (0,): -4}), "delta")
        >>> seconds < 1 and memory < 1e6
        True
    """
    _accepted_options(problem, method)
    if method not in ("auto", "delta", "macaulay"):
        raise ProblemError(f"there is no estimate for method {method!r}")
    if isinstance(problem, MultiparameterSystem) or method == "delta":
        return delta_cost(problem)
    if problem.spare_rows < 0:
        return inf, inf
    return macaulay_cost(problem) if method == "macaulay" else _ranked_methods(problem)[0][1]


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
    """Run one method, and let `checker` judge its list or its claim of a curve."""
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


def _solve_auto(problem: Problem, run: Callable[[Method, float | None], Solution]) -> Solution:
    """Try methods in turn, for the first confirmed list, or else the first not known to be wrong.

    `run` takes a method and its patience in estimated seconds, or None for the method's default.
    """
    unconfirmed: Solution | None = None
    infinite: InfiniteSolutionsError | None = None
    errors: dict[Method, ProblemError] = {}
    for method, patience in _plan(problem):
        if infinite and not (method == "delta" and _may_have_auxiliary_curves(problem)):
            continue
        if unconfirmed is not None and method != "groebner":
            continue
        try:
            solution = run(method, patience)
        except InfiniteSolutionsError as error:
            infinite = error
        except (RankDecisionError, TooLargeError) as error:
            errors[method] = error
        else:
            if solution.exhaustive:
                return solution
            unconfirmed = solution if unconfirmed is None else unconfirmed
    if unconfirmed is not None:
        return unconfirmed
    if infinite:
        raise infinite
    too_large = all(isinstance(error, TooLargeError) for error in errors.values())
    reasons = "\n".join(f"{method}: {error}" for method, error in errors.items())
    raise (TooLargeError if too_large else RankDecisionError)(reasons)


def _ranked_methods(problem: MatrixPolynomial) -> list[tuple[Method, tuple[float, float]]]:
    """Δ and Macaulay with their seconds and bytes: those that fit in memory first, then by time."""
    memory = available_memory()
    costs: dict[Method, tuple[float, float]] = {
        "delta": delta_cost(problem),
        "macaulay": macaulay_cost(problem),
    }
    # These give singular or ill-conditioned Δ matrices, or lose digits in the monomial basis.
    hard_for_delta = (
        problem.shape[1] == 1
        or problem.spare_rows > 0
        or (problem.basis == "chebyshev" and problem.degree > 4)
    )
    # Elsewhere the risk is Macaulay's, whose estimate assumes that the gap is not late.
    risks = {"delta": 100, "macaulay": 1} if hard_for_delta else {"delta": 1, "macaulay": 4}
    if costs["macaulay"][0] <= _NEGLIGIBLE:  # then the method with more checks goes first
        risks["macaulay"] = 0
    order = sorted(costs, key=lambda m: (max(costs[m][1], memory), risks[m] * costs[m][0]))
    return [(method, costs[method]) for method in order]


def _plan(problem: Problem) -> Iterator[tuple[Method, float | None]]:
    """The methods that "auto" tries, in order, each with its patience in estimated seconds."""
    if isinstance(problem, MultiparameterSystem):
        yield "delta", None
        yield "groebner", None
        return
    (first, (seconds, memory)), (second, (other_seconds, _)) = _ranked_methods(problem)
    fits = memory <= available_memory()
    if seconds > _SLOW and _is_sparse_system(problem) and not (fits and is_rounded(problem)):
        yield "groebner", min(seconds, _HEAD_START)
    yield first, _QUICK
    if other_seconds <= _QUICK:
        yield second, _QUICK
    if fits:
        yield "groebner", None
    if first == "macaulay":
        yield first, None
    affordable = other_seconds <= max(_FALLBACK, _FALLBACK_FACTOR * seconds)
    if affordable and (second == "macaulay" or other_seconds > _QUICK):
        yield second, None


def _is_sparse_system(problem: MatrixPolynomial) -> bool:
    """Whether `problem` is scalar and lacks most terms, so that it may have few roots."""
    degrees = problem.entry_degrees().clip(0).ravel().tolist()
    terms = sum(comb(degree + problem.parameters, degree) for degree in degrees)
    return problem.shape[1] == 1 and 2 * int(np.count_nonzero(problem.coefficients)) < terms


def _may_have_auxiliary_curves(problem: Problem) -> bool:
    """Whether auxiliary unknowns may bring curves, which only the Δ method can set aside."""
    return isinstance(problem, MatrixPolynomial) and problem.shape[1] > 1 and problem.parameters > 2
