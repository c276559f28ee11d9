"""What every result offers, and what every fit to data adds. See docs/results.md."""

from abc import ABC, abstractmethod
from functools import cached_property
from numbers import Real
from statistics import NormalDist
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
import pandas as pd

from sysid.data.checks import check_choice
from sysid.errors import InputError
from sysid.report import text
from sysid.report.charts import Plots
from sysid.report.overview import Overview, Table, estimates_table
from sysid.report.plain import FORMAT_VERSION, Document, plain
from sysid.results.comparison import with_verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


IntervalMethod = Literal["profile", "wald"]


class Presentable(ABC):
    """The base of every result: its cautions, summary, plots and JSON. See docs/extending.md.

    With `compare`, each also shows the usual methods, which may have to be run first.
    """

    @abstractmethod
    def overview(self, compare: bool = False) -> Overview:
        """The result in words and tables, independent of how they are shown.

        Args:
            compare: also include the table of `compare()`.
        """

    @abstractmethod
    def to_dict(self, compare: bool = False) -> Document:
        """The result as the plain values that JSON holds, with the keys of the command's --json.

        Args:
            compare: also include `compare()`, as "comparison" and "comparison_verdict".
        """

    @cached_property
    def cautions(self) -> list[str]:
        """Reasons not to act on this result, in plain words; empty if none was found."""
        return list(self.overview(False).cautions)

    def plots(self, compare: bool = True) -> Plots:
        """What `plot` can draw, by names that are safe for files. Nothing is computed yet.

        Args:
            compare: let the plots also show the rows of `compare()`.
        """
        return {}

    def plot(self, name: str | None = None) -> "Figure":
        """Draw one of the result's plots, without the usual methods beside it.

        Args:
            name: a key of `plots()`. By default, the plot that shows the answer.

        Returns:
            A new matplotlib figure, which `pyplot.show()` shows.

        Raises:
            InputError: if the result has no plot of that name.
        """
        from sysid.plots.gallery import named_figure

        return named_figure(self, name or self._answer_plot, self._usual_forecast)

    @property
    def _answer_plot(self) -> str:
        """The name of the plot that shows the answer."""
        return next(iter(self.plots(False)), "default")

    def _usual_forecast(self) -> pd.DataFrame | None:
        """The forecast that `plot` draws, for a result that makes forecasts."""
        return None

    def compare(self) -> pd.DataFrame:
        """A row for each method. `.attrs["verdict"]` says in a sentence what the table means."""
        table = pd.DataFrame(columns=["seconds", "remark"])
        return with_verdict(table, "There is no other method to compare with.")

    def summary(self, compare: bool = False) -> str:
        """The result as text, as the command prints it.

        Args:
            compare: also show the usual methods, which may have to be run first.
        """
        return text.render(self.overview(compare))

    def _document(self, source: str, values: Document, compare: bool) -> Document:
        """`values` as JSON, with the keys that every result has."""
        result = {"format_version": FORMAT_VERSION, "source": source, "cautions": self.cautions}
        result |= values
        if compare:
            table = self.compare()
            result |= {"comparison": table, "comparison_verdict": table.attrs["verdict"]}
        return plain(result)

    def _repr_html_(self) -> str:
        from sysid.report.html import fragment

        return fragment(self.overview(False))


class DataFit(Presentable):
    """The base of every fit to measured data: its parameters, and how well they are known."""

    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]:
        """The estimated parameters, by name."""

    @abstractmethod
    def _estimate_covariance_root(self) -> np.ndarray:
        """R such that RᵀR is the parameters' covariance; NaN if the data do not determine them."""

    @property
    def _irregular(self) -> str:
        """Why the normal approximation does not hold at this estimate; "" if it does."""
        return ""

    @cached_property
    def _covariance_root(self) -> np.ndarray:
        if self._irregular:
            return np.full((1, len(self.parameters)), np.nan)
        return self._estimate_covariance_root()

    @cached_property
    def standard_errors(self) -> pd.Series:
        """The standard error of each of `parameters`, by name; NaN where it is withheld."""
        errors = np.hypot.reduce(self._covariance_root, axis=0)
        return pd.Series(errors, list(self.parameters), dtype=float, name="standard_error")

    @property
    def standard_errors_withheld(self) -> str:
        """Why `standard_errors` holds NaN, as a clause; "" if every parameter has one."""
        if self._irregular or self.standard_errors.notna().all():
            return self._irregular
        return "the data do not determine every parameter, as the information matrix is singular"

    def cov_params(self) -> pd.DataFrame:
        """The estimated covariance of `parameters`, labelled by name; NaN where it is withheld."""
        root, names = self._covariance_root, list(self.parameters)
        with np.errstate(over="ignore", invalid="ignore"):
            return pd.DataFrame(root.T @ root, names, names)

    def conf_int(self, level: float = 0.95, method: IntervalMethod | None = None) -> pd.DataFrame:
        """A confidence interval for each of `parameters`.

        Args:
            level: the intervals' coverage.
            method: "profile" gives each parameter's range over all models whose likelihood is near
                enough to the maximum. It is for fits by likelihood, and is their default. "wald"
                gives the estimate plus or minus a multiple of its standard error.

        Returns:
            Columns lower and upper, by parameter. `.attrs["method"]` names the method. A profile
            interval's `.attrs` also say whether its ends are proven, and whether it has gaps.

        Raises:
            InputError: for a level outside 0 to 1, or "profile" on a fit by least squares.
        """
        margin = normal_margin(level)
        if method is not None:
            check_choice("method", method, get_args(IntervalMethod))
        if method != "wald" and (profile := self._profile_intervals(float(level))) is not None:
            return profile
        if method == "profile":
            raise InputError('profile intervals need a fit by likelihood: use method="wald"')
        centre, half = pd.Series(self.parameters, dtype=float), margin * self.standard_errors
        table = pd.DataFrame({"lower": centre - half, "upper": centre + half})
        table.attrs |= {"method": "wald", "level": float(level)}
        return table

    def _profile_intervals(self, level: float) -> pd.DataFrame | None:
        """The result of `conf_int` by the profile likelihood; None if the fit has no likelihood."""
        return None

    def _parameter_table(self, intervals: pd.DataFrame, remark: str = "") -> Table:
        """The parameters with their standard errors and `intervals`, for a summary."""
        estimates = pd.DataFrame({"estimate": self.parameters}).join(self.standard_errors)
        if withheld := self.standard_errors_withheld:
            remark += f" Standard errors are withheld: {withheld}."
        shown = estimates.join(intervals)
        # An interval's width stands in for a standard error that is withheld, or is far larger.
        width, errors = shown["upper"] - shown["lower"], shown["standard_error"]
        scale = errors.where(errors.notna() & ~(errors > width), width / 4)
        shown = estimates_table(shown.dropna(axis=1, how="all").assign(scale=scale), "scale")
        if "lower" in shown:
            kind = {"wald": "Wald's", "profile": "profile"}[intervals.attrs["method"]]
            remark = (
                f"Lower and upper are {kind} {intervals.attrs['level']:.0%} intervals. {remark}"
            )
        return Table("Parameters", shown.drop(columns="scale"), " ".join(remark.split()))


def normal_margin(level: object) -> float:
    """How many standard errors on each side give an interval of coverage `level`."""
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"the level must be between 0 and 1, such as 0.95, not {level!r}")
    return -NormalDist().inv_cdf((1 - float(level)) / 2)
