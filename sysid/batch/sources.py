"""The series in what `fit_many` was given, each validated or with its own error."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TypedDict

import numpy as np
import pandas as pd

from sysid.data.alignment import without_padding
from sysid.data.columns import ColumnName
from sysid.data.many import split_table
from sysid.data.objects import as_series
from sysid.data.series import Series
from sysid.data.tables.codes import MissingCodes, Replacements
from sysid.data.tables.dates import DateOrder
from sysid.errors import InputError


class TableOptions(TypedDict):
    """The keywords of `split_table` that say how to read a table."""

    id_column: ColumnName | None
    time_column: ColumnName | None
    column: ColumnName | None
    by_row: bool
    by_year: bool
    no_time: bool
    equally_spaced: bool
    date_order: DateOrder | None
    missing: MissingCodes | None
    replace: Replacements | None


def gather(data: object, exog: object, shape: TableOptions) -> dict[Hashable, Series | InputError]:
    if isinstance(data, pd.DataFrame):
        exog = [] if exog is None else [exog] if isinstance(exog, str | int) else exog
        if not isinstance(exog, list | tuple) or not all(isinstance(n, str | int) for n in exog):
            raise InputError("with a DataFrame, exog must name its columns of regressors")
        return dict(split_table(data, exog=exog, **shape))
    if not isinstance(data, Mapping):
        raise InputError(
            "the data must be a DataFrame, or a mapping from names to series, "
            f"not a {type(data).__name__}"
        )
    if given := [name for name, value in shape.items() if value is not None and value is not False]:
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
    """A table's names are text. Its integers come back, so that forecasts can be joined to it."""
    column = "unique_id" if id_column is None else id_column
    if not (isinstance(data, pd.DataFrame) and list(data.columns).count(column) == 1):
        return names
    ids = data[column].unique().tolist() if data[column].dtype.kind in "iu" else []
    by_text: dict[Hashable, Hashable] = {str(number): number for number in ids}
    return [by_text.get(name, name) for name in names]


def light(series: Series) -> Series:
    """Without what only a message about missing values needs: times are slow to send to workers."""
    if np.isnan(series.values).any():
        return series
    return replace(series, index=None, origin=None, source="")
