"""The least-squares ARMA problem: its linear part eliminated, and recovered for a given MA part."""

import math

import numpy as np
from scipy.linalg import lapack

from eigensolvers.memory import require_memory
from sysid.errors import InputError
from sysid.models.arma import chebyshev
from sysid.models.arma.landscape import ArmaLandscape
from sysid.models.arma.problem import ArmaProblem, Estimate
from sysid.models.arma.rmep import arma_rmep, delta_size, rmep_shape
from sysid.models.eigenvalues import (
    USE_SEARCH,
    Listing,
    list_eigenvalues,
    quick_seconds,
    require_room,
)
from sysid.selection.minima import Candidate

_USE_LIKELIHOOD = 'use the likelihood: --criterion ml, or criterion="ml"'
_NOISE_FREE = 1e-12  # relative; a computed sinusoid is no more exact than this
_EPSILON = float(np.finfo(float).eps)
_ROUNDING = 32 * _EPSILON


def objection(problem: ArmaProblem) -> str:
    """Why least squares cannot serve this problem with statsmodels' meaning; "" if it can."""
    model = problem.specification
    if problem.missing:
        return "least squares needs every value"
    if problem.regressors.shape[1] and (model.ar or model.seasonal_ar):
        return (
            "exog means regression with ARMA errors, in which the AR and regression coefficients "
            "multiply; least squares could only fit ARX, a different model"
        )
    if model.ar and model.seasonal_ar:
        return (
            "ordinary and seasonal AR coefficients multiply, and least squares needs the AR part "
            "to be linear"
        )
    return ""


def require_servable(problem: ArmaProblem) -> None:
    if problem.missing:
        problem.series.require_complete(f"to fit with missing values, {_USE_LIKELIHOOD}")
    if reason := objection(problem):
        raise InputError(f"{reason}. Instead, {_USE_LIKELIHOOD}")


class LeastSquares:
    """Regresses the series on its lags, a constant and exog, orthonormalized once.

    `unit` is the cost that 1 stands for in `landscape`. It is 0 if the regression alone fits to
    rounding, and then every MA part does; `landscape` has no MA part in that case.
    """

    def __init__(self, problem: ArmaProblem) -> None:
        require_servable(problem)
        self.problem = problem
        model = problem.specification
        self._lags = [*range(1, model.ar + 1)]
        self._lags += [model.period * (i + 1) for i in range(model.seasonal_ar)]
        columns, noise = self._columns()

        # Householder QR with the target last gives the basis and the plain regression at once.
        self._kept = np.arange(len(columns) - 1)
        while True:
            factored, reflectors = lapack.dgeqrf(columns.T)[:2]
            self._triangle = np.triu(factored[: len(columns)])
            dependent = np.abs(self._triangle.diagonal()) <= noise
            if not dependent[:-1].any():
                break
            first = int(dependent.argmax())
            self._drop(first)
            columns, noise = np.delete(columns, first, axis=0), np.delete(noise, first)
        basis = lapack.dorgqr(factored, reflectors, overwrite_a=True)[0].T
        self.unit = 0.0 if dependent[-1] else float(self._triangle[-1, -1] ** 2)
        factors, doubt = [], 0.0
        if self.unit:
            # The plain residual is what cancellation leaves of the target, whose rounding it keeps.
            size = float(np.linalg.norm(self._triangle[:, -1]))
            factors, doubt = problem.ma_factors, 2 * len(columns) * _EPSILON * size / self.unit**0.5
        self.landscape = ArmaLandscape(basis[:-1], basis[-1], factors, doubt)

    @property
    def identifiable(self) -> bool:
        """Whether the lags are linearly independent, so that the AR coefficients are unique."""
        return len(self._kept) == len(self._offsets)

    def _columns(self) -> tuple[np.ndarray, np.ndarray]:
        """Rows for the constant, the lags, exog and the target, and the rounding error of each."""
        problem, model = self.problem, self.problem.specification
        series, first = problem.differenced, max(self._lags, default=0)
        exog = model.difference(problem.regressors).T
        count, length = model.constant + len(self._lags) + len(exog) + 1, len(series) - first
        require_memory(32.0 * count * length, f"{model.name} on {len(series):,} samples")
        columns = np.empty((count, length))
        columns[0] = 1.0
        lagged = [series[first - lag : len(series) - lag] for lag in self._lags]
        for row, values in enumerate([*lagged, *exog, series[first:]], start=model.constant):
            columns[row] = values
        levels = np.full(count, np.abs(problem.series.values).max())
        if len(exog):
            levels[-1 - len(exog) : -1] = np.abs(problem.regressors).max(axis=0)
        offsets = np.zeros(count)
        if model.constant:
            levels[0], offsets[1:] = 0.0, columns[1:].sum(axis=1) / length
            columns -= offsets[:, None]
        self._offsets, self._target_offset = offsets[:-1], offsets[-1]
        rounding = _ROUNDING * 2 ** len(model.difference_lags) * levels * math.sqrt(length)
        return columns, rounding + _NOISE_FREE * np.sqrt(np.einsum("ij,ij->i", columns, columns))

    def _drop(self, position: int) -> None:
        exog = int(self._kept[position]) - self.problem.specification.constant - len(self._lags)
        if exog >= 0:
            raise InputError(
                f"the regressor {self.problem.series.exog_names[exog]!r} is a combination of the "
                "constant and the other regressors (after any differencing): leave it out"
            )
        self._kept = np.delete(self._kept, position)

    def estimate(self, candidate: Candidate) -> Estimate:
        """All parameters at a point of the landscape."""
        model, triangle = self.problem.specification, self._triangle
        shares, ma, seasonal_ma = triangle[:-1, -1], np.zeros(model.ma), np.zeros(model.seasonal_ma)
        if self.landscape.sections.dimension:
            ma, seasonal_ma = (c[1:] for c in self.landscape.sections.polynomials(candidate.point))
            if len(shares):
                whitened = self.landscape.whitened(candidate.point)
                change = lapack.dgels(whitened[:-1].T, whitened[-1])[1][: len(shares)]
                shares = shares + triangle[-1, -1] * change
        linear = np.zeros(len(self._offsets))
        if len(shares):
            linear[self._kept] = lapack.dtrtrs(triangle[:-1, :-1], shares)[0]
        lags = linear[model.constant : model.constant + len(self._lags)]
        intercept = mean = 0.0
        if model.constant:
            intercept = float(linear[0] + self._target_offset - linear @ self._offsets)
            gain = 1 - float(lags.sum())
            mean = intercept / gain if abs(gain) > 1e-13 else math.nan
        return Estimate(
            ar=lags[: model.ar],
            ma=ma,
            seasonal_ar=lags[model.ar :],
            seasonal_ma=seasonal_ma,
            mean=mean,
            intercept=intercept,
            exog=linear[model.constant + len(self._lags) :],
            on_boundary=candidate.kind == "boundary",
            _problem=self.problem,
            _cost=candidate.cost * self.unit,
        )

    def listing(self, method: str, time_limit: float) -> Listing | None:
        """The stationary points by an eigenvalue method, if `method` calls for one."""
        model, columns = self.problem.specification, self.landscape.columns
        if method == "search" or not self.unit:
            return None
        if method == "auto" and (model.ma, model.seasonal_ma) == (1, 0):
            quick = chebyshev.estimated_seconds(*columns.shape) <= quick_seconds(time_limit)
            return chebyshev.stationary_points(columns) if quick else None
        series = self.problem.differenced
        sizes = (len(series), model.ar, model.ma, model.constant)
        plain = not (model.seasonal_ar or model.seasonal_ma or self.problem.regressors.shape[1])
        if method == "auto" and not (plain and model.ma and delta_size(*sizes) < 4000):
            return None
        if not plain or model.ar + model.ma == 0:
            raise InputError(
                f"method {method!r} takes ARMA(p,q) with p + q ≥ 1, and no seasonal AR or MA terms "
                f"or exog. {USE_SEARCH}"
            )
        require_room(delta_size(*sizes), method, rmep_shape(*sizes))
        centred = series - series.mean() * model.constant
        problem = arma_rmep(centred / np.sqrt(np.mean(centred**2)), *sizes[1:])
        return list_eigenvalues(problem, method, time_limit)

    def admissible(self, listing: Listing) -> np.ndarray:
        """The listed eigenvalues whose MA part is invertible, as points of the landscape."""
        sections, q = self.landscape.sections, self.problem.specification.ma
        gammas = listing.real[:, listing.real.shape[1] - q :]
        if q == 1:
            gammas = gammas[np.abs(gammas[:, 0]) < 1]
            return np.hstack([np.zeros_like(gammas), gammas])
        roots = [np.roots([1.0, *gamma]) for gamma in gammas]
        points = [sections.locate([r]) for r in roots if q and np.abs(r).max() < 1]
        return np.reshape(points, (len(points), q + 1))
