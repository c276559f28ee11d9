"""Standard errors and information criteria of an ARMA estimate."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sysid.models.arma.prediction import predict
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Process, Start
from sysid.results.checks import chi_squared_tail

# Central differences with this step in a lag coefficient give scores to about 1e-9.
_STEP = 1e-5
# The step is at most this share of what would move an AR root onto the unit circle.
_SHARE_OF_MARGIN = 1e-3
# Scores of that accuracy cannot tell a smaller eigenvalue of their correlations from zero.
_SINGULAR = 1e-13
# A parameter with a smaller share in the directions of such eigenvalues is determined all the same.
_INVOLVED = 1e-5
# The largest share of a regression coefficient that one value may decide, if the outer product of
# the scores is to be trusted. Without regressors, only a mean beside a unit root comes near it.
_MOST_LEVERAGE, _MOST_MEAN_LEVERAGE = 0.1, 0.5
# First values that a stationary start makes less likely than this were not drawn from it.
_IMPLAUSIBLE = 1e-3


def information_criteria(llf: float, parameters: int, observations: int) -> dict[str, float]:
    """AIC, AICc and BIC as statsmodels defines them. `parameters` counts the variance too."""
    aic, spare = 2 * parameters - 2 * llf, observations - parameters - 1
    return {
        "aic": aic,
        "aicc": aic + (2 * parameters * (parameters + 1) / spare if spare > 0 else math.inf),
        "bic": parameters * math.log(max(observations, 1)) - 2 * llf,
    }


def covariance_root(problem: ArmaProblem, process: Process, on_boundary: bool) -> np.ndarray:
    """R such that RᵀR is the parameters' covariance, with a column for each.

    A column is NaN if the data do not determine its parameter. The covariance comes from the outer
    product of each value's score, which is statsmodels' default. That product fails where a few
    values decide a coefficient, since the fit makes their errors and so their scores vanish. There,
    and on the boundary, Harvey's (1989) information matrix takes its place: the product's
    expectation given each value's past.
    """
    start = _start_for_scores(problem, process)
    sigma = (process.llf_sigma2 if start == "stationary" else process.sigma2) ** 0.5

    def predicted(moved: Process) -> tuple[np.ndarray, np.ndarray]:
        """Each value's prediction error and its variance, in units of the innovations' size."""
        found = predict(
            moved, problem.specification, start, problem.series.values, problem.regressors
        )
        return found.errors / sigma, found.variances

    errors, variances = predicted(process)
    present = np.isfinite(errors)
    moves, spreads = list(_moves(problem, process)), np.sqrt(variances[present])
    errors = errors[present] / spreads
    # By parameter, and last by the variance: the slopes of each error and of its log variance.
    slopes = np.zeros((len(moves) + 1, 2, len(errors)))
    slopes[-1, 1] = 1.0
    for slope, (_, up, down) in zip(slopes, moves, strict=False):
        above, below = (np.array(predicted(moved))[:, present] for moved in (up, down))
        slope[:] = (above[0] - below[0]) / spreads / 2, np.log(above[1] / below[1]) / 2
    if not np.isfinite(slopes).all():
        return np.full((1, len(moves)), np.nan)
    regression = slopes[sum(problem.specification.lag_counts.values()) : -1, 0]
    leverage = np.square(np.linalg.qr(regression.T)[0]).sum(axis=1).max()
    if on_boundary or leverage > (_MOST_LEVERAGE if len(process.exog) else _MOST_MEAN_LEVERAGE):
        scores = np.hstack([slopes[:, 0], slopes[:, 1] / 2**0.5])
    else:
        scores = slopes[:, 1] * (errors**2 - 1) / 2 - slopes[:, 0] * errors
    return _inverse_root(scores @ scores.T)[:, :-1] * [step for step, _, _ in moves]


def _inverse_root(information: np.ndarray) -> np.ndarray:
    """R such that RᵀR inverts `information`; NaN in the columns that its null space involves."""
    scales = np.sqrt(information.diagonal())
    scales[scales == 0] = 1.0
    sizes, axes = np.linalg.eigh(information / np.outer(scales, scales))
    known = sizes > _SINGULAR
    root = (axes[:, known] / np.sqrt(sizes[known])).T / scales
    root[:, np.linalg.norm(axes[:, ~known], axis=1) > _INVOLVED] = np.nan
    return root


def _start_for_scores(problem: ArmaProblem, process: Process) -> Start:
    """The start to assume for the scores.

    It is the stationary one, unless least squares left the first values implausibly far from the
    mean.
    """
    given = problem.specification.ar_degree
    if process.start == "stationary" or not given:
        return "stationary"
    count = problem.observations
    excess = count * process.llf_sigma2 / process.sigma2 - (count - given)
    return "conditional" if chi_squared_tail(given, excess) < _IMPLAUSIBLE else "stationary"


def _moves(problem: ArmaProblem, process: Process) -> Iterator[tuple[float, Process, Process]]:
    """For each parameter a step, and the process moved up and down by it."""
    model, sigma = problem.specification, process.sigma2**0.5
    # The log-likelihood is quadratic in the regression, so any step is exact there.
    steps = {name: np.full(count, _STEP) for name, count in model.lag_counts.items()}
    steps |= {"mean": np.full(int(model.constant), sigma)}
    steps |= {"exog": sigma / np.abs(model.difference(problem.regressors)).max(axis=0)}
    for name in ("ar", "seasonal_ar"):
        polynomial = [1.0, *-getattr(process, name)]
        nearest = np.polyval(polynomial, np.exp(1j * np.angle(np.roots(polynomial))))
        steps[name] = steps[name].clip(max=_SHARE_OF_MARGIN * np.abs(nearest).min(initial=1.0))

    def moved(name: str, change: np.ndarray) -> Process:
        value = getattr(process, name) + (change[0] if name == "mean" else change)
        other = replace(process, **{name: value})
        return replace(other, intercept=other.mean * other.ar_polynomial(model.period).sum())

    for name, sizes in steps.items():
        for step, change in zip(sizes, np.diag(sizes), strict=True):
            yield step, moved(name, change), moved(name, -change)
