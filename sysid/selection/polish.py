"""Newton's method on the true cost, for many points at once."""

from typing import Literal

import numpy as np

from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST, GRADIENT, Landscape

PointKind = Literal["minimum", "saddle", "maximum", "boundary", "unfinished"]

_MOST_ITERATIONS = 200
_PATIENCE = 25  # the iterations after which a descent that is too slow is given up
_LONGEST_STEP = 0.15  # a longer step often jumps the ridge between a minimum and the boundary
# Shares of the cost's magnitude.
_NEGLIGIBLE = 1e-12  # a step that promises less has arrived
_FLAT = 1e-9  # less curvature than this, over the distance to the edge, is a plateau
_DIFFERENCE = 1e-4  # a finite difference's step, as a share of the cost's length scale; ≈ ε^(1/4)
_LEAST_DIFFERENCE = 1e-14  # a smaller step would round away
_AT_EDGE = 4e-16  # a step to the edge ends this near it
_BESIDE, _ARRIVED = 1e-2, 1e-4  # the longest step to a stationary point, and the last one
# Eigenvalues of a Hessian with a unit diagonal.
_RIDGE = 1e-13  # added to each eigenvalue's size, in case the Hessian is singular
_NEGATIVE = -1e-8  # above this, the error of the differences explains a negative eigenvalue


def hessians(examiner: Examiner, points: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The cost's Hessian at each point, by central differences of the exact gradient.

    `rows` are the points' result rows. A Hessian that could not be evaluated is zero.
    """
    count, d = len(points), examiner.dimension
    edge = examiner.landscape.edges
    # The cost changes by its own magnitude over about sqrt(magnitude / curvature).
    size = np.minimum(examiner.landscape.magnitude(rows[:, COST : COST + 1]), 1e100)
    steps = _DIFFERENCE * np.sqrt(size / (rows[:, GRADIENT + d :] + size))
    steps = np.fmax(steps, _LEAST_DIFFERENCE)
    above = np.minimum(points[:, 1:] + steps, edge)
    below = np.maximum(points[:, 1:] - steps, -edge)
    stencil = np.empty((count, 2, d, d + 1))
    stencil[:] = points[:, None, None]
    for axis in range(d):
        stencil[:, 0, axis, axis + 1] = above[:, axis]
        stencil[:, 1, axis, axis + 1] = below[:, axis]
    gradients = examiner.points(stencil.reshape(-1, d + 1))[:, GRADIENT : GRADIENT + d]
    gradients = gradients.reshape(count, 2, d, d)
    result = (gradients[:, 0] - gradients[:, 1]) / (2 * (above - below))[:, :, None]
    result += result.transpose(0, 2, 1)
    result[~np.isfinite(result).all(axis=(1, 2))] = 0.0
    return result


def _scaled_spectrum(hessian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Factor each Hessian's inverse as V diag(1/w) Vᵀ, by way of a unit diagonal; returns w, V."""
    scale = 1 / np.sqrt(np.abs(hessian).diagonal(0, 1, 2) + 1e-100)
    values, vectors = np.linalg.eigh(hessian * scale[:, :, None] * scale[:, None, :])
    return values, vectors * scale[:, :, None]


def _newton_step(values: np.ndarray, vectors: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """The step −H⁻¹g at each point, for Hessians H that `_scaled_spectrum` has factored."""
    return -(vectors @ ((gradient[:, None] @ vectors)[:, 0] / values)[:, :, None])[:, :, 0]


def _descent_step(
    x: np.ndarray, rows: np.ndarray, hessian: np.ndarray, landscape: Landscape
) -> tuple[np.ndarray, np.ndarray]:
    """A projected Newton step (Bertsekas, 1982) that also descends where the cost is not convex.

    Also returns whether each point sits in a true bowl, rather than on a saddle or a plateau.
    """
    gradient = rows[:, GRADIENT : GRADIENT + x.shape[1]]
    room, curvature = landscape.edges + x * np.sign(gradient), np.abs(hessian.diagonal(0, 1, 2))
    free = room * curvature > np.abs(gradient)
    coupled = (free[:, :, None] & free[:, None, :]) | np.eye(x.shape[1], dtype=bool)
    values, vectors = _scaled_spectrum(hessian * coupled)
    step = _newton_step(np.abs(values) + _RIDGE, vectors, gradient * free)
    step = np.where(free, step, -np.sign(gradient) * room)
    inside, size = 1 - np.abs(x), landscape.magnitude(rows[:, COST, None])
    curved = (np.abs(step) < 0.01 * inside) & (curvature * inside > _FLAT * size)
    step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1.0)
    return step, curved.all(axis=1) & (values[:, 0] > _NEGATIVE)


def descend(
    examiner: Examiner, starts: np.ndarray, record: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Go downhill from each start within its patch. Returns points, costs and which are minima.

    A long descent is given up if it is too slow to reach the cost `record`.
    """
    landscape = examiner.landscape
    d, edge = examiner.dimension, landscape.edges
    points = starts.copy()
    points[:, 1:] = points[:, 1:].clip(-edge, edge)
    rows = examiner.points(points)
    converged = rows[:, COST] - landscape.floor < 10 * landscape.rounding(rows[:, COST])
    converged |= rows[:, COST] == landscape.floor
    moving = np.flatnonzero(
        np.isfinite(rows[:, COST] + rows[:, GRADIENT:].sum(axis=1)) & ~converged
    )
    for iteration in range(_MOST_ITERATIONS if d else 0):
        if not len(moving) or examiner.out_of_time:
            break
        here, found = points[moving], rows[moving]
        step, bowl = _descent_step(here[:, 1:], found, hessians(examiner, here, found), landscape)
        cost, promise = found[:, COST], -(found[:, GRADIENT : GRADIENT + d] * step).sum(axis=1)
        noise = _NEGLIGIBLE * landscape.magnitude(cost) + landscape.rounding(cost)
        # A gain below the noise cannot be checked, so that last step is taken on trust.
        last = promise <= noise
        allowed = np.where(last, cost + 100 * noise, cost)
        trying = np.arange(len(moving))
        for _ in range(12):
            if examiner.out_of_time:
                break
            trial = here[trying]
            x = trial[:, 1:] + step[trying]
            trial[:, 1:] = np.where(np.abs(x) > edge - _AT_EDGE, np.copysign(edge, x), x)
            result = examiner.points(trial)
            better = result[:, COST] < allowed[trying]
            points[moving[trying[better]]] = trial[better]
            rows[moving[trying[better]]] = result[better]
            trying = trying[~(better | last[trying])]
            if not len(trying):
                break
            step *= 0.3
        last[trying] = True
        converged[moving[last & bowl & (promise < 1e4 * noise)]] = True
        if iteration >= _PATIENCE:
            now = rows[moving, COST]
            last |= now - min(record, rows[:, COST].min()) > _PATIENCE * (cost - now)
        moving = moving[~last]
    return points, rows[:, COST], converged | (d == 0)


def settle(
    examiner: Examiner, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[PointKind]]:
    """Move each start to the stationary point beside it. Returns points, costs and kinds.

    The kind is "minimum", "saddle" or "maximum", or "unfinished" where no stationary point is near.
    """
    landscape = examiner.landscape
    d, edge = examiner.dimension, landscape.edges
    points = starts.copy()
    for attempt in range(6):
        points[:, 1:] = points[:, 1:].clip(-edge, edge)
        rows = examiner.points(points)
        gradient, cost = rows[:, GRADIENT : GRADIENT + d], rows[:, COST]
        values, vectors = _scaled_spectrum(hessians(examiner, points, rows))
        step = _newton_step(np.copysign(np.abs(values) + _RIDGE / 100, values), vectors, gradient)
        length = np.abs(step).max(axis=1)
        noise = _NEGLIGIBLE * landscape.magnitude(cost) + 10 * landscape.rounding(cost)
        flat = np.abs(gradient * step).sum(axis=1) <= noise
        still = flat & (length < _ARRIVED) & values.all(axis=1)
        points[:, 1:] += np.where(length[:, None] < _BESIDE, step, 0.0)
        if still.all() or (attempt and examiner.out_of_time):
            break
    points[:, 1:] = points[:, 1:].clip(-edge, edge)
    kinds: list[PointKind] = [
        "unfinished" if not ok else "minimum" if w[0] > 0 else "maximum" if w[-1] < 0 else "saddle"
        for ok, w in zip(still.tolist(), values.tolist(), strict=True)
    ]
    return points, cost, kinds
