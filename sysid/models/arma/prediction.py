"""Predictions, residuals and forecasts of a process, in O(N) and without pandas.

A forecast is the prediction of a value that is missing, so one filter serves all of them.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from sysid.models.arma.likelihood import gaps
from sysid.models.arma.likelihood.filtering import eliminate, run_filter
from sysid.models.arma.specification import Parameters, Process, Specification, Start
from sysid.models.arma.transform import restored, transformed

_ONE = np.ones(1)


class Predictions(NamedTuple):
    """Each value's prediction from those before it, after the `skipped` ones that start the model.

    `variances` are in units of sigma2, and infinite where the past says nothing of a value. There
    `means` are NaN, and `errors` are NaN there and in gaps. `slopes`, if they were asked for, hold
    the derivatives of `means` by the constant and by each regression coefficient, as rows.
    """

    skipped: int
    means: np.ndarray
    errors: np.ndarray
    variances: np.ndarray
    log_determinant: float
    slopes: np.ndarray = np.empty((0, 0))

    @property
    def standardized(self) -> np.ndarray:
        return self.errors / np.sqrt(self.variances)


def predict(
    parameters: Parameters,
    model: Specification,
    start: Start,
    values: np.ndarray,
    regressors: np.ndarray,
    with_slopes: bool = False,
) -> Predictions:
    """Predict each value from those before it. `values` are on the model's scale.

    Every figure is NaN if `start` is "stationary" and the AR part is not. Only that start can be
    asked `with_slopes`.
    """
    first = gaps.span(values).start
    regression = regressors[first:] @ parameters.exog
    absent, levels = np.isnan(values[first:]), gaps.interpolated(values[first:] - regression)
    ar, given = parameters.ar_polynomial(model.period), model.differencing
    if start == "stationary":
        driven = model.difference(levels) - parameters.mean
    else:
        # The AR part then acts as differencing does, and leaves a moving average.
        ar, given = _ONE, np.convolve(ar, given)
        driven = equation_errors(parameters, model, levels)
    skipped = len(given) - 1
    dummies, missing = gaps.start_dummies(absent, given), absent[skipped:]
    terms = [np.ones(len(driven))] * model.constant + [*model.difference(regressors[first:]).T]
    rows = np.vstack([dummies, *(terms if with_slopes else []), driven])
    errors, variances = run_filter(rows, missing, ar, parameters.ma_polynomial(model.period), given)
    log_determinant = float(np.log(variances[~missing]).sum())
    if count := len(dummies):
        errors, filtered = errors.copy(), variances
        for row in errors[count:]:
            joined, variances = np.vstack([errors[:count], row]), filtered.copy()
            of_dummies = eliminate(joined, variances, missing, np.zeros((count, count + 1)))
            row[:] = np.where(np.isinf(variances), np.nan, joined[-1])
        log_determinant += of_dummies

    def padded(part: np.ndarray, filling: float) -> np.ndarray:
        return np.hstack([np.full((*part.shape[:-1], first), filling), part]) if first else part

    return Predictions(
        skipped,
        padded(levels[skipped:] - errors[-1] + regression[skipped:], math.nan),
        padded(np.where(missing, np.nan, errors[-1]), math.nan),
        padded(variances, math.inf),
        log_determinant,
        padded(errors[count:-1], math.nan),
    )


def equation_errors(parameters: Parameters, model: Specification, noise: np.ndarray) -> np.ndarray:
    """What the differences and the AR part leave of `noise`, the series less its regression."""
    differences, ar = model.difference(noise), parameters.ar_polynomial(model.period)
    if len(differences) < len(ar):
        return np.empty(0)
    return np.convolve(differences, ar, "valid") - parameters.intercept


def smallest_cost(errors: np.ndarray, ma: np.ndarray) -> float:
    """The least Σe² with ma(B)e = `errors`, which is the moving average's own quadratic form."""
    innovations, variances = run_filter(errors[None], np.zeros(len(errors), bool), _ONE, ma, _ONE)
    return float(innovations[0] @ (innovations[0] / variances))


def smallest_innovations(errors: np.ndarray, ma: np.ndarray) -> np.ndarray:
    """The e of least norm with ma(B)e = `errors`, led by the innovations before the first error.

    By Box and Jenkins' backforecasts, which are exact for a moving average: it is the same process
    in reversed time.
    """
    earlier = len(ma) - 1
    rows = np.append(errors[::-1], np.zeros(earlier))[None]
    missing = np.arange(rows.size) >= len(errors)
    rows[0, missing] = -run_filter(rows, missing, _ONE, ma, _ONE)[0][0, missing]
    return run_filter(rows[:, ::-1], np.zeros_like(missing), _ONE, ma, _ONE, from_rest=True)[0][0]


def forecast(
    process: Process, values: np.ndarray, regressors: np.ndarray, levels: Sequence[float]
) -> dict[str, np.ndarray]:
    """The columns of a forecast, for the rows of `regressors` that follow the `values`.

    `values` and the result are on the original scale. Under a transform, "mean" is the median and
    the standard error is of first order. Several `levels` give "lower_80", "upper_80" and so on.
    """
    steps, power = len(regressors) - len(values), process.transform
    extended = np.append(transformed(values, power), np.full(steps, np.nan))
    # An explosive model overflows in the end.
    with np.errstate(all="ignore"):
        ahead = predict(process, process.specification, process.start, extended, regressors)
        centre = ahead.means[-steps:]
        spread = np.sqrt(ahead.variances[-steps:] * process.variance_factor) * process.sigma2**0.5
        columns = [restored(centre, power)]
        for level in levels:
            margin = -NormalDist().inv_cdf((1 - level) / 2) * spread
            columns += [restored(centre - margin, power), restored(centre + margin, power)]
        slope = 1.0 if power is None else columns[0] ** (1 - power)
        return dict(zip(forecast_columns(levels), [*columns, spread * slope], strict=True))


def forecast_columns(levels: Sequence[float]) -> list[str]:
    """The names of a forecast's columns, for intervals at these levels."""
    suffixes = [f"_{100 * level:.10g}" for level in levels] if len(levels) > 1 else [""]
    ends = [side + suffix for suffix in suffixes for side in ("lower", "upper")]
    return ["mean", *ends, "standard_error"]
