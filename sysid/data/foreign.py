"""See polars and Arrow data as pandas objects. Nothing is imported until such data turns up."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from sysid.data import limits
from sysid.errors import InputError

if TYPE_CHECKING:
    import narwhals as nw
    import pandas as pd


def is_foreign(data: object) -> bool:
    """Whether `data` comes from polars or Arrow, whose tables have no index."""
    return any(
        kind.__module__.split(".")[0] in ("polars", "pyarrow") for kind in type(data).__mro__
    )


def to_pandas(data: Any) -> Any:
    """Convert a polars or Arrow table or column to pandas, and return anything else as it is."""
    if not is_foreign(data):
        return data
    import narwhals as nw
    import pandas as pd

    arrow = sys.modules.get("pyarrow")
    if arrow is not None and isinstance(data, arrow.Array):
        data = arrow.chunked_array([data])
    elif arrow is not None and isinstance(data, arrow.RecordBatch):
        data = arrow.Table.from_batches([data])
    if arrow is not None and isinstance(data, arrow.Table):
        limits.check_limit(len(data), limits.MAX_SAMPLES, "the table", "rows")
        # A table from pandas remembers its index, and may repeat a name, which narwhals refuses.
        return data.to_pandas(date_as_object=False)
    try:
        wrapped = nw.from_native(data, allow_series=True)
    except TypeError as error:
        raise InputError(f"a {type(data).__name__} is neither a table nor a column") from error
    if isinstance(wrapped, nw.LazyFrame):
        wrapped = wrapped.collect()
    limits.check_limit(len(wrapped), limits.MAX_SAMPLES, "the table", "rows")
    if isinstance(wrapped, nw.Series):
        return _column(wrapped)
    return pd.DataFrame({column.name: _column(column) for column in wrapped.iter_columns()})


def to_dated(data: Any) -> Any:
    """Convert `data` as `to_pandas` does, and index a table by its only column of dates.

    A table that has an index of its own keeps it. One with neither gets a plain `RangeIndex`.
    """
    data = to_pandas(data)
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(data, pandas.DataFrame | pandas.Series):
        return data
    if data.ndim == 2 and data.shape[1] > 1 and data.index.dtype.kind in "iu":
        dated = [at for at, (_, column) in enumerate(data.items()) if _holds_dates(column)]
        if len(dated) == 1:
            others = [at for at in range(data.shape[1]) if at != dated[0]]
            data = data.iloc[:, others].set_axis(pandas.Index(data.iloc[:, dated[0]]))
    index = numpy_times(data.index)
    return data if index is data.index else data.set_axis(index)


def numpy_times(index: pd.Index) -> pd.Index:
    """Convert an `index` of Arrow or categorical times to pandas' own kind of time index."""
    import pandas as pd

    if isinstance(index, pd.CategoricalIndex) and index.categories.dtype.kind in "Mm":
        return numpy_times(index.astype(index.categories.dtype))
    if isinstance(index.dtype, pd.ArrowDtype) and index.dtype.kind in "Mm":
        import pyarrow

        return pd.Index(pyarrow.array(index.array).to_pandas(date_as_object=False), name=index.name)
    return index


def _holds_dates(column: pd.Series) -> bool:
    import pandas as pd

    return column.dtype.kind in "Mm" or pd.api.types.infer_dtype(column) in ("date", "period")


def _column(column: nw.Series) -> pd.Series:
    """Convert a column to pandas by way of NumPy, since polars' own conversion needs pyarrow."""
    import narwhals as nw
    import pandas as pd

    name, dtype = column.name or None, column.dtype
    if isinstance(dtype, nw.Datetime) and dtype.time_zone:
        in_utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        return pd.Series(in_utc, name=name).dt.tz_localize("UTC").dt.tz_convert(dtype.time_zone)
    if dtype in (nw.Int128, nw.UInt128):  # NumPy has none, and long identifiers keep their digits
        return pd.Series(column.to_list(), name=name)
    if dtype.is_decimal():
        column = column.cast(nw.Float64)
    if dtype.is_numeric() or dtype in (nw.Date, nw.Datetime, nw.Duration):
        return pd.Series(column.to_numpy(), name=name)
    return pd.Series(np.fromiter(column.to_list(), object, len(column)), name=name)
