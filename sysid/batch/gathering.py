"""The series of a batch, from a table or a mapping. One that is unusable keeps its own error."""

import logging
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sysid.batch.recipe import Automatic, ResultRow
from sysid.data.alignment import without_padding
from sysid.data.categories import source_columns
from sysid.data.objects import as_series
from sysid.data.series import Series
from sysid.errors import InputError
from sysid.models.arma.specification import Specification
from sysid.readers.many import split_table
from sysid.readers.options import ColumnName

_Gathered = dict[Hashable, Series | InputError]  # each series by name, or why it is unusable
_MOST_CAUTIONS = 10
_log = logging.getLogger("sysid")


def sort_out(
    gathered: list[Series | InputError], steps: int, model: Specification | Automatic
) -> tuple[dict[int, Series], dict[int, pd.Index], dict[int, ResultRow]]:
    """The series to fit, their forecasts' times, and the rows of those refused; by position."""
    series, times, refused = {}, {}, dict[int, ResultRow]()
    usual = next((one.exog_names for one in gathered if isinstance(one, Series)), ())
    for at, one in enumerate(gathered):
        try:
            # Only a table of estimates has a column for each dummy, and so needs the same levels.
            series[at] = _usable(one, usual, steps, bool(steps) or isinstance(model, Automatic))
            if steps:
                times[at] = series[at].future_index(steps)
        except InputError as error:
            series.pop(at, None)
            refused[at] = {"error": str(error)}
    return series, times, refused


def _usable(
    series: Series | InputError, regressors: tuple[str, ...], steps: int, any_levels: bool
) -> Series:
    """Return the series if it has the run's regressors for every step, and else raise its error."""
    if isinstance(series, InputError):
        raise series
    alike = any_levels and source_columns(series.exog_names) == source_columns(regressors)
    if series.exog_names != regressors and not alike:
        own, usual = list(series.exog_names), list(regressors)
        raise InputError(f"its regressors are {own}, but the first series has {usual}")
    known = 0 if series.future_exog is None else len(series.future_exog)
    if regressors and known < steps:
        raise InputError(
            f"the forecast needs the regressors for {steps} more steps, and there are {known}: "
            "add rows that hold the regressors and leave the value empty"
        )
    return series


def report_cautions(gathered: _Gathered) -> None:
    """Log the first few cautions about the series' data, and count the rest."""
    cautions = [
        f"Caution for series {str(name)!r}: {caution}"
        for name, one in gathered.items()
        if isinstance(one, Series)
        for caution in one.cautions
    ]
    for caution in cautions[:_MOST_CAUTIONS]:
        _log.warning(caution)
    if len(cautions) > _MOST_CAUTIONS:
        _log.warning(f"There are {len(cautions) - _MOST_CAUTIONS:,} more cautions.")


def gather(data: object, exog: object, reading: dict[str, Any]) -> _Gathered:
    """Split a table or a mapping into its series. `reading` holds the options for a table."""
    if isinstance(data, pd.DataFrame):
        exog = [] if exog is None else [exog] if isinstance(exog, str | int) else exog
        if not isinstance(exog, list | tuple) or not all(isinstance(n, str | int) for n in exog):
            raise InputError("with a DataFrame, exog must name its columns of regressors")
        return dict(split_table(data, exog=exog, **reading))
    if not isinstance(data, Mapping):
        raise InputError(
            "the data must be a DataFrame, or a mapping from names to series, "
            f"not a {type(data).__name__}"
        )
    if given := [name for name, own in reading.items() if own is not None and own is not False]:
        raise InputError(f"{given[0]} describes a DataFrame, but the data is a mapping")
    if exog is not None and not isinstance(exog, Mapping):
        raise InputError("with a mapping, exog must map the same names to their regressors")
    if not data:
        raise InputError("there are no series to fit")
    name, count = Counter(map(str, data)).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} series are called {name!r} once their names are text")
    return {name: _validated(name, y, exog) for name, y in data.items()}


def _validated(
    name: Hashable, y: object, exog: Mapping[Hashable, object] | None
) -> Series | InputError:
    """One series of a mapping, without its padding; or the error that makes it unusable."""
    if isinstance(y, InputError):
        return y
    if exog is not None and name not in exog:
        return InputError("exog has no regressors for this series")
    try:
        given = as_series(y, None if exog is None else exog[name])
    except ValueError as error:
        return InputError(str(error))
    series = without_padding(given)[0]
    if given.exog is None:
        return series
    after = given.exog[np.flatnonzero(~np.isnan(given.values))[-1] + 1 :]
    later = [] if given.future_exog is None else [given.future_exog]
    return replace(series, future_exog=np.vstack([after, *later]))


def with_integer_ids(
    names: list[Hashable], data: object, id_column: ColumnName | None
) -> list[Hashable]:
    """Turn the names back into integers if the table's were, so that forecasts join to it."""
    column = "unique_id" if id_column is None else id_column
    if not (isinstance(data, pd.DataFrame) and list(data.columns).count(column) == 1):
        return names
    ids = data[column].unique().tolist() if data[column].dtype.kind in "iu" else []
    by_text: dict[Hashable, Hashable] = {str(number): number for number in ids}
    return [by_text.get(name, name) for name in names]


def without_times(series: Series) -> Series:
    """The series without its times, which are slow to send to workers.

    A series with gaps keeps them, for the message that says where a value is missing.
    """
    if np.isnan(series.values).any():
        return series
    return replace(series, index=None, origin=None, source="")
