"""One entry point for every method."""

from collections.abc import Callable, Mapping
from math import inf

from numpy.typing import ArrayLike

from eigensolvers.delta import (
    MultiparameterSystem,
    delta_cost,
    solve_delta,
    solve_sketch,
    solve_square,
)
from eigensolvers.delta.rectangular import check_shape
from eigensolvers.delta.routes import Route
from eigensolvers.errors import (
    InfiniteSolutionsError,
    ProblemError,
    RankDecisionError,
    TooLargeError,
)
from eigensolvers.macaulay import macaulay_cost, solve_macaulay
from eigensolvers.macaulay.cost import Algorithm
from eigensolvers.macaulay.solver import GradingName
from eigensolvers.memory import available_memory
from eigensolvers.perturbation import solve_perturbation
from eigensolvers.polynomial import Exponent, MatrixPolynomial
from eigensolvers.solution import Method, Solution
from eigensolvers.threads import one_thread_pool

Problem = MatrixPolynomial | MultiparameterSystem
_Solver = tuple[Callable[..., Solution], tuple[str, ...]]  # a solver and the options it takes

_NEGLIGIBLE_SECONDS = 0.04
_FALLBACK_SECONDS = 60.0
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
) -> Solution:
    """All affine eigenvalues of `problem`, with eigenvectors and relative residuals.

    Args:
        problem: a `MatrixPolynomial` with at least k − 1 more rows than columns, for k parameters,
            or a `MultiparameterSystem`.
        method: "delta", "macaulay", "sketch" or "perturbation". "auto" runs the cheaper of the
            first two by `estimate`, and the other if that one cannot vouch for its answer.
        refine: apply Newton's method to each simple eigenvalue. Not for "perturbation".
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

    Raises:
        ProblemError: the problem is malformed, or the method does not take one of the options.
        InfiniteSolutionsError, RankDecisionError, TooLargeError: instead of a wrong list.
    """
    solver, accepted = _method(problem, method)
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
            takers = [repr(key) for key, (_, names) in _methods(problem).items() if name in names]
            advice = f": it is for method {' or '.join(takers)}" if takers else " for this problem"
            raise ProblemError(f"method {method!r} does not take the option {name}{advice}")
    if isinstance(problem, MatrixPolynomial):
        check_shape(problem)
    try:
        with one_thread_pool():
            return solver(problem, **given)
    except MemoryError as error:  # an estimate fell short, or others took the memory meanwhile
        raise TooLargeError(f"method {method!r} ran out of memory on {problem}: {error}") from None


def estimate(problem: Problem, method: Method = "auto") -> tuple[float, float]:
    """Rough seconds and bytes that "auto", "delta" or "macaulay" needs, without solving anything.

    They come from the sizes and the pattern of zeros, and are infinite if there are too few rows.
    """
    _method(problem, method)
    if method not in ("auto", "delta", "macaulay"):
        raise ProblemError(f"there is no estimate for method {method!r}")
    if isinstance(problem, MultiparameterSystem) or method == "delta":
        return delta_cost(problem)
    if problem.shape[0] < problem.shape[1] + problem.parameters - 1:
        return inf, inf
    return macaulay_cost(problem) if method == "macaulay" else _ranked(problem)[0][1]


def _methods(problem: Problem) -> dict[Method, _Solver]:
    if isinstance(problem, MultiparameterSystem):
        return {
            "auto": (solve_square, ("refine",)),
            "delta": (solve_square, ("refine",)),
            "perturbation": (solve_perturbation, ("start",)),
        }
    return {
        "auto": (_solve_auto, ("refine",)),
        "delta": (solve_delta, ("refine", "route", "skip_curves")),
        "macaulay": (solve_macaulay, ("refine", "algorithm", "grading", "shift", "max_degree")),
        "sketch": (solve_sketch, ("refine",)),
        "perturbation": (solve_perturbation, ("start",)),
    }


def _method(problem: Problem, method: Method) -> _Solver:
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


def _ranked(problem: MatrixPolynomial) -> list[tuple[Method, tuple[float, float]]]:
    """The two general methods with their costs: those that fit in memory first, then by time."""
    memory = available_memory()
    costs: dict[Method, tuple[float, float]] = {
        "delta": delta_cost(problem),
        "macaulay": macaulay_cost(problem),
    }
    (rows, columns), parameters = problem.shape, problem.parameters
    # These give singular or ill-conditioned Δ matrices, or lose digits in the monomial basis.
    hard_for_delta = (
        columns == 1
        or rows >= columns + parameters
        or (problem.basis == "chebyshev" and problem.degree > 4)
    )
    # Elsewhere the risk is Macaulay's, whose estimate assumes that the gap is not late.
    risks = {"delta": 100, "macaulay": 1} if hard_for_delta else {"delta": 1, "macaulay": 4}
    if costs["macaulay"][0] <= _NEGLIGIBLE_SECONDS:  # then the method with more checks goes first
        risks["macaulay"] = 0
    order = sorted(costs, key=lambda m: (max(costs[m][1], memory), risks[m] * costs[m][0]))
    return [(method, costs[method]) for method in order]


def _solve_auto(problem: MatrixPolynomial, refine: bool = True) -> Solution:
    (first, (seconds, _)), (second, (other_seconds, _)) = _ranked(problem)
    methods = _methods(problem)
    try:
        return methods[first][0](problem, refine=refine)
    except (RankDecisionError, TooLargeError, InfiniteSolutionsError) as error:
        infinite = isinstance(error, InfiniteSolutionsError)
        affordable = other_seconds <= max(_FALLBACK_SECONDS, _FALLBACK_FACTOR * seconds)
        # Only the Δ method can set aside the curves that auxiliary unknowns bring, and it says so.
        auxiliary = second == "delta" and problem.shape[1] > 1 and problem.parameters > 2
        if not affordable or (infinite and not auxiliary):
            raise
        try:
            solution = methods[second][0](problem, refine=refine)
        except (RankDecisionError, TooLargeError) as other:
            raise type(error)(f"{first}: {error}\n{second}: {other}") from None
        if infinite and solution.exhaustive:
            raise
        return solution
