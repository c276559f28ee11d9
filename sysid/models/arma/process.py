"""An ARIMA model as plain numbers: all that predicting a series takes."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sysid.models.arma.specification import Coefficients, Specification

Start = Literal["stationary", "conditional"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters(Coefficients):
    """Values for a regression with seasonal ARIMA errors, with statsmodels' signs.

    `mean` is that of the differenced series less the regression on `exog`, and 0 without a
    constant. `intercept` is the constant of the difference equation, mean × (1 − Σ ar).
    """

    mean: float
    intercept: float = field(repr=False)
    exog: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Process(Parameters):
    """The parameters, with what their estimate assumed.

    `start` is "stationary" if the series begins in the model's steady state, as the likelihood
    assumes, and "conditional" if its first values are taken as given, as least squares does.
    `sigma2` is the innovations' variance, and `llf_sigma2` the one at which the likelihood is
    evaluated. `transform` is a Box–Cox power, 0 for the logarithm. `variance_factor` widens the
    forecasts alone.
    """

    specification: Specification
    exog_names: tuple[str, ...]
    sigma2: float
    llf_sigma2: float
    start: Start
    transform: float | None = None
    variance_factor: float = 1.0


def by_name(
    values: Parameters, model: Specification, exog_names: tuple[str, ...]
) -> dict[str, float]:
    v, mean = values, [values.mean] if model.constant else []
    numbers = map(float, [*v.ar, *v.ma, *v.seasonal_ar, *v.seasonal_ma, *mean, *v.exog])
    return dict(zip(model.parameter_names(exog_names), numbers, strict=True))
