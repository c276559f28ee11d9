"""Match regressors to a model by name, and to the forecast's times by date, or refuse."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sysid.data import limits
from sysid.data.alignment import index_times
from sysid.data.arrays import real_array
from sysid.data.categories import source_columns
from sysid.data.foreign import to_dated
from sysid.data.names import distinct_names, listing
from sysid.data.objects import with_dummies
from sysid.data.series import Series, time_label
from sysid.errors import InputError, in_command


def column_positions(given: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """The position of each of a model's `wanted` regressors among the `given` names.

    If either side has no names of its own, the regressors are taken in order.
    """
    if set(wanted) <= set(given):
        return [given.index(name) for name in wanted]
    if len(given) == len(wanted) and (_unnamed(given) or _unnamed(wanted)):
        return list(range(len(given)))
    raise InputError(
        f"the model's regressors are {listing(wanted) or 'none'}, but exog has "
        f"{listing(given) or 'none'}"
    )


def _unnamed(names: Sequence[str]) -> bool:
    """Whether these are the names that an array gets, from us or from pandas."""
    return all(name in (f"x{number + 1}", str(number)) for number, name in enumerate(names))


def future_regressors(series: Series, times: pd.Index, exog: object) -> np.ndarray:
    """A row for each of the forecast's `times`, from `exog` or else from the series' file."""
    steps, count = len(times), len(series.exog_names)
    if not count:
        if exog is not None:
            raise InputError("exog was given for the forecast, but the model has no regressors")
        return np.empty((steps, 0))
    if exog is None:
        if series.future_exog is None or len(series.future_exog) < steps:
            keyword = "" if in_command() else "pass exog=, or "
            raise InputError(
                f"the forecast needs the regressors for {steps} more steps: {keyword}in "
                "a file add rows that hold the regressors and leave the value empty"
            )
        return series.future_exog[:steps]
    exog = to_dated(exog)
    if isinstance(exog, list | tuple) and any(isinstance(level, str) for level in exog):
        exog = pd.DataFrame({0: exog})
    if isinstance(exog, pd.Series):
        sources = source_columns(series.exog_names)
        one_row = steps == 1 and (sources[0] in exog.index or count == len(exog) > 1)
        exog = pd.DataFrame([exog]) if one_row else exog.to_frame()
    if isinstance(exog, pd.DataFrame):
        exog = _matched(exog, series, times)
    future = real_array(exog, "exog", limits.MAX_SAMPLES)
    if future.ndim < 2 and 1 in (steps, count) and future.size == steps * count:
        future = future.reshape(steps, count)
    if future.shape != (steps, count) or not np.isfinite(future).all():
        raise InputError(
            f"exog must hold {steps} rows of {count} finite values; its shape is {future.shape}"
        )
    return future


def _matched(frame: pd.DataFrame, series: Series, times: pd.Index) -> pd.DataFrame:
    """The frame as the model's regressors, with text as dummies, at the forecast's `times`."""
    names = distinct_names([str(name) for name in frame.columns])
    if len(frame) and index_times(frame.index) is None:
        frame = _with_time_column(frame, names, series.exog_names, str(times.name))
    sources = source_columns(series.exog_names, names)
    # Unnamed columns may be the dummies themselves.
    if len(names) == len(series.exog_names) > len(sources) and _unnamed(names):
        sources = list(series.exog_names)
    frame = frame.iloc[:, column_positions(names, sources)].set_axis(sources, axis=1)
    frame = with_dummies(_at_times(frame, series, times), series.exog_names)
    return frame.iloc[:, column_positions(list(frame.columns), series.exog_names)]


def _at_times(frame: pd.DataFrame, series: Series, times: pd.Index) -> pd.DataFrame:
    """The frame's rows at the forecast's `times`."""
    if not len(frame):
        return frame
    own = index_times(frame.index)
    if own is None or series.index is None or index_times(series.index) is None:
        if own is not None and not own.is_monotonic_increasing:
            raise InputError("the rows of exog are not in the order of their times: sort them")
        rows = _positions(frame.index, times)  # mere row labels, which may continue the series'
        return frame.iloc[rows] if (rows >= 0).all() else frame
    if times.dtype.kind == "i" and series.index.dtype.kind != "i":
        return _following(frame, own, series.index)
    rows = _positions(own, times)
    if (rows < 0).any():
        raise InputError(
            f"exog needs exactly one row for {time_label(times, int(rows.argmin()))}, and its "
            f"times run from {time_label(own, 0)} to {time_label(own, -1)}: correct them, or "
            "pass exog as an array to match the rows by position"
        )
    return frame.iloc[rows]


def _with_time_column(
    frame: pd.DataFrame, names: list[str], regressors: Sequence[str], time_name: str
) -> pd.DataFrame:
    """The frame, indexed by a column that holds dates or is named as the series' times are."""
    for position, name in enumerate(names):
        column = pd.Index(frame.iloc[:, position])
        dated = column.dtype.kind not in "iufb" and index_times(column) is not None
        if name not in regressors and (dated or name == time_name):
            return frame.set_axis(column)
    return frame


def _following(frame: pd.DataFrame, own: pd.Index, past: pd.Index) -> pd.DataFrame:
    """Return the frame if its times rise and follow the series', whose own times are irregular."""
    try:
        if own.is_monotonic_increasing and own[0] > past[-1]:
            return frame
    except TypeError:
        pass
    raise InputError(f"the times of exog must rise, and come after {time_label(past, -1)}")


def _positions(labels: pd.Index, wanted: pd.Index) -> np.ndarray:
    """Where each wanted time is among the `labels`; −1 if it is not there exactly once."""
    if isinstance(wanted, pd.PeriodIndex) and isinstance(labels, pd.DatetimeIndex):
        labels = labels.tz_localize(None).to_period(wanted.freq)
    elif isinstance(labels, pd.PeriodIndex) and isinstance(wanted, pd.DatetimeIndex):
        wanted = wanted.tz_localize(None).to_period(labels.freq)
    elif wanted.dtype.kind == "i" and isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        labels = labels.year
    elif wanted.dtype.kind == "f" and labels.dtype.kind in "if":  # sums of steps round
        labels, wanted = (pd.Index([f"{t:.12g}" for t in index]) for index in (labels, wanted))
    single = np.flatnonzero(~labels.duplicated(keep=False))
    return np.append(single, -1)[labels[single].get_indexer(wanted)]
