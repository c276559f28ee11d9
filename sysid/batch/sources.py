"""The series in what `fit_many` was given, each validated or with its own error."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sysid.data.alignment import without_padding
from sysid.data.foreign import to_pandas
from sysid.data.many import split_table
from sysid.data.objects import as_series
from sysid.data.series import Series
from sysid.errors import InputError


def gather(data: Any, exog: Any, layout: dict[str, Any]) -> dict[Hashable, Series | InputError]:
    """`layout` holds keywords of `split_table`."""
    data = to_pandas(data)
    if isinstance(data, pd.DataFrame):
        exog = [] if exog is None else [exog] if isinstance(exog, str | int) else exog
        if not isinstance(exog, list | tuple) or not all(isinstance(n, str | int) for n in exog):
            raise InputError("with a DataFrame, exog must name its columns of regressors")
        return dict(split_table(data, exog=exog, **layout))
    if not isinstance(data, Mapping):
        raise InputError(
            "the data must be a DataFrame, or a mapping from names to series, "
            f"not a {type(data).__name__}"
        )
    if given := [
        name for name, value in layout.items() if value is not None and value is not False
    ]:
        raise InputError(f"{given[0]} describes a DataFrame, but the data is a mapping")
    if exog is not None and not isinstance(exog, Mapping):
        raise InputError("with a mapping, exog must map the same names to their regressors")
    if not data:
        raise InputError("there are no series to fit")
    name, count = Counter(map(str, data)).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} series are called {name!r} once their names are text")
    return {name: _validated(name, y, exog) for name, y in data.items()}


def _validated(name: Hashable, y: Any, exog: Mapping[Hashable, Any] | None) -> Series | InputError:
    if isinstance(y, InputError):
        return y
    if exog is not None and name not in exog:
        return InputError("exog has no regressors for this series")
    try:
        return without_padding(as_series(y, None if exog is None else exog[name]))[0]
    except ValueError as error:
        return InputError(str(error))


def light(series: Series) -> Series:
    """Without what only a message about missing values needs: times are slow to send to workers."""
    if np.isnan(series.values).any():
        return series
    return replace(series, index=None, origin=None, source="")
