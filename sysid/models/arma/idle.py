"""Regressors whose effect a series cannot show, such as a promotion that has not happened yet."""

from dataclasses import replace

import numpy as np

from sysid.data.names import listing
from sysid.data.series import Series, regressors_of
from sysid.models.arma.specification import Specification

_DEPENDENT = 1e-12  # the share of a regressor that rounding leaves beside the others


def idle_regressors(series: Series, model: Specification) -> list[str]:
    """The regressors that vanish under the model's differences, or only repeat earlier terms."""
    columns = regressors_of(series)
    sizes = np.abs(columns).max(axis=0, initial=np.finfo(float).tiny)
    present = slice(None) if model.difference_lags else ~np.isnan(series.values)
    columns = model.difference(columns / sizes)[present]
    basis, idle = np.ones((len(columns), int(model.constant))), []
    if len(columns) <= len(sizes):  # too short a series is another fault
        return []
    for name, column in zip(series.exog_names, columns.T, strict=True):
        left = column - basis @ np.linalg.lstsq(basis, column, rcond=None)[0]
        if np.abs(left).max() <= _DEPENDENT:
            idle.append(name)
        else:
            basis = np.column_stack([basis, left / np.abs(left).max()])
    return idle


def without_idle(series: Series, model: Specification | None) -> tuple[Series, str]:
    """The series without its `idle_regressors`, and a clause that names them; "" if none is.

    A `model` of None is still to be chosen, and will have a mean or a difference.
    """
    idle = idle_regressors(series, model or Specification(0, 0, 0, constant=True))
    if not idle:
        return series, ""
    kept = [at for at, name in enumerate(series.exog_names) if name not in idle]
    known, future = (
        rows[:, kept] if kept and rows is not None else None
        for rows in (series.exog, series.future_exog)
    )
    names = tuple(series.exog_names[at] for at in kept)
    clause = f"left out {listing(idle)}, as constant or redundant so far"
    return replace(series, exog=known, future_exog=future, exog_names=names), clause
