"""Standard errors, the Ljung–Box test and information criteria of an ARMA estimate."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from sysid.errors import InputError
from sysid.models.arma.prediction import predict
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Process, Start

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


def chi_squared_tail(degrees: int, value: float) -> float:
    """P(χ² > value), as a finite sum: scipy.special would add a tenth to a command's time."""
    half = value / 2
    if not 0 < half < math.inf:
        return float(np.heaviside(-half, 1))
    powers = np.arange(degrees / 2 - 1, -0.25, -1)
    terms = (math.exp(k * math.log(half) - half - math.lgamma(k + 1)) for k in powers)
    return min(math.fsum(terms) + (math.erfc(half**0.5) if degrees % 2 else 0), 1.0)


def ljung_box(standardized: np.ndarray, model_terms: int, lags: int) -> pd.DataFrame:
    """The Ljung–Box statistic and its p-value, for residuals that may have gaps.

    Q = n(n + 2) Σ rₖ²/nₖ, over the nₖ pairs of residuals that are both present, k apart.
    """
    present = np.isfinite(standardized)
    count = int(np.count_nonzero(present))
    if not model_terms < lags < count:
        raise InputError(
            f"the Ljung–Box test needs more lags than the {model_terms} ARMA coefficients and "
            f"fewer than the {count} residuals, not {lags}"
        )
    centred = np.where(present, standardized - standardized[present].mean(), 0.0)
    products, pairs = (
        np.array([values[lag:] @ values[: len(values) - lag] for lag in range(lags + 1)])
        for values in (centred, present.astype(float))
    )
    seen = 1 + np.flatnonzero(pairs[1:])
    if len(seen) <= model_terms or not products[0]:
        raise InputError("the Ljung–Box test needs residuals that vary, and pairs at more lags")
    statistic = count * (count + 2) * np.sum((products[seen] / products[0]) ** 2 / pairs[seen])
    p_value = chi_squared_tail(len(seen) - model_terms, statistic)
    figures = {"statistic": statistic, "p_value": p_value}
    return pd.DataFrame(figures, pd.Index([lags], name="lags"))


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
