"""What is done to each series, wherever it runs. Workers import this, so it leaves pandas alone.

One thread for each fit, since the series themselves are spread over the cores.
"""

import json
import math
import os
import re
from collections.abc import Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from eigensolvers.threads import SharedSetting, libraries
from sysid.batch.scores import SCORES, BacktestPlan
from sysid.costs.eigenvalues import Method
from sysid.data.series import Series
from sysid.errors import InputError, in_command, naming_flags, option
from sysid.models.arma import cautions, mixture, prediction
from sysid.models.arma.automatic.choice import Choice, choose
from sysid.models.arma.automatic.controls import NO_CONTROLS, Controls
from sysid.models.arma.automatic.differences import seasonal_strength
from sysid.models.arma.automatic.rivals import rivals
from sysid.models.arma.criteria import (
    Run,
    fit_least_squares,
    fit_likelihood,
)
from sysid.models.arma.idle import without_idle
from sysid.models.arma.least_squares import require_servable
from sysid.models.arma.likelihood.proof.certify import Prove
from sysid.models.arma.mixture import Uncertainty
from sysid.models.arma.plausible import forecaster, plausible_models
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Specification
from sysid.models.arma.terms import regressors_ahead, terms_of
from sysid.models.arma.transform import transform_name

Entry = str | float | bool | None
# The results of one series. A forecast's columns hold a value for each step.
ResultRow = dict[str, Entry | list[float]]
ColumnType = Literal["Int64", "float64", "boolean", "object"]


class Automatic(NamedTuple):
    """The request to choose a model for each series, as `auto_arima` does."""

    period: int | None
    transform: float | Literal["auto"] | None
    controls: Controls = NO_CONTROLS


@dataclass(frozen=True)
class Recipe:
    """The options of a run, and the fit of one series under them.

    `steps` is the length of the forecast, and 0 for none. `from_command` says that the run was
    started by the command, so that a worker's messages name flags; it is no part of a run's saved
    state.
    """

    model: Specification | Automatic
    exog_names: tuple[str, ...]
    criterion: Literal["ls", "ml"]
    method: Method
    time_limit: float
    prove: Prove
    steps: int
    levels: tuple[float, ...]
    uncertainty: Uncertainty = "noise"
    backtest: BacktestPlan | None = None
    from_command: bool = field(default_factory=in_command)

    def check(self) -> None:
        """Refuse a request that would fail alike for every series."""
        if self.criterion == "ls" and isinstance(self.model, Specification):
            require_servable(ArmaProblem(self._example(), self.model))

    def forecast_columns(self) -> list[str]:
        transform = isinstance(self.model, Automatic) and self.model.transform is not None
        return mixture.forecast_columns(self.levels, transform) if self.steps else []

    def columns(self) -> dict[str, ColumnType]:
        """The name and pandas type of each entry of a row."""
        if self.steps:
            names = [*self.forecast_columns(), "model", "llf"]
        elif isinstance(self.model, Automatic):
            names = ["nobs", "model", "parameters", "sigma2", "llf"]
        else:
            names = ["nobs", *self.model.parameter_names(self.exog_names), "sigma2", "cost", "llf"]
        names += SCORES if self.backtest else []
        bound = ["upper_bound"] if self.criterion == "ml" else []
        names += ["on_boundary", "proven", *bound, "gap", "timed_out", "error", "cautions"]
        if isinstance(self.model, Automatic) and self.model.controls.outliers:
            names.append("outliers")
        return {name: _COLUMN_TYPES.get(name, "float64") for name in names}

    def rehearse(self) -> None:
        """Compile or load the kernels that the fits will need, which are alike for all orders."""
        example, model = self._example(), Specification(1, 0, 1, constant=True)
        if isinstance(self.model, Automatic):
            seasonal_strength(example.values, 4)
        elif not (self.model.ma or self.model.seasonal_ma):
            model = replace(model, ma=0)
        brief = replace(self, model=model, method="auto", time_limit=1, steps=min(self.steps, 1))
        replace(brief, backtest=None).row(example)

    def rows(self, chunk: Sequence[Series]) -> list[ResultRow]:
        """Fit a chunk of series on one thread. This is the task that a worker runs."""
        with single_threaded(), _flags_named() if self.from_command else nullcontext():
            return [self.row(series) for series in chunk]

    def row(self, series: Series) -> ResultRow:
        """Fit one series. Any failure becomes a row that holds only its message, under "error"."""
        try:
            return self._fitted(series)
        except Exception as error:  # even a fault of ours must not stop the other series
            kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
            return {"error": f"{kind}{error}"}

    def _fit(self, series: Series) -> tuple[Run, Choice | None, str]:
        """The fit, its automatic choice if there is one, and a clause on any idle regressors."""
        if isinstance(self.model, Automatic):
            (period, power, controls), (series, left_out) = self.model, without_idle(series, None)
            choice = choose(series, period, power, self.time_limit, None, self.prove, controls)
            return choice.run, choice, left_out
        series, left_out = without_idle(series, self.model)
        problem = ArmaProblem(series, self.model)
        if self.criterion == "ls":
            return fit_least_squares(problem, self.method, self.time_limit), None, left_out
        return fit_likelihood(problem, self.time_limit, prove=self.prove), None, left_out

    def _fitted(self, series: Series) -> ResultRow:
        fit, choice, left_out = self._fit(series)
        best, certificate = fit.best, fit.certificate
        row: ResultRow = {
            "llf": best.llf,
            "on_boundary": bool(best.on_boundary),
            "proven": bool(certificate.proven),
            "upper_bound": certificate.upper_bound,
            "gap": certificate.gap,
            "timed_out": bool(certificate.timed_out or (choice and not choice.finished)),
        }
        found = [*series.cautions, *_cautions(fit), *(choice.cautions if choice else [])]
        found += [f"The fit {left_out}. Fit again once it has varied."] if left_out else []
        if self.steps:
            ahead = self._forecast(fit, choice, self.steps, self.levels)
            found += cautions.domain_cautions(series.values, ahead["mean"])
            # Without a transform, the expected value is the mean.
            row |= {key: ahead.get(key, ahead["mean"]).tolist() for key in self.forecast_columns()}
        if self.backtest:
            try:
                row |= self.backtest.scores(series, self.steps, self._window)
            except InputError as error:
                found.append(f"The series has no backtest, since {error}.")
        if count := len(terms_of(fit.problem.given).outliers):
            row["outliers"] = "; ".join(fit.problem.given.exog_names[-count:])
        row["cautions"] = " ".join(found) or None
        if self.steps:
            return row | {"model": _description(fit.problem)}
        row |= {"nobs": fit.problem.observations, "sigma2": best.sigma2}
        if isinstance(self.model, Automatic):
            parameters = json.dumps(best.parameters, ensure_ascii=False)
            return row | {"model": _description(fit.problem), "parameters": parameters}
        return row | best.parameters | {"cost": best.cost}

    def _forecast(
        self, fit: Run, choice: Choice | None, steps: int, levels: Sequence[float]
    ) -> dict[str, np.ndarray]:
        """The columns of the forecast from a fit."""
        series, plausible = fit.problem.given, None
        if self.uncertainty == "full":
            plausible = plausible_models(fit, rivals(choice) if choice else ())
        model = forecaster(
            fit, self.uncertainty, plausible, choice.variance_factor if choice else 1
        )
        return mixture.forecast(model, series.values, regressors_ahead(series, steps), levels)

    def _window(self, past: Series, steps: int) -> dict[str, np.ndarray]:
        """Fit one window of a backtest, and forecast with the widest of the intervals."""
        fit, choice, _ = self._fit(past)
        return self._forecast(fit, choice, steps, self.levels[-1:])

    def _example(self) -> Series:
        """A short series of noise that the model can be fitted to, for checks and for compiling."""
        count = len(self.exog_names)
        needed = 0 if isinstance(self.model, Automatic) else self.model.samples_needed(count)
        noise = np.random.default_rng(0).standard_normal((math.ceil(1.2 * needed) + 60, 1 + count))
        exog = noise[:, 1:] if count else None
        return Series(noise[:, 0], exog=exog, exog_names=self.exog_names, future_exog=exog)


_COLUMN_TYPES: dict[str, ColumnType] = {
    "nobs": "Int64",
    **dict.fromkeys(("model", "parameters", "error", "cautions", "outliers"), "object"),
    **dict.fromkeys(("on_boundary", "proven", "timed_out"), "boolean"),
}


def _cautions(fit: Run) -> list[str]:
    """The cautions about a fit. Positions stay marks, since a worker may not have the dates."""
    problem, process = fit.problem, forecaster(fit, "noise", None)
    found = prediction.residuals(process, problem.series.values, problem.regressors)
    texts = cautions.residual_cautions(
        process, problem.series.values, found, "\0{}\0".format, batch=True
    )
    if process.start == "conditional" and fit.best.on_boundary:
        texts.append(
            "The least-squares optimum has an MA root on the unit circle: for inference and "
            f"forecasts, use {option('criterion', 'ml')}."
        )
    return texts


def with_dates(row: ResultRow, series: Series) -> ResultRow:
    """The row of a worker, with the marks in its cautions replaced by the series' own places."""
    if not isinstance(text := row.get("cautions"), str):
        return row
    dated = re.sub("\0([0-9]+)\0", lambda at: cautions.when(series, int(at[1])), text)
    return row | {"cautions": dated}


def _description(problem: ArmaProblem) -> str:
    name, power = problem.specification.full_name, problem.transform
    if seasons := terms_of(problem.given).seasons:
        name += ", Fourier terms at " + " and ".join(f"{season.period:g}" for season in seasons)
    return name if power is None else f"{name}, {transform_name(power)}"


@SharedSetting
def single_threaded(undo: ExitStack) -> None:
    """Limit sysid and the numerical libraries to one thread within a block."""
    undo.enter_context(libraries().limit(limits=1))
    undo.callback(_set_threads, os.environ.get("SYSID_THREADS"))
    _set_threads("1")


@SharedSetting
def _flags_named(undo: ExitStack) -> None:
    """Let messages name flags until the last of a Dask worker's threads has left the block."""
    undo.enter_context(naming_flags())


def _set_threads(setting: str | None) -> None:
    if setting is None:
        os.environ.pop("SYSID_THREADS", None)
    else:
        os.environ["SYSID_THREADS"] = setting
