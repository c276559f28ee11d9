"""What every result offers, and what every fit to data adds. See docs/results.md."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sysid.report import text
from sysid.report.charts import Plots
from sysid.report.overview import Overview
from sysid.report.plain import FORMAT_VERSION, Document, plain
from sysid.results.comparison import with_verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
