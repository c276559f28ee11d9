"""The result of `backtest`."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sysid.data.names import counted
from sysid.data.series import Series
from sysid.files import PathLike
from sysid.models.arma.result import ArmaFit
from sysid.report.charts import Chart, Curve, Lines, Plot, Plots, Role, Trace, Traces
from sysid.report.overview import Overview, Table
from sysid.report.plain import Document, pick
from sysid.results.comparison import STATSMODELS, with_verdict
from sysid.results.contract import Presentable

OURS = "sysid"

_ROLES: dict[str, Role] = {OURS: "best", STATSMODELS: "first rival"}
_MOST_DRAWN = 12  # windows
_LEAST_HISTORY = 24
# With fewer separate stretches of data than this, a ranking of methods is mostly luck.
_FEW_STRETCHES = 10
_CLEARLY_WORSE = 1.05  # times the naive forecast's error


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest(Presentable):
    """Forecasts from rolling origins, each by a model fitted to the values before it.

    Attributes:
        forecasts: a row for each method, window and step: its time, the actual value, mean, lower
            and upper, and the error (actual − mean), also scaled as for MASE.
        models: the model of each window.
        remarks: for each method, what went wrong in some windows.
        uncertainty: what sysid's intervals allow for, as for `forecast`.
    """

    horizon: int
    windows: int
    step: int
    level: float
    period: int
    forecasts: pd.DataFrame = field(repr=False)
    models: list[str] = field(repr=False)
    remarks: dict[str, str] = field(repr=False)
    _series: Series = field(repr=False)
    uncertainty: str = "noise"
    _shown_models: tuple[str, ...] = field(default=(), repr=False)

    def _scores(self, keys: list[str]) -> pd.DataFrame:
        """The error measures of the forecasts, grouped by the columns named in `keys`."""
        f = self.forecasts
        inside = (f["lower"] <= f["actual"]) & (f["actual"] <= f["upper"])
        terms = pd.DataFrame(
            {
                "mae": f["error"].abs(),
                "rmse": f["error"] ** 2,
                "mase": f["scaled_error"].abs(),
                "coverage": inside.astype(float),
                "width": f["upper"] - f["lower"],
            }
        )
        groups = terms.where(f["error"].notna(), axis=0).groupby([f[k] for k in keys], sort=False)
        means = groups.mean()
        return means.assign(rmse=means["rmse"] ** 0.5, count=groups["mae"].count())

    @cached_property
    def table(self) -> pd.DataFrame:
        """For each method: mae, rmse, mase, the intervals' coverage and width, and the count."""
        return self._scores(["method"])

    @cached_property
    def by_step(self) -> pd.DataFrame:
        """The error measures of `table`, for each method and each step ahead."""
        return self._scores(["method", "step"])

    def compare(self) -> pd.DataFrame:
        """`table` with the remarks. `.attrs["verdict"]` says in a sentence what it means."""
        table = self.table.assign(remark=[self.remarks.get(name, "") for name in self.table.index])
        return with_verdict(table, self._verdict)

    @property
    def _verdict(self) -> str:
        ours, others = self.table.loc[OURS], self.table["mae"].drop(OURS).dropna()
        clauses = [_against(ours["mae"], mae, str(name)) for name, mae in others.items()]
        errors = f"The mean absolute error is {' and '.join(clauses)}. " if clauses else ""
        return (
            f"{errors}The {100 * self.level:g}% intervals held {ours['coverage']:.0%} of the "
            f"{ours['count']:.0f} values forecast."
        )

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons not to act on the model's forecasts; empty if none was found."""
        return [*self._series.cautions, *self._lost]

    @property
    def _lost(self) -> list[str]:
        """A caution if the naive forecast was clearly better, on the values that both forecast."""
        naive, errors = str(self.table.index[-1]), self.forecasts["error"].abs()
        both = np.array([errors[self.forecasts["method"] == name] for name in (OURS, naive)])
        ours, theirs = both[:, np.isfinite(both).all(axis=0)].sum(axis=1)
        rounding = 1e-10 * self.forecasts["actual"].abs().sum()
        if not ours > _CLEARLY_WORSE * theirs + rounding:
            return []
        last = "each season's last value" if self.period > 1 else "the last value"
        return [
            "The model lost the backtest: its mean absolute error is "
            f"{_against(ours, theirs, naive)}. Repeat {last} instead, or try a transform or "
            "regressors and test again."
        ]

    @property
    def notes(self) -> list[str]:
        """What limits the conclusions, in plain words."""
        found = [f"{name}: {remark}." for name, remark in self.remarks.items()]
        stretches = min(self.windows, 1 + (self.windows - 1) * self.step // self.horizon)
        if stretches < _FEW_STRETCHES:
            found.append(
                "The windows are few, or overlap, so small differences between methods mean little."
            )
        if self._series.exog_names:
            found.append("The forecasts were given the regressors' actual future values.")
        return found

    def overview(self, compare: bool = False) -> Overview:
        """The backtest in words and tables, independent of how they are shown.

        Args:
            compare: has no effect, since the other methods are always shown.
        """
        counts = pd.Series(self._shown_models or self.models).value_counts()
        models = "; ".join(f"{name} in {count}" for name, count in counts.items())
        title = f"Backtest of {counted(self.windows, 'window')}"
        title += f", {counted(self.horizon, 'step')} ahead"
        return Overview(
            f"{title}, for {self._series.name}" if self._series.name else title,
            self._series.source,
            self._verdict,
            [("origins", f"{counted(self.step, 'sample')} apart"), ("models", models)],
            [],
            [Table(title, self.table)],
            self.notes,
            self.cautions,
        )

    def to_dict(self, compare: bool = False) -> Document:
        """The result as plain values, as under "backtest" in the command's JSON.

        Args:
            compare: has no effect, since the other methods are always included.
        """
        keys = "horizon windows step level uncertainty period models table by_step forecasts notes"
        return self._document(self._series.source, pick(self, keys), False)

    def plots(self, compare: bool = True) -> Plots:
        """The backtest's one plot, by name: the forecasts over the data, and the errors by step.

        Args:
            compare: has no effect, since the other methods are always shown.
        """
        caption = "Each forecast comes from a model fitted to the values before it."
        return {"backtest": Plot(caption, self._charts)}

    def _charts(self) -> list[Chart]:
        if self.horizon == 1:
            return [self._paths()]
        steps = np.arange(1, self.horizon + 1)

        def curves(score: str) -> list[Curve]:
            by_method = self.by_step[score].unstack()
            return [
                Curve(name, _ROLES.get(name, "second rival"), steps, by_method.loc[name].to_numpy())
                for name in self.table.index
            ]

        aim = Curve("the level", "reference", np.array([1.0, self.horizon]), np.full(2, self.level))
        title = f"Share of the values within the {100 * self.level:g}% intervals"
        return [
            self._paths(),
            Lines("Error over all windows", "steps ahead", "mean absolute error", curves("mae")),
            Lines(title, "steps ahead", "coverage", [*curves("coverage"), aim]),
        ]

    def _paths(self) -> Traces:
        """The end of the series, and our forecasts, each joined to the value before it."""
        series, total = self._series, len(self._series.values)
        tested = self.horizon + (self.windows - 1) * self.step
        first = max(total - tested - max(tested, _LEAST_HISTORY, 2 * self.period), 0)
        means = self.forecasts.loc[self.forecasts["method"] == OURS, "mean"].to_numpy()
        traces = [Trace("data", "data", series.values[first:])]
        for window in np.unique(np.linspace(0, self.windows - 1, _MOST_DRAWN).round().astype(int)):
            path = np.full(total - first, np.nan)
            origin = total - tested + window * self.step - first
            path[origin - 1] = series.values[first + origin - 1]
            path[origin : origin + self.horizon] = means.reshape(self.windows, -1)[window]
            traces.append(Trace("" if window else "forecasts by sysid", "best", path))
        index = pd.RangeIndex(total) if series.index is None else series.index
        title = f"Forecasts from {counted(self.windows, 'origin')}"
        if self.windows > _MOST_DRAWN:
            title += f", of which {_MOST_DRAWN} are drawn"
        return Traces(title, series.name, index[first:], traces)


@dataclass(frozen=True, eq=False)
class Backtested(Presentable):
    """A fit, shown together with its backtest."""

    fit: ArmaFit
    backtest: Backtest

    def save(self, path: PathLike) -> None:
        """Write the fitted model as JSON to `path`."""
        self.fit.save(path)

    def overview(self, compare: bool = False) -> Overview:
        own, test = self.fit.overview(compare), self.backtest.overview()
        table = replace(test.tables[0], remark=" ".join([test.verdict, *test.notes]))
        return replace(own, answer_tables=[*own.answer_tables, table], cautions=self.cautions)

    @cached_property
    def cautions(self) -> list[str]:
        return self.fit.cautions + self.backtest._lost

    @property
    def _leading_forecast(self) -> pd.DataFrame | None:
        return getattr(self.fit, "_leading_forecast", None)

    def to_dict(self, compare: bool = False) -> Document:
        return self.fit.to_dict(compare) | {
            "cautions": self.cautions,
            "backtest": self.backtest.to_dict(),
        }

    def plots(self, compare: bool = True) -> Plots:
        return self.fit.plots(compare) | self.backtest.plots()


def _against(ours: float, theirs: float, name: str) -> str:
    """Say how our mean absolute error compares with that of the method called `name`."""
    other = "statsmodels'" if name == STATSMODELS else f"the {name} forecast's"
    if abs(ours - theirs) <= 0.005 * theirs:
        return f"the same as {other}"
    if ours > 10 * theirs:
        return f"far above {other}"
    return f"{abs(ours / theirs - 1):.0%} {'below' if ours < theirs else 'above'} {other}"
