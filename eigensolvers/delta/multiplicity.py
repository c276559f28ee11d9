"""The multiplicity of one eigenvalue, from the Taylor coefficients there.

Δ matrices count it correctly for a problem with no spare rows. With spare rows, or after a sketch,
they may repeat an eigenvalue too often. The multiplicity is the dimension of the dual space, as in
Dayton and Zeng's method for scalar equations.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement, count, islice

import numpy as np

from eigensolvers.errors import RankDecisionError
from eigensolvers.memory import require_memory
from eigensolvers.polynomial import MatrixPolynomial

_ZERO, _NONZERO = 1e-9, 1e-7
_NEAR = 1e-2
_ROUNDING = 1e-11
_MOST_UNKNOWNS = 300  # in a test of a cluster, which must stay cheap
_UNCLEAR = "the multiplicity of an eigenvalue cannot be told from rounding errors"


def with_true_multiplicities(problem: MatrixPolynomial, points: np.ndarray) -> np.ndarray:
    """`points`, less the surplus copies of each repeated eigenvalue."""
    distinct, counts = np.unique(points, axis=0, return_counts=True)
    for index, point in enumerate(distinct):
        distances = np.linalg.norm(distinct - point, axis=1) / (1 + np.linalg.norm(point))
        # A lone value near another may be a stray copy of it, and then fails to be simple.
        if counts[index] > 1 or np.count_nonzero(distances < _NEAR) > 1:
            counts[index] = _multiplicity(problem, point, counts[index])
        if counts[index] > 1 and np.count_nonzero(distances < _NONZERO) > 1:
            raise RankDecisionError(_UNCLEAR)
    return np.repeat(distinct, counts, axis=0)


def can_be_copies(problem: MatrixPolynomial, root: np.ndarray, number: int, scatter: float) -> bool:
    """Whether `number` values, within a relative `scatter` of `root`, can all stand for it.

    Its residual does not tell: the mean of roots that lie evenly around another is a root too.
    """
    if scatter < _NEAR and scatter**number < _ROUNDING:  # as tight as rounding alone leaves it
        return True
    previous = 0
    for values in _local_singular_values(problem, root):
        nullity = int(np.sum(values < _NONZERO))
        if nullity >= number or len(values) > _MOST_UNKNOWNS:
            return True
        if nullity <= previous:
            break
        previous = nullity
    # Spare rows bring surplus copies, which scatter no further than the true ones.
    spare = problem.shape[0] >= problem.shape[1] + problem.parameters
    return spare and scatter**previous < _NONZERO


def _multiplicity(problem: MatrixPolynomial, point: np.ndarray, bound: int) -> int:
    """The nullity of the local block Macaulay matrix, at the order where it stops growing."""
    previous = 0
    for values in islice(_local_singular_values(problem, point), bound + 1):
        nullity = int(np.sum(values < _ZERO))
        if not 0 < nullity == np.sum(values < _NONZERO) <= bound:
            break
        if nullity == previous:
            return nullity
        previous = nullity
    raise RankDecisionError(_UNCLEAR)


def _local_singular_values(problem: MatrixPolynomial, point: np.ndarray) -> Iterator[np.ndarray]:
    """The singular values of the Taylor series' block Macaulay matrix at `point`, by order."""
    rows, columns = problem.shape
    units = np.maximum(np.abs(point), 1)
    size = np.linalg.norm(problem.coefficients, axis=(1, 2)) @ (units**problem.exponents).prod(
        axis=1
    )
    # A monomial is the sorted tuple of its factors.
    derivatives: dict[tuple[int, ...], MatrixPolynomial] = {(): problem}
    taylor: dict[tuple[int, ...], np.ndarray] = {(): problem(point) / size}
    scales: dict[tuple[int, ...], float] = {(): 1 / size}
    for order in count():
        for monomial in combinations_with_replacement(range(problem.parameters), order):
            if monomial:
                *rest, last = monomial
                derivatives[monomial] = derivatives[tuple(rest)].derivative(last)
                scales[monomial] = scales[tuple(rest)] * units[last] / monomial.count(last)
                taylor[monomial] = derivatives[monomial](point) * scales[monomial]
        place = {monomial: index for index, monomial in enumerate(taylor)}
        require_memory(48 * len(place) ** 2 * rows * columns, "The multiplicity of an eigenvalue")
        blocks = np.zeros((len(place), rows, len(place), columns), complex)
        for shift, row in place.items():
            for monomial, coefficient in taylor.items():
                if len(shift) + len(monomial) <= order:
                    blocks[row, :, place[tuple(sorted(shift + monomial))]] = coefficient
        yield np.linalg.svd(blocks.reshape(len(place) * rows, -1), compute_uv=False)
