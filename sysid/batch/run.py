"""`fit_many`."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import ExitStack
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from sysid.batch.cluster import connected, fit_on_cluster
from sysid.batch.journal import Journal
from sysid.batch.local import fit_on_cores
from sysid.batch.recipe import Recipe, Row
from sysid.batch.sources import gather, light
from sysid.batch.state import describe_run
from sysid.cores import thread_count
from sysid.data.series import Series
from sysid.errors import InputError
from sysid.files import PathLike
from sysid.fitting.arma import check_options
from sysid.models.arma.specification import specify


def fit_many(
    data: Any,
    order: Sequence[int],
    trend: str | None = None,
    criterion: str = "ls",
    method: str = "auto",
    time_limit: float = 10.0,
    *,
    seasonal_order: Sequence[int] | None = None,
    exog: Any = None,
    id_column: str | int | None = None,
    time_column: str | int | None = None,
    column: str | int | None = None,
    by_row: bool = False,
    no_time: bool = False,
    equally_spaced: bool = False,
    date_order: str | None = None,
    jobs: int | None = None,
    client: Any = None,
    output: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """Fit one ARMA order to every series, as `fit_arma` would, and return a row for each.

    Rows are in the order of the input. A series that cannot be fitted has its message in the
    column `error`, and never stops the rest. docs/batch.md describes the columns.

    Args:
        data: a wide DataFrame (a column for each series), a long one (unique_id, ds, y), or a
            mapping from names to series.
        order, trend, criterion, method, seasonal_order: as for `fit_arma`.
        time_limit: seconds for each series.
        exog: the DataFrame's columns of regressors; or a mapping from the names to regressors.
        id_column, time_column, column, by_row, no_time, equally_spaced, date_order: how to read
            a DataFrame, as the command's flags of these names do.
        jobs: the most processes to use, this one included. By default, one for each core.
        client: a Dask client or a scheduler's address, to run on that cluster instead.
        output: a CSV file that gets each row as it finishes.
        resume, overwrite: if `output` exists, complete that run or replace it.
        progress: called with the number of series done and their total, from any thread.
    """
    check_options(criterion, method, time_limit)
    specification = specify(order, seasonal_order, trend)
    _check_run(jobs, client, output, resume, overwrite)
    layout = {"id_column": id_column, "time_column": time_column, "column": column}
    layout |= {"no_time": no_time, "equally_spaced": equally_spaced, "date_order": date_order}
    gathered = gather(data, exog, {**layout, "by_row": by_row})
    series, refused = _sort_out(list(gathered.values()))
    exog_names = next((one.exog_names for one in series.values()), ())
    recipe = Recipe(specification, exog_names, criterion, method, float(time_limit))
    recipe.check()
    jobs, columns, names = jobs or thread_count(), recipe.columns(), list(map(str, gathered))

    with ExitStack() as stack:
        if client is not None:
            client = stack.enter_context(connected(client))
        journal = None if output is None else Journal(Path(output).expanduser(), names, columns)
        rows: dict[int, Row] = {}
        if journal is not None:
            state = describe_run(recipe, names, series)
            rows = stack.enter_context(journal.begin(state, resume, overwrite))

        def deliver(finished: dict[int, Row]) -> None:
            if journal is not None:
                journal.add(finished)
            rows.update(finished)
            if progress is not None:
                progress(len(rows), len(names))

        deliver(refused)
        if waiting := {at: one for at, one in series.items() if at not in rows}:
            if client is None:
                fit_on_cores(recipe, waiting, jobs, deliver)
            else:
                fit_on_cluster(recipe, waiting, client, deliver)
        table = _table(list(gathered), rows, columns)
        if journal is not None:
            journal.finish(table.assign(series=names))
    return table


def _check_run(
    jobs: Any, client: Any, output: PathLike | None, resume: bool, overwrite: bool
) -> None:
    if jobs is not None and (
        isinstance(jobs, bool) or not isinstance(jobs, Integral) or int(jobs) < 1
    ):
        raise InputError(
            f"jobs must be a whole number from 1 up, not {jobs!r}; the default is all cores"
        )
    if jobs is not None and client is not None:
        raise InputError("jobs (--jobs) is for this machine: a cluster uses all its workers")
    if resume and overwrite:
        raise InputError("choose either --resume or --overwrite")
    if resume and output is None:
        raise InputError("--resume (resume=True) needs the --output of the run to complete")


def _sort_out(gathered: list[Series | InputError]) -> tuple[dict[int, Series], dict[int, Row]]:
    """The series to fit, and the rows of those that are refused already; both by position."""
    series, refused, regressors = {}, {}, None
    for at, one in enumerate(gathered):
        if isinstance(one, InputError):
            refused[at] = {"error": str(one)}
            continue
        regressors = one.exog_names if regressors is None else regressors
        if one.exog_names == regressors:
            series[at] = light(one)
        else:
            own, usual = list(one.exog_names), list(regressors)
            refused[at] = {"error": f"its regressors are {own}, but the first series has {usual}"}
    return series, refused


def _table(names: list[Hashable], rows: dict[int, Row], columns: dict[str, str]) -> pd.DataFrame:
    ordered = [rows[at] for at in range(len(names))]
    return pd.DataFrame(
        {"series": names}
        | {
            name: pd.Series([row.get(name) for row in ordered], dtype=kind)
            for name, kind in columns.items()
        }
    )
