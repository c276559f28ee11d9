"""The least-squares ARMA problem: its linear part eliminated, and recovered for a given MA part."""

import math

import numpy as np

from eigensolvers.memory import require_memory
from sysid.costs.eigenvalues import (
    USE_SEARCH,
    Listing,
    list_eigenvalues,
    quick_seconds,
    require_short_record,
)
from sysid.costs.landscapes import chebyshev
from sysid.costs.landscapes.regression import Regression
from sysid.errors import InputError, option
from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.models.arma.rmep import ArmaRmep, arma_rmep, delta_size
from sysid.selection.minima import Candidate

_UNIT_ROOT = 1e-13  # 1 − Σ ar is known no better than this


def objection(problem: ArmaProblem) -> str:
    """Why least squares cannot serve this problem with statsmodels' meaning; "" if it can."""
    model = problem.specification
    if problem.missing:
        return "least squares needs every value"
    if problem.regressors.shape[1] and (model.ar or model.seasonal_ar):
        return (
            f"{option('exog')} means regression with ARMA errors, in which the AR and regression "
            "coefficients multiply; least squares could only fit ARX, a different model"
        )
    if model.ar and model.seasonal_ar:
        return (
            "ordinary and seasonal AR coefficients multiply, and least squares needs the AR part "
            "to be linear"
        )
    return ""


def require_servable(problem: ArmaProblem) -> None:
    """Raise an `InputError` that advises the likelihood if least squares cannot fit the problem."""
    advice = f"use the likelihood: {option('criterion', 'ml')}"
    if problem.missing:
        problem.series.require_complete(f"to fit with missing values, {advice}")
    if reason := objection(problem):
        raise InputError(f"{reason}. Instead, {advice}")


class LeastSquares(Regression):
    """The regression of the series on a constant, its lags and exog.

    `rmep` names the eigenvalue problem that the methods "delta" and "macaulay" solve.
    """

    def __init__(self, problem: ArmaProblem, rmep: ArmaRmep = "eliminated") -> None:
        require_servable(problem)
        self.problem, self._rmep = problem, rmep
        model = problem.specification
        self._lags = [*range(1, model.ar + 1)]
        self._lags += [model.period * (i + 1) for i in range(model.seasonal_ar)]
        self._first_lag = int(model.constant)  # the rows of the lags, then those of exog
        self._first_exog = self._first_lag + len(self._lags)
        super().__init__(*self._columns(), model.constant, problem.ma_factors)
        for row in self.dropped:
            if (exog := row - self._first_exog) >= 0:
                raise InputError(
                    f"the regressor {problem.series.exog_names[exog]!r} is a combination of the "
                    "constant and the other regressors (after any differencing): leave it out"
                )

    @property
    def identifiable(self) -> bool:
        """Whether the lags are linearly independent, so that the AR coefficients are unique."""
        return not self.dropped

    def _columns(self) -> tuple[np.ndarray, np.ndarray]:
        """Rows for the constant, the lags, exog and the target, and the level of each."""
        problem, model = self.problem, self.problem.specification
        series, first = problem.differenced, max(self._lags, default=0)
        exog = model.difference(problem.regressors).T
        count, length = self._first_exog + len(exog) + 1, len(series) - first
        require_memory(32.0 * count * length, f"{model.name} on {len(series):,} samples")
        columns = np.empty((count, length))
        columns[0] = 1.0
        lagged = [series[first - lag : len(series) - lag] for lag in self._lags]
        for row, values in enumerate([*lagged, *exog, series[first:]], start=self._first_lag):
            columns[row] = values
        levels = np.full(count, np.abs(problem.series.values).max())
        if len(exog):
            levels[-1 - len(exog) : -1] = np.abs(problem.regressors).max(axis=0)
        if model.constant:
            levels[0] = 0.0
        return columns, levels * 2 ** len(model.difference_lags)

    def estimate(self, candidate: Candidate) -> Estimate:
        """The full estimate at a point of the landscape, with its linear coefficients recovered."""
        model, linear = self.problem.specification, self.coefficients(candidate.point)
        ma, seasonal_ma = np.zeros(model.ma), np.zeros(model.seasonal_ma)
        if self.landscape.sections.dimension:
            ma, seasonal_ma = (c[1:] for c in self.landscape.sections.polynomials(candidate.point))
        lags = linear[self._first_lag : self._first_exog]
        intercept = mean = 0.0
        if model.constant:
            intercept = float(linear[0])
            gain = 1 - float(lags.sum())
            mean = intercept / gain if abs(gain) > _UNIT_ROOT else math.nan
        return Estimate(
            ar=lags[: model.ar],
            ma=ma,
            seasonal_ar=lags[model.ar :],
            seasonal_ma=seasonal_ma,
            mean=mean,
            intercept=intercept,
            exog=linear[self._first_exog :],
            on_boundary=candidate.kind == "boundary",
            _problem=self.problem,
            _cost=candidate.cost * self.unit,
        )

    def listing(self, method: str, time_limit: float) -> Listing | None:
        """The stationary points by an eigenvalue method, if `method` calls for one."""
        model = self.problem.specification
        if method == "search" or not self.unit:
            return None
        if method == "auto" and (model.ma, model.seasonal_ma) == (1, 0):
            columns = self.landscape.columns
            quick = chebyshev.estimated_seconds(*columns.shape) <= quick_seconds(time_limit)
            return chebyshev.stationary_points(columns) if quick else None
        plain = not (model.seasonal_ar or model.seasonal_ma or self.problem.regressors.shape[1])
        # A pure AR model has nothing left to solve for once its coefficients are eliminated.
        pure_ar = plain and model.ar and not model.ma
        if method != "auto" and (self._rmep == "standard" or pure_ar):
            if not plain or model.ar + model.ma == 0:
                raise InputError(
                    "the standard RMEP takes ARMA(p,q) with p + q ≥ 1, and no seasonal AR or MA "
                    "terms or exog. The default one, 'eliminated', takes more"
                )
            return self._standard_listing(method, time_limit)
        factors = [factor for factor in self.problem.ma_factors if factor.degree]
        if len(factors) > 1 and method != "auto":
            raise InputError(
                f"method {method!r} takes ordinary or seasonal MA terms, but not both, since "
                f"their coefficients multiply. {USE_SEARCH}"
            )
        if len(factors) != 1 or (method == "auto" and model.seasonal_ma):
            return None
        return self.rmep_listing(factors[0], len(self.problem.series.values), method, time_limit)

    def _standard_listing(self, method: str, time_limit: float) -> Listing | None:
        """The stationary points from the papers' RMEP, in all p + q coefficients."""
        model, series = self.problem.specification, self.problem.differenced
        orders, samples = (model.ar, model.ma, model.constant), len(self.problem.series.values)

        def delta_order(length: int) -> int:
            left = length - (samples - len(series))
            return delta_size(left, *orders) if left > 2 * model.ar + model.constant else 0

        require_short_record(method, model.ar + model.ma, samples, delta_order)
        centred = series - series.mean() if model.constant else series
        problem = arma_rmep(centred / np.sqrt(np.mean(centred**2)), *orders)
        return list_eigenvalues(problem, method, time_limit)
