"""Make a validated series from a list, an array or a data frame."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from sysid.data import limits
from sysid.data.arrays import real_array
from sysid.data.categories import Columns, from_text, recoded
from sysid.data.foreign import is_foreign, to_dated
from sysid.data.names import distinct_names
from sysid.data.sentinels import code_cautions
from sysid.data.series import Series, check_regressors, check_values
from sysid.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def as_series(y: Any, exog: Any = None, like: Sequence[str] = ()) -> Series:
    """Validate a list, array, pandas Series or one-column frame, and its regressors.

    NaN, None and masked entries are missing values. A dated index is put in order, and a gap in
    its calendar becomes a missing value. Rows are numbered from 0 in messages. Regressors of text
    become dummies: those of a model, if `like` names its regressors.
    """
    if isinstance(y, Series):
        if exog is None:
            return _with_dummies_like(y, like)
        columns, names = _regressors(exog, y, like)
        return replace(y, exog=columns, exog_names=names, future_exog=None)

    indexed = not is_foreign(y)
    y = to_dated(y)
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(y, pandas.DataFrame):
        if y.shape[1] != 1:
            listed = ", ".join(repr(str(name)) for name in y.columns[:10])
            raise InputError(f"y must be one series, but has {y.shape[1]} columns: {listed}")
        y = y.iloc[:, 0]
    values = _samples(y)
    series = Series(values)
    if pandas is not None and isinstance(y, pandas.Series):
        index = y.index if indexed or not isinstance(y.index, pandas.RangeIndex) else None
        series = Series(values, index, "" if y.name is None else str(y.name))
    check_values(series)
    if exog is not None:
        columns, names = _regressors(exog, series, like)
        series = replace(series, exog=columns, exog_names=names)
    series = replace(series, cautions=code_cautions(series, "put NaN in its place"))
    if series.index is not None:
        from sysid.data.alignment import align_pandas

        return align_pandas(series)
    return series


def with_dummies(exog: Any, like: Sequence[str] = (), observed: np.ndarray | None = None) -> Any:
    """Replace the text columns of a pandas table or column by numbers, as `from_text` makes them.

    Anything else is returned as it is. `like` names a model's regressors, whose dummies are used.
    """
    if not hasattr(exog, "iloc") or not len(exog):
        return exog
    import pandas as pd

    frame = exog.to_frame("x1" if exog.name is None else exog.name) if exog.ndim == 1 else exog
    if observed is not None and not (len(observed) == len(frame) and observed.any()):
        observed = None
    parts, changed = [], False
    names = distinct_names([str(name) for name in frame.columns])
    for name, (_, column) in zip(names, frame.items(), strict=True):
        made = None
        if column.dtype.kind in "OU" or column.isna().all():
            cells = column.astype(object).where(column.notna(), "").tolist()
            if all(isinstance(cell, str) for cell in cells):
                made = from_text(name, cells, observed=observed, like=like)
        if made is not None:
            if observed is not None:  # where y is missing, a regressor only has to be finite
                made.values[~observed & np.isnan(made.values[:, 0])] = 0
            column, changed = pd.DataFrame(made.values, frame.index, list(made.names)), True
        parts.append(column)
    return pd.concat(parts, axis=1) if changed else exog


def _with_dummies_like(series: Series, like: Sequence[str]) -> Series:
    """Express the dummies of a series that was read by those of a model's regressors `like`."""
    if not like or series.exog is None:
        return series
    exog, names = recoded(Columns(series.exog, series.exog_names), like)
    future = series.future_exog
    if future is not None:
        future = recoded(Columns(future, series.exog_names), like).values
    return replace(series, exog=exog, exog_names=names, future_exog=future)


def _samples(y: object) -> np.ndarray:
    """Convert `y` to a one-dimensional float array that is not empty."""
    values = real_array(y, "y", limits.MAX_SAMPLES)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values.reshape(-1)
    if values.ndim != 1:
        raise InputError(f"y must be one series (one-dimensional), but has shape {values.shape}")
    if not values.size:
        raise InputError("y is empty")
    return values


def _regressors(
    exog: Any, series: Series, like: Sequence[str]
) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """Check that `exog` has a finite row for each sample, and return its columns and names."""
    indexed = not is_foreign(exog)
    observed = ~np.isnan(series.values)
    exog = with_dummies(to_dated(exog), like, observed)
    columns = real_array(exog, "exog", 4 * limits.MAX_SAMPLES)
    if columns.ndim == 1:
        columns = columns[:, None]
    if columns.ndim != 2 or len(columns) != len(series.values):
        raise InputError(
            f"exog must have one row for each of the {len(series.values)} values of y, "
            f"but has shape {np.shape(exog)}"
        )
    labelled = hasattr(exog, "iloc")
    indexed = labelled and (indexed or exog.index.dtype.kind != "i")
    if indexed and series.index is not None and not _same_labels(exog.index, series.index):
        raise InputError(
            "y and exog have different indexes: align them, or pass exog as an array "
            "to match the rows by position"
        )
    if labelled and exog.ndim == 2:
        names = tuple(distinct_names([str(name) for name in exog.columns]))
    elif labelled and exog.name is not None:
        names = (str(exog.name),)
    else:
        names = tuple(f"x{number + 1}" for number in range(columns.shape[1]))
    check_regressors(~np.isfinite(columns), names, series)
    return (columns if names else None), names


def _same_labels(first: "pd.Index", second: "pd.Index") -> bool:
    """Whether two indexes hold the same labels, even if their times differ in resolution."""
    try:
        return first.equals(second) or bool((first == second).all())
    except (TypeError, ValueError):
        return False
