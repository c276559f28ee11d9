"""The result of `fit_arma`."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pandas as pd

from sysid.data.series import Series
from sysid.errors import InputError, option
from sysid.files import PathLike
from sysid.models.arma import baselines, comparison, inference, intervals, wording
from sysid.models.arma.charts import arma_plots
from sysid.models.arma.comparison import Findings
from sysid.models.arma.criteria import LeastSquaresFit, LikelihoodFit, Run
from sysid.models.arma.forecasting import Forecasting
from sysid.models.arma.likelihood.proof.certify import Prove
from sysid.models.arma.mixture import Uncertainty, checked_uncertainty
from sysid.models.arma.model import AppliedModel, ArmaModel
from sysid.models.arma.plausible import Rival, forecaster, plausible_models
from sysid.models.arma.problem import Estimate
from sysid.models.arma.specification import Trend, root_radius
from sysid.models.arma.wording import Diagnostics
from sysid.report.charts import Plots
from sysid.report.overview import Overview, Table
from sysid.report.plain import Document, pick, plain
from sysid.results.contract import DataFit
from sysid.selection.certificate import Certificate

if TYPE_CHECKING:
    from statsmodels.tsa.arima.model import ARIMAResults

Criterion = Literal["ls", "ml"]

_ESTIMATE_KEYS = "ar ma seasonal_ar seasonal_ma mean intercept exog sigma2 cost llf on_boundary"
# A summary runs the filter for at most this many samples × states² × parameters: a few seconds.
_MOST_SUMMARY_WORK = 3e9
_BOUNDARY = "the MA part is on the boundary, where the normal approximation does not hold"
_SLOW = "they would be slow at this size (fit.standard_errors still computes them)"
_ROOT_ROUNDING = 1e-6  # a double root is computed only to about this


@dataclass(frozen=True, eq=False, kw_only=True)
class ArmaFit(Estimate, Forecasting, DataFit):
    """The best estimate by `criterion`, with its certificate.

    Whatever goes beyond the estimate and its proof is computed when it is first asked for.
    `transform` is the Box–Cox power (0 for the logarithm) of the scale that was modelled, or None.
    """

    order: tuple[int, int, int]
    seasonal_order: tuple[int, int, int, int]
    trend: Trend
    criterion: Criterion
    certificate: Certificate
    transform: float | None = field(default=None, repr=False)
    seconds: float = field(repr=False)
    uncertainty: Uncertainty = field(default="noise", repr=False)  # the default of its forecasts
    command: tuple[str, ...] = field(default=(), repr=False)  # that made the fit, if one did
    _run: Run = field(repr=False)
    _time_limit: float = field(repr=False)
    _prove: Prove = field(default="auto", repr=False)  # for the likelihood in the comparison

    @classmethod
    def from_run(cls, run: Run, time_limit: float, **more: Any) -> Self:
        """Build the result from the outcome of a fit. This is for sysid's own entry functions.

        Args:
            run: the outcome of fitting by either criterion.
            time_limit: seconds for each fit that `compare()` makes later.
            more: the values of further fields, such as a subclass's.
        """
        best, model = run.best, run.problem.specification
        return cls(
            **{f.name: getattr(best, f.name) for f in fields(best)},
            order=model.order,
            seasonal_order=model.seasonal_order,
            trend=model.trend,
            criterion="ls" if isinstance(run, LeastSquaresFit) else "ml",
            certificate=run.certificate,
            transform=run.problem.transform,
            seconds=run.seconds,
            _run=run,
            _time_limit=time_limit,
            **more,
        )

    @cached_property
    def model(self) -> ArmaModel:
        """The fitted model without its data, to save or to apply to another series."""
        mixture = plausible_models(self._run, self._rival_models)
        return replace(self._applied.model, uncertainty=self.uncertainty, mixture=mixture)

    @property
    def _variance_factor(self) -> float:
        """What multiplies the variance of forecasts that allow for the noise alone."""
        return 1.0

    @property
    def _rival_models(self) -> list[Rival]:
        """The models that might have been chosen instead."""
        return []

    @property
    def _timed_out(self) -> bool:
        """Whether the time limit cut any part of the work short."""
        return self.certificate.timed_out

    def save(self, path: PathLike) -> None:
        """Write `model` as JSON, for `sysid.load` and `sysid forecast`.

        Args:
            path: the file to write. Its name must end in .json.
        """
        self.model.save(path)

    @property
    def method(self) -> str:
        """What listed `stationary_points`: "chebyshev", "delta", "macaulay" or "search"."""
        return self._run.method

    @property
    def complete(self) -> bool:
        """Whether `stationary_points` lists all the real points with an invertible MA part."""
        return self._run.complete

    @property
    def eigenvalue_count(self) -> int | None:
        """How many eigenvalues, real or not, the Δ or Macaulay method found."""
        return self._run.eigenvalue_count

    @property
    def nobs(self) -> int:
        """The number of values present, less those that only start the differences."""
        return self._problem.observations

    @property
    def _information(self) -> dict[str, float]:
        return inference.information_criteria(self.llf, len(self.parameters) + 1, self.nobs)

    @property
    def aic(self) -> float:
        """Akaike's criterion from `llf`, with the variance counted as a parameter."""
        return self._information["aic"]

    @property
    def aicc(self) -> float:
        """Akaike's criterion corrected for a short series; infinite if the series is too short."""
        return self._information["aicc"]

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with `nobs` observations."""
        return self._information["bic"]

    @cached_property
    def best_interior(self) -> Estimate | None:
        """The best local optimum found with a strictly invertible MA part, if there is one."""
        return self._run.best_interior

    @cached_property
    def stationary_points(self) -> pd.DataFrame:
        """A row for each stationary point found, best first: its kind, cost and parameters.

        For a fit by likelihood, the rows are the local maxima, with their `llf`.
        """
        likelihood = ["llf"] if self.criterion == "ml" else []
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
        """The `cautions`, followed by milder remarks about this estimate."""
        return wording.cautions(self._run) + self._applied._checks + wording.notes(self._run)

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons not to act on this fit, in plain words; empty if none was found."""
        return wording.cautions(self._run, self.command) + self._applied._checks

    @property
    def _without_likelihood(self) -> str:
        """Why this estimate has no likelihood, as a clause; "" if it has one."""
        if not math.isnan(self.llf):
            return ""
        return "the fit is exact" if self.cost == 0 else "the AR part is not stationary"

    @property
    def _irregular(self) -> str:
        # Least squares bends the AR part too, to gain from a start that is never forgotten.
        bent = self.criterion == "ls" and self.on_boundary and self._problem.specification.ar_degree
        return self._without_likelihood or (_BOUNDARY if bent else "")

    @property
    def _at_boundary(self) -> list[str]:
        """The coefficients of each MA polynomial that has a root on the unit circle, by name."""
        radii = {part: root_radius(getattr(self, part)) for part in ("ma", "seasonal_ma")}
        least = min(max(radii.values()), 1) - _ROOT_ROUNDING if self.on_boundary else math.inf
        parts = [part for part, radius in radii.items() if radius >= least]
        return [f"{part}{i + 1}" for part in parts for i in range(len(getattr(self, part)))]

    def _estimate_covariance_root(self) -> np.ndarray:
        root = inference.covariance_root(self._problem, self.process, self.on_boundary)
        root[:, np.isin(list(self.parameters), self._at_boundary)] = np.nan
        return root

    @property
    def standard_errors_withheld(self) -> str:
        """Why `standard_errors` holds NaN, as a clause; "" if every parameter has one."""
        if self._irregular or self.standard_errors.drop(self._at_boundary).isna().any():
            return super().standard_errors_withheld
        return f"{_BOUNDARY} for {', '.join(self._at_boundary)}" if self.on_boundary else ""

    @property
    def _likelihood_run(self) -> LikelihoodFit | None:
        """The outcome of a fit by likelihood, unless the fit is exact; else None."""
        run = self._run
        return run if isinstance(run, LikelihoodFit) and not self._without_likelihood else None

    @cached_property
    def _quick_intervals(self) -> pd.DataFrame | None:
        run = self._likelihood_run
        return run and intervals.quick_intervals(run, intervals.LEVEL)

    def _profile_intervals(self, level: float) -> pd.DataFrame | None:
        if (run := self._likelihood_run) is None:
            return None
        usual = level == intervals.LEVEL
        quick = self._quick_intervals if usual else intervals.quick_intervals(run, level)
        table = intervals.patient_intervals(run, level, quick, self._time_limit)
        if table is None:
            table = self.conf_int(level, "wald")
            table.attrs["timed_out"] = True
        return table.copy()

    @cached_property
    def _shown_intervals(self) -> pd.DataFrame | None:
        """The intervals of the summary and the JSON: the best kind that is quick, if any is."""
        if self._diagnostics.standard_errors is None:
            return self._quick_intervals if self._diagnostics.withheld != _SLOW else None
        quick = self._quick_intervals
        return self.conf_int(intervals.LEVEL, "wald") if quick is None else quick

    @cached_property
    def _applied(self) -> AppliedModel:
        """The model run over its own series, without the work that "full" intervals take."""
        model = forecaster(self._run, "noise", None, self._variance_factor)
        return AppliedModel(ArmaModel(**vars(model)), self._past)

    @property
    def _past(self) -> Series:
        return self._problem.given

    def _forecaster(self, uncertainty: Uncertainty | None) -> ArmaModel:
        if checked_uncertainty(uncertainty, self.uncertainty) == "noise":
            return self._applied.model
        return replace(self.model, uncertainty="full")

    @property
    def residuals(self) -> pd.Series:
        """One-step prediction errors; under "ls", the innovations whose squares were minimized."""
        return self._applied.residuals

    @property
    def fitted(self) -> pd.Series:
        """The series less its `residuals`, on the original scale; in a gap, the prediction."""
        return self._applied.fitted

    def ljung_box(self, lags: int | None = None) -> pd.DataFrame:
        """Test the residuals for autocorrelation, by the Ljung–Box test.

        Args:
            lags: the largest lag tested. By default 10 or two seasons, and fewer on a short series.

        Returns:
            One row, indexed by `lags`, with the columns statistic and p_value.
        """
        return self._applied.ljung_box(lags)

    def to_statsmodels(self) -> "ARIMAResults":
        """statsmodels' results for the series, after any transform, at these parameters.

        Its `llf` and information criteria are ours. It always assumes a stationary start, so its
        variance, residuals and forecasts are not those of a least-squares fit.
        """
        if self._without_likelihood:
            raise InputError(
                f"statsmodels cannot take this estimate, because {self._without_likelihood}: "
                f"difference the series, or use {option('criterion', 'ml')}"
            )
        return baselines.converted(self._problem, self.process)

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        """The standard errors and the Ljung–Box test, unless they are too slow for a summary."""
        period = self.seasonal_order[3]
        states = max(len(self.ar_polynomial(period)), len(self.ma_polynomial(period)))
        if self.nobs * (states + 5) ** 2 * len(self.parameters) > _MOST_SUMMARY_WORK:
            return Diagnostics(None, self._irregular or _SLOW, None)
        withheld = self.standard_errors_withheld
        try:
            test = None if self.cost == 0 else self.ljung_box()
        except InputError:  # too few residuals
            test = None
        none = bool(withheld) and self.standard_errors.isna().all()
        return Diagnostics(None if none else self.standard_errors, withheld, test)

    def _shown_parameters(self) -> Table:
        """The summary's table of parameters, with as much of their uncertainty as is quick."""
        if (shown := self._shown_intervals) is not None:
            run = self._likelihood_run
            return self._parameter_table(shown, intervals.remark(run, shown) if run else "")
        remark = f"Standard errors are withheld: {self._diagnostics.withheld}."
        remark += f" {intervals.SLOW}" if self._likelihood_run else ""
        return Table("Parameters", pd.DataFrame({"estimate": self.parameters}), remark)

    @cached_property
    def _rivals(self) -> comparison.Rivals:
        return comparison.rivals(self._run, self._time_limit, self._prove)

    def compare(self) -> pd.DataFrame:
        """Parameters, both criteria and time, of each criterion's optimum and of statsmodels' fit.

        `.attrs["verdict"]` says in a sentence what the table means.
        """
        return comparison.table(self._rivals, list(self.parameters))

    def plots(self, compare: bool = True) -> Plots:
        """The plots by name: each criterion's landscape, the filter, the residuals and the
        forecast.

        Args:
            compare: also mark the rows of `compare()`, and offer the other criterion's landscape.
        """
        rivals = (lambda: self._rivals) if compare else list
        return arma_plots(Findings(self._run, rivals), compare) | self._applied.plots()

    @property
    def _answer_plot(self) -> str:
        return self._applied._answer_plot

    def _usual_forecast(self) -> pd.DataFrame:
        return self.forecast(self._applied._usual_steps or 1)

    def overview(self, compare: bool = False) -> Overview:
        """The fit in words and tables, independent of how they are shown.

        Args:
            compare: also include the table of `compare()`.
        """
        table = self.compare() if compare else None
        parameters, test = self._shown_parameters(), self._diagnostics.ljung_box
        shown = wording.overview(
            self._run, parameters, self.stationary_points, test, table, self.command
        )
        return replace(shown, cautions=self.cautions)

    def to_dict(self, compare: bool = False) -> Document:
        """The result as plain values, with the keys of `sysid arma --json`.

        Args:
            compare: also include `compare()`, as "comparison" and "comparison_verdict".
        """
        own = "order seasonal_order trend criterion method nobs seconds certificate complete"
        own += " eigenvalue_count stationary_points notes aic aicc bic transform"
        result = pick(self, _ESTIMATE_KEYS) | pick(self, own)
        result["exog_names"] = self._problem.series.exog_names
        result["best_interior"] = self.best_interior and pick(self.best_interior, _ESTIMATE_KEYS)
        errors, withheld, test = self._diagnostics
        result["standard_errors"] = errors
        result["standard_errors_withheld"] = withheld
        shown = self._shown_intervals
        result["intervals"] = None if shown is None else shown.attrs | shown.to_dict()
        result["ljung_box"] = None if test is None else plain(test)[0]
        return self._document(self._problem.series.source, result, compare)
