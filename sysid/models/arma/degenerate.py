"""A model with no AR or MA terms that reproduces a series exactly: constant, or very short."""

import math
from dataclasses import replace

import numpy as np

from sysid.data.series import Series
from sysid.models.arma.criteria import LikelihoodFit
from sysid.models.arma.likelihood import Evaluation, SearchResult
from sysid.models.arma.prediction import predict
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.process import Parameters
from sysid.models.arma.specification import Coefficients, Specification

# Errors below this share of the largest value are what rounding leaves of an exact fit.
_EXACT = 1e-11


def fit_exactly(
    series: Series, model: Specification, transform: float | None = None
) -> LikelihoodFit | None:
    """The constant and regression that leave no error, with variance 0; None if there are none."""
    problem = ArmaProblem(series, model, transform, degenerate=True)
    values, none = problem.series.values, np.empty(0)
    if any(model.lag_counts.values()) or problem.observations < 0:
        return None
    white = Parameters(none, none, none, none, mean=0.0, intercept=0.0, exog=none)
    gaps, no_regressors = 0 * values, problem.regressors[:, :0]

    def errors(column: np.ndarray, mean: float = 0.0) -> np.ndarray:
        found = predict(replace(white, mean=mean), model, "stationary", column, no_regressors)
        return found.errors[np.isfinite(found.errors)]

    target = errors(values)
    columns = [errors(gaps, -1.0)] if model.constant else []
    columns += [errors(column + gaps) for column in problem.regressors.T]
    design, regression = np.reshape(columns, (len(columns), len(target))).T, np.zeros(len(columns))
    for _ in range(2):  # the second pass gives a constant series its value to the last digit
        regression += np.linalg.lstsq(design, target - design @ regression, rcond=None)[0]
    if np.abs(target - design @ regression).max(initial=0.0) > _EXACT * np.nanmax(np.abs(values)):
        return None
    best = Evaluation(Coefficients(none, none, none, none), math.nan, 0.0, regression, False)
    return LikelihoodFit(problem, SearchResult((best,), finished=True), 0.0)
