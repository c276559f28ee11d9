"""How degrees are counted, which decides the solutions at infinity, the time and the memory.

The papers count the total degree, and give every entry of M the degree of M. A structured problem
then has long chains of solutions at infinity, whose rounding errors swamp the large affine ones.
Counting degrees per group of parameters, from a different start in each row and column, removes
most of them: all 14N − 21 solutions of an ARMA(1,1) problem are then affine but for one.
"""

import itertools
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from eigensolvers.polynomial import MatrixPolynomial

Group = tuple[int, ...]

_MOST_GROUPED_PARAMETERS = 8
_MOST_SHIFTED_ENTRIES = 20_000
_MOST_TRIED_DEGREES = 200
_TIE_BREAK = 1e-3  # excess weight on the rows, which picks the smallest of equally good degrees

Algorithm = Literal["sparse", "recursive", "standard", "column"]

_FLOPS = 2e10
_SECONDS_PER_DEGREE = 3e-3
_NEWTON = 1.2e-9  # seconds for each solution, per cubed number of rows


@dataclass(frozen=True, eq=False)
class Grading:
    """In each group's parameters, entry (i, j) of M has degree ≤ rows[i] − columns[j]."""

    groups: tuple[Group, ...]
    rows: np.ndarray  # rows of M × groups
    columns: np.ndarray  # columns of M × groups, with least value 0

    @property
    def parameters(self) -> int:
        """The number of parameters, in all groups together."""
        return sum(map(len, self.groups))

    @property
    def overdetermined(self) -> bool:
        """Whether the problem has more rows than isolated eigenvalues need."""
        return len(self.rows) > len(self.columns) + self.parameters - 1

    @cached_property
    def floor(self) -> np.ndarray:
        """The least degrees at which every equation and every unknown is present."""
        return np.maximum(self.rows.max(axis=0), self.columns.max(axis=0))

    @cached_property
    def regularity(self) -> np.ndarray:
        """The degrees by which the gap appears when no solution is at infinity."""
        if len(self.rows) == len(self.columns) and self.parameters == 1:
            return self.floor
        needed = len(self.columns) + self.parameters - 1
        bound = np.sort(self.rows, axis=0)[-needed:].sum(axis=0) - self.columns.sum(axis=0)
        return np.maximum(bound - [len(group) - 1 for group in self.groups], self.floor)

    @cached_property
    def bezout(self) -> float:
        """The number of solutions, those at infinity included, if they are finitely many.

        It is the coefficient of Π t_g^|g| in Π (1 + rows[i]·t) / Π (1 + columns[j]·t). Of an
        overdetermined problem, only the rows of highest degree count.
        """
        series = np.zeros([len(group) + 1 for group in self.groups])
        series.flat[0] = 1
        needed = len(self.columns) + self.parameters - 1
        for degrees in self.rows[np.argsort(self.rows.sum(axis=1), kind="stable")[-needed:]]:
            series += _times_linear(series, degrees)
        for degrees in self.columns[self.columns.any(axis=1)]:
            term = series
            for _ in range(self.parameters):
                term = _times_linear(term, -degrees)
                series = series + term
        return float(series.flat[-1])

    @cached_property
    def expected_degree(self) -> int:
        """The degree at which the gap is likely. Extra equations bring it forward."""
        degree = int(self.regularity.max())
        if self.overdetermined:
            first = int(self.floor.max())
            for lower in range(first, degree, max((degree - first) // _MOST_TRIED_DEGREES, 1)):
                rows, columns = self.shape(lower)
                if rows >= columns:
                    return lower + 1
        return degree

    def box(self, degree: int) -> np.ndarray:
        """Each group's degree in the matrix of that `degree`. A group that is ready waits."""
        return np.minimum(degree, self.regularity) + max(degree - self.regularity.max(), 0)

    def shape(self, degree: int) -> tuple[float, float]:
        """The numbers of rows and of columns of the block Macaulay matrix of this `degree`."""
        box = self.box(degree)
        return self._count(box - self.rows), self._count(box - self.columns)

    def _count(self, room: np.ndarray) -> float:
        counts = (room >= 0).all(axis=1).astype(float)
        for degrees, group in zip(room.T, self.groups, strict=True):
            for index in range(1, len(group) + 1):
                counts *= (degrees + index) / index
        return float(np.rint(counts.sum()))


def total_grading(problem: MatrixPolynomial) -> Grading:
    """The papers' grading. Scalar equations each have their own degree."""
    rows, columns = problem.shape
    group = tuple(range(problem.parameters))
    degrees = problem.entry_degrees(group) if columns == 1 else np.full((rows, 1), problem.degree)
    return Grading((group,), np.maximum(degrees, 0), np.zeros((columns, 1), int))


def fitted_gradings(problem: MatrixPolynomial) -> list[Grading]:
    """Gradings that fit the zeros of `problem`, from many groups to one, by greedy merging."""

    @cache
    def starts(group: Group) -> tuple[np.ndarray, np.ndarray]:
        return _starts(problem.entry_degrees(group))

    def grading(groups: list[Group]) -> Grading:
        rows, columns = zip(*map(starts, groups), strict=True)
        return Grading(tuple(groups), np.column_stack(rows), np.column_stack(columns))

    everything = tuple(range(problem.parameters))
    groups: list[Group] = [(index,) for index in everything]
    degrees = problem.entry_degrees(everything)
    if problem.parameters > _MOST_GROUPED_PARAMETERS or all(
        np.array_equal(problem.entry_degrees(group), degrees) for group in groups
    ):
        groups = [everything]
    found = [grading(groups)]
    while len(groups := list(found[-1].groups)) > 1:
        merged = (
            grading([tuple(sorted(a + b)), *(group for group in groups if group not in (a, b))])
            for a, b in itertools.combinations(groups, 2)
        )
        found.append(min(merged, key=lambda candidate: abs(candidate.bezout)))
    return found


def _starts(degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Row and column degrees that bound `degrees` with the least mean difference."""
    rows, columns = degrees.shape
    row, column = np.nonzero(degrees >= 0)
    if (degrees == degrees[0]).all():
        starts = degrees.max() - np.maximum(degrees[0], 0)
    elif (degrees == degrees[:, :1]).all() or len(row) > _MOST_SHIFTED_ENTRIES:
        starts = np.zeros(columns, int)
    else:
        from scipy.optimize import linprog

        # Differences of unknowns make a totally unimodular program: its vertices are integers.
        constraints = sparse.hstack(
            [-sparse.eye_array(rows).tocsr()[row], sparse.eye_array(columns).tocsr()[column]]
        )
        weights = np.r_[np.full(rows, columns + _TIE_BREAK / rows), np.full(columns, -rows)]
        bounds = [(0, None)] * rows + [(0, 2 * degrees.max() + 2)] * columns
        program = linprog(weights, constraints, -degrees[row, column], bounds=bounds)
        starts = np.rint(program.x[rows:]).astype(int)
    starts = starts - starts.min()
    return np.where(degrees >= 0, degrees + starts, 0).max(axis=1), starts


def _times_linear(series: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A truncated power `series` in t, times the linear form `weights`·t."""
    product = np.zeros_like(series)
    for axis in np.flatnonzero(weights):
        before = (slice(None),) * axis
        product[(*before, slice(1, None))] += weights[axis] * series[(*before, slice(-1))]
    return product


def step_cost(
    grading: Grading, degree: int, nullity: float, algorithm: Algorithm, itemsize: int
) -> tuple[float, float]:
    """Seconds and bytes to reach `degree` from the one below, for a null space of that size."""
    (rows, columns), (old_rows, old_columns) = grading.shape(degree), grading.shape(degree - 1)
    nullity = min(max(nullity, columns - rows), columns)
    height, width = rows - old_rows, columns - old_columns + nullity
    flops = 12 * columns * nullity**2 + 20 * nullity**3
    entries = 6 * columns * nullity
    if algorithm == "sparse":
        flops += width**3 / 2 + 8 * width**2 * nullity + 14 * height * nullity**2
        entries += 2.2 * width**2 + 3 * height * nullity
    else:
        if algorithm != "recursive":
            height, width = rows, columns
        flops += 4 * height * width**2 + 25 * min(height, width) * width**2
        entries += 3 * height * width + 6 * width**2
    return _SECONDS_PER_DEGREE + flops * (itemsize / 8) ** 2 / _FLOPS, entries * itemsize


def expected_cost(
    grading: Grading, algorithm: Algorithm, itemsize: int, last: int | None = None
) -> tuple[float, float]:
    """Seconds and bytes up to the degree `last`, by default where the gap is expected."""
    last = last or grading.expected_degree
    solutions = 0.0 if grading.overdetermined else abs(grading.bezout)
    degrees = np.unique(np.linspace(0, last, 12).round().astype(int))
    seconds, memory = np.transpose(
        [step_cost(grading, degree, solutions, algorithm, itemsize) for degree in degrees]
    )
    total = np.trapezoid(seconds, degrees) + seconds[-1] / 2 + 60 * solutions**3 / _FLOPS
    total += _NEWTON * solutions * len(grading.rows) ** 3
    return float(total), float(memory.max())
