"""statsmodels' ARIMA: its own local fit, and its filter at our parameters."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.models.arma.specification import Coefficients, Specification
from sysid.quiet import ignoring_warnings

# Its time and memory grow as samples × states²; this is about a minute and a gigabyte.
_MOST_WORK = 6e6


@dataclass(frozen=True, eq=False)
class LocalFit:
    """`estimate` is None if the fit failed or was not run; `remark` has the cause or warning."""

    estimate: Estimate | None
    seconds: float
    remark: str


def is_practical(problem: ArmaProblem) -> bool:
    """Whether statsmodels handles this problem in a time that a summary may take."""
    model = problem.specification
    states = max(
        model.ar + model.period * model.seasonal_ar, model.ma + model.period * model.seasonal_ma + 1
    )
    return len(problem.series.values) * (states**2 + 25) <= _MOST_WORK


def build_model(endog: Any, exog: Any, model: Specification) -> Any:
    """statsmodels' ARIMA, set up to have exactly the likelihood of the differenced series."""
    from statsmodels.tsa.arima.model import ARIMA

    built = ARIMA(endog, exog, model.order, model.seasonal_order, _trend(model))
    built.ssm.tolerance = 0  # its switch to the steady state depends on the scale of the data
    if model.difference_lags:
        built.use_exact_diffuse = True
        built.initialize_default()
    return built


def _trend(model: Specification) -> str | list[int]:
    """A constant in the differenced series is a power of time in the levels."""
    power = len(model.difference_lags)
    return "n" if not model.constant else "ct"[power] if power < 2 else [0] * power + [1]


def trend_factor(model: Specification) -> float:
    """The mean of the differenced series for a unit coefficient of statsmodels' trend term."""
    return math.factorial(len(model.difference_lags)) * math.prod(model.difference_lags)


def parameter_vector(estimate: Estimate, model: Specification) -> np.ndarray:
    """In statsmodels' order."""
    e, trend = estimate, [estimate.mean / trend_factor(model)] * model.constant
    return np.array([*trend, *e.exog, *e.ar, *e.ma, *e.seasonal_ar, *e.seasonal_ma, e.sigma2])


def fit_locally(problem: ArmaProblem) -> LocalFit:
    """`ARIMA(...).fit()` with its defaults: on the differences, or with gaps on the levels."""
    if not is_practical(problem):
        return LocalFit(None, math.nan, "not run: it would take minutes at this size")
    from statsmodels.tsa.arima.model import ARIMA

    model, values, exog = problem.specification, problem.series.values, problem.series.exog
    if not problem.missing:
        values, exog = problem.differenced, None if exog is None else model.difference(exog)
        model = replace(model, differences=0, seasonal_differences=0)
    begun = time.perf_counter()
    try:
        with ignoring_warnings():
            results = ARIMA(values, exog, model.order, model.seasonal_order, _trend(model)).fit()
            seconds, parameters = time.perf_counter() - begun, np.array(results.params)
            if model.constant:
                parameters[0] *= trend_factor(model)
            estimate = _judge(problem, parameters)
    except Exception as error:  # whatever a third party raises is a remark, never our failure
        return LocalFit(None, time.perf_counter() - begun, f"failed: {error}")
    converged = results.mle_retvals["converged"]
    return LocalFit(estimate, seconds, "" if converged else "warned that it did not converge")


def _judge(problem: ArmaProblem, parameters: np.ndarray) -> Estimate:
    """Both criteria at statsmodels' parameters, its variance included."""
    if not np.isfinite(parameters).all():
        raise ValueError("its parameters are not finite")
    m = problem.specification
    sizes = [m.constant + problem.regressors.shape[1], m.ar, m.ma, m.seasonal_ar, m.seasonal_ma]
    regression, *lags, (sigma2,) = np.split(parameters.copy(), np.cumsum(sizes))
    best = problem.likelihood.evaluate(Coefficients(*lags), regression)
    ratio = best.sigma2 / sigma2
    llf = best.llf - problem.likelihood.observations / 2 * (ratio - 1 - np.log(ratio))
    return problem.from_evaluation(replace(best, llf=float(llf), sigma2=float(sigma2)))
