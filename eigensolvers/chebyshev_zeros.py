"""All real zeros of two smooth functions in a box, from Chebyshev interpolants on cells.

Each cell is sampled on a tensor grid, and halved until its interpolants have converged. Those are
then subdivided, which needs no further samples, until each part either cannot hold a zero or holds
at most one, by a contraction test in the manner of Krawczyk.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

Field = Callable[[np.ndarray], np.ndarray]
"""From rows of (x, y) to rows of the two functions' values."""

_DEGREE = 10
_CONVERGED = 0.03  # the error of an interpolant that is used, relative to its size
_SAFETY = 2.0  # the error, over the size of the last two coefficients along each axis
_ROUNDING = 1e-14  # of the values and of the nodes; the last coefficients can miss it by chance
_BLURRED = 0.25  # a part whose functions vary by less than the error over this is sampled anew
_CONTRACTION = 0.5  # the largest slope of what the linear part leaves, for a zero to be unique
_LOCATED = 0.02  # half-widths; the error may move a zero that is accepted by this much
_NARROWEST = 1e-12  # of the box; a cell that is still undecided holds a multiple zero, or noise
_MOST_PARTS = 20_000  # at a time, of 2 kB each; a curve of zeros would multiply them without end
_STEP = 1e-4  # half-widths, for the finite differences of a Jacobian


class Zeros(NamedTuple):
    """The common zeros of two functions, and what is known of the list.

    Attributes:
        points: one zero (x, y) in each row.
        indices: the sign of the Jacobian's determinant at each zero.
        complete: whether every cell was decided, and the indices sum to the winding number of the
            functions around the box. That is numerical evidence, and not a proof.
        evaluations: the number of points at which the cells were sampled.
    """

    points: np.ndarray
    indices: np.ndarray
    complete: bool
    evaluations: int


class _Cells(NamedTuple):
    centres: np.ndarray
    halves: np.ndarray
    coefficients: np.ndarray  # by cell, function, degree in x and degree in y
    errors: np.ndarray  # by cell and function

    def select(self, chosen: np.ndarray | np.bool_) -> "_Cells":
        """The cells at which the mask `chosen` is true."""
        return _Cells(*(part[chosen] for part in self))


@cache
def _tables() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The Chebyshev nodes, and matrices from values to coefficients and from those to a half's."""
    nodes = chebyshev.chebpts2(_DEGREE + 1)
    transform = np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE))
    halves = [transform @ chebyshev.chebvander((nodes + side) / 2, _DEGREE) for side in (-1, 1)]
    return nodes, transform, np.array(halves)


def real_zeros(
    field: Field,
    low: np.ndarray,
    high: np.ndarray,
    most_evaluations: float = 1e7,
    noise: float = 0.0,
) -> Zeros:
    """Find the common real zeros of two smooth functions in a box.

    Args:
        field: both functions, which are called with many points at once.
        low: the box's lower corner.
        high: its upper corner.
        most_evaluations: the search stops before it would use more, and is then not complete.
        noise: a cell is given up if a function that is this small has not converged on it.

    Returns:
        The simple zeros, polished on the functions themselves.
    """
    nodes, transform, _ = _tables()
    grid = np.stack(np.meshgrid(nodes, nodes, indexing="ij"), -1).reshape(-1, 2)
    centres, halves = (low + high)[None] / 2, (high - low)[None] / 2
    for axis in 0, 1, 0, 1:
        centres, halves = _halved(centres, halves, np.full(len(centres), axis))
    narrowest, evaluations, decided = _NARROWEST * (high - low), 0, True
    found, rim = [np.empty((0, 4))], [np.empty((0, 4))]
    while len(centres):
        if evaluations + len(centres) * len(grid) > most_evaluations:
            decided = False
            break
        points = (centres[:, None] + halves[:, None] * grid).reshape(-1, 2).clip(low, high)
        values, evaluations = field(points), evaluations + len(points)
        outer = (np.minimum(points - low, high - points) < narrowest / 100).any(axis=1)
        rim.append(np.hstack([points[outer], values[outer]]))
        values = values.reshape(len(centres), len(nodes), len(nodes), 2).transpose(0, 3, 1, 2)
        coefficients = transform @ values @ transform.T
        tails, sizes = _tails(coefficients), np.abs(coefficients).sum((2, 3))
        rounding = _ROUNDING * (1 + np.abs(centres) / halves).max(axis=1, keepdims=True)
        relative_errors = np.maximum(_SAFETY * tails.sum(-1), rounding)
        cells = _Cells(centres, halves, coefficients, relative_errors * sizes)

        # One function that has converged is enough to rule a cell out.
        converged = relative_errors < _CONVERGED
        rough = ~converged.all(axis=1) & ~(_cannot_vanish(cells) & converged).any(axis=1)
        zeros, blurred = _isolate(cells.select(converged.all(axis=1)))
        hopeful = (np.isfinite(sizes) & (converged | (sizes > noise))).all(axis=1)
        again = _smoother(cells.select(rough & hopeful))
        centres, halves = (np.vstack(pair) for pair in zip(again, blurred, strict=True))
        wide = (halves > narrowest).all(axis=1)
        decided &= bool(wide.all() and hopeful[rough].all())
        centres, halves = centres[wide], halves[wide]
        found.append(zeros)

    points, indices, confirmed = _polished(field, np.vstack(found), low, high)
    complete = decided and confirmed and indices.sum() == _winding(field, np.vstack(rim), low, high)
    return Zeros(points, indices, bool(complete), evaluations)


def _halved(
    centres: np.ndarray, halves: np.ndarray, axes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The centres and half-widths of cells cut along `axes`: all lower halves, then all upper."""
    step = np.eye(2)[axes] * halves / 2
    return np.vstack([centres - step, centres + step]), np.tile(halves - step, (2, 1))


def _tails(coefficients: np.ndarray) -> np.ndarray:
    """By cell, function and axis: the last two coefficients' share of the size of all."""
    sizes = np.abs(coefficients)
    tails = np.stack([sizes[:, :, -2:].sum((2, 3)), sizes[..., -2:].sum((2, 3))], -1)
    return tails / (sizes.sum((2, 3))[..., None] + 1e-300)


def _smoother(cells: _Cells) -> tuple[np.ndarray, np.ndarray]:
    """The cells, halved along the axis on which they have converged least."""
    return _halved(*cells[:2], _tails(cells.coefficients).max(axis=1).argmax(axis=1))


def _cannot_vanish(cells: _Cells) -> np.ndarray:
    """By cell and function: whether its constant term outweighs the rest and the error."""
    sizes = np.abs(cells.coefficients)
    return 2 * sizes[..., 0, 0] > sizes.sum((2, 3)) + cells.errors


def _inverses(matrices: np.ndarray) -> np.ndarray:
    """The inverse of each 2 × 2 matrix; not finite where the matrix is singular."""
    (a, b), (c, d) = np.moveaxis(matrices, 0, -1)
    with np.errstate(all="ignore"):
        return np.moveaxis(np.array([[d, -b], [-c, a]]) / (a * d - b * c), -1, 0)


def _isolate(cells: _Cells) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """Rows of (zero, half-widths of its part), and the parts that the errors leave undecided."""
    squares, restrict = np.arange(_DEGREE + 1) ** 2, _tables()[2]
    zeros, blurred = [np.empty((0, 4))], [np.empty((0, 4))]
    while len((cells := cells.select(~_cannot_vanish(cells).any(axis=1))).centres):
        # In these combinations the linear parts are x and y. Markov bounds the rest's slopes.
        c = cells.coefficients
        inverse = _inverses(np.stack([c[:, :, 1, 0], c[:, :, 0, 1]], -1))
        with np.errstate(all="ignore"):
            mixed = cells._replace(
                coefficients=np.einsum("nij,njkl->nikl", inverse, c),
                errors=np.einsum("nij,nj->ni", np.abs(inverse), cells.errors),
            )
            slopes = (np.abs(mixed.coefficients) * (squares[:, None] + squares)).sum((2, 3)) - 1
            possible, error = ~_cannot_vanish(mixed).any(axis=1), mixed.errors.max(axis=1)
        unique = possible & (slopes.max(axis=1) < _CONTRACTION)
        zeros.append(_fixed_points(mixed.select(unique & (error < _LOCATED))))
        variation = (np.abs(c).sum((2, 3)) - np.abs(c[:, :, 0, 0])) * _BLURRED
        blurry = np.where(unique, error >= _LOCATED, (cells.errors >= variation).any(axis=1))
        blurry |= ~unique & (len(c) > _MOST_PARTS)
        undecided = cells.select(possible & blurry)
        blurred.append(np.hstack(undecided[:2] if len(blurred) > 1 else _smoother(undecided)))

        cells = cells.select(possible & ~unique & ~blurry)
        sizes = np.abs(cells.coefficients)
        sizes /= sizes.sum((2, 3), keepdims=True) - sizes[:, :, :1, :1]
        bends = [(sizes * order).sum((1, 2, 3)) for order in (squares[:, None], squares)]
        along_y = bends[1] > bends[0]
        c, turned = cells.coefficients, along_y[:, None, None, None]
        c = restrict[:, None, None] @ np.where(turned, c.swapaxes(2, 3), c)
        c = np.where(turned, c.swapaxes(3, 4), c).reshape(-1, *c.shape[2:])
        parts = _halved(cells.centres, cells.halves, along_y.astype(int))
        cells = _Cells(*parts, c, np.tile(cells.errors, (2, 1)))
    rows = np.vstack(blurred)
    return np.vstack(zeros), (rows[:, :2], rows[:, 2:])


def _fixed_points(cells: _Cells) -> np.ndarray:
    """Iterate x ← x − f(x) within each cell, and keep the x where f is zero within its error."""
    x = residual = np.zeros_like(cells.centres)
    for _ in range(12 if len(x) else 0):
        x = (x - residual).clip(-1, 1)
        basis = chebyshev.chebvander(x, _DEGREE)
        residual = np.einsum("nikl,nk,nl->ni", cells.coefficients, basis[:, 0], basis[:, 1])
    near = np.abs(residual).max(axis=1, initial=0.0) <= 3 * _LOCATED
    return np.hstack([cells.centres + cells.halves * x, cells.halves])[near]


def _polished(
    field: Field, found: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray, bool]:
    """The distinct zeros in the box by Newton's method, their indices, and if all converged."""
    points, scales = found[:, :2], found[:, 2:]
    if not len(points):
        return points, np.zeros(0, dtype=int), True
    for _ in range(6):
        steps = _STEP * scales * np.where(points > (low + high) / 2, -1, 1)
        stencil = points + np.array([[0, 0], [1, 0], [0, 1]])[:, None] * steps
        here, *beside = field(stencil.reshape(-1, 2)).reshape(3, -1, 2)
        jacobians = np.stack([value - here for value in beside], -1) / steps[:, None]
        step = (_inverses(jacobians) @ here[..., None])[..., 0].clip(-scales, scales)
        inside = ~((points - step < low) | (points - step > high)).any(axis=1)
        points = (points - np.nan_to_num(step)).clip(low, high)
    converged = (np.abs(step) < _LOCATED / 100 * scales).all(axis=1)
    kept: list[int] = []
    # A zero near a border is found from both sides.
    for i in np.flatnonzero(converged & inside).tolist():
        if (np.abs(points[kept] - points[i]) > _LOCATED * scales[i]).any(axis=1).all():
            kept.append(i)
    indices = np.sign(np.linalg.det(jacobians[kept])).astype(int)
    return points[kept], indices, bool((converged | ~inside).all())


def _winding(field: Field, rim: np.ndarray, low: np.ndarray, high: np.ndarray) -> float:
    """The turns of the field around the box, from rows of (point, value); NaN if unresolved."""
    middle, half = (low + high) / 2, (high - low) / 2
    for _ in range(60):
        scaled = (rim[:, :2] - middle) / half
        rim = rim[np.argsort(np.arctan2(scaled[:, 1], scaled[:, 0]))]
        # Where one function keeps its sign over a step, their scales cannot matter.
        right = rim[:, 2] > 0
        quadrants = np.where(rim[:, 3] > 0, np.where(right, 0, 1), np.where(right, 3, 2))
        turns = (np.roll(quadrants, -1) - quadrants + 1) % 4 - 1
        if not (turns == 2).any():
            return turns.sum() / 4
        between = ((rim + np.roll(rim, -1, axis=0)) / 2)[turns == 2, :2]
        rim = np.vstack([rim, np.hstack([between, field(between)])])
    return np.nan
