"""Predictions and residuals of a process, in O(N) and without pandas.

A forecast is the prediction of a value that is missing, so one filter serves all of them.
"""

import math
from typing import NamedTuple

import numpy as np

from sysid.models.arma.likelihood import gaps
from sysid.models.arma.likelihood.filtering import eliminate, filter_gains, run_filter
from sysid.models.arma.specification import Parameters, Process, Specification, Start

_ONE = np.ones(1)
_REMEMBERED = 20_000  # earlier values tell a simulation next to nothing about the state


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


def residuals(process: Process, values: np.ndarray, regressors: np.ndarray) -> Predictions:
    """The one-step predictions. From a conditional start, they leave least squares' innovations."""
    model = process.specification
    if process.start == "stationary" or np.isnan(values).any():
        return predict(process, model, process.start, values, regressors)
    errors = equation_errors(process, model, values - regressors @ process.exog)
    ma, skipped = process.ma_polynomial(model.period), len(values) - len(errors)
    errors = smallest_innovations(errors, ma)[len(ma) - 1 :]
    return Predictions(skipped, values[skipped:] - errors, errors, np.ones(len(errors)), 0.0)


def pulse(process: Process, length: int) -> np.ndarray:
    """The trace in the residuals of adding 1 to one value: the weights of φ(B)δ(B)/θ(B)."""
    model = process.specification
    ar = np.convolve(process.ar_polynomial(model.period), model.differencing)
    row, ma = np.append(ar, np.zeros(length))[None, :length], process.ma_polynomial(model.period)
    return run_filter(row, np.zeros(length, bool), _ONE, ma, _ONE, from_rest=True)[0][0]


def future_errors(process: Process, values: np.ndarray, shocks: np.ndarray) -> np.ndarray:
    """The errors of the forecast after `values`, for each column of `shocks`, which are by step.

    The filter's variances and gains turn the shocks into one-step errors and those into values, so
    the errors include what the past leaves unknown of the state. Only the gaps of `values` matter.
    """
    model, steps = process.specification, len(shocks)
    ar, given = process.ar_polynomial(model.period), model.differencing
    if process.start == "conditional":
        ar, given = _ONE, np.convolve(ar, given)
    past = np.isnan(values[gaps.span(values).start + len(given) - 1 :])[-_REMEMBERED:]
    missing, whole = np.append(past, np.zeros(steps, bool)), np.convolve(ar, given)
    variances, gains = filter_gains(missing, ar, process.ma_polynomial(model.period), given)
    errors = np.zeros((steps + max(gains.shape[1], len(whole)), shocks.shape[1]))
    for step, (variance, gain) in enumerate(zip(variances[-steps:], gains[-steps:], strict=True)):
        errors[step : step + len(gain)] += np.outer(gain, shocks[step] * variance**0.5)
        errors[step + 1 : step + len(whole)] -= np.outer(whole[1:], errors[step])
    return errors[:steps]
