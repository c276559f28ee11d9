"""An ARIMA model without its data, and what it says about a series that it is applied to."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from sysid.data.checks import is_whole
from sysid.data.objects import as_series
from sysid.data.series import Series, regressors_of
from sysid.errors import InputError
from sysid.files import PathLike
from sysid.models.arma import cautions, mixture, model_file, prediction
from sysid.models.arma.anchoring import placed
from sysid.models.arma.forecasting import Forecasting
from sysid.models.arma.future_exog import column_positions
from sysid.models.arma.mixture import Forecaster, Uncertainty, checked_uncertainty
from sysid.models.arma.prediction import Predictions
from sysid.models.arma.specification import Process, Trend, by_name
from sysid.models.arma.terms import regressors_ahead
from sysid.models.arma.transform import restored, transform_name, transformed_series
from sysid.report.charts import Forecast, Plot, Plots, Residuals
from sysid.report.overview import Overview, Table, cell
from sysid.report.plain import Document, pick, plain
from sysid.report.text import shortened
from sysid.results import checks
from sysid.results.contract import Presentable

_DRAWN_STEPS = 10
_LONG_SEASON = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class ArmaModel(Forecaster):
    """A fitted ARIMA model as plain numbers, to save and to apply to any series.

    It comes from `fit.model` or `sysid.load`, and has the parameters of the fit. `uncertainty` is
    the default of its forecasts.
    """

    @property
    def order(self) -> tuple[int, int, int]:
        """The orders (p, d, q): AR terms, differences and MA terms."""
        return self.specification.order

    @property
    def seasonal_order(self) -> tuple[int, int, int, int]:
        """The seasonal orders and the period, (P, D, Q, s); all 0 without a season."""
        return self.specification.seasonal_order

    @property
    def trend(self) -> Trend:
        """The trend: "c" if the differenced series has a constant, and "n" if not."""
        return self.specification.trend

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter but the variance, by name."""
        return by_name(self, self.specification, self.exog_names)

    @property
    def given_exog_names(self) -> tuple[str, ...]:
        """The `exog_names` that the user supplies. The model makes its other regressors itself."""
        return self.exog_names[: len(self.exog_names) - self.terms.count]

    def save(self, path: PathLike) -> None:
        """Write the model as JSON, for `sysid.load` and `sysid forecast`.

        Args:
            path: the file to write. Its name must end in .json.
        """
        model_file.write(self, path)

    def apply(self, y: object, exog: object = None) -> "AppliedModel":
        """Run the model over a series, without refitting.

        The model's own Fourier terms, outliers and level shifts are placed by the series' dates.

        Args:
            y: the series, on its original scale, as for `fit_arma`. It may have gaps.
            exog: the regressors, one row per value. A frame's columns are matched by name.

        Returns:
            The likelihood, residuals and fitted values on that series, and its forecasts.

        Raises:
            InputError: if the series is too short to start the model, or the regressors differ.
        """
        names, model = self.given_exog_names, self.specification
        series = as_series(y, exog, like=names)
        if not names and exog is not None:
            raise InputError("exog was given, but the model has no regressors")
        columns = column_positions(series.exog_names, names)
        known, future = (
            None if rows is None or not columns else rows[:, columns]
            for rows in (series.exog, series.future_exog)
        )
        needed = sum(model.difference_lags) + model.ar_degree * (self.start == "conditional")
        if (present := np.count_nonzero(~np.isnan(series.values))) < needed:
            raise InputError(
                f"too few samples: {model.name} needs {needed} values to start from, "
                f"and the series has {present}"
            )
        transformed_series(series, self.transform)
        terms, doubts = placed(self.terms, self.spacing, series)
        series = replace(series, exog=known, future_exog=future, exog_names=names)
        series = replace(series, values=series.values.copy(), cautions=series.cautions + doubts)
        series = terms.added_to(series, self.exog_names)
        return AppliedModel(replace(self, terms=terms), series, _saved=True)


@dataclass(frozen=True, eq=False)
class AppliedModel(Forecasting, Presentable):
    """A `model` run over a series, with its parameters held fixed."""

    model: ArmaModel
    _series: Series = field(repr=False)
    _saved: bool = field(default=False, repr=False, kw_only=True)  # and not fitted to this series

    @cached_property
    def _values(self) -> np.ndarray:
        return transformed_series(self._series, self.model.transform).values

    @property
    def _regressors(self) -> np.ndarray:
        return regressors_of(self._series)

    @cached_property
    def _predictions(self) -> Predictions:
        return prediction.residuals(self.model, self._values, self._regressors)

    @property
    def nobs(self) -> int:
        """The number of values present, less those that only start the differences."""
        return int(np.count_nonzero(np.isfinite(self._stationary.errors)))

    @cached_property
    def _stationary(self) -> Predictions:
        """The one-step predictions from a stationary start, which the likelihood assumes."""
        m = self.model
        if m.start == "stationary":
            return self._predictions
        # Without a likelihood the AR part may not be stationary; white noise still counts values.
        if math.isnan(m.llf_sigma2):
            m = replace(m, ar=m.ar[:0], seasonal_ar=m.ar[:0], mean=0.0)
        return prediction.predict(m, m.specification, "stationary", self._values, self._regressors)

    @cached_property
    def llf(self) -> float:
        """The exact Gaussian log-likelihood, on the model's scale. NaN if the fit had none."""
        found, sigma2 = self._stationary, self.model.llf_sigma2
        if not sigma2 > 0:
            return math.nan
        squares = float(np.nansum((found.standardized / sigma2**0.5) ** 2))
        return -(self.nobs * math.log(2 * math.pi * sigma2) + found.log_determinant + squares) / 2

    @property
    def residuals(self) -> pd.Series:
        """The one-step errors on the model's scale, after the values that start it; NaN in gaps."""
        return self._in_time(self._predictions.errors, "residual")

    @property
    def fitted(self) -> pd.Series:
        """The series less its `residuals`, on the original scale; in a gap, the prediction."""
        pattern = self.model.terms.pattern(len(self._values))[self._predictions.skipped :]
        means = restored(self._predictions.means + pattern, self.model.transform)
        return self._in_time(means, "fitted")

    def _in_time(self, values: np.ndarray, name: str) -> pd.Series:
        """Label one value for each prediction with the series' times."""
        index = self._series.index
        index = pd.RangeIndex(len(self._values)) if index is None else index
        return pd.Series(values, index[self._predictions.skipped :], name=name, copy=True)

    def ljung_box(self, lags: int | None = None) -> pd.DataFrame:
        """Test the residuals for autocorrelation, by the Ljung–Box test.

        Args:
            lags: the largest lag tested. By default 10 or two seasons, and fewer on a short series.

        Returns:
            One row, indexed by `lags`, with the columns statistic and p_value.
        """
        model = self.model.specification
        terms = sum(model.lag_counts.values())
        if lags is None:
            lags = cautions.usual_lags(model, self._values)
        if not is_whole(lags):
            raise InputError(f"lags must be a whole number, not {lags!r}")
        test = checks.ljung_box(self._predictions.standardized, terms, lags)
        return pd.DataFrame([test]).set_index("lags")

    @property
    def _past(self) -> Series:
        return self._series

    def _forecaster(self, uncertainty: Uncertainty | None) -> Forecaster:
        return replace(
            self.model, uncertainty=checked_uncertainty(uncertainty, self.model.uncertainty)
        )

    def plots(self, compare: bool = True) -> Plots:
        """The plots of the residuals and of the forecast, by name.

        Args:
            compare: has no effect, since there is no other method to show.
        """
        series, name = self._series, self.model.specification.name
        terms = self.model.terms
        marks = tuple((at - terms.start, kind) for at, kind in terms.outliers)
        title = f"Forecast by {name}" + " with Fourier terms" * bool(terms.seasons)
        ahead = Forecast(title, series.name, series.index, series.values, marks=marks)
        return {
            "residuals": Plot(
                "If the model is adequate, its residuals look like white Gaussian noise.",
                self._residual_chart,
            ),
            "forecast": Plot("The intervals assume a future like the past.", lambda: ahead),
        }

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons not to act on the model's forecasts of this series; empty if none was found."""
        return [*self._series.cautions, *self._checks]

    @cached_property
    def _checks(self) -> list[str]:
        """The cautions from the residuals, and from a forecast of the usual length."""
        model, series, steps = self.model, self._series, self._usual_steps
        found = cautions.spacing_cautions(model, series) if self._saved else []
        found = found or cautions.residual_cautions(
            model, self._values, self._predictions, partial(cautions.when, series), self._saved
        )
        if steps:
            ahead = mixture.point_forecast(model, series.values, regressors_ahead(series, steps))
            found += cautions.domain_cautions(series.values, ahead)
        return found

    @property
    def _usual_steps(self) -> int:
        """How far a plot forecasts: two seasons or ten steps, as far as the regressors go."""
        steps, series = max(2 * self.model.specification.period, _DRAWN_STEPS), self._series
        # A Fourier season gets two cycles, unless it is as long as a year of days.
        periods = [round(2 * s.period) for s in self.model.terms.seasons if s.period < _LONG_SEASON]
        steps = max([steps, *periods[:1]])
        known = 0 if series.future_exog is None else len(series.future_exog)
        return min(steps, known) if self.model.given_exog_names else steps

    @property
    def _answer_plot(self) -> str:
        return "forecast" if self._usual_steps else "residuals"

    def _usual_forecast(self) -> pd.DataFrame:
        return self.forecast(self._usual_steps or 1)  # which says what is missing, if it cannot

    def _residual_chart(self) -> Residuals:
        series, model, found = self._series, self.model.specification, self._predictions
        return Residuals(
            f"Residuals of {model.name}"
            + (f" for {shortened(series.name)}" if series.name else ""),
            None if series.index is None else series.index[found.skipped :],
            found.skipped,
            found.errors,
            found.standardized if self.model.sigma2 else None,
            max(20, 2 * model.period),
        )

    def overview(self, compare: bool = False) -> Overview:
        """The applied model in words and tables, independent of how they are shown.

        Args:
            compare: has no effect, since there is no other method to show.
        """
        m, series = self.model, self._series
        facts = [("observations", f"{self.nobs:,}"), ("log-likelihood", cell(self.llf))]
        facts.append(("sigma2", cell(m.sigma2)))
        squares = self._predictions.standardized**2
        if np.isfinite(squares).any():
            facts.append(("mean square of the residuals", cell(np.nanmean(squares))))
        names = {"mean": "drift"} if m.specification.has_drift else {}
        parameters = Table("Parameters", pd.DataFrame({"value": m.parameters}).rename(names))
        return Overview(
            f"{title_of(m, series.name)}, from a saved model",
            series.source,
            "The parameters are not refitted, and no proof covers them on this "
            "series. If they suit it, the residuals' mean square is near sigma2.",
            facts,
            [],
            [parameters] if m.parameters else [],
            [],
            self.cautions,
        )

    def to_dict(self, compare: bool = False) -> Document:
        """The result as plain values, with the keys of `sysid forecast --json`.

        Args:
            compare: has no effect, since there is no other method to show.
        """
        result = {"model": model_file.document(self.model), "notes": self.cautions}
        return self._document(self._series.source, plain(result | pick(self, "nobs llf")), False)


def title_of(process: Process, name: str) -> str:
    """A title for the model of the series `name`, such as "ARIMA(0,1,1) for the log of sales"."""
    if process.transform is not None:
        kind = transform_name(process.transform) + (" transform" if process.transform else "")
        name = f"the {kind} of {name or 'the series'}"
    return process.specification.shown_name + (f" for {name}" if name else "")
