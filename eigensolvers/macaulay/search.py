"""Raise the degree until a gap appears, then read the eigenvalues off the shift problems."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from eigensolvers.errors import RankDecisionError
from eigensolvers.macaulay.column_space import column_spaces
from eigensolvers.macaulay.cost import step_cost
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
from eigensolvers.macaulay.shifts import multiplication_matrices, shift_matrix
from eigensolvers.memory import require_memory
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.refine import finish, require_roots
from eigensolvers.solution import DegreeRecord, Solution

ALGORITHMS: dict[str, Callable[[Blocks], Iterator[Space]]] = {
    "sparse": sparse_updates,
    "recursive": recursive_updates,
    "standard": standard_updates,
    "column": column_spaces,
}
_SPARE_SECONDS = 20.0  # of estimated work, for a gap that is later than expected
_FAILED_GAPS = 4


def search(
    problem: MatrixPolynomial,
    grading: Grading,
    algorithm: str,
    shift: MatrixPolynomial | None,
    max_degree: int | None,
    refine: bool,
    overdue: Callable[[], None],
) -> Solution:
    """The solution of a balanced problem, from the first gap whose eigenvalues are all roots.

    `overdue` is called once if the gap is later than expected, and may raise the reason.
    """
    layout = Layout(problem, grading)
    records: list[DegreeRecord] = []
    failures = []
    for record, gap in _degrees(layout, algorithm, max_degree):
        if record.rows:
            records.append(record)
        if record.degree == grading.expected_degree + 1 and gap is None:
            overdue()
        if gap is None:
            continue
        try:
            points = _eigenvalues(gap, layout, shift)
            solution = finish(problem, points, "macaulay")
            require_roots(problem, solution)
        except RankDecisionError as error:
            failures.append(error)
            if len(failures) == _FAILED_GAPS:
                raise
            continue
        if not refine:
            solution = finish(problem, points, "macaulay", refine=False)
        return replace(solution, degrees=tuple(records))
    raise RankDecisionError(
        f"no gap {'gave the solutions' if failures else 'appeared'} by the maximum degree, "
        f"{layout.degree}; a larger max_degree or method='delta' may help"
    )


def _degrees(
    layout: Layout, algorithm: str, max_degree: int | None
) -> Iterator[tuple[DegreeRecord, Gap | None]]:
    """Each degree in turn, up to `max_degree` or, by default, while the work stays in bounds."""
    grading, itemsize = layout.grading, layout.problem.coefficients.itemsize
    spaces = ALGORITHMS[algorithm](layout.grow() for _ in itertools.count())
    ranks: list[int] = []
    nullity, spare = 0, _SPARE_SECONDS
    for degree in range((max_degree or 3 * int(grading.regularity.max()) + 10) + 1):
        rows, columns = map(int, grading.shape(degree))
        seconds, memory = step_cost(grading, degree, nullity, algorithm, itemsize)
        spare += 3 * seconds if degree <= grading.expected_degree else -seconds
        if spare < 0 and max_degree is None:
            return
        require_memory(
            memory,
            f"The {rows:,}×{columns:,} block Macaulay matrix of degree {degree}, with no gap yet,",
        )
        space = next(spaces)
        nullity, gap = space.dimension, None
        if len(grading.groups) == 1:
            ranks, gap = scan_degrees(space, layout, ranks)
        elif (grading.box(degree) >= grading.floor).all() and (
            nullity <= grading.bezout or degree >= grading.expected_degree or degree == max_degree
        ):
            gap = scan_groups(space, layout)
        independent = tuple(np.diff([0, *ranks]).tolist())
        affine = None if gap is None else gap.space.dimension
        yield (
            DegreeRecord(degree, rows, columns, columns - nullity, nullity, independent, affine),
            gap,
        )


def _eigenvalues(gap: Gap, layout: Layout, shift: MatrixPolynomial | None) -> np.ndarray:
    if not gap.clear:
        raise RankDecisionError(
            "the affine solutions cannot be told from those at infinity: a rank is unclear"
        )
    if not gap.space.dimension:
        return np.empty((0, layout.problem.parameters))
    family, error = multiplication_matrices(gap, layout)
    if error > 1e-6:
        raise RankDecisionError(f"the null space is shift-invariant only to {error:.0e}")
    mix = None if shift is None else shift_matrix(shift, family)
    return common_eigenvalues(layout.problem, family, mix, error)
