"""The exact likelihood over a grid of MA parts, maximized over the AR part at each."""

from collections.abc import Callable

import numpy as np

from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Coefficients

START_RADIUS = 0.999  # of the AR roots, which leaves room for finite differences
_STEP = 1e-5  # of the finite differences
_SETTLED = 2e-3  # a gain in log-likelihood that no contour shows
_MOST_STEPS, _MOST_HALVINGS, _USUAL_STEPS = 40, 20, 3

Objective = Callable[[np.ndarray, np.ndarray], np.ndarray]


def seconds_per_point(problem: ArmaProblem, profiled: bool) -> float:
    """A rough figure from sizes alone."""
    model, likelihood = problem.specification, problem.likelihood
    states, columns = likelihood.state_size(likelihood.orders), len(likelihood.design.columns)
    work = len(problem.series.values) * states * (columns + 3) * (2 if problem.missing else 1)
    seconds = 1.5e-6 + 1.7e-9 * (work + 3 * states**3)
    unknowns = model.ar + model.seasonal_ar
    return seconds * (_USUAL_STEPS * (len(_stencil(unknowns)) + 2) if profiled else 1)


def profile(problem: ArmaProblem, start: Coefficients) -> np.ndarray:
    """The log-likelihood at each row of `start`'s MA parts, by Newton ascent from its AR part.

    Given the MA part, the AR part is nearly a linear regression, so a local ascent serves.
    """
    likelihood, order = problem.likelihood, len(start.ar)

    def llf(rows: np.ndarray, ar: np.ndarray) -> np.ndarray:
        parts = ar[..., :order], start.ma[rows], ar[..., order:], start.seasonal_ma[rows]
        return likelihood.evaluate_many(Coefficients(*parts))

    first = np.concatenate([start.ar, start.seasonal_ar])
    ar, rows = np.tile(first, (len(start.ma), 1)), np.arange(len(start.ma))
    best, half = llf(rows, ar), likelihood.observations / 2
    for _ in range(_MOST_STEPS):
        around = llf(rows, ar[rows] + _STEP * _stencil(len(first))[:, None])
        # On the scale of a sum of squares, the criterion is close to a quadratic.
        rises = np.expm1((best[rows] - around) / half).T
        steps, falls = _newton_steps(np.nan_to_num(rises), len(first))
        at_edge = np.isnan(rises).any(axis=1)
        steps[at_edge] = 0.02 * (first - ar[rows[at_edge]])
        unsettled = at_edge | (half * falls > _SETTLED)
        rows = _advance(llf, rows[unsettled], steps[unsettled], ar, best)
        if not len(rows):
            break
    return best


def _stencil(size: int) -> np.ndarray:
    """Forward along each axis, backward along each, and forward along each pair."""
    unit = np.eye(size)
    first, second = np.triu_indices(size, 1)
    return np.vstack([unit, -unit, unit[first] + unit[second]])


def _newton_steps(rises: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The steps that the rises over the stencil call for, and the fall that each promises."""
    forward, backward, pairs = np.split(rises, [size, 2 * size], axis=1)
    first, second = np.triu_indices(size, 1)
    hessians = (forward + backward)[:, None] * np.eye(size)
    hessians[:, first, second] = pairs - forward[:, first] - forward[:, second]
    curvatures, axes = np.linalg.eigh(hessians / _STEP**2, UPLO="U")
    slopes = np.einsum("bij,bi->bj", axes, (forward - backward) / (2 * _STEP))
    lengths = slopes / np.maximum(np.abs(curvatures), 1e-6)
    return -np.einsum("bij,bj->bi", axes, lengths), np.sum(lengths * slopes, axis=1) / 2


def _advance(
    llf: Objective, rows: np.ndarray, steps: np.ndarray, ar: np.ndarray, best: np.ndarray
) -> np.ndarray:
    """Halve each step until it gains, update `ar` and `best`, and return the rows that gained."""
    waiting = rows
    for _ in range(_MOST_HALVINGS):
        if not len(waiting):
            break
        tried = llf(waiting, ar[waiting] + steps)
        gained = tried > best[waiting]
        ar[waiting[gained]] += steps[gained]
        best[waiting[gained]] = tried[gained]
        waiting, steps = waiting[~gained], steps[~gained] / 2
    return np.setdiff1d(rows, waiting)
