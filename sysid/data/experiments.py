"""Records of an output and its inputs: each is a complete `Series` whose `exog` are the inputs."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from sysid.data import limits
from sysid.data.arrays import input_rows, real_array
from sysid.data.checks import check_spacing
from sysid.data.foreign import to_dated
from sysid.data.objects import as_series
from sysid.data.series import Series
from sysid.errors import InputError, entry_name, option

Signals = ArrayLike | Series | Sequence[ArrayLike | Series]
"""One record, or a list with one for each experiment."""

_SAME_STEP = 1e-3  # relative; the clocks of separate experiments differ a little
_LARGEST = 1e100  # sums of squares of filtered values must stay in double precision


def as_experiments(y: Signals, u: Signals | None, dt: float | None = None) -> list[Series]:
    """Validate outputs and inputs. `u` is None for series that hold their inputs as `exog`."""
    check_spacing(dt)
    if not is_several(y):
        return _on_one_clock([_experiment(y, u)], dt)
    assert isinstance(y, Sequence)
    inputs = [None] * len(y) if u is None else u
    if not isinstance(inputs, list | tuple) or len(inputs) != len(y):
        raise InputError(f"y is a list of {len(y)} experiments, so u must be a list of as many")
    experiments = []
    for number, pair in enumerate(zip(y, inputs, strict=True), start=1):
        try:
            experiments.append(_experiment(*pair))
        except InputError as error:
            raise InputError(f"experiment {number}: {error}") from error
    return _on_one_clock(experiments, dt)


def is_several(y: object) -> bool:
    """Whether `y` is a list of records. A list of one-number lists is one column instead."""
    if not isinstance(y, list | tuple) or not y:
        return False
    return isinstance(y[0], Series) or (hasattr(y[0], "__len__") and len(y[0]) > 1)


def require_alike(experiments: Sequence[Series]) -> None:
    """Refuse records that one model cannot describe: other inputs, or another sample spacing."""
    names = experiments[0].exog_names
    steps = [e.dt for e in experiments if e.dt]
    for other in experiments[1:]:
        reordered = other.exog_names != names and set(other.exog_names) == set(names)
        # Dummies of other levels, or against another baseline, are other inputs.
        reordered |= other.exog_names != names and any("=" in name for name in names)
        if reordered or len(other.exog_names) != len(names):
            raise InputError(
                f"the records must have the same inputs in the same order, but one has "
                f"{', '.join(names)} and another {', '.join(other.exog_names)}"
            )
    for step in steps[1:]:
        if not math.isclose(step, steps[0], rel_tol=_SAME_STEP):
            raise InputError(
                f"the records have different sample spacings, {steps[0]:g} and {step:g}: "
                f"resample one, or give {option('dt')} if their times are wrong"
            )


@contextmanager
def speaking_of_inputs() -> Iterator[None]:
    """Reword the errors of this block to speak of inputs, which are read as regressors are."""
    try:
        yield
    except InputError as error:
        message = str(error).replace(f" ({option('exog')}) is missing", " is missing")
        message = message.replace(option("exog"), option("u", flag="--input"))
        message = message.replace("the regressor ", "the input ").replace(" and exog ", " and u ")
        raise InputError(message.replace("pass exog ", "pass u ")) from error


def _experiment(y: object, u: object) -> Series:
    """Validate one record of an output `y` and its inputs `u`, and return a copy as a series."""
    series = as_series(y)
    series.require_complete("every value is needed: fit the stretches as separate experiments")
    if u is not None:
        series = _with_inputs(y, len(series.values), u.values if isinstance(u, Series) else u)
    if series.exog is None:
        raise InputError(
            f"there is no input u; for a series without one, use {entry_name('fit_arma', 'arma')} "
            f"or {entry_name('realize', 'realize')}"
        )
    for name, values in (("y", series.values), ("u", series.exog)):
        if (peak := np.abs(values).max()) > _LARGEST or 0 < peak < 1 / _LARGEST:
            raise InputError(f"{name} has values of size {peak:g}, too far from 1: rescale it")
    # Results compute some figures on demand, by when the caller may have reused the arrays.
    return replace(series, values=series.values.copy(), exog=series.exog.copy())


def _with_inputs(y: object, count: int, u: object) -> Series:
    """Make a series of the `count` outputs in `y`, with the named inputs `u` as its `exog`."""
    rows = real_array(to_dated(u), "u", 4 * limits.MAX_SAMPLES)
    if rows.ndim == 2 and len(rows) != count == rows.shape[1]:  # a row for each input
        u = rows = rows.T
    if rows.ndim not in (1, 2) or len(rows) != count:
        found = f"{len(rows):,}" if rows.ndim in (1, 2) else f"the shape {rows.shape}"
        raise InputError(f"y and u have unequal lengths: y has {count:,} samples, and u {found}")
    rows = input_rows(rows, rows.size // count)
    with speaking_of_inputs():
        series = as_series(y, u)
    if hasattr(u, "columns") or getattr(u, "name", None):
        return series
    numbered = tuple(f"u{number + 1}" for number in range(rows.shape[1]))
    return replace(series, exog_names=("u",) if len(numbered) == 1 else numbered)


def _on_one_clock(experiments: list[Series], dt: float | None) -> list[Series]:
    """Give all `experiments` the spacing `dt`, if that is stated, and check that they are alike."""
    if dt is not None:
        experiments = [replace(e, dt=float(dt), time_unit="") for e in experiments]
    require_alike(experiments)
    return experiments
