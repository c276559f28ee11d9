"""Raise the degree until a gap appears, then read the eigenvalues off the shift problems."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from eigensolvers.errors import RankDecisionError
from eigensolvers.macaulay.column_space import column_spaces
from eigensolvers.macaulay.cost import Algorithm, step_cost
from eigensolvers.macaulay.gap import Gap, Space, scan_degrees, scan_groups
from eigensolvers.macaulay.grading import Grading
from eigensolvers.macaulay.matrix import Layout
from eigensolvers.macaulay.null_space import (
    Blocks,
    recursive_updates,
    sparse_updates,
    standard_updates,
)
from eigensolvers.macaulay.roots import common_eigenvalues
from eigensolvers.macaulay.shifts import balanced_matrices, multiplication_matrices, shift_matrix
from eigensolvers.memory import require_memory
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.progress import report
from eigensolvers.refine import finish, require_roots
from eigensolvers.solution import DegreeRecord, Solution

ALGORITHMS: dict[Algorithm, Callable[[Blocks], Iterator[Space]]] = {
    "sparse": sparse_updates,
    "recursive": recursive_updates,
    "standard": standard_updates,
    "column": column_spaces,
}
PATIENCE = 20.0  # estimated seconds
_FAILED_GAPS = 4
_GROWTH = 2  # of the matrix past the expected degree, after which a settled null space is given up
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
        try:
            return self._roots(problem, family, error)
        except RankDecisionError:
            return self._roots(problem, balanced_matrices(gap, layout, basis, family), error)

    def _roots(self, problem: MatrixPolynomial, family: np.ndarray, error: float) -> Solution:
        shift = None if self.shift is None else shift_matrix(self.shift, family)
        points = common_eigenvalues(problem, family, shift, error)
        solution = finish(problem, points, "macaulay")
        require_roots(problem, solution)
        return solution if self.refine else finish(problem, points, "macaulay", refine=False)
