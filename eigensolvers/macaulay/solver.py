"""The block Macaulay solver: scale, choose a grading, and raise the degree until a gap appears.

The eigenvalues are then read off the shift problems, or the failure is explained.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers.errors import ProblemError, RankDecisionError, TooLargeError, infinitely_many
from eigensolvers.macaulay.balance import balance
from eigensolvers.macaulay.gap import Gap, Space, scan_degrees, scan_groups
from eigensolvers.macaulay.grading import (
    Algorithm,
    Grading,
    expected_cost,
    fitted_gradings,
    step_cost,
    total_grading,
)
from eigensolvers.macaulay.matrix import Layout
from eigensolvers.macaulay.roots import (
    balanced_matrices,
    common_eigenvalues,
    multiplication_matrices,
    shift_matrix,
)
from eigensolvers.macaulay.spaces import (
    Blocks,
    column_spaces,
    recursive_updates,
    sparse_updates,
    standard_updates,
)
from eigensolvers.memory import require_memory
from eigensolvers.polynomial import (
    Exponent,
    MatrixPolynomial,
    negligible_entries,
    with_coefficients,
)
from eigensolvers.progress import report
from eigensolvers.refine import checked_roots, finish
from eigensolvers.solution import DegreeRecord, Solution

GradingName = Literal["auto", "total"]

_LATE_DEGREES = 2
_SINGULAR = 1e-14  # a singular value of the balanced problem that is rounding

ALGORITHMS: dict[Algorithm, Callable[[Blocks], Iterator[Space]]] = {
    "sparse": sparse_updates,
    "recursive": recursive_updates,
    "standard": standard_updates,
    "column": column_spaces,
}
PATIENCE = 20.0  # estimated seconds
_FAILED_GAPS = 4
_GROWTH = 2  # of the matrix past the expected degree, after which a settled null space is given up
_SETTLED = 1e-13  # Newton's method takes a simple root's relative residual below this
_SHIFT_INVARIANT = 1e-6  # a gap with a larger error opened before the rows above it had settled


class UnresolvedError(RankDecisionError):
    """The solutions are finitely many, but could not be read off the null space."""


@dataclass(frozen=True)
class Search:
    """One way to look for the gap. `patience` is the estimated work, in seconds, for a late one."""

    algorithm: Algorithm = "sparse"
    shift: MatrixPolynomial | None = None
    max_degree: int | None = None
    refine: bool = True
    patience: float = PATIENCE

    def run(
        self, problem: MatrixPolynomial, grading: Grading, diagnose: Callable[[], None]
    ) -> Solution:
        """The solution of a balanced problem, from the first gap whose eigenvalues are all roots.

        `diagnose` is called if the gap is later than expected, and may raise the reason.
        """
        layout = Layout(problem, grading)
        records: list[DegreeRecord] = []
        failures = 0
        for record, gap in self._degrees(layout):
            if record.rows:
                records.append(record)
            if gap is not None:
                try:
                    return replace(self._solution(gap, layout), degrees=tuple(records))
                except RankDecisionError as error:
                    failures += 1
                    settled = [past.nullity for past in records[-3:]] == [grading.bezout] * 3
                    large = record.columns > _GROWTH * grading.shape(grading.expected_degree)[1]
                    if settled and large and failures > 1:
                        raise UnresolvedError(str(error)) from None
                    if failures == _FAILED_GAPS:
                        raise
            elif record.degree > grading.expected_degree:
                diagnose()
        raise RankDecisionError(
            f"no gap {'gave the solutions' if failures else 'appeared'} by the maximum degree, "
            f"{layout.degree}; a larger max_degree or method='delta' may help"
        )

    def _degrees(self, layout: Layout) -> Iterator[tuple[DegreeRecord, Gap | None]]:
        """Each degree in turn, up to `max_degree` or, without one, while the patience lasts."""
        grading, itemsize = layout.grading, layout.problem.coefficients.itemsize
        spaces = ALGORITHMS[self.algorithm](layout.grow() for _ in itertools.count())
        last = self.max_degree or 3 * int(grading.regularity.max()) + 10
        ranks: list[int] = []
        nullity, spare = 0, self.patience
        for degree in range(last + 1):
            rows, columns = map(int, grading.shape(degree))
            seconds, memory = step_cost(grading, degree, nullity, self.algorithm, itemsize)
            spare += 3 * seconds if degree <= grading.expected_degree else -seconds
            if spare < 0 and self.max_degree is None:
                return
            require_memory(
                memory, f"With no gap yet, the {rows:,}×{columns:,} matrix of degree {degree}"
            )
            report(f"Macaulay, degree {degree}: a {rows:,}×{columns:,} matrix")
            space = next(spaces)
            nullity, gap = space.dimension, None
            if len(grading.groups) == 1:
                ranks, gap = scan_degrees(space, layout, ranks)
            elif (grading.box(degree) >= grading.floor).all() and (
                nullity <= grading.bezout or degree >= min(grading.expected_degree, last)
            ):
                gap = scan_groups(space, layout)
            independent = tuple(np.diff([0, *ranks]).tolist())
            affine = None if gap is None else gap.space.dimension
            rank = columns - nullity
            yield DegreeRecord(degree, rows, columns, rank, nullity, independent, affine), gap

    def _solution(self, gap: Gap, layout: Layout) -> Solution:
        problem = layout.problem
        if not gap.clear:
            raise RankDecisionError(
                "the affine solutions cannot be told from those at infinity: a rank is unclear"
            )
        if not gap.space.dimension:
            return finish(problem, [], "macaulay")
        report(f"Macaulay, degree {layout.degree}: {gap.space.dimension:,} eigenvalues")
        basis = gap.space.basis()
        family, error = multiplication_matrices(gap, layout, basis)
        if error > _SHIFT_INVARIANT:
            raise RankDecisionError(f"the null space is shift-invariant only to {error:.0e}")

        def balanced() -> tuple[Solution, np.ndarray]:
            return self._roots(problem, balanced_matrices(gap, layout, basis, family), error)

        try:
            solution, points = self._roots(problem, family, error)
        except RankDecisionError:
            solution, points = balanced()
        else:
            if _unsettled(solution):  # as close roots are, when they start too far off
                with contextlib.suppress(RankDecisionError):
                    other = balanced()
                    if not _unsettled(other[0]) and _distinct(other[0]) == _distinct(solution):
                        solution, points = other
        return solution if self.refine else finish(problem, points, "macaulay", refine=False)

    def _roots(
        self, problem: MatrixPolynomial, family: np.ndarray, error: float
    ) -> tuple[Solution, np.ndarray]:
        """The checked and refined roots, and the eigenvalues of `family` that they came from."""
        shift = None if self.shift is None else shift_matrix(self.shift, family)
        points = common_eigenvalues(problem, family, shift, error)
        return checked_roots(problem, points, "macaulay"), points


def _unsettled(solution: Solution) -> bool:
    """Whether Newton's method stopped short of a root that is listed as simple."""
    return bool((solution.residuals[solution.multiplicities == 1] > _SETTLED).any())


def _distinct(solution: Solution) -> int:
    return len(np.unique(solution.eigenvalues, axis=0))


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
    """The affine eigenvalues by a block Macaulay method, each checked to be a root.

    That none is missing is left to the caller to confirm.

    Args:
        problem: in the monomial or the Chebyshev basis.
        algorithm: "sparse", "recursive" or "standard" updates of the null space, or "column".
        grading: "auto" for few solutions at infinity, or "total" for the papers' matrices.
        shift: the terms of the shift polynomial; by default a random linear one.
        max_degree: the last degree to try; by default `patience` sets the limit.
        refine: whether to apply Newton's method to each simple eigenvalue.
        patience: the estimated seconds that a late gap may take.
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
        raise infinitely_many()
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
    return with_coefficients(problem, problem.coefficients[:, used])


def _require_full_rank(problem: MatrixPolynomial) -> None:
    """Refuse a problem of which every point is an eigenvalue."""
    angles = np.random.default_rng(0).uniform(0, np.pi, (3, problem.parameters))
    points = np.exp(1j * angles) if problem.basis == "monomial" else np.cos(angles)
    values = np.linalg.svd(problem(points), compute_uv=False)
    if values.shape[1] < problem.shape[1] or values[:, -1].max() < _SINGULAR:
        raise infinitely_many()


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
                raise infinitely_many()
