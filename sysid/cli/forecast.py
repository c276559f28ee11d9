"""`sysid forecast`, and the flags that forecast from a fit, backtest it or save its model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar, cast

import sysid
from sysid.cli import options
from sysid.cli.options import MODEL, OUTPUT, argument, flag
from sysid.cli.output import Output, PrintedForecast, check_destinations, destination
from sysid.cli.progress import searching, step
from sysid.errors import InputError

if TYPE_CHECKING:
    from sysid.data.series import Series
    from sysid.models.arma.model import AppliedModel, ArmaModel
    from sysid.models.arma.result import ArmaFit
    from sysid.results.contract import Presentable


Level = Annotated[
    str, flag(OUTPUT, "SHARE", "Coverage of the forecast intervals; or several, as in 0.8,0.95.")
]
UncertaintyFlag = Annotated[
    str | None,
    flag(
        OUTPUT,
        "noise|full",
        "Whether the intervals allow for errors in the model too. Default: full if auto chose it.",
    ),
]
SaveArima = Annotated[str | None, flag(OUTPUT, "FILE.json", "Write the model, for sysid forecast.")]
ForecastFile = Annotated[
    str | None, flag(OUTPUT, "FILE.csv", "Write the forecast there.", "--output", "-o")
]

_Fit = TypeVar("_Fit", bound="ArmaFit | ArmaModel")
_USUAL_LEVEL = cast(str, 0.95)  # shown as a number, and parsed as the text that it stands for


@dataclass(frozen=True)
class Horizon:
    """The flags that say how far to forecast, and with which intervals."""

    forecast: Annotated[int | None, flag(OUTPUT, "H", "Forecast this many steps.")] = None
    level: Level = _USUAL_LEVEL
    uncertainty: UncertaintyFlag = None

    @property
    def levels(self) -> list[float]:
        """The distinct coverages that --level gives, from narrow to wide."""
        try:
            levels = sorted({float(word) for word in str(self.level).split(",")})
        except ValueError:
            levels = []
        if not levels or not all(0 < level < 1 for level in levels):
            raise InputError(f"--level must be between 0 and 1, such as 0.95, not {self.level}")
        return levels

    def check(self, series: "Series", name: str = "--forecast") -> None:
        """Refuse now what `ArmaFit.forecast` would refuse after the fit."""
        if self.forecast is not None and self.forecast < 1:
            raise InputError(f"{name} takes one or more steps, not {self.forecast}")
        _ = self.levels
        if self.uncertainty not in (None, "noise", "full"):
            raise InputError(f"--uncertainty must be noise or full, not {self.uncertainty!r}")
        known = 0 if series.future_exog is None else len(series.future_exog)
        if self.forecast and series.exog_names and known < self.forecast:
            raise InputError(
                f"{name} {self.forecast} needs the regressors for that many more steps, and "
                f"the file has {known}: add rows that hold the regressors and leave the value empty"
            )

    def set_on(self, fit: _Fit) -> _Fit:
        """The fit or model with --uncertainty as its default, so that a saved model keeps it."""
        chosen: _Fit = replace(cast(Any, fit), uncertainty=self.uncertainty or fit.uncertainty)
        return chosen

    def of(self, fit: "ArmaFit | AppliedModel", file: str | None) -> PrintedForecast | None:
        """Forecast from `fit`, for the CSV `file` too; or return None if none was asked for."""
        if self.forecast is None:
            return None
        from sysid.models.arma.forecast_table import forecast_table

        frame = fit.forecast(self.forecast, level=self.levels)
        return PrintedForecast(frame, forecast_table(frame), _csv_path(file))


def check_outputs(
    output: Output, file: str, save: str | None, forecast_file: str | None, horizon: Horizon
) -> None:
    """Check that the outputs can be written, for an ARIMA model, which is saved only as JSON."""
    destination("--save", save, (".json",))
    if forecast_file is not None and horizon.forecast is None:
        raise InputError("--output writes the forecast: give its length too, as in --forecast 12")
    output.check(file, save, _csv_path(forecast_file))


def _csv_path(text: str | None) -> Path | None:
    return destination("--output", text, (".csv",))


def forecast(
    model_file: Annotated[str, argument("MODEL.json", "A model written by --save.")],
    file: options.File,
    *,
    steps: Annotated[int, flag(MODEL, "H", "Forecast this many steps.")],
    exog: Annotated[
        list[str] | None,
        flag(MODEL, "NAME", "The regressors' columns, in order, if their names have changed."),
    ] = None,
    level: Level = _USUAL_LEVEL,
    uncertainty: UncertaintyFlag = None,
    forecast_file: ForecastFile = None,
    output: Output,
    reading: options.SeriesReading,
) -> None:
    """Forecast a series with a saved model, without refitting."""
    from sysid.data.categories import source_columns
    from sysid.data.names import listing
    from sysid.loading import load_arima
    from sysid.readers.series import read_for_model

    horizon = Horizon(steps, level, uncertainty)
    check_outputs(output, file, None, forecast_file, horizon)
    check_destinations(
        [destination("--report", output.report), _csv_path(forecast_file)], None, model_file
    )
    if (model := load_arima(model_file)) is None:
        raise InputError(
            f"{model_file} holds no ARIMA model: use --save on sysid auto, arma or select"
        )
    wanted, renamed = model.given_exog_names, options.split_names(exog)
    if exog and len(renamed) != len(columns := source_columns(wanted)):
        raise InputError(f"--exog must match the model's regressors: {listing(columns) or 'none'}")
    with step("Reading"):
        series = read_for_model(file, wanted, exog=renamed, **vars(reading))
    # Columns found by the model's own names, or by new names in its order.
    if set(series.exog_names) != set(wanted):
        series = replace(series, exog_names=wanted)
    horizon.check(series, "--steps")
    applied = horizon.set_on(model).apply(series)
    output.deliver(applied, False, horizon.of(applied, forecast_file))


@dataclass(frozen=True)
class Backtesting:
    """The flags that ask for a backtest of the fitted model."""

    backtest: Annotated[
        int | None,
        flag(OUTPUT, "N", "Refit at N earlier origins, and score the forecasts from them."),
    ] = None
    backtest_step: Annotated[int, flag(OUTPUT, "K", "The samples between those origins.")] = 1

    def check(self) -> None:
        """Refuse a number of origins, or a step between origins, that is below 1."""
        for name, count in (("--backtest", self.backtest), ("--backtest-step", self.backtest_step)):
            if count is not None and count < 1:
                raise InputError(f"{name} takes a number from 1, not {count}")

    def added_to(
        self,
        fit: "ArmaFit",
        order: Sequence[int] | Literal["auto"],
        horizon: Horizon,
        period: int | None = None,
        **options: Any,
    ) -> "Presentable":
        """Return `fit`, joined with its backtest if one was asked for.

        The backtest looks --forecast steps ahead, or else one season, or less on a short series.
        `options` are further keywords of `sysid.backtest`.
        """
        if self.backtest is None:
            return fit
        from sysid.models.arma.automatic.period import natural_period
        from sysid.models.arma.backtest_result import Backtested
        from sysid.models.arma.rolling import usual_horizon
        from sysid.models.arma.terms import without_terms

        series = without_terms(fit.problem.given)
        season = period or fit.seasonal_order[3] or natural_period(series)
        usual = usual_horizon(len(series.values), season, self.backtest, self.backtest_step)
        steps = horizon.forecast or usual
        options["uncertainty"] = fit.uncertainty
        options |= {"step": self.backtest_step, "level": horizon.levels[-1], "period": period}
        with searching() as progress:
            test = sysid.backtest(series, order, steps, self.backtest, progress=progress, **options)
        return Backtested(fit, test)
