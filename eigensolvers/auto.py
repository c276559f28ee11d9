"""Which methods "auto" tries, in which order, and what it makes of their failures."""

from collections.abc import Callable, Iterator
from math import comb

import numpy as np

from eigensolvers.completeness import Problem
from eigensolvers.delta import MultiparameterSystem, delta_cost
from eigensolvers.errors import (
    InfiniteSolutionsError,
    ProblemError,
    RankDecisionError,
    TooLargeError,
)
from eigensolvers.exact.integers import is_rounded
from eigensolvers.macaulay import macaulay_cost
from eigensolvers.memory import available_memory
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.solution import Method, Solution

# Estimated seconds.
_NEGLIGIBLE = 0.04
_QUICK = 1.0  # for a late gap, or a second floating-point method, before the exact one
_SLOW = 3.0  # from here on, the exact method is likely the quicker on a sparse scalar system
_HEAD_START = 30.0  # the most that it then gets
_FALLBACK = 60.0
_FALLBACK_FACTOR = 10


def solve_auto(problem: Problem, run: Callable[[Method, float | None], Solution]) -> Solution:
    """The first list that is confirmed, or else the first that is not known to be wrong.

    `run` takes a method and its patience in estimated seconds, or None for its own.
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


def ranked_methods(problem: MatrixPolynomial) -> list[tuple[Method, tuple[float, float]]]:
    """The two general methods with their costs: those that fit in memory first, then by time."""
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
    if isinstance(problem, MultiparameterSystem):
        yield "delta", None
        yield "groebner", None
        return
    (first, (seconds, memory)), (second, (other_seconds, _)) = ranked_methods(problem)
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
    """Whether it is scalar and lacks most terms, so that it may have far fewer roots than its
    degrees allow."""
    degrees = problem.entry_degrees().clip(0).ravel().tolist()
    terms = sum(comb(degree + problem.parameters, degree) for degree in degrees)
    return problem.shape[1] == 1 and 2 * int(np.count_nonzero(problem.coefficients)) < terms


def _may_have_auxiliary_curves(problem: Problem) -> bool:
    """Only the Δ method can set aside the curves that auxiliary unknowns bring, and it says so."""
    return isinstance(problem, MatrixPolynomial) and problem.shape[1] > 1 and problem.parameters > 2
