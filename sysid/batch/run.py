"""The entry function `fit_many`: it gathers and checks the series, and has them fitted.

A series that cannot be used keeps its own error, and does not stop the others.
"""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd

from sysid.batch.cluster import connected, fit_on_cluster
from sysid.batch.gathering import gather, report_cautions, sort_out, with_integer_ids, without_times
from sysid.batch.journal import Journal
from sysid.batch.local import fit_on_cores
from sysid.batch.output_table import OutputTable
from sysid.batch.recipe import Automatic, Recipe, ResultRow, with_dates
from sysid.batch.scores import BacktestPlan, overall
from sysid.batch.state import begun_without, describe_run
from sysid.cores import thread_count
from sysid.costs.eigenvalues import Method
from sysid.data.checks import check_prove, checked_whole, is_whole
from sysid.data.foreign import to_pandas
from sysid.errors import InputError, option
from sysid.files import PathLike
from sysid.models.arma.automatic.controls import (
    Controls,
    Fourier,
    MaxOrder,
    checked_controls,
    refuse_without_auto,
)
from sysid.models.arma.automatic.fitting import checked_period, checked_power
from sysid.models.arma.fitting import check_options
from sysid.models.arma.forecasting import Levels, checked_levels, checked_steps
from sysid.models.arma.likelihood.proof.certify import Prove
from sysid.models.arma.mixture import Uncertainty, checked_uncertainty
from sysid.models.arma.result import Criterion
from sysid.models.arma.specification import Specification, Trend, specify
from sysid.models.arma.transform import Transform
from sysid.readers.options import ColumnName
from sysid.readers.tables.codes import MissingCodes, Replacements
from sysid.readers.tables.dates import DateOrder

if TYPE_CHECKING:
    from distributed import Client


def fit_many(
    data: object,
    order: Sequence[int] | Literal["auto"],
    trend: Trend | None = None,
    criterion: Criterion = "ls",
    method: Method = "auto",
    time_limit: float = 10.0,
    *,
    seasonal_order: Sequence[int] | None = None,
    exog: object = None,
    prove: Prove = "auto",
    period: int | None = None,
    transform: Transform | Literal["auto"] = None,
    d: int | None = None,
    D: int | None = None,
    drift: bool | None = None,
    max_order: MaxOrder = None,
    outliers: bool = False,
    fourier: Fourier = None,
    backtest: int | None = None,
    backtest_step: int = 1,
    forecast: int | None = None,
    level: Levels = 0.95,
    uncertainty: Uncertainty | None = None,
    id_column: ColumnName | None = None,
    time_column: ColumnName | None = None,
    column: ColumnName | None = None,
    by_row: bool = False,
    by_year: bool = False,
    no_time: bool = False,
    equally_spaced: bool = False,
    date_order: DateOrder | None = None,
    time_unit: str | None = None,
    time_format: str | None = None,
    missing: MissingCodes | None = None,
    replace: Replacements | None = None,
    jobs: int | None = None,
    client: "Client | str | None" = None,
    output: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """Fit an ARIMA model to every series, as `fit_arma` or `auto_arima` would, and forecast.

    Args:
        data: a wide table (a column for each series) or a long one (unique_id, ds, y), from
            pandas, polars or Arrow; or a mapping from names to series.
        order: as for `fit_arma`; or "auto" to choose a model for each series, which is always
            by likelihood.
        trend, criterion, method, seasonal_order, prove: as for `fit_arma`.
        time_limit: seconds for each series, and as many for each window of its backtest.
        exog: the table's columns of regressors; or a mapping from the names to regressors. A
            forecast takes them from the rows after a series' last value.
        period, transform: with order "auto", as for `auto_arima`.
        d, D, drift, max_order, outliers, fourier: with the order "auto", as for `auto_arima`.
        backtest: the number of earlier origins at which each series is refitted, to score its
            forecasts of `forecast` steps, or else of one season, beside the seasonal naive ones.
            `period` sets that season with any order. `.attrs["backtest"]` has the mean scores.
        backtest_step: the samples between those origins.
        forecast: the number of steps to forecast.
        level: the coverage of the forecast intervals, or a list of several.
        uncertainty: as for a fit's `forecast`. By default "full" with the order "auto", and else
            "noise". A resumed automatic run keeps what it began with.
        id_column, time_column, column, by_row, by_year: a table's layout, as the command's flags.
        no_time, equally_spaced, date_order, missing, replace: how to read a table's cells, as
            for `read_series`.
        time_unit, time_format: the unit or the spelling of a table's times, likewise.
        jobs: the most processes to use, this one included. By default, one for each core.
        client: a Dask client or a scheduler's address, to run on that cluster instead.
        output: a CSV file that gets the rows of each series as it finishes.
        resume, overwrite: if `output` exists, complete that run or replace it.
        progress: called with the number of series done and their total, from any thread.

    Returns:
        A row for each series, in the order of the input; with `forecast`, a row for each series
        and step (unique_id, ds, mean, lower, upper, …). A series that cannot be fitted has one
        row, with its message in the column `error`. docs/batch.md describes the columns.

    Raises:
        InputError: for a fault of the options, the whole table, the output or the cluster.

    Example:
        >>> import sysid
        >>> import pandas as pd
        >>> annual = pd.read_csv("datasets/annual.csv")
        >>> ahead = sysid.fit_many(annual, (1, 0), forecast=2, jobs=1)
        >>> list(ahead.columns[:5])
        ['unique_id', 'ds', 'mean', 'lower', 'upper']
    """
    _check_run(jobs, client, output, resume, overwrite)
    resumed = Path(output).expanduser() if resume and output is not None else None
    controls = checked_controls(d, D, drift, max_order, outliers, fourier)
    controls = controls._replace(first_rules=bool(resumed and begun_without("rules", resumed)))
    model = _model(order, seasonal_order, trend, period, transform, controls, backtest is not None)
    plan = None if backtest is None else _backtest_plan(backtest, backtest_step, period, model)
    check_options(criterion, method, time_limit)
    if isinstance(model, Automatic):
        check_options(criterion := "ml", method, time_limit)
    check_prove(prove)
    steps, levels = 0 if forecast is None else checked_steps(forecast), checked_levels(level)
    earlier = resumed and begun_without("uncertainty", resumed)
    full = isinstance(model, Automatic) and not earlier
    uncertainty = checked_uncertainty(uncertainty, "full" if full else "noise")
    reading = {
        "id_column": id_column,
        "time_column": time_column,
        "column": column,
        "by_row": by_row,
        "by_year": by_year,
        "no_time": no_time,
        "equally_spaced": equally_spaced,
        "date_order": date_order,
        "time_unit": time_unit,
        "time_format": time_format,
        "missing": missing,
        "replace": replace,
    }
    data = to_pandas(data)
    gathered = gather(data, exog, reading)
    series, times, refused = sort_out(list(gathered.values()), steps, model)
    exog_names = next((one.exog_names for one in series.values()), ())
    recipe = Recipe(
        model,
        exog_names,
        criterion,
        method,
        float(time_limit),
        prove,
        steps,
        tuple(levels),
        uncertainty,
        plan,
    )
    recipe.check()
    report_cautions(gathered)
    names = with_integer_ids(list(gathered), data, id_column) if steps else list(gathered)
    layout, jobs = OutputTable(recipe, names, times), jobs or thread_count()
    dated = series
    if not (isinstance(model, Automatic) or plan):
        series = {at: without_times(one) for at, one in series.items()}

    with ExitStack() as stack:
        cluster = None if client is None else stack.enter_context(connected(client))
        journal = None if output is None else Journal(Path(output).expanduser(), layout)
        rows: dict[int, ResultRow] = {}
        if journal is not None:
            state = describe_run(recipe, list(map(str, gathered)), series)
            rows = stack.enter_context(journal.begin(state, resume, overwrite))

        def deliver(finished: dict[int, ResultRow]) -> None:
            finished = {
                at: with_dates(row, dated[at]) if at in dated else row
                for at, row in finished.items()
            }
            if journal is not None:
                journal.add(finished)
            rows.update(finished)
            if progress is not None:
                progress(len(rows), len(gathered))

        deliver(refused)
        if waiting := {at: one for at, one in series.items() if at not in rows}:
            if cluster is None:
                fit_on_cores(recipe, waiting, jobs, deliver)
            else:
                fit_on_cluster(recipe, waiting, cluster, deliver)
        if journal is not None:
            journal.finish(rows)
    table = layout.table(rows)
    table.attrs |= {"backtest": overall(table)} if plan else {}
    return table


def _model(
    order: Sequence[int] | Literal["auto"],
    seasonal_order: Sequence[int] | None,
    trend: Trend | None,
    period: int | None,
    transform: Transform | Literal["auto"],
    controls: Controls,
    backtested: bool,
) -> Specification | Automatic:
    """The model that the options name, or the request to choose one for each series."""
    if isinstance(order, str) and order == "auto":
        if seasonal_order is not None or trend is not None:
            raise InputError(
                "order auto chooses the seasonal orders and the trend too: leave them out, and "
                f"give only {option('period')} if the dates do not tell it"
            )
        return Automatic(checked_period(period), checked_power(transform), controls)
    refuse_without_auto(controls)
    if (period is not None and not backtested) or transform is not None:
        raise InputError(f"{option('period')} and {option('transform')} need the order auto")
    return specify(order, seasonal_order, trend)


def _backtest_plan(
    windows: int, step: int, period: int | None, model: Specification | Automatic
) -> BacktestPlan:
    """Validate the options of a backtest, whose season is by default the model's."""
    windows = checked_whole(option("backtest"), windows, 1)
    step = checked_whole(option("backtest_step"), step, 1)
    return BacktestPlan(windows, step, checked_period(period) or model.period or None)


def _check_run(
    jobs: int | None, client: object, output: PathLike | None, resume: bool, overwrite: bool
) -> None:
    """Refuse options about workers and the output that are invalid or contradict each other."""
    if jobs is not None and not is_whole(jobs, 1):
        raise InputError(
            f"{option('jobs')} must be a whole number from 1 up, not {jobs!r}; "
            "the default is all cores"
        )
    if jobs is not None and client is not None:
        raise InputError(f"{option('jobs')} is for this machine: a cluster uses all its workers")
    if resume and overwrite:
        raise InputError(f"choose either {option('resume')} or {option('overwrite')}")
    if resume and output is None:
        raise InputError(f"{option('resume')} needs the {option('output')} of the run to complete")
