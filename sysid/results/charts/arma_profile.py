"""The exact likelihood over a grid of MA parts, maximized over the AR part at each."""

import numpy as np

from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.quasi_newton import Descent
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Coefficients

START_RADIUS = 0.999  # of the AR roots, which leaves room for finite differences
_STEP = 1e-6  # of the finite differences, in radians
_SETTLED = 1e-3  # a gain in deviance that no contour shows
_MOST_STEPS, _USUAL_STEPS = 60, 8


def seconds_per_point(problem: ArmaProblem, profiled: bool) -> float:
    """A rough figure from sizes alone."""
    model, likelihood = problem.specification, problem.likelihood
    states, columns = likelihood.state_size(likelihood.orders), len(likelihood.design.columns)
    work = len(problem.series.values) * states * (columns + 3) * (2 if problem.missing else 1)
    seconds = 1.5e-6 + 1.7e-9 * (work + 3 * states**3)
    return seconds * (_USUAL_STEPS * (model.ar + model.seasonal_ar + 1) if profiled else 1)


def profile(problem: ArmaProblem, start: Coefficients) -> np.ndarray:
    """The log-likelihood at each row of `start`'s MA parts, by ascent from its AR part.

    Given the MA part, the AR part is nearly a linear regression, so the search's local step serves.
    """
    likelihood, orders = problem.likelihood, (len(start.ar), 0, len(start.seasonal_ar), 0)
    first, _ = parameters.to_reflections(-np.append(start.ar, start.seasonal_ar)[None], orders)
    count, size = len(start.ma), first.shape[1]
    descent = Descent(np.arcsin(first).repeat(count, axis=0), 2.0 * likelihood.observations, 0.0)
    stencil, results = _STEP * np.eye(size + 1, size, -1), np.empty((count, size + 1))
    for _ in range(_MOST_STEPS):
        rows = np.flatnonzero(descent.active)
        angles = (descent.trials[rows, None] + stencil).reshape(-1, size)
        moved = parameters.unflatten(parameters.from_reflections(np.sin(angles), orders), orders)
        ma, seasonal = (part[rows.repeat(size + 1)] for part in (start.ma, start.seasonal_ma))
        llf = likelihood.evaluate_many(Coefficients(moved.ar, ma, moved.seasonal_ar, seasonal))
        deviance = -2 * llf.reshape(len(rows), -1)
        results[rows] = np.column_stack(
            [deviance[:, 0], (deviance.T[1:] - deviance.T[0]).T / _STEP]
        )
        if not descent.advance(results, _SETTLED):
            break
    return np.where(np.isfinite(descent.values), -descent.values / 2, np.nan)
