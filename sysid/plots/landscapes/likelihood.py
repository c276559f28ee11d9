"""The exact likelihood over a grid of MA parts, maximized over the AR part at each."""

from collections.abc import Callable

import numpy as np

from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Coefficients

_STEP = 1e-5  # of the finite differences
_SETTLED = 2e-3  # a gain in log-likelihood that no contour shows
_MOST_STEPS, _MOST_HALVINGS, _USUAL_STEPS = 40, 20, 5

Objective = Callable[[np.ndarray, np.ndarray], np.ndarray]


def seconds_per_point(problem: ArmaProblem, profiled: bool) -> float:
    """A rough figure from sizes alone."""
    model, likelihood = problem.specification, problem.likelihood
    states, columns = likelihood.state_size(likelihood.orders), len(likelihood.design.columns)
    work = states * (columns + 2 + states * bool(problem.missing))
    seconds = 1e-6 + 3e-10 * (len(problem.series.values) + states**2) * (10 + work)
    unknowns = model.ar + model.seasonal_ar
    return seconds * (_USUAL_STEPS * (len(_stencil(unknowns)) + 2) if profiled else 1)


def stationary(coefficients: np.ndarray) -> np.ndarray:
    """These AR coefficients, with their roots scaled into the stationary region if need be."""
    radius = np.abs(np.roots([1.0, *-coefficients])).max(initial=0.0)
    return coefficients * (1 if radius < 1 else 0.98 / radius) ** np.arange(
        1, len(coefficients) + 1
    )


def profile(problem: ArmaProblem, start: Coefficients) -> np.ndarray:
    """The log-likelihood at each row of `start`'s MA parts, by Newton ascent from its AR part.

    Given the MA part, the AR part is nearly a linear regression, so a local ascent serves.
    """
    likelihood, order = problem.likelihood, len(start.ar)

    def llf(rows: np.ndarray, ar: np.ndarray) -> np.ndarray:
        parts = ar[..., :order], start.ma[rows], ar[..., order:], start.seasonal_ma[rows]
        return likelihood.evaluate_many(Coefficients(*parts))

    ar = np.tile(np.concatenate([start.ar, start.seasonal_ar]), (len(start.ma), 1))
    rows = np.arange(len(ar))
    best = llf(rows, ar)
    for _ in range(_MOST_STEPS):
        around = llf(rows, ar[rows] + _STEP * _stencil(ar.shape[1])[:, None])
        # On the scale of a sum of squares, the criterion is close to a quadratic.
        rises = np.expm1(2 * (best[rows] - around) / likelihood.observations).T
        usable = np.isfinite(rises).all(axis=1)
        rows, before = rows[usable], best.copy()
        if len(rows):
            _advance(llf, rows, _newton_steps(rises[usable], ar.shape[1]), ar, best)
        rows = rows[best[rows] > before[rows] + _SETTLED]
        if not len(rows):
            break
    return best


def _stencil(size: int) -> np.ndarray:
    """Forward along each axis, backward along each, and forward along each pair."""
    unit = np.eye(size)
    first, second = np.triu_indices(size, 1)
    return np.vstack([unit, -unit, unit[first] + unit[second]])


def _newton_steps(rises: np.ndarray, size: int) -> np.ndarray:
    forward, backward, pairs = np.split(rises, [size, 2 * size], axis=1)
    first, second = np.triu_indices(size, 1)
    hessians = (forward + backward)[:, None] * np.eye(size)
    hessians[:, first, second] = pairs - forward[:, first] - forward[:, second]
    curvatures, axes = np.linalg.eigh(hessians / _STEP**2, UPLO="U")
    slopes = np.einsum("bij,bi->bj", axes, (forward - backward) / (2 * _STEP))
    return -np.einsum("bij,bj->bi", axes, slopes / np.maximum(np.abs(curvatures), 1e-6))


def _advance(
    llf: Objective, rows: np.ndarray, steps: np.ndarray, ar: np.ndarray, best: np.ndarray
) -> None:
    """Halve each step until it gains, and update `ar` and `best`."""
    for _ in range(_MOST_HALVINGS):
        tried = llf(rows, ar[rows] + steps)
        gained = tried > best[rows]
        again = ~gained & ~(tried > best[rows] - _SETTLED / 10)
        ar[rows[gained]] += steps[gained]
        best[rows[gained]] = tried[gained]
        rows, steps = rows[again], steps[again] / 2
        if not len(rows):
            return
