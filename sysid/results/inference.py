"""Standard errors, residuals and forecasts of an ARMA estimate, by statsmodels' Kalman filter.

The filter runs on standardized data, because it has absolute tolerances.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from sysid.baselines.statsmodels_arima import build_model, parameter_vector, trend_factor
from sysid.errors import InputError
from sysid.models.arma.problem import ArmaProblem, Estimate


@contextmanager
def _quietly() -> Iterator[None]:
    import statsmodels.tsa.arima.model  # noqa: F401  (the import resets warning filters)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def without_likelihood(estimate: Estimate) -> str:
    """Why the estimate has no likelihood; "" if it has one."""
    if not math.isnan(estimate.llf):
        return ""
    return "the fit is exact" if estimate.cost == 0 else "the AR part is not stationary"


def statsmodels_results(problem: ArmaProblem, estimate: Estimate) -> Any:
    if reason := without_likelihood(estimate):
        raise InputError(
            f"statsmodels cannot take this estimate, because {reason}: "
            'difference the series, or use criterion="ml" (--criterion ml)'
        )
    series, model = problem.series, problem.specification
    endog: Any = series.values
    exog: Any = series.exog
    if series.index is not None:
        dated = isinstance(series.index, pd.RangeIndex) or getattr(series.index, "freq", None)
        index = series.index if dated and series.index.dtype.kind != "m" else None
        endog = pd.Series(endog, index, name=series.name or None)
        exog = None if exog is None else pd.DataFrame(exog, index, list(series.exog_names))
    with _quietly():
        return build_model(endog, exog, model).smooth(parameter_vector(estimate, model))


def _deterministic(problem: ArmaProblem, e: Estimate, start: int, exog: np.ndarray) -> np.ndarray:
    """The trend and regression, for the rows of `exog`, which begin at sample `start`."""
    model = problem.specification
    times = np.arange(start, start + len(exog), dtype=float)
    return e.mean / trend_factor(model) * times ** len(model.difference_lags) + exog @ e.exog


def _filtered(problem: ArmaProblem, estimate: Estimate) -> tuple[Any, float]:
    """The filter's results on the noise alone, in units of σ, and the level taken off it."""
    from statsmodels.tsa.statespace import kalman_filter as flags

    model = replace(problem.specification, constant=False)
    noise = problem.series.values - _deterministic(problem, estimate, 0, problem.regressors)
    level = float(np.nanmean(noise)) if model.difference_lags else 0.0
    built = build_model((noise - level) / estimate.sigma2**0.5, None, model)
    built.ssm.set_conserve_memory(
        flags.MEMORY_NO_PREDICTED
        | flags.MEMORY_NO_FILTERED
        | flags.MEMORY_NO_GAIN
        | flags.MEMORY_NO_SMOOTHING
    )
    lags = parameter_vector(estimate, model)[len(estimate.exog) : -1]
    return built.filter([*lags, 1.0], cov_type="none"), level


def residuals(problem: ArmaProblem, estimate: Estimate) -> tuple[pd.Series, np.ndarray]:
    """One-step prediction errors, without the samples that only start the differences.

    Also returns them standardized. Without a likelihood, both are the least-squares innovations.
    """
    series, lost = problem.series, sum(problem.specification.difference_lags)
    if without_likelihood(estimate):
        errors = standardized = estimate._innovations[-len(estimate._equation_errors()) :]
    else:
        with _quietly():
            output = _filtered(problem, estimate)[0].filter_results
        # After a gap at the start, more predictions than the first few are still diffuse.
        errors = np.where(np.isnan(series.values), np.nan, output.forecasts_error[0])
        errors = errors[max(lost, output.nobs_diffuse) :]
        standardized = errors / np.sqrt(output.forecasts_error_cov[0, 0, -len(errors) :])
        errors = errors * estimate.sigma2**0.5
    index = pd.RangeIndex(len(series.values)) if series.index is None else series.index
    return pd.Series(errors, index[-len(errors) :], name="residual"), standardized


def ljung_box(standardized: np.ndarray, model_terms: int, lags: int) -> pd.DataFrame:
    from scipy.special import chdtrc
    from statsmodels.tsa.stattools import acf

    present = standardized[np.isfinite(standardized)]
    if not model_terms < lags < len(present):
        raise InputError(
            f"the Ljung–Box test needs more lags than the {model_terms} ARMA coefficients and "
            f"fewer than the {len(present)} residuals, not {lags}"
        )
    # statsmodels' own test takes time quadratic in the length.
    with _quietly():
        correlations = acf(present, nlags=lags, fft=True)[1:]
    count = len(present)
    statistic = count * (count + 2) * np.sum(correlations**2 / (count - np.arange(1, lags + 1)))
    figures = {"statistic": statistic, "p_value": chdtrc(lags - model_terms, statistic)}
    return pd.DataFrame(figures, pd.Index([lags], name="lags"))


def standard_errors(problem: ArmaProblem, estimate: Estimate) -> np.ndarray:
    """From the outer product of gradients, statsmodels' default, in the order of `parameters`."""
    model, sigma = problem.specification, estimate.sigma2**0.5
    spreads = np.abs(problem.regressors).max(axis=0)
    # The scores of the regression do not change if its fit is taken off and it is put at zero.
    noise = problem.series.values - _deterministic(problem, estimate, 0, problem.regressors)
    vector = parameter_vector(estimate, model)
    linear = model.constant + len(spreads)
    vector[:linear], vector[-1] = 0.0, 1.0
    exog = problem.regressors / spreads if len(spreads) else None
    with _quietly():
        results = build_model(noise / sigma, exog, model).filter(vector, cov_type="opg")
        errors = np.asarray(results.bse)
    if not np.isfinite(errors).all():
        errors = np.full_like(errors, np.nan)
    units = np.array([trend_factor(model)] * model.constant + [*1 / spreads]) * sigma
    return np.concatenate([errors[linear:-1], errors[:linear] * units])


def forecast(
    problem: ArmaProblem, estimate: Estimate, exog: np.ndarray, level: float
) -> pd.DataFrame:
    """One row for each row of the future `exog`, which may have no columns."""
    steps, count = len(exog), len(problem.series.values)
    if without_likelihood(estimate):
        mean, spread = _extrapolate(problem, estimate, exog), np.full(steps, np.nan)
    else:
        with _quietly():
            results, offset = _filtered(problem, estimate)
            prediction = results.get_forecast(steps)
        sigma = estimate.sigma2**0.5
        mean = prediction.predicted_mean * sigma + offset
        mean, spread = (
            mean + _deterministic(problem, estimate, count, exog),
            prediction.se_mean * sigma,
        )
    margin = NormalDist().inv_cdf((1 + level) / 2) * spread
    return pd.DataFrame(
        {"mean": mean, "lower": mean - margin, "upper": mean + margin, "standard_error": spread},
        problem.series.future_index(steps),
    )


def _extrapolate(problem: ArmaProblem, estimate: Estimate, exog: np.ndarray) -> np.ndarray:
    """Run the difference equation forward with no further innovations."""
    model, steps = problem.specification, len(exog)
    ar, ma = estimate.ar_polynomial(model.period), estimate.ma_polynomial(model.period)
    for lag in model.difference_lags:
        ar = np.convolve(ar, [1.0] + [0.0] * (lag - 1) + [-1.0])
    innovations = np.concatenate([estimate._innovations[-len(ma) :], np.zeros(steps)])
    drive = np.convolve(innovations, ma, "valid")[1:] + estimate.intercept
    past = (problem.series.values - problem.regressors @ estimate.exog)[-len(ar) :]
    path = np.concatenate([past, drive])
    with np.errstate(over="ignore", invalid="ignore"):
        for t in range(len(past), len(path)):
            path[t] -= ar[:0:-1] @ path[t - len(ar) + 1 : t]
    return path[len(past) :] + exog @ estimate.exog
