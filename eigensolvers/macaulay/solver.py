"""The block Macaulay solver: scale, choose a grading, search, and explain a failure."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers.errors import (
    InfiniteSolutionsError,
    ProblemError,
    RankDecisionError,
    TooLargeError,
)
from eigensolvers.macaulay.balance import balance
from eigensolvers.macaulay.cost import Algorithm, expected_cost
from eigensolvers.macaulay.grading import Grading, fitted_gradings, total_grading
from eigensolvers.macaulay.search import ALGORITHMS, PATIENCE, Search, UnresolvedError
from eigensolvers.memory import require_memory
from eigensolvers.polynomial import Exponent, MatrixPolynomial, negligible_entries
from eigensolvers.refine import finish
from eigensolvers.solution import Solution

GradingName = Literal["auto", "total"]

_LATE_DEGREES = 2
_SINGULAR = 1e-14  # a singular value of the balanced problem that is rounding


def solve_macaulay(
    problem: MatrixPolynomial,
    *,
    algorithm: Algorithm = "sparse",
    grading: GradingName = "auto",
    shift: Mapping[Exponent, ArrayLike] | None = None,
    max_degree: int | None = None,
    refine: bool = True,
    patience: float = PATIENCE,
) -> Solution:
    """The affine eigenvalues by a block Macaulay method; `solve` describes the options.

    Each is checked to be a root. That none is missing is left to the caller to confirm.
    """
    if algorithm not in ALGORITHMS:
        raise ProblemError(f"unknown algorithm {algorithm!r}: choose from {', '.join(ALGORITHMS)}")
    if grading not in ("auto", "total"):
        raise ProblemError(f"unknown grading {grading!r}: choose 'auto' or 'total'")
    if max_degree is not None and not (isinstance(max_degree, int | np.integer) and max_degree > 0):
        raise ProblemError(f"max_degree must be a positive integer, not {max_degree!r}")
    polynomial = None if shift is None else MatrixPolynomial(shift, problem.basis)
    if polynomial and (
        (polynomial.shape, polynomial.parameters) != ((1, 1), problem.parameters)
        or not polynomial.degree
    ):
        raise ProblemError(
            f"the shift must be one non-constant polynomial in {problem.parameters} parameters"
        )
    search = Search(algorithm, polynomial, max_degree, refine, patience)
    return _solve(problem, search, total=grading == "total")


def macaulay_cost(problem: MatrixPolynomial) -> tuple[float, float]:
    """Seconds and bytes of the default method, if the gap appears where it is expected."""
    grading = _gradings(_without_zero_rows(problem))[0]
    # Rounding errors in place of zeros bring solutions that are nearly infinite, and a late gap.
    last = grading.expected_degree + (_LATE_DEGREES if negligible_entries(problem).any() else 0)
    itemsize = problem.coefficients.itemsize
    seconds, _ = expected_cost(grading, "sparse", itemsize, last)
    return seconds, expected_cost(grading, "sparse", itemsize)[1]


def _solve(problem: MatrixPolynomial, search: Search, total: bool = False) -> Solution:
    if not problem.coefficients.any():
        raise _infinitely_many()
    nonzero = _without_zero_rows(problem)
    first, *others = [total_grading(nonzero)] if total else _gradings(nonzero)
    itemsize = problem.coefficients.itemsize
    degree = min(first.expected_degree, search.max_degree or first.expected_degree)
    rows, columns = first.shape(degree)
    require_memory(
        expected_cost(first, search.algorithm, itemsize, degree)[1],
        f"The block Macaulay method, with a {rows:.3g}×{columns:.3g} matrix of degree {degree},",
        "The Δ method may need less.",
    )
    scaled, units = balance(nonzero)
    _require_full_rank(scaled)
    if search.shift:
        terms = search.shift.to_monomial().terms
        shift = MatrixPolynomial({e: value * np.prod(units**e) for e, value in terms.items()})
        search = replace(search, shift=shift)
    diagnose = cache(lambda: _require_isolated(scaled, search.patience))

    def attempt(grading: Grading) -> Solution:
        found = search.run(scaled, grading, diagnose)
        solution = finish(problem, found.eigenvalues * units, "macaulay", search.refine)
        return replace(solution, degrees=found.degrees)

    try:
        return attempt(first)
    except RankDecisionError as error:
        if not isinstance(error, UnresolvedError):
            diagnose()
        for other in others:
            if expected_cost(other, search.algorithm, itemsize)[0] < search.patience:
                with contextlib.suppress(RankDecisionError, TooLargeError):
                    return attempt(other)
        raise


def _gradings(problem: MatrixPolynomial) -> list[Grading]:
    """The affordable grading with the fewest solutions at infinity, then the one with one group."""
    *grouped, single = fitted_gradings(problem)
    budget = max(10 * expected_cost(single, "sparse", 8)[0], 1.0)
    better = [
        grading
        for grading in reversed(grouped)
        if 0 <= grading.bezout < single.bezout and expected_cost(grading, "sparse", 8)[0] <= budget
    ]
    return [*sorted(better, key=lambda grading: grading.bezout)[:1], single]


def _without_zero_rows(problem: MatrixPolynomial) -> MatrixPolynomial:
    used = problem.coefficients.any(axis=(0, 2))
    if used.all() or not used.any():
        return problem
    return MatrixPolynomial({e: matrix[used] for e, matrix in problem.terms.items()}, problem.basis)


def _require_full_rank(problem: MatrixPolynomial) -> None:
    """Refuse a problem of which every point is an eigenvalue."""
    angles = np.random.default_rng(0).uniform(0, np.pi, (3, problem.parameters))
    points = np.exp(1j * angles) if problem.basis == "monomial" else np.cos(angles)
    values = np.linalg.svd(problem(points), compute_uv=False)
    if values.shape[1] < problem.shape[1] or values[:, -1].max() < _SINGULAR:
        raise _infinitely_many()


def _require_isolated(problem: MatrixPolynomial, patience: float) -> None:
    """Refuse a problem that still has solutions when one parameter is given a random value.

    On a curve some parameter varies, and takes nearly all values. A slice that is itself too hard
    to solve proves nothing, and is passed over.
    """
    if problem.parameters == 1:
        return
    share = patience / problem.parameters
    values = np.random.default_rng(problem.parameters).uniform(0.6, 0.95, problem.parameters)
    for index, value in enumerate(values):
        section = problem.with_value(index, value)
        with contextlib.suppress(RankDecisionError, TooLargeError):
            if macaulay_cost(section)[0] < share and len(_solve(section, Search(patience=share))):
                raise _infinitely_many()


def _infinitely_many() -> InfiniteSolutionsError:
    return InfiniteSolutionsError(
        "there are infinitely many affine solutions: they fill a curve, a surface or more"
    )
