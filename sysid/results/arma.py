"""The result of `fit_arma`."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from sysid.baselines.statsmodels_arima import is_practical
from sysid.data.arrays import real_array
from sysid.errors import InputError
from sysid.models.arma.criteria import LeastSquaresFit, LikelihoodFit
from sysid.models.arma.problem import Estimate
from sysid.report.charts import Plots
from sysid.report.overview import Overview
from sysid.report.plain import plain
from sysid.results import arma_comparison, arma_wording, inference
from sysid.results.charts.arma import arma_plots
from sysid.results.charts.arma_findings import Findings
from sysid.results.common import Presentable, pick
from sysid.selection.proof import Certificate

_MOST_STEPS = 1_000_000
_ESTIMATE_KEYS = "ar ma seasonal_ar seasonal_ma mean intercept exog sigma2 cost llf on_boundary"


@dataclass(frozen=True, eq=False, kw_only=True)
class ArmaFit(Estimate, Presentable):
    """The best estimate by `criterion`, with its certificate.

    Whatever goes beyond the estimate and its proof is computed when it is first asked for.
    """

    order: tuple[int, int, int]
    seasonal_order: tuple[int, int, int, int]
    trend: str
    criterion: str
    certificate: Certificate
    seconds: float = field(repr=False)
    _run: LeastSquaresFit | LikelihoodFit = field(repr=False)
    _time_limit: float = field(repr=False)

    @classmethod
    def _of(cls, run: LeastSquaresFit | LikelihoodFit, time_limit: float) -> "ArmaFit":
        best = run.best
        model = best._problem.specification
        return cls(
            **{f.name: getattr(best, f.name) for f in fields(best)},
            order=model.order,
            seasonal_order=model.seasonal_order,
            trend="c" if model.constant else "n",
            criterion="ls" if isinstance(run, LeastSquaresFit) else "ml",
            certificate=run.certificate,
            seconds=run.seconds,
            _run=run,
            _time_limit=time_limit,
        )

    @property
    def method(self) -> str:
        """What listed `stationary_points`: "chebyshev", "delta", "macaulay" or "search"."""
        return self._run.method

    @property
    def complete(self) -> bool:
        """Whether `stationary_points` holds every real one with an invertible MA part."""
        return self._run.complete

    @property
    def eigenvalue_count(self) -> int | None:
        """How many eigenvalues, real or not, the Δ or Macaulay method found."""
        return self._run.eigenvalue_count

    @property
    def nobs(self) -> int:
        """The number of values present in the differenced series."""
        return self._problem.observations

    @cached_property
    def best_interior(self) -> Estimate | None:
        """The best local optimum found with a strictly invertible MA part, if there is one."""
        return self._run.best_interior

    @cached_property
    def stationary_points(self) -> pd.DataFrame:
        """Kind, cost and parameters, best first. Under "ml": the local maxima of `llf` found."""
        likelihood = ["llf"] * (self.criterion == "ml")
        rows = [
            [kind, e.cost, *(e.llf for _ in likelihood), *e.parameters.values()]
            for kind, e in self._run.stationary
        ]
        return pd.DataFrame(rows, columns=["kind", "cost", *likelihood, *self.parameters])

    @cached_property
    def local_optima(self) -> pd.DataFrame:
        """The distinct local optima of the criterion that were found, those on the boundary too."""
        rows = [[e.cost, e.llf, e.on_boundary, *e.parameters.values()] for e in self._run.optima]
        return pd.DataFrame(rows, columns=["cost", "llf", "on_boundary", *self.parameters])

    @cached_property
    def notes(self) -> list[str]:
        """Cautions about this estimate, in plain words."""
        return arma_wording.notes(self._run)

    @property
    def standard_errors_withheld(self) -> str:
        """Why there are no standard errors; "" if there are."""
        singular = "the information matrix is singular" * bool(self.standard_errors.isna().any())
        return self._irregular or singular

    @property
    def _irregular(self) -> str:
        boundary = "the MA part is on the boundary, where the normal approximation does not hold"
        return inference.without_likelihood(self) or (boundary if self.on_boundary else "")

    @cached_property
    def standard_errors(self) -> pd.Series:
        """By parameter name, as statsmodels computes them; NaN if `standard_errors_withheld`."""
        values = math.nan if self._irregular else inference.standard_errors(self._problem, self)
        return pd.Series(values, list(self.parameters), dtype=float, name="standard_error")

    @cached_property
    def _residuals(self) -> tuple[pd.Series, np.ndarray]:
        return inference.residuals(self._problem, self)

    @property
    def residuals(self) -> pd.Series:
        """One-step prediction errors; the least-squares innovations where `llf` is NaN."""
        return self._residuals[0]

    def ljung_box(self, lags: int | None = None) -> pd.DataFrame:
        """Test the residuals for autocorrelation, by default up to 10 lags or two seasons."""
        terms = len(self.parameters) - len(self._regression)
        if lags is None:
            lags = max(min(max(10, 2 * self.seasonal_order[3]), self.nobs // 5), terms + 1)
        return inference.ljung_box(self._residuals[1], terms, lags)

    def forecast(self, steps: int, exog: Any = None, level: float = 0.95) -> pd.DataFrame:
        """Columns mean, lower, upper and standard_error, on the original scale and time index.

        `exog` holds the regressors for those steps. The intervals take the parameters as known,
        and are NaN where `llf` is.
        """
        if isinstance(steps, bool) or not (
            isinstance(steps, Integral) and 0 < steps <= _MOST_STEPS
        ):
            raise InputError(f"the forecast needs from 1 to {_MOST_STEPS:,} steps, not {steps!r}")
        if not 0 < level < 1:
            raise InputError(f"the level must be between 0 and 1, such as 0.95, not {level!r}")
        return inference.forecast(self._problem, self, self._future_exog(steps, exog), level)

    def _future_exog(self, steps: int, exog: Any) -> np.ndarray:
        series, count = self._problem.series, len(self.exog)
        if not count:
            if exog is not None:
                raise InputError("exog was given for the forecast, but the model has no regressors")
            return np.empty((steps, 0))
        if exog is None:
            if series.future_exog is None or len(series.future_exog) < steps:
                raise InputError(
                    f"the forecast needs the regressors for {steps} more steps: pass exog=, or in "
                    "a file add rows that hold the regressors and leave the value empty"
                )
            return series.future_exog[:steps]
        if isinstance(exog, pd.DataFrame) and set(map(str, exog.columns)) >= set(series.exog_names):
            exog = exog.rename(columns=str)[list(series.exog_names)]
        future = real_array(exog, "exog", _MOST_STEPS * count)
        if future.ndim < 2 and 1 in (steps, count) and future.size == steps * count:
            future = future.reshape(steps, count)
        if future.shape != (steps, count) or not np.isfinite(future).all():
            raise InputError(
                f"exog must hold {steps} rows of {count} finite values; its shape is {future.shape}"
            )
        return future

    def to_statsmodels(self) -> Any:
        """statsmodels' `ARIMAResults` for the original series, at these parameters.

        Its `llf` is ours, unless a differenced series has gaps: it counts the changes across them.
        """
        return inference.statsmodels_results(self._problem, self)

    @cached_property
    def _rivals(self) -> list[arma_comparison.Rival]:
        return arma_comparison.rivals(self._run, self._time_limit)

    def compare(self) -> pd.DataFrame:
        """Parameters, both criteria and time, of each criterion's optimum and of statsmodels' fit.

        `.attrs["verdict"]` says in a sentence what the table means.
        """
        return arma_comparison.table(self._rivals, list(self.parameters))

    def plots(self, compare: bool = True) -> Plots:
        rivals = (lambda: self._rivals) if compare else list
        return arma_plots(Findings(self._problem, self._run, rivals, self._drawn_errors), compare)

    def _drawn_errors(self) -> tuple[str, np.ndarray, np.ndarray]:
        if self._problem.missing or is_practical(self._problem):
            return "Residuals", self.residuals.to_numpy(), self._residuals[1]
        # The Kalman filter is slow at this size, and its errors converge to these.
        innovations = self._innovations[-len(self._equation_errors()) :]
        return "Least-squares innovations", innovations, innovations

    def overview(self, compare: bool = False) -> Overview:
        return arma_wording.overview(self, compare)

    def to_dict(self, compare: bool = False) -> dict[str, Any]:
        """The result as plain values, with the keys of `sysid arma --json`."""
        own = "order seasonal_order trend criterion method nobs seconds certificate complete"
        own += " eigenvalue_count stationary_points notes"
        result = pick(self, _ESTIMATE_KEYS) | pick(self, own)
        result["exog_names"] = self._problem.series.exog_names
        result["best_interior"] = self.best_interior and pick(self.best_interior, _ESTIMATE_KEYS)
        errors, withheld, test = arma_wording.diagnostics(self)
        result["standard_errors"] = None if errors is None else errors.to_dict()
        result["standard_errors_withheld"] = withheld
        result["ljung_box"] = None if test is None else plain(test)[0]
        return self._document(self._problem.series.source, result, compare)
