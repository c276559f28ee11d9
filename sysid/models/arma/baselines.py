"""statsmodels' ARIMA: its own local fit, and its filter at our parameters."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.models.arma.specification import Coefficients, Process, Specification
from sysid.models.arma.terms import terms_of
from sysid.models.arma.transform import restored
from sysid.quiet import ignoring_warnings
from sysid.results.comparison import STATSMODELS, Baseline

if TYPE_CHECKING:
    from statsmodels.tsa.arima.model import ARIMA, ARIMAResults

# statsmodels' time and memory grow as samples × states²; this is about a minute and a gigabyte.
_MOST_WORK = 6e6
_TOO_SLOW = "not run: it would take minutes at this size"
# statsmodels' filter takes a step as diffuse if the diffuse part of the variance is above this.
_DIFFUSE = 1e-10


def _arima_class() -> "type[ARIMA]":
    """statsmodels' model class. Any failure to import it is raised as an `ImportError`."""
    try:
        from statsmodels.tsa.arima.model import ARIMA
    except Exception as error:  # a release that is too old for this pandas raises a TypeError
        raise ImportError(
            f"statsmodels cannot be imported ({error}); upgrading it may help"
        ) from error
    return ARIMA


def _is_practical(problem: ArmaProblem) -> bool:
    """Whether statsmodels handles this problem in a time that a summary may take."""
    model = problem.specification
    states = max(model.ar_degree, model.ma + model.period * model.seasonal_ma + 1)
    return len(problem.series.values) * (states**2 + 25) <= _MOST_WORK


def converted(problem: ArmaProblem, process: Process) -> "ARIMAResults":
    """Build statsmodels' results at these parameters, with our likelihood and criteria."""
    import pandas as pd

    arima = _arima_class()
    series, model, p = problem.series, problem.specification, process
    endog: np.ndarray | pd.Series = series.values
    exog: np.ndarray | pd.DataFrame | None = series.exog
    if series.index is not None:
        dated = isinstance(series.index, pd.RangeIndex) or getattr(series.index, "freq", None)
        index = series.index if dated and series.index.dtype.kind != "m" else None
        endog = pd.Series(series.values, index, name=series.name or None)
        exog = None if exog is None else pd.DataFrame(exog, index, list(series.exog_names))
    trend = [p.mean / _trend_factor(model)] if model.constant else []
    parameters = [*trend, *p.exog, *p.ar, *p.ma, *p.seasonal_ar, *p.seasonal_ma, p.llf_sigma2]
    with ignoring_warnings():
        built = arima(endog, exog, model.order, model.seasonal_order, _trend(model))
        built.ssm.tolerance = 0  # its switch to the steady state depends on the scale of the data
        if model.difference_lags:
            built.use_exact_diffuse = True
            built.initialize_default()
        results = built.smooth(np.array(parameters))
        _count_as_we_do(results, problem)
    return results


def _count_as_we_do(results: "ARIMAResults", problem: ArmaProblem) -> None:
    """Make statsmodels count the values that start the differences as neither data nor parameters.

    statsmodels drops the terms of the first few times. After an early gap, later values start the
    differences instead, and its likelihood then differs from the diffuse one by a constant.
    """
    inner, lost = results._results, sum(problem.specification.difference_lags)
    inner.df_model -= inner.k_diffuse_states
    inner.df_resid += inner.k_diffuse_states
    inner.k_diffuse_states = 0
    if lost and problem.missing:
        output = inner.filter_results
        diffuse = output.forecasts_error_diffuse_cov[0, 0]
        starting = (diffuse > _DIFFUSE) & ~np.isnan(problem.series.values)
        output.llf += math.log(2 * math.pi) * np.count_nonzero(starting[lost:]) / 2
        output.llf -= np.log(diffuse[:lost][starting[:lost]]).sum() / 2
    # statsmodels counts missing values too. Its criteria are cached once read, so they are read
    # with our count; its other figures need its own.
    own, inner.nobs_effective = inner.nobs_effective, problem.observations
    _ = inner.aicc, inner.bic, inner.hqic
    inner.nobs_effective = own


def _trend(model: Specification) -> str | list[int]:
    """statsmodels' `trend`: a constant in the differences is a power of time in the levels."""
    power = len(model.difference_lags)
    return "n" if not model.constant else "ct"[power] if power < 2 else [0] * power + [1]


def _trend_factor(model: Specification) -> float:
    """The mean of the differenced series for a unit coefficient of statsmodels' trend term."""
    return math.factorial(len(model.difference_lags)) * math.prod(model.difference_lags)


def fit_by_statsmodels(problem: ArmaProblem) -> Baseline[Estimate | None]:
    """Run statsmodels' default fit on the differences, or on the levels if there are gaps."""
    if problem.degenerate:
        return Baseline(STATSMODELS, None, math.nan, "not run, as the fit is exact")
    if not _is_practical(problem):
        return Baseline(STATSMODELS, None, math.nan, _TOO_SLOW)
    model, values, exog = problem.specification, problem.series.values, problem.series.exog
    if not problem.missing:
        values, exog = problem.differenced, None if exog is None else model.difference(exog)
        model = replace(model, differences=0, seasonal_differences=0)
    try:
        arima = _arima_class()
    except ImportError as error:
        return Baseline(STATSMODELS, None, math.nan, f"not run: {error}")
    begun = time.perf_counter()
    try:
        with ignoring_warnings():
            results = arima(values, exog, model.order, model.seasonal_order, _trend(model)).fit()
            seconds, parameters = time.perf_counter() - begun, np.array(results.params)
            if model.constant:
                parameters[0] *= _trend_factor(model)
            estimate = _judge(problem, parameters)
    except Exception as error:  # whatever a third party raises is a remark, never our failure
        return Baseline(STATSMODELS, None, time.perf_counter() - begun, f"failed: {error}")
    return Baseline(STATSMODELS, estimate, seconds, _convergence(results))


def forecast_by_statsmodels(
    problem: ArmaProblem, future_exog: np.ndarray, level: float
) -> tuple[dict[str, np.ndarray], str]:
    """statsmodels' default fit's forecast on the original scale, and a remark if it had trouble."""
    names, model, steps = ("mean", "lower", "upper"), problem.specification, len(future_exog)
    nothing = dict.fromkeys(names, np.full(steps, np.nan))
    if not _is_practical(problem):
        return nothing, _TOO_SLOW
    values, exog = problem.series.values, problem.series.exog
    try:
        arima = _arima_class()
        with ignoring_warnings():
            results = arima(values, exog, model.order, model.seasonal_order, _trend(model)).fit()
            ahead = results.get_forecast(steps, exog=None if exog is None else future_exog)
            figures = [ahead.predicted_mean, *ahead.conf_int(alpha=1 - level).T]
    except Exception as error:  # statsmodels' failure is a remark, never our failure
        return nothing, f"failed: {error}"
    pattern = terms_of(problem.given).pattern(len(values) + steps)[-steps:]
    columns = {
        n: restored(f + pattern, problem.transform) for n, f in zip(names, figures, strict=True)
    }
    return columns, _convergence(results)


def _convergence(results: "ARIMAResults") -> str:
    return "" if results.mle_retvals["converged"] else "warned that it did not converge"


def _judge(problem: ArmaProblem, parameters: np.ndarray) -> Estimate:
    """The estimate at statsmodels' parameters, with the likelihood taken at its variance too."""
    if not np.isfinite(parameters).all():
        raise ValueError("its parameters are not finite")
    model = problem.specification
    sizes = [int(model.constant) + problem.regressors.shape[1], *model.lag_counts.values()]
    regression, *lags, (sigma2,) = np.split(parameters.copy(), np.cumsum(sizes))
    best = problem.likelihood.evaluate(Coefficients(*lags), regression)
    ratio = best.sigma2 / sigma2
    llf = best.llf - problem.likelihood.observations / 2 * (ratio - 1 - np.log(ratio))
    return problem.from_evaluation(replace(best, llf=float(llf), sigma2=float(sigma2)))
