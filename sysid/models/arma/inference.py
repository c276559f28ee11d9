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


def covariance_root(problem: ArmaProblem, process: Process) -> np.ndarray:
    """R such that RᵀR is the parameters' covariance, with a column for each; NaN if singular.

    It comes from the outer product of each value's score, which is statsmodels' default.
    """
    start = _start_for_scores(problem, process)
    sigma2 = process.llf_sigma2 if start == "stationary" else process.sigma2

    def terms(moved: Process) -> tuple[np.ndarray, np.ndarray]:
        """The two parts of each value's −2 log-likelihood."""
        found = predict(
            moved, problem.specification, start, problem.series.values, problem.regressors
        )
        return (found.errors / sigma2**0.5) ** 2 / found.variances, np.log(found.variances)

    squares = terms(process)[0]
    present = np.isfinite(squares)
    moves = list(_moves(problem, process))
    scores = np.empty((len(moves) + 1, np.count_nonzero(present)))
    for score, (_, up, down) in zip(scores, moves, strict=False):
        score[:] = (np.add(*terms(down))[present] - np.add(*terms(up))[present]) / 4
    scores[-1] = squares[present] - 1  # by the variance, whose own scale does not matter
    information = scores @ scores.T
    scales = np.sqrt(information.diagonal())
    if (scales > 0).all() and np.isfinite(scales).all():
        sizes, axes = np.linalg.eigh(information / np.outer(scales, scales))
        if sizes[0] > _SINGULAR:
            return ((axes / np.sqrt(sizes)).T / scales)[:, :-1] * [step for step, _, _ in moves]
    return np.full((1, len(moves)), np.nan)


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
