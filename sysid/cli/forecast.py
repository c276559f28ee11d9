"""--forecast and --level, for `arma` and `select`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from sysid.cli.options import OUTPUT, flag
from sysid.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from sysid.data.series import Series
    from sysid.report.overview import Table
    from sysid.results.arma import ArmaFit


@dataclass(frozen=True, eq=False)
class Forecast:
    frame: "pd.DataFrame"
    level: float

    @property
    def rows(self) -> "pd.DataFrame":
        """The times go under one key, whatever the file calls them."""
        return self.frame.rename_axis("time")

    @property
    def table(self) -> "Table":
        from sysid.cli.tables import WholeTable

        remark = f"The {100 * self.level:g}% intervals take the parameters as known."
        if self.frame["lower"].isna().all():
            remark = "There are no intervals, since this estimate has no likelihood."
        return WholeTable(
            "Forecast", self.frame.rename_axis(self.frame.index.name or "time"), remark
        )


@dataclass(frozen=True)
class Horizon:
    forecast: Annotated[int | None, flag(OUTPUT, "H", "Forecast this many steps.")] = None
    level: Annotated[float, flag(OUTPUT, "SHARE", "Coverage of the forecast intervals.")] = 0.95

    def check(self, series: "Series") -> None:
        """Refuse now what `ArmaFit.forecast` would refuse after the fit."""
        if self.forecast is not None and self.forecast < 1:
            raise InputError(f"--forecast takes one or more steps, not {self.forecast}")
        if not 0 < self.level < 1:
            raise InputError(f"--level must be between 0 and 1, such as 0.95, not {self.level:g}")
        known = 0 if series.future_exog is None else len(series.future_exog)
        if self.forecast and series.exog_names and known < self.forecast:
            raise InputError(
                f"--forecast {self.forecast} needs the regressors for that many more steps, and "
                f"the file has {known}: add rows that hold the regressors and leave the value empty"
            )

    def of(self, fit: "ArmaFit") -> Forecast | None:
        if self.forecast is None:
            return None
        return Forecast(fit.forecast(self.forecast, level=self.level), self.level)
